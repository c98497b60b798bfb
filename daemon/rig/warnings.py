"""Finds what is allowed in a rig but probably not meant."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from daemon.rig.model import ClockSetup, DeviceSetup, Route
from daemon.rig.sysex_twins import shared_sysex_advice, sysex_twins_of
from translators.documents.document import Document
from translators.documents.mistakes import Mistake
from translators.documents.toml_lines import KeyPath
from translators.midi import messages as midi

_MAX_CYCLES = 20

_Links = dict[str, dict[str, KeyPath]]
"""Where in the file a route between two devices stands, by source and then destination."""


def route_cycles(document: Document, routes: Mapping[Route, KeyPath]) -> Iterator[Mistake]:
    seen = set()
    for cycle, path in _cycles_in_any_scene(routes):
        if frozenset(cycle) not in seen:
            seen.add(frozenset(cycle))
            yield document.locate(
                path,
                f"the routes {' -> '.join(cycle)} form a cycle, which becomes a loop if "
                "the instruments echo what they receive",
            )
        if len(seen) == _MAX_CYCLES:
            yield document.locate(path, f"only the first {_MAX_CYCLES} cycles are shown")
            return


def _cycles_in_any_scene(routes: Mapping[Route, KeyPath]) -> Iterator[tuple[list[str], KeyPath]]:
    if not _find_cycle(_links(routes, routes)):
        return
    always = _links((route for route in routes if route.scenes is None), routes)
    yield from _cut_cycles(always)
    by_scene = defaultdict(list)
    for route in routes:
        for scene in sorted(route.scenes or ()):
            by_scene[scene].append(route)
    # `always` has no cycle left, so any further one includes a route of the scene's own.
    for own in dict.fromkeys(map(tuple, by_scene.values())):
        yield from _cut_cycles(_followed_into(always, _links(own, routes)))


def _links(routes: Iterable[Route], paths: Mapping[Route, KeyPath]) -> _Links:
    links: _Links = {}
    for route in routes:
        links.setdefault(route.source, {}).update(dict.fromkeys(route.destinations, paths[route]))
    return links


def _followed_into(others: _Links, own: _Links) -> _Links:
    """Return the links in `own`, and those in `others` that a message could follow after them."""
    links = dict(own)
    reached = set()
    waiting = [device for destinations in own.values() for device in destinations]
    while waiting:
        if (device := waiting.pop()) not in reached:
            reached.add(device)
            links[device] = others.get(device, {}) | own.get(device, {})
            waiting += links[device]
    return links


def _cut_cycles(links: _Links) -> Iterator[tuple[list[str], KeyPath]]:
    """Yield each cycle with the place of one of its routes, and remove that link from `links`."""
    while cycle := _find_cycle(links):
        yield cycle, links[cycle[-2]].pop(cycle[-1])


def _find_cycle(links: _Links) -> list[str]:
    graph: TopologicalSorter[str] = TopologicalSorter()
    for source, destinations in links.items():
        for destination in destinations:
            graph.add(destination, source)
    try:
        graph.prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def double_clocks(
    document: Document,
    devices: Mapping[str, DeviceSetup],
    routes: Mapping[Route, KeyPath],
    clock: ClockSetup | None,
) -> Iterator[Mistake]:
    """Warn of each device that would get MIDI clock from two senders at once.

    Clock has no channel, so all the devices on one output get it.
    """
    senders: defaultdict[object, dict[str, set[str] | None]] = defaultdict(dict)
    if clock:
        for name in clock.to:
            senders[devices[name].output]["[clock]"] = None
    for route, path in routes.items():
        if not route.carries(midi.CLOCK):
            continue
        for name in route.destinations:
            others, own = senders[devices[name].output], route.scenes
            for other, scenes in others.items():
                if other != route.source and (own is None or scenes is None or own & scenes):
                    doubt = f"{name} would get two clocks, from {other} and from {route.source}"
                    yield document.locate(path, f"{doubt}, and run at their tempos added up")
                    break
            before = others.setdefault(route.source, set())
            if own is None or before is None:
                others[route.source] = None
            else:
                before.update(own)


def device_doubts(document: Document, devices: Mapping[str, DeviceSetup]) -> Iterator[Mistake]:
    for name, device in devices.items():
        if device.uses_knobs and not device.output:
            doubt = f"{name} must be asked what its knobs are assigned to, so give it an output too"
            yield document.locate(("devices", name), doubt)
        if others := [other for other in sysex_twins_of(device, devices) if other > name]:
            yield document.locate(("devices", name), shared_sysex_advice(device, others[0]))
        number, channel = device.unit.device_number + 1, device.unit.channel + 1
        has_a_whole_byte = re.search(r"(?i)\bnn\b", device.profile.text)  # as a template writes it
        if number > 16 and not has_a_whole_byte:
            yield document.locate(
                ("devices", name, "device_number"),
                f"{name}'s device_number runs from 1 to 16, so {number} is sent as "
                f"{(number - 1) % 16 + 1}",
            )
        follows_channel = device.profile.behaviour.device_number_is_channel
        if follows_channel and device.channel is not None and number != channel:
            yield document.locate(
                ("devices", name, "channel"),
                f"{name} takes SysEx on its MIDI channel; unless it is in omni mode, "
                f"add device_number = {channel}",
            )
