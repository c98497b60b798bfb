"""Warns of a transposition or a mute that one song leaves standing for a later one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from daemon.rig.model import ROUTE, SCENE, Map, ParameterEnd, Route, Scene, Setting
from daemon.rig.set_list_model import SetList
from translators.documents.document import Document
from translators.documents.mistakes import Mistake

_MAX_WARNINGS = 20


class _Leftover(NamedTuple):
    setting: Setting
    set_by: str
    heard_in: str


def leftovers(
    document: Document,
    scenes: Mapping[str, Scene],
    set_lists: Mapping[str, SetList],
    routes: Iterable[Route],
    maps: Iterable[Map],
) -> Iterator[Mistake]:
    """Walk each list, or else the file's scenes twice, since their order wraps round."""
    played = _played_values(routes, maps)
    orders = {f"in {name}, ": each.songs for name, each in set_lists.items()} or {
        "": (*scenes, *scenes)
    }
    found: dict[_Leftover, str] = {}
    for where, songs in orders.items():
        for leftover in _walk([scenes[song] for song in songs], played):
            found.setdefault(leftover, where)
    for ((_, parameter, value), set_by, heard_in), where in islice(found.items(), _MAX_WARNINGS):
        name, show = f"{ROUTE}.{parameter.name}", parameter.values.show
        yield document.locate(
            ("scenes", heard_in),
            f"{where}{set_by} sets {name} to {show(value)}, and {heard_in} leaves that standing; "
            f"set it there too, or to {show(parameter.definition.default or 0)} in [every_scene]",
        )


def _played_values(routes: Iterable[Route], maps: Iterable[Map]) -> dict[str | None, set[str]]:
    """Return the routes' parameters that matter in each scene, and under None those for all.

    One that a map from a scene moves is left out, since that map may be what puts it back.
    """
    mapped = {
        map_.target.parameter.name
        for map_ in maps
        if isinstance(map_.source, ParameterEnd) and map_.source.device == SCENE
        if isinstance(map_.target, ParameterEnd) and map_.target.device == ROUTE
    }
    played: defaultdict[str | None, set[str]] = defaultdict(set)
    for route in (each for each in routes if each.control):
        for scene in route.scenes or [None]:
            played[scene] |= {f"{route.control}.transpose", f"{route.control}.on"} - mapped
    return played


def _walk(songs: Sequence[Scene], played: Mapping[str | None, set[str]]) -> Iterator[_Leftover]:
    """Yield each value at the first song that plays its route without setting it again."""
    standing: dict[str, tuple[Setting, str]] = {}
    before: dict[str, Setting] = {}
    always = played.get(None, set())
    for song in songs:
        own = {each.parameter.name: each for each in song.settings if each.device == ROUTE}
        heard = (before.keys() & always) | played.get(song.name, set())
        for name in sorted(heard - own.keys()):
            if name in standing:
                yield _Leftover(*standing.pop(name), song.name)
        for name, setting in own.items():
            if setting.value == setting.parameter.definition.default:
                standing.pop(name, None)
            else:
                standing[name] = setting, song.name
        before = own
