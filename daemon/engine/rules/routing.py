"""One source's routes in one scene, as look-up tables that fill as messages come."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from daemon.engine.instruments.instrument import Instrument
from daemon.engine.outputs.holds import Layer
from daemon.rig.model import Route
from daemon.rig.route_model import MESSAGE_TYPES
from translators.midi import messages as midi

EVERY_TYPE = frozenset(MESSAGE_TYPES.values())

V = TypeVar("V")
Instruments = Mapping[str, Instrument]


class Outlet(NamedTuple):
    """An instrument and channel to which a route sends a message."""

    instrument: Instrument
    channel: int
    route: Route

    @property
    def label(self) -> str:
        return self.route.label


class _Table(dict[int, V]):
    """A dictionary that works out each entry when it is first looked up."""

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
        """Build empty tables for `routes`. A destination not among `instruments` gets nothing."""
        self.routes = routes
        self.withholds_banks = withholds_banks
        """Whether a map may take the program change that a bank select belongs to."""
        self.splits_by_velocity = any(0 in route.velocities[1:] for route in routes)
        # Bound methods would make a reference cycle, which only a full collection frees.
        self.layers = _Table(partial(_layers, routes, instruments))
        """The notes that each key starts, indexed by 128 x channel + note."""
        self.outlets = _Table(partial(_outlets, routes, instruments))
        """Where other messages go, indexed by 128 x status + controller number, or + 0."""


def _layers(routes: Sequence[Route], instruments: Instruments, index: int) -> tuple[Layer, ...]:
    channel, note = divmod(index, 128)
    layers: dict[Hashable, Layer] = {}
    for instrument, to_channel, route in _ways(routes, instruments, midi.NOTE_ON | channel, note):
        for played in route.output_notes(note):
            key = instrument.destination.key(to_channel, played)
            taken = bytes(map(bool, route.velocities))
            layers.setdefault((key, taken), Layer(key, route.velocities, route))
    return tuple(layers.values())


def _outlets(routes: Sequence[Route], instruments: Instruments, index: int) -> tuple[Outlet, ...]:
    """Return where a message goes, with each place only once.

    Two routes to one place, as in a layer, must not double its controllers or clock.
    """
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
        if route.carries(status, number):
            for name in route.destinations:
                if instrument := instruments.get(name):
                    channel = route.output_channel(status & 0xF, instrument.setup.channel)
                    yield Outlet(instrument, channel, route)
