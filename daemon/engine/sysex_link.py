"""A command's SysEx conversation with one instrument, queued with that instrument's other MIDI."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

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
        self._pause = self.setup.sysex_gap

    @property
    def is_current(self) -> bool:
        """Whether no reload has changed the device's name, ports, MIDI address or profile."""
        instrument, destination = self._instrument, self._destination
        before, now = (
            (s.name, s.input, s.unit, s.profile.text) for s in (self.setup, instrument.setup)
        )
        return before == now and destination.lane in destination.outbox.lanes

    @property
    def is_connected(self) -> bool:
        return self._destination.is_connected and (not self._inlet or self._inlet.connected)

    @property
    def has_lost_bytes(self) -> bool:
        return self._count_port_losses() > self._port_losses

    @property
    def arriving(self) -> int:
        """The number of bytes received so far of an unfinished SysEx."""
        return self._inlet.parser.sysex_size if self._inlet else 0

    @property
    def sound_revision(self) -> object:
        """A token that changes whenever another sound is chosen, loaded or reported."""
        return self._instrument.delivery.program_changed_at, self._instrument.voice.arrivals

    @property
    def voice_revision(self) -> object:
        """A token that changes with the sound and with any edit not sent through a link."""
        return self.sound_revision, self._instrument.held.voice_revision

    def step_for(self, block: Block) -> Step:
        return self._instrument.editor.block_step(block, "fixed")

    def send(self, step: Step) -> None:
        self._destination.pace(step)

    def withdraw(self, step: Step) -> None:
        self._destination.cancel(step)

    def doubt(self, blocks: Iterable[Block]) -> None:
        self._instrument.doubt(blocks)

    def listen(self, listener: SysexListener) -> None:
        """Give `listener` each incoming SysEx but parameter changes. It keeps one off the routes by
        returning True."""
        self._instrument.listeners.append(listener)

    def stop_listening(self, listener: SysexListener) -> None:
        self._instrument.listeners.remove(listener)

    @contextmanager
    def listening(self, listener: SysexListener) -> Iterator[None]:
        self.listen(listener)
        try:
            yield
        finally:
            self.stop_listening(listener)

    @contextmanager
    def pausing(self, seconds: float) -> Iterator[None]:
        """Pause this long after each SysEx, in place of the rig's gap, inside the `with`."""
        before = self._pause
        self._pause_for(seconds)
        try:
            yield
        finally:
            self._pause_for(before)

    @contextmanager
    def diverting(self, take: Callable[[bytes], bool]) -> Iterator[None]:
        """Offer each incoming SysEx and CC to `take`, which returns True to swallow it."""
        inlet = self._inlet
        if inlet:
            inlet.divert(take)
        try:
            yield
        finally:
            if inlet:
                inlet.divert(None)

    def _pause_for(self, seconds: float) -> None:
        self._pause, destination = seconds, self._destination
        setup = self._instrument.setup
        if seconds != self.setup.sysex_gap:
            setup = replace(setup, sysex_gap=seconds)
        if self.is_current:
            destination.configure(setup, is_merged=destination.is_merged)

    def _count_port_losses(self) -> int:
        return self._destination.outbox.counts["dropped_by_port"]
