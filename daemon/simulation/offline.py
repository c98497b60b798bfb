"""A rig on a virtual clock with no ports, as `simulate` and the tests run it."""

from collections.abc import Iterable

from daemon.engine.clock import VirtualClock
from daemon.engine.engine import Engine
from daemon.engine.journal import Traffic
from daemon.rig.model import Rig
from translators.midi.capture import Event

_STEP = 0.05


class OfflineRig:
    def __init__(self, rig: Rig, *, guard_loops: bool = False) -> None:
        """Without cables there are no loops, so by default no probes go looking for them."""
        self.clock = VirtualClock()
        self.engine = Engine(self.clock, guard_loops=guard_loops)
        self.engine.journal.show_traffic_to(self._keep)
        self._sent: list[Event] = []
        self.load(rig)

    def load(self, rig: Rig) -> None:
        engine = self.engine
        inputs, outputs = engine.input_ports, engine.output_ports
        engine.load(rig)
        for port in engine.input_ports:
            if port not in inputs:
                engine.input_found(port)
        for port in engine.output_ports:
            if port not in outputs:
                engine.output_found(port)

    def play(self, events: Iterable[Event]) -> None:
        for seconds, device, data in events:
            self.clock.run_until(seconds)
            port = self.engine.rig.devices[device].input
            assert port, "only a device with an input can play"
            self.engine.receive(port, data)

    def finish(self) -> None:
        """Let time pass until any sensing has run out and all that is waiting has gone."""
        self.engine.stop_clock()
        behaviours = (setup.profile.behaviour for setup in self.engine.rig.devices.values())
        longest = max((each.sensing_timeout_ms for each in behaviours), default=0) / 1000
        self.clock.run_until(self.clock.time + longest + _STEP)
        self.engine.stop_timers()
        while not self.engine.is_idle():
            self.clock.run_until(self.clock.time + _STEP)

    def take_sent(self) -> list[Event]:
        """What has gone out since the last call, timed at its start on the modelled wire."""
        sent, self._sent = self._sent, []
        return sorted(sent, key=lambda event: event.seconds)

    def _keep(self, traffic: Traffic) -> None:
        if traffic.outgoing and traffic.message:
            self._sent.append(Event(traffic.at, traffic.device, traffic.message))
