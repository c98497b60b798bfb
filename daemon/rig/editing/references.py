"""When a device, a scene or a named route is renamed or removed, the rules that name it follow."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

from daemon.rig.editing.draft import Draft
from daemon.rig.names import dotted_items
from translators.documents.toml_lines import KeyPath

Subject = Literal["devices", "scenes", "routes"]


class _Mention(NamedTuple):
    path: KeyPath
    text: str
    role: Literal["end", "key", "scene"]
    needed_by: KeyPath
    """What has no meaning without it."""


def rename_mentions(draft: Draft, subject: Subject, old: str, new: str) -> None:
    if old == new:
        return
    for mention in list(_mentions(draft.data)):
        if (text := _renamed(mention, subject, old, new)) is None:
            continue
        if mention.role == "key":
            _rename_key(draft, mention, text)
        else:
            draft.replace(mention.path, text)


def remove_mentions(draft: Draft, subject: Subject, name: str) -> None:
    def names_it(mention: _Mention) -> bool:
        return _renamed(mention, subject, name, name) is not None

    # One at a time, since each removal renumbers what follows it.
    while mention := next(filter(names_it, _mentions(draft.data)), None):
        route = draft.get(mention.needed_by) if mention.needed_by[:-1] == ("routes",) else None
        draft.remove(mention.needed_by)
        if route and "name" in route:
            remove_mentions(draft, "routes", str(route["name"]).strip().lower())


def _renamed(mention: _Mention, subject: Subject, old: str, new: str) -> str | None:
    """None if it is about something else."""
    text = mention.text.strip()
    if mention.role == "scene":
        return new if subject == "scenes" and text.lower() == old else None
    if subject == "scenes":
        return f"scene.{new}" if text.lower() == f"scene.{old}" else None
    start = "route." if subject == "routes" else ""
    is_it = f"{text.lower()}.".startswith(f"{start}{old}.")
    return start + new + text[len(start + old) :] if is_it else None


def _rename_key(draft: Draft, mention: _Mention, text: str) -> None:
    """Unquoted, `tg77.program` is a key within a key."""
    old, new = mention.text.split("."), text.split(".")
    changed = next((n for n, word in enumerate(old) if new[n : n + 1] != [word]), 0)
    path, words = mention.path, len(old)
    while (words := words - len(str(path[-1]).split("."))) > changed:
        path = path[:-1]
    after = len(old) - words - len(str(path[-1]).split("."))
    draft.rename(path, ".".join(new[words : len(new) - after]))


def _mentions(data: dict[str, Any]) -> Iterator[_Mention]:
    for section in ("routes", "maps"):
        for index, rule in _tables(enumerate, data.get(section, [])):
            path = (section, index)
            yield from _listed(rule, path, "from", "end", path)
            yield from _listed(rule, path, "to", "end", path)
            yield from _listed(rule, path, "scenes", "scene", path)
            for text, _, key in dotted_items(rule.get("when", {}), (*path, "when")):
                yield _Mention(key, text, "key", path)
    for name, scene in _tables(dict.items, data.get("scenes", {})):
        path = ("scenes", name)
        yield from _listed(scene, path, "trigger", "end", (*path, "trigger"))
        for text, _, key in dotted_items(scene.get("set", {}), (*path, "set")):
            yield _Mention(key, text, "key", key)
        for device in scene.get("load", {}):
            yield _Mention((*path, "load", device), device, "key", (*path, "load", device))
    yield from _listed(data.get("clock", {}), ("clock",), "to", "end", ("clock", "to"))


def _tables(pairs: Callable[[Any], Any], section: Any) -> Iterator[tuple[Any, dict[str, Any]]]:
    return ((key, table) for key, table in pairs(section) if isinstance(table, dict))


def _listed(
    table: dict[str, Any], path: KeyPath, key: str, role: Literal["end", "scene"], owner: KeyPath
) -> Iterator[_Mention]:
    given, path = table.get(key, []), (*path, key)
    items = given if isinstance(given, list) else [given]
    for index, item in enumerate(items):
        place = (*path, index) if items is given else path
        needed_by = place if len(items) > 1 else owner
        if isinstance(item, dict):
            yield _Mention((*place, "to"), str(item.get("to")), role, needed_by)
        else:
            yield _Mention(place, str(item), role, needed_by)
