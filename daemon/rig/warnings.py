"""Finds what is allowed in a rig but probably not meant."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from daemon.rig.model import DeviceSetup, Route, is_on
from translators.documents.document import Document
from translators.documents.mistakes import Mistake
from translators.documents.toml_lines import KeyPath


def route_cycles(
    document: Document, routes: Mapping[Route, KeyPath], scenes: list[str]
) -> Iterator[Mistake]:
    seen = set()
    for scene in scenes or [""]:
        links = {
            (route.source, destination): path
            for route, path in routes.items()
            if is_on(route, scene)
            for destination in route.destinations
        }
        while cycle := _find_cycle(links):
            path = links.pop((cycle[-2], cycle[-1]))
            if frozenset(cycle) not in seen:
                seen.add(frozenset(cycle))
                yield document.locate(
                    path,
                    f"the routes {' -> '.join(cycle)} form a cycle, which becomes a loop if "
                    "the instruments echo what they receive",
                )


def _find_cycle(links: Mapping[tuple[str, str], KeyPath]) -> list[str]:
    graph: TopologicalSorter[str] = TopologicalSorter()
    for source, destination in links:
        graph.add(destination, source)
    try:
        graph.prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def device_doubts(document: Document, devices: Mapping[str, DeviceSetup]) -> Iterator[Mistake]:
    for name, device in devices.items():
        number, channel = device.unit.device_number + 1, device.unit.channel + 1
        follows_channel = device.profile.behaviour.device_number_is_channel
        if follows_channel and device.channel is not None and number != channel:
            yield document.locate(
                ("devices", name, "channel"),
                f"{name} takes SysEx on its MIDI channel; unless it is in omni mode, "
                f"add device_number = {channel}",
            )
