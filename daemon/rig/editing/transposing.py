"""Transposes a whole scene, which a rig says route by route, as route.NAME.transpose."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

from daemon.rig.editing.draft import Draft
from daemon.rig.editing.references import label_of
from daemon.rig.editing.scene_values import EVERY_SCENE, keys_in, write_values
from daemon.rig.model import ROUTE
from daemon.rig.own_devices import control_name
from translators.documents.shapes import as_list
from translators.documents.toml_lines import KeyPath

_TYPES_WITH_NOTES = {"channel", "notes", "note"}


def transposition_of(draft: Draft, scene: str) -> int | None:
    """Return the semitones that all of a scene's routes for notes share, or None if they differ."""
    there = keys_in(draft, EVERY_SCENE) | keys_in(draft, ("scenes", scene, "set"))
    paths = (there.get(_name(draft, route)) for route in _routes_for_notes(draft, scene))
    try:
        found = {int(str(draft.get(path))) if path else 0 for path in paths}
    except ValueError:  # it is written in a way that only the loader reads, such as "2 semitones"
        return None
    return found.pop() if len(found) == 1 else None


def transpose_scene(draft: Draft, scene: str, semitones: int) -> None:
    """Transpose every route that plays notes in a scene. A route that has no name gets one."""
    routes = _routes_for_notes(draft, scene)
    if not routes:
        raise ValueError("no route plays notes in this scene, so there is nothing to transpose")
    for route in routes:
        if semitones and not label_of(draft, route):
            draft.update(route, {"name": _free_name(draft, route)})
    own, shared = keys_in(draft, ("scenes", scene, "set")), keys_in(draft, EVERY_SCENE)
    changes = {}
    for name in (_name(draft, route) for route in routes if label_of(draft, route)):
        is_usual = semitones == (draft.get(shared[name]) if name in shared else 0)
        if name in own or not is_usual:
            changes[name] = None if is_usual else semitones
    write_values(draft, ("scenes", scene, "set"), changes)


@contextmanager
def joining_transpositions(draft: Draft) -> Iterator[None]:
    """Put a route that is added or changed inside into the key of each transposed scene."""
    scenes = draft.get(("scenes",))
    names = list(scenes) if isinstance(scenes, dict) else []
    before = {
        scene: (semitones, _routes_for_notes(draft, scene))
        for scene in names
        if any(name.endswith(".transpose") for name in keys_in(draft, ("scenes", scene, "set")))
        if (semitones := transposition_of(draft, scene))
    }
    yield
    for scene, (semitones, routes) in before.items():
        if set(_routes_for_notes(draft, scene)) - set(routes):
            transpose_scene(draft, scene, semitones)


def _routes_for_notes(draft: Draft, scene: str) -> list[KeyPath]:
    routes = draft.get(("routes",))
    return [
        ("routes", index)
        for index, route in enumerate(routes if isinstance(routes, list) else [])
        if isinstance(route, dict) and scene in _words(route.get("scenes", scene))
        if _TYPES_WITH_NOTES.intersection(_words(route.get("types", "channel")))
    ]


def _words(given: object) -> list[str]:
    return [str(each).strip().lower() for each in as_list(given)]


def _name(draft: Draft, route: KeyPath) -> str:
    return f"{ROUTE}.{label_of(draft, route)}.transpose"


def _free_name(draft: Draft, route: KeyPath) -> str:
    """Return a name such as "keys to dx21" that no other route has."""
    taken = {label_of(draft, ("routes", index)) for index in range(len(draft.data["routes"]))}
    stem = " to ".join(" and ".join(_words(draft.get((*route, end)))) for end in ("from", "to"))
    names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
    return next(name for name in names if control_name(name) not in taken)
