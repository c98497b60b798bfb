"""One source's routes in one scene, as look-up tables that fill as messages come."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from daemon.engine.instruments.instrument import Instrument
from daemon.engine.outputs.holds import Layer
from daemon.rig.model import Route
from translators.midi import messages as midi

_TYPES = {
    midi.NOTE_OFF: "notes", midi.NOTE_ON: "notes", midi.POLY_PRESSURE: "pressure",
    midi.CONTROL: "controllers", midi.PROGRAM: "program", midi.PRESSURE: "pressure",
    midi.BEND: "bend", midi.SYSEX: "sysex", midi.TIME_CODE: "time_code", midi.CLOCK: "clock",
    midi.SONG_POSITION: "transport", midi.SONG_SELECT: "transport", midi.START: "transport",
    midi.CONTINUE: "transport", midi.STOP: "transport",
}  # fmt: skip

EVERY_TYPE = frozenset(_TYPES.values())

V = TypeVar("V")
Instruments = Mapping[str, Instrument]


class Outlet(NamedTuple):
    instrument: Instrument
    channel: int
    route: Route

    @property
    def label(self) -> str:
        return self.route.label


class _Table(dict[int, V]):
    def __init__(self, work_out: Callable[[int], V]) -> None:
        self._work_out = work_out

    def __missing__(self, index: int) -> V:
        self[index] = found = self._work_out(index)
        return found


class Routing:
    def __init__(
        self,
        routes: Sequence[Route],
        instruments: Instruments,
        *,
        withholds_banks: bool = False,
    ) -> None:
        """Routes to a device that is not among `instruments` lead nowhere."""
        self.routes = routes
        self.withholds_banks = withholds_banks
        """Whether a map may take the program change that a bank select belongs to."""
        self.splits_by_velocity = any(0 in route.velocities[1:] for route in routes)
        # Not methods, or each old routing would be a cycle that waits for a full collection.
        self.layers = _Table(partial(_layers, routes, instruments))
        """By 128 x channel + note."""
        self.outlets = _Table(partial(_outlets, routes, instruments))
        """By 128 x status + controller number, which is zero for all other messages."""


def _layers(routes: Sequence[Route], instruments: Instruments, index: int) -> tuple[Layer, ...]:
    channel, note = divmod(index, 128)
    layers: dict[Hashable, Layer] = {}
    for instrument, to_channel, route in _ways(routes, instruments, midi.NOTE_ON | channel, note):
        for interval in route.intervals:
            if 0 <= note + interval <= 127:
                key = instrument.destination.key(to_channel, note + interval)
                taken = bytes(map(bool, route.velocities))
                layers.setdefault((key, taken), Layer(key, route.velocities, route))
    return tuple(layers.values())


def _outlets(routes: Sequence[Route], instruments: Instruments, index: int) -> tuple[Outlet, ...]:
    """Two routes to one place, as in a layer, must not double its controllers or clock."""
    status, number = divmod(index, 128)
    outlets: dict[Hashable, Outlet] = {}
    for outlet in _ways(routes, instruments, status, number):
        destination = outlet.instrument.destination
        place = (destination, outlet.channel) if status < midi.SYSEX else destination.outbox
        outlets.setdefault(place, outlet)
    return tuple(outlets.values())


def _ways(
    routes: Sequence[Route], instruments: Instruments, status: int, number: int
) -> Iterator[Outlet]:
    for route in routes:
        if carries(route, status, number):
            for name in route.destinations:
                if instrument := instruments.get(name):
                    channels = (route.to_channel, instrument.setup.channel, status & 0xF)
                    channel = next(each for each in channels if each is not None)
                    yield Outlet(instrument, channel, route)


def carries(route: Route, status: int, number: int) -> bool:
    """Whether a route takes messages with this status and first data byte."""
    if status >= midi.SYSEX:
        return _TYPES.get(status) in route.types
    kind = status & 0xF0
    if status & 0xF not in route.channels:
        return False
    if kind == midi.CONTROL and number in (midi.BANK_MSB, midi.BANK_LSB):
        return "program" in route.types or number in (route.controllers or ())
    if _TYPES[kind] not in route.types:
        return False
    if kind == midi.CONTROL:
        return route.controllers is None or number in route.controllers
    return kind > midi.CONTROL or number in route.notes
