"""Changes single values in a scene's `set` and `load`, and leaves the others as they stand."""

from collections.abc import Mapping

from daemon.rig.editing.draft import Draft
from daemon.rig.model import ROUTE
from daemon.rig.names import dotted_items
from daemon.rig.own_devices import control_name
from translators.documents.toml_lines import KeyPath

EVERY_SCENE = ("every_scene", "set")
_AT_REST = {"transpose": 0, "on": "on"}


def write_values(draft: Draft, table: KeyPath, changes: Mapping[str, object]) -> None:
    """Write changes into a `set` or a `load`. None removes a name.

    A route's transposition or mute gets its usual value in [every_scene], or it would carry over.
    """
    _write(draft, table, changes)
    if table[-1] == "set" and table != EVERY_SCENE and draft.get(("devices", ROUTE)) is None:
        shared = keys_in(draft, EVERY_SCENE)
        parts = {name: name.split(".") for name in map(_plain, changes) if name not in shared}
        resting = {n: _AT_REST.get(p[-1]) for n, p in parts.items() if p[0] == ROUTE}
        _write(draft, EVERY_SCENE, resting)


def put_last(draft: Draft, table: KeyPath, device: str, names: list[str]) -> None:
    """Move `names` behind a device's other keys, since a scene sends its keys in order."""
    there = keys_in(draft, table)
    if [name for name in there if name.startswith(f"{device}.")][-len(names) :] != names:
        values = {name: draft.get(there[name]) for name in names}
        draft.remove(*(there[name] for name in names))
        draft.update(table, values)


def keys_in(draft: Draft, table: KeyPath) -> dict[str, KeyPath]:
    """Return where each name of a `set` stands, whether it is one quoted key or several."""
    given = draft.get(table)
    if not isinstance(given, dict):
        return {}
    return {_plain(name): path for name, _, path in dotted_items(given, table)}


def _write(draft: Draft, table: KeyPath, changes: Mapping[str, object]) -> None:
    there = keys_in(draft, table) if table[-1] == "set" else {}
    rest = {}
    for name, value in changes.items():
        if path := there.get(_plain(name)):
            draft.update(path[:-1], {str(path[-1]): value})
        else:
            rest[name] = value
    if rest:
        draft.update(table, rest)


def _plain(name: str) -> str:
    """Return a name with its route spelt one way, as route.left_hand.on for "Left Hand"."""
    first, _, rest = name.partition(".")
    route, dot, key = rest.rpartition(".")
    return f"{ROUTE}.{control_name(route)}.{key}" if first == ROUTE and dot else name
