"""Makes a new scene sound like another one, with the routes and maps that belong to that one."""

from daemon.rig.editing.draft import Draft
from daemon.rig.model import SCENE
from daemon.rig.names import flattened
from daemon.rig.schema import RawTable
from translators.documents.shapes import as_list
from translators.instrument.values import SWITCH


def copy_scene(draft: Draft, original: str, title: str) -> None:
    """Add a copy of a scene. It has no trigger, since one button cannot choose both."""
    keys = {k: v for k, v in draft.get(("scenes", original)).items() if k != "trigger"}
    if isinstance(keys.get("set"), dict):
        keys["set"] = flattened(keys["set"])
    draft.update(("scenes", title), keys)
    share_rules(draft, original, title)


def share_rules(draft: Draft, original: str, title: str) -> None:
    """Make every rule that depends on the scene `original` treat the scene `title` alike."""
    old_end, new_end = f"{SCENE}.{original}", f"{SCENE}.{title}"
    for section in ("routes", "maps"):
        rules = draft.get((section,))
        for index, rule in enumerate(rules if isinstance(rules, list) else []):
            if isinstance(rule, dict):
                shared = _beside(rule, "scenes", original, title)
                shared |= _beside(rule, "from", old_end, new_end)
                if shared:
                    draft.update((section, index), shared)
                _share_condition(draft, index, rule | shared, old_end, new_end)


def _beside(rule: RawTable, key: str, old: str, new: str) -> RawTable:
    """Return the key with `new` added to it if it has `old`, or else nothing."""
    items = as_list(rule.get(key, []))
    return {key: [*items, new]} if old in (str(each).strip().lower() for each in items) else {}


def _share_condition(draft: Draft, index: int, map_: RawTable, old: str, new: str) -> None:
    when = flattened(map_["when"]) if isinstance(map_.get("when"), dict) else {}
    if old not in when:
        return
    given = as_list(when[old])
    if all(map(SWITCH.parse, given)):  # all conditions must hold, so "or" takes a second map
        others = {name: value for name, value in when.items() if name != old}
        draft.append("maps", map_ | {"when": others | {new: when[old]}})
    else:
        draft.update(("maps", index, "when"), {new: when[old]})
