"""Says in a musician's words how one rig differs from another."""

from collections.abc import Iterator

from daemon.rig.editing.draft import Draft

_NAMED = {"devices": "Devices", "scenes": "Scenes", "set_lists": "Set lists"}
_RULES = {"routes": "Routes", "maps": "Maps"}
_SINGLE = {"every_scene": "What every scene sets", "clock": "The clock"}
_MOST_NAMES = 12


def differences(old: Draft, new: Draft) -> Iterator[str]:
    for section, title in _NAMED.items():
        yield from _of_named(title, _by_title(old, section), _by_title(new, section))
    for section, title in _RULES.items():
        before, after = (each.data.get(section, []) for each in (old, new))
        if before != after:
            before = before if isinstance(before, list) else []
            fresh = sum(rule not in before for rule in after)
            yield f"{title}: {len(after)} in place of {len(before)}, with {fresh} new or changed."
    for section, title in _SINGLE.items():
        if old.data.get(section) != new.data.get(section):
            yield f"{title} changes."


def listed(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest} more" if rest > 0 else "")


def _by_title(draft: Draft, section: str) -> dict[str, object]:
    titles = draft.spellings(section)
    return {title: draft.get((section, name)) for name, title in titles.items()}


def _of_named(title: str, old: dict[str, object], new: dict[str, object]) -> Iterator[str]:
    shared = [name for name in new if name in old]
    for verb, names in (
        ("removed", [name for name in old if name not in new]),
        ("changed", [name for name in shared if old[name] != new[name]]),
        ("added", [name for name in new if name not in old]),
    ):
        if names:
            yield f"{title} {verb}: {listed(names)}."
    if shared != [name for name in old if name in new]:
        yield f"{title} come in another order."
