"""A rig as the page draws it, in messages small enough to make between two notes."""

from collections.abc import Iterator, Sequence
from typing import TypeVar, assert_never

from daemon import __version__
from daemon.commands.console.browsing import described
from daemon.commands.status import set_list_outline
from daemon.fronts.web.messages import DeviceOutline, RigHeading, RuleKind, RuleOutline, Update
from daemon.rig.model import (
    SCENE,
    DeviceSetup,
    End,
    Map,
    PanicEnd,
    ParameterEnd,
    Rig,
    Route,
    SceneEnd,
    SetListEnd,
    TopicEnd,
)
from translators.midi.notes import note_name

_PIECE = 6
_CHANNEL_MESSAGES = frozenset({"notes", "controllers", "program", "bend", "pressure"})

T = TypeVar("T")


def outline(rig: Rig) -> Iterator[Update]:
    titles = {name: scene.title for name, scene in rig.scenes.items()}
    heading = RigHeading(
        name=rig.path.stem,
        version=__version__,
        scenes=list(rig.scenes),
        titles=titles,
        about=rig.about,
    )
    yield {"begin": heading}
    for setup in (*rig.devices.values(), *rig.own_devices.values()):
        if not setup.is_own:
            yield {"devices": [_device(setup)]}
        for names in in_pieces(sliders_of(setup)):
            yield {"sliders": [described(setup, setup.profile.parameters[name]) for name in names]}
    for route in rig.routes:
        yield {"rules": [_route(route, to) for to in route.destinations]}
    for maps in in_pieces(rig.maps):
        yield {"rules": [_map(map_) for map_ in maps]}
    for set_list in rig.every_set_list.values():
        yield {"set_lists": [set_list_outline(set_list)]}
    yield {"end": True}


def sliders_of(setup: DeviceSetup) -> Sequence[str]:
    """Return the parameters that get a slider on the Stage page.

    The clock and the routes get only those that a rule uses, or every route would crowd the page.
    """
    return [name for name in setup.shown if name in setup.watched] if setup.is_own else setup.shown


def in_pieces(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + _PIECE] for start in range(0, len(items), _PIECE))


def _device(setup: DeviceSetup) -> DeviceOutline:
    return {
        "name": setup.name,
        "title": setup.profile.title,
        "dump_format": setup.profile.behaviour.dump_format,
        "has_input": setup.input is not None,
        "has_output": setup.output is not None,
        "is_simulated": all(port.scheme == "sim" for port in (setup.input, setup.output) if port),
    }


def _route(route: Route, to: str) -> RuleOutline:
    return _rule(RuleKind.ROUTE, route, route.source, to, ", ".join(_traits(route)))


def _map(map_: Map) -> RuleOutline:
    source, target = _box(map_.source), _box(map_.target)
    first, second = map_.written
    text = f"{first.removeprefix(f'{source}.')} → {second.removeprefix(f'{target}.')}"
    return _rule(RuleKind.MAP, map_, source, target, map_.role or text)


def _rule(kind: RuleKind, rule: Route | Map, source: str, target: str, text: str) -> RuleOutline:
    scenes = None if rule.scenes is None else list(rule.scenes)
    return {
        "kind": kind,
        "label": rule.label,
        "from": source,
        "to": target,
        "scenes": scenes,
        "text": text,
    }


def _box(end: End) -> str:
    """Return the name of the box that a map's end is joined to, in the drawing of the rig."""
    match end:
        case ParameterEnd():
            return end.device
        case TopicEnd():
            return "mqtt"
        case SceneEnd() | SetListEnd():
            return SCENE
        case PanicEnd():
            return "panic"
        case _:
            assert_never(end)


def _traits(route: Route) -> Iterator[str]:
    if route.types >= _CHANNEL_MESSAGES:
        yield "all playing"
        yield from sorted(route.types - _CHANNEL_MESSAGES - {"channel"})
    else:
        yield from sorted(route.types)
    notes = [note for note in range(128) if note in route.notes]
    if 0 < len(notes) < 128:
        yield f"{note_name(notes[0])} to {note_name(notes[-1])}"
    if route.intervals != (0,):
        yield f"{' '.join(f'{interval:+}' for interval in route.intervals)} semitones"
    if route.to_channel is not None:
        yield f"on channel {route.to_channel + 1}"
    if route.function:
        yield f"through {route.function.name}"
