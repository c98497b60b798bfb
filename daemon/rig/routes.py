"""Reads [[routes]]."""

from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from daemon.rig.functions import load_function
from daemon.rig.model import Route
from daemon.rig.names import Names, PortRole
from daemon.rig.own_devices import control_name
from daemon.rig.rules import RulePlace, read_scenes
from daemon.rig.schema import RouteTable
from translators.instrument.values import Values
from translators.midi.notes import note_number, read_ends
from translators.scaling import CURVES, Span, spread

CHANNEL_TYPES = frozenset({"notes", "controllers", "program", "bend", "pressure"})
_CONTROLLERS = Values(0, 127, labels=tuple(f"CC {number}" for number in range(128)))
_CHANGES_NOTES = {"transpose", "chord", "velocity", "velocity_curve", "velocity_range"}


def read_route(place: RulePlace, table: RouteTable, names: Names, folder: Path) -> list[Route]:
    def devices(key: str, given: Iterable[str], needs: PortRole) -> list[str]:
        found = []
        for name in dict.fromkeys(given):
            with place.at(key):
                found.append(names.device(name, needs).name)
        return found

    def numbers(key: str, read: Callable[[str], int]) -> frozenset[int] | None:
        if (given := getattr(table, key)) is not None:
            with place.at(key):
                return read_numbers(given, read)
        return None

    sources, destinations = (
        devices("from", table.source, "input"),
        devices("to", table.to, "output"),
    )
    channels = numbers("channels", Values(1, 16).parse_number) or range(1, 17)
    notes = numbers("notes", note_number) or range(128)
    controllers = numbers("controllers", _CONTROLLERS.parse_number)
    taken = numbers("velocities", Values(0, 127).parse_number)
    scenes = read_scenes(place, table, names)
    function = None
    if table.function is not None:
        with place.at("function"):
            if clash := sorted(table.model_fields_set & _CHANGES_NOTES):
                raise ValueError(f"a route with a function leaves {clash[0]} to that function")
            function = load_function(table.function, folder)
    if table.clock_divider > 1 and "clock" not in table.types:
        place.report("clock_divider", 'clock_divider needs "clock" among the route\'s types')
    return [
        Route(
            label=table.name or place.label,
            source=source,
            destinations=tuple(destinations),
            types=_types(table.types),
            scenes=scenes,
            channels=frozenset(channel - 1 for channel in channels),
            notes=notes,
            controllers=controllers,
            velocities=_velocities(
                taken, table.velocity, table.velocity_curve, table.velocity_range
            ),
            intervals=tuple(dict.fromkeys(table.chord)),
            to_channel=None if table.to_channel is None else table.to_channel - 1,
            clock_divider=table.clock_divider,
            function=function,
            chase=table.chase,
            control=control_name(table.name),
        ).transposed(table.transpose)
        for source in sources
    ]


def read_numbers(given: Iterable[object], read: Callable[[str], int]) -> frozenset[int]:
    """Return the numbers in a list of single values and ranges such as "C3..G8" or "C3-G8"."""
    numbers: set[int] = set()
    for item in given:
        low, high = read_ends(str(item), read)
        if low > high:
            raise ValueError(f'"{item}" runs downward; put the lower end first')
        if high - low > 1 << 14:
            raise ValueError(f'"{item}" is too long a stretch')
        numbers.update(range(low, high + 1))
    return frozenset(numbers)


def _types(given: Iterable[str]) -> frozenset[str]:
    types = set(given)
    if "channel" in types:
        types |= CHANNEL_TYPES
    if "clock" in types:
        types.add("transport")
    return frozenset(types - {"channel"})


@cache
def _velocities(
    taken: frozenset[int] | None, fixed: int | None, curve: str, limits: tuple[int, int]
) -> bytes:
    scale = spread(Span(1, 127), Span(*limits), CURVES[curve])
    return bytes(
        (fixed or scale(velocity) or 1) if velocity and (taken is None or velocity in taken) else 0
        for velocity in range(128)
    )
