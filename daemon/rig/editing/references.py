"""Updates whatever mentions a device, scene, set list or route that is renamed or removed."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, assert_never

from daemon.rig.editing.draft import Draft
from daemon.rig.model import ROUTE, SET_LIST
from daemon.rig.names import dotted_items
from daemon.rig.own_devices import control_name
from daemon.rig.schema import RawTable
from translators.documents.toml_lines import KeyPath

Subject = Literal["devices", "scenes", "set_lists", "routes"]


class _Mention(NamedTuple):
    path: KeyPath
    text: str
    role: Literal["end", "key", "scene"]
    owner: KeyPath
    """The rule or key to remove with this mention, unless others remain in the mention's list."""
    place: KeyPath = ()
    """The mention's path as an item of a list, or empty if it is not in one."""


def rename(draft: Draft, subject: Subject, old: str, new: str) -> None:
    """Rename a device, scene, set list or route wherever the rig mentions it.

    The caller changes a route's own `name` first, since that is a value and not a key.
    """
    keys: dict[KeyPath, str] = {} if subject == "routes" else {(subject, old): new}
    texts: dict[KeyPath, str] = {}
    if old != new:
        for mention in _mentions_for(draft, subject):
            if not (text := _renamed(mention, subject, old, new)):
                continue
            match mention.role:
                case "key":
                    keys |= _renamed_key(mention, text)
                case "end" | "scene":
                    texts[mention.path] = text
                case _:
                    assert_never(mention.role)
    draft.rename(keys, texts)


def remove_mentions(draft: Draft, subject: Subject, name: str) -> None:
    found = [each for each in _mentions_for(draft, subject) if _renamed(each, subject, name, name)]
    losses = Counter(mention.place[:-1] for mention in found)
    doomed = {
        place if place and losses[place[:-1]] < len(draft.get(place[:-1])) else owner
        for *_, owner, place in found
    }
    labels = [label_of(draft, path) for path in doomed if path[:-1] == ("routes",)]
    draft.remove(*doomed)
    for label in filter(None, labels):
        remove_mentions(draft, "routes", label)
    for emptied in (path for path in doomed if path[:-1] == ("set_lists",)):
        remove_mentions(draft, "set_lists", str(emptied[-1]))


def label_of(draft: Draft, rule: KeyPath) -> str:
    return control_name(str(draft.get((*rule, "name")) or ""))


def _renamed(mention: _Mention, subject: Subject, old: str, new: str) -> str | None:
    """Return the mention's text with the new name, or None if it mentions something else."""
    text = mention.text.strip()
    if mention.role == "scene":
        return new if subject == "scenes" and text.lower() == old else None
    first, dot, rest = text.partition(".")
    match subject:
        case "scenes":
            return f"scene.{new}" if text.lower() == f"scene.{old}" else None
        case "set_lists":
            return f"{SET_LIST}.{new}" if text.lower() == f"{SET_LIST}.{old}" else None
        case "devices":
            return new + dot + rest if first.lower() == old else None
        case "routes":
            route, _, key = rest.rpartition(".")
            is_this_route = (first.lower(), control_name(route)) == (ROUTE, old)
            return f"{first}.{new}.{key}" if is_this_route else None
        case _:
            assert_never(subject)


def _renamed_key(mention: _Mention, text: str) -> dict[KeyPath, str]:
    """Return the path and new name of the one key that must change for a mention to read `text`.

    An unquoted name such as `tg77.program` is several keys, one within the other.
    """
    old, new = mention.text.split("."), text.split(".")
    changed = next((n for n, word in enumerate(old) if new[n : n + 1] != [word]), 0)
    path, words = mention.path, len(old)
    while (words := words - len(str(path[-1]).split("."))) > changed:
        path = path[:-1]
    after = len(old) - words - len(str(path[-1]).split("."))
    return {path: ".".join(new[words : len(new) - after])}


def _mentions_for(draft: Draft, subject: Subject) -> Iterable[_Mention]:
    is_hidden_by_a_device = subject == "set_lists" and draft.get(("devices", SET_LIST)) is not None
    return () if is_hidden_by_a_device else _mentions(draft.data)


def _mentions(data: RawTable) -> Iterator[_Mention]:
    for section in ("routes", "maps"):
        rules = data.get(section)
        if not isinstance(rules, list):
            continue
        for index, rule in enumerate(map(_table, rules)):
            path: KeyPath = (section, index)
            yield from _listed(rule, path, "from", "end", path)
            yield from _listed(rule, path, "to", "end", path)
            yield from _listed(rule, path, "scenes", "scene", path)
            for text, _, key in dotted_items(_table(rule.get("when")), (*path, "when")):
                yield _Mention(key, text, "key", path)
    for name, given in _table(data.get("scenes")).items():
        path, scene = ("scenes", name), _table(given)
        yield from _listed(scene, path, "trigger", "end", (*path, "trigger"))
        yield from _settings(scene, path)
        for device in _table(scene.get("load")):
            yield _Mention((*path, "load", device), device, "key", (*path, "load", device))
    yield from _settings(_table(data.get("every_scene")), ("every_scene",))
    for name in (set_lists := _table(data.get("set_lists"))):
        yield from _listed(set_lists, ("set_lists",), name, "scene", ("set_lists", name))
    yield from _listed(_table(data.get("clock")), ("clock",), "to", "end", ("clock",))


def _settings(table: RawTable, path: KeyPath) -> Iterator[_Mention]:
    for text, _, key in dotted_items(_table(table.get("set")), (*path, "set")):
        yield _Mention(key, text, "key", key)


def _table(given: object) -> RawTable:
    """Return `given` if it is a table, or else an empty one. The loader reports the mistake."""
    return given if isinstance(given, dict) else {}


def _listed(
    table: RawTable, path: KeyPath, key: str, role: Literal["end", "scene"], owner: KeyPath
) -> Iterator[_Mention]:
    given, path = table.get(key, []), (*path, key)
    for index, item in enumerate(given if isinstance(given, list) else [given]):
        place = (*path, index) if isinstance(given, list) else ()
        if isinstance(item, dict):
            yield _Mention((*(place or path), "to"), str(item.get("to")), role, owner, place)
        else:
            yield _Mention(place or path, str(item), role, owner, place)
