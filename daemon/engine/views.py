"""Read-only views of the engine's devices and ports, for code outside the engine."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from daemon.engine.device import Device
from daemon.engine.inputs.inlet import Inlet, Sensing
from daemon.engine.instruments.restart import WantedRecord
from daemon.engine.instruments.shaping import ShapedVoice
from daemon.engine.instruments.voice import VoiceState
from daemon.engine.instruments.wanted import Keep, LoadWish, ProgramWish, ValueWish, Wish
from daemon.engine.outputs.outbox import Outbox
from daemon.rig.model import DeviceSetup, Voice
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block
from translators.instrument.held_values import Origin
from translators.instrument.profile import Profile
from translators.instrument.values import Value

__all__ = [
    "DeviceView", "InputView", "Keep", "LoadWish", "OutputView", "ProgramWish", "Sensing",
    "ShapedVoice", "ValueWish", "WantedRecord", "Wish",
]  # fmt: skip


class InputView(NamedTuple):
    """One input port's state and counters, which all the devices on that port share."""

    devices: str
    is_connected: bool
    sensing: Sensing
    messages: int
    discarded_bytes: Mapping[str, int]
    overflows: int

    @classmethod
    def of(cls, inlet: Inlet) -> "InputView":
        discarded = dict(inlet.parser.discarded)
        return cls(
            inlet.name, inlet.connected, inlet.sensing, inlet.messages, discarded, inlet.overflows
        )


class OutputView(NamedTuple):
    devices: str
    is_connected: bool
    messages: int
    counts: Mapping[str, int]
    """How many messages have been merged, thinned or dropped, by reason."""
    waiting: int
    longest_wait: float

    @classmethod
    def of(cls, outbox: Outbox) -> "OutputView":
        names = " and ".join(sorted(lane.device for lane in outbox.lanes))
        return cls(
            names,
            outbox.connected,
            outbox.wire.messages,
            dict(outbox.counts),
            outbox.depth(),
            outbox.longest_wait,
        )


class DeviceView:
    """One device as it is now. Take a new view after a reload."""

    def __init__(self, device: Device, inlet: Inlet | None) -> None:
        self.name = device.name
        self._device = device
        self._inlet = inlet

    @property
    def setup(self) -> DeviceSetup:
        return self._device.setup

    @property
    def profile(self) -> Profile:
        """The device's profile, with any CC assignments that the instrument has reported."""
        return self._device.instrument.held.profile

    @property
    def dump_format(self) -> DumpFormat | None:
        return self._device.instrument.editor.format

    @property
    def is_reachable(self) -> bool:
        return self._device.instrument.is_reachable

    @property
    def is_online(self) -> bool:
        inlet = self._inlet
        is_heard = not inlet or (inlet.connected and inlet.sensing is not Sensing.LOST)
        return is_heard and (not self.setup.output or self.is_reachable)

    @property
    def input(self) -> InputView | None:
        return InputView.of(self._inlet) if self._inlet else None

    @property
    def output(self) -> OutputView | None:
        return OutputView.of(self._device.destination.outbox) if self.setup.output else None

    @property
    def held_notes(self) -> int:
        return self._device.destination.held_notes()

    @property
    def tempo(self) -> float | None:
        return self._device.source.tempo.beats_per_minute()

    def value(self, name: str) -> Value | None:
        return self._device.value(name)

    def origin(self, name: str) -> Origin | None:
        return self._device.origin(name)

    def known_names(self) -> list[str]:
        device = self._device
        return [*(device.instrument.held.values | device.source.positions.named)]

    def unheard(self, targets: Iterable[tuple[str, ...]]) -> dict[str, str]:
        """Return the map targets that have no audible effect on the known voice, and why."""
        why_unheard, held = self.profile.why_unheard, self._device.instrument.held.get
        found: dict[str, str] = {}
        for names in targets:
            reasons = {name: why for name in names if (why := why_unheard(name, held))}
            if len(reasons) == len(names):
                found |= reasons
        return found

    @property
    def voices_taken(self) -> int:
        """How many times a voice has been loaded, looked up or reported for this device."""
        return self._device.instrument.voice.arrivals

    @property
    def wishes_made(self) -> int:
        """How many times the device's wanted state has been added to."""
        return self._device.instrument.wanted.count

    def arrived_voice(self) -> dict[str, Value]:
        """Return the voice's values before any edit or macro, or {} if they are unknown."""
        instrument = self._device.instrument
        arrived = instrument.voice.arrived
        is_unknown = instrument.voice.state is VoiceState.UNKNOWN
        return (
            {} if is_unknown or instrument.held.values.keys().isdisjoint(arrived) else dict(arrived)
        )

    def loaded_voice(self) -> Voice | None:
        """Return the wanted voice if it came as a dump and is known, or else None."""
        instrument = self._device.instrument
        return instrument.wanted.loaded if instrument.voice.is_known else None

    def voice_blocks(self) -> tuple[Block, ...]:
        """Return the dump blocks of the unedited voice, or () if the voice is unknown."""
        voice = self._device.instrument.voice
        return voice.blocks if voice.is_known else ()

    def wanted(self) -> WantedRecord:
        return self._device.instrument.restart.record()

    def shaped_voice(self) -> ShapedVoice | None:
        return self._device.instrument.shaping.snapshot()

    def held_values(self) -> tuple[dict[str, Value], dict[str, Origin]]:
        """Return copies of the held values and their origins, safe for another thread."""
        instrument = self._device.instrument
        return instrument.lasting_values(), dict(instrument.held.origins)
