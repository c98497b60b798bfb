"""The inlet or outbox of each port, which the devices on that port share."""

from collections.abc import Callable, Mapping

from daemon.engine.clock import Clock
from daemon.engine.device import Device
from daemon.engine.inputs.inlet import Inlet
from daemon.engine.inputs.source import Source
from daemon.engine.journal import Journal
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.outbox import Outbox
from daemon.rig.port_names import PortName


class Cables:
    def __init__(
        self,
        devices: Mapping[str, Device],
        new_inlet: Callable[[], Inlet],
        clock: Clock,
        journal: Journal,
    ) -> None:
        self.inlets: dict[PortName, Inlet] = {}
        self.outboxes: dict[PortName, Outbox] = {}
        self._devices = devices
        self._new_inlet = new_inlet
        self._clock = clock
        self._journal = journal

    def outbox(self, port: PortName | None) -> Outbox:
        """Return a port's outbox. For no port, return a new one that is never connected."""
        if port is None:
            return Outbox(self._clock, self._journal)
        if port not in self.outboxes:
            self.outboxes[port] = Outbox(self._clock, self._journal)
        return self.outboxes[port]

    def follow_devices(self) -> None:
        listeners: dict[PortName, list[Source]] = {}
        for device in self._devices.values():
            if device.setup.input:
                listeners.setdefault(device.setup.input, []).append(device.source)
        for port in self.inlets.keys() - listeners.keys():
            self.inlets.pop(port).retire()
        for port, sources in listeners.items():
            if port not in self.inlets:
                self.inlets[port] = self._new_inlet()
            self.inlets[port].serve(sources)
        for port, outbox in self.outboxes.items():
            if setups := [each.setup for each in self.destinations_on(port)]:
                outbox.wire.slow_to([setup.wire_rate for setup in setups])
                outbox.wire.use_running_status(all(setup.running_status for setup in setups))
            self.arrange_sensing(port)

    def drop_unused_outputs(self) -> list[PortName]:
        used = {device.setup.output for device in self._devices.values()}
        gone = [port for port, box in self.outboxes.items() if port not in used and box.is_idle()]
        for port in gone:
            self.outboxes.pop(port).disconnect()
        return gone

    def arrange_sensing(self, port: PortName) -> None:
        outbox = self.outboxes[port]
        wanted = (each.name for each in self.destinations_on(port) if each.setup.send_sensing)
        outbox.wire.send_sensing_for(next(wanted, None) if outbox.connected else None)

    def destinations_on(self, port: PortName) -> list[Destination]:
        return [each.destination for each in self._devices.values() if each.setup.output == port]

    def behind_the_leads_of(self, name: str) -> list[str]:
        """Return the devices whose presence is judged by this device's active sensing."""
        own = self._devices[name].setup
        sharing = self.destinations_on(own.output) if own.output else []
        mute = [each.name for each in sharing if not each.setup.input]
        heard = (each.name for each in sharing if each.setup.input == own.input)
        return [name, *mute] if next(heard, None) == name else [name]
