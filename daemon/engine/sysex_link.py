"""How a command talks to one instrument in SysEx, in step with all else that it is sent."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from daemon.engine.device import Device
from daemon.engine.inputs.inlet import Inlet
from daemon.engine.instruments.instrument import SysexListener
from daemon.engine.outputs.step import Outcome, Step
from translators.dumps.model import Block

__all__ = ["Outcome", "Step", "SysexLink"]


class SysexLink:
    def __init__(self, device: Device, inlet: Inlet | None) -> None:
        self.setup = device.setup
        self._instrument = device.instrument
        self._destination = device.destination
        self._inlet = inlet
        self._port_losses = self._count_port_losses()

    @property
    def is_current(self) -> bool:
        """False once a reload has put the device on other cables, or made it another."""
        instrument, destination = self._instrument, self._destination
        before, now = ((s.input, s.unit, s.profile.text) for s in (self.setup, instrument.setup))
        return before == now and destination.lane in destination.outbox.lanes

    @property
    def is_connected(self) -> bool:
        return self._destination.is_connected and (not self._inlet or self._inlet.connected)

    @property
    def has_lost_bytes(self) -> bool:
        return self._count_port_losses() > self._port_losses

    @property
    def arriving(self) -> int:
        """How much has come of a SysEx that is on its way."""
        return self._inlet.parser.sysex_size if self._inlet else 0

    def step_for(self, block: Block) -> Step:
        return self._instrument.editor.block_step(block, "fixed")

    def send(self, step: Step) -> None:
        self._destination.pace(step)

    def withdraw(self, step: Step) -> None:
        self._destination.cancel(step)

    def doubt(self, blocks: Iterable[Block]) -> None:
        self._instrument.doubt(blocks)

    def listen(self, listener: SysexListener) -> None:
        """It hears each SysEx that is no parameter change, and keeps it off the routes by
        returning True."""
        self._instrument.listen(listener)

    def stop_listening(self, listener: SysexListener) -> None:
        self._instrument.stop_listening(listener)

    @contextmanager
    def listening(self, listener: SysexListener) -> Iterator[None]:
        self.listen(listener)
        try:
            yield
        finally:
            self.stop_listening(listener)

    def _count_port_losses(self) -> int:
        return self._destination.outbox.counts["dropped_by_port"]
