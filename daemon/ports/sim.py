"""`port = "sim"`: a simulated instrument on the end of a cable that can be pulled."""

from collections.abc import Callable, Mapping

from daemon.engine.clock import Clock
from daemon.ports.port import Direction, FoundPort, Listener, Port
from daemon.rig.model import DeviceSetup
from daemon.simulation.instrument import SimulatedInstrument


class SimBackend:
    def __init__(self, clock: Clock, setup_of: Callable[[str], DeviceSetup]) -> None:
        self.cables: dict[str, SimCable] = {}
        """The cable of each simulated instrument, by device name."""
        self._clock = clock
        self._setup_of = setup_of

    def open(self, name: str, direction: Direction, listener: Listener) -> Port:
        if name not in self.cables or not self.cables[name].listeners:
            self.cables[name] = SimCable(SimulatedInstrument(self._setup_of(name), self._clock))
        cable = self.cables[name]
        cable.listeners[direction] = listener
        if cable.is_plugged:
            listener.connected(cable.name)
        return _SimPort(cable, direction)

    def follow_rig(self, devices: Mapping[str, DeviceSetup]) -> None:
        """After a reload, replace each instrument whose profile or channel has changed."""
        for name, cable in list(self.cables.items()):
            if not cable.listeners:
                del self.cables[name]
                continue
            old, new = cable.instrument.setup, devices.get(name, cable.instrument.setup)
            if (old.profile.text, old.unit, old.channel) != (
                new.profile.text,
                new.unit,
                new.channel,
            ):
                cable.attach(SimulatedInstrument(new, self._clock))

    def find(self) -> list[FoundPort]:
        return []

    def close(self) -> None:
        for cable in self.cables.values():
            cable.instrument.switch_off()


class SimCable:
    def __init__(self, instrument: SimulatedInstrument) -> None:
        self.listeners: dict[Direction, Listener] = {}
        self.is_plugged = True
        self.instrument = instrument
        instrument.send = self._carry

    @property
    def name(self) -> str:
        return f"simulated {self.instrument.setup.profile.title}"

    def attach(self, instrument: SimulatedInstrument) -> None:
        self.instrument.switch_off()
        self.instrument = instrument
        instrument.send = self._carry

    def unplug(self) -> None:
        self.is_plugged = False
        for listener in self.listeners.values():
            listener.disconnected()

    def plug(self) -> None:
        self.is_plugged = True
        for listener in self.listeners.values():
            listener.connected(self.name)

    def _carry(self, data: bytes) -> None:
        if self.is_plugged and (listener := self.listeners.get("input")):
            listener.received(data)


class _SimPort:
    def __init__(self, cable: SimCable, direction: Direction) -> None:
        self._cable = cable
        self._direction = direction

    def write(self, data: bytes) -> None:
        if self._cable.is_plugged:
            self._cable.instrument.receive(data)

    def close(self) -> None:
        self._cable.listeners.pop(self._direction, None)
        if not self._cable.listeners:
            self._cable.instrument.switch_off()
