"""A route and its arithmetic: which messages it carries, on which channel and as which notes."""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from translators.midi import messages as midi

MESSAGE_TYPES = {
    midi.NOTE_OFF: "notes", midi.NOTE_ON: "notes", midi.POLY_PRESSURE: "pressure",
    midi.CONTROL: "controllers", midi.PROGRAM: "program", midi.PRESSURE: "pressure",
    midi.BEND: "bend", midi.SYSEX: "sysex", midi.TIME_CODE: "time_code", midi.CLOCK: "clock",
    midi.SONG_POSITION: "transport", midi.SONG_SELECT: "transport", midi.START: "transport",
    midi.CONTINUE: "transport", midi.STOP: "transport",
}  # fmt: skip
"""The word in a route's `types` for each status byte, without its channel."""


def is_full_frame(message: bytes) -> bool:
    """Whether a message is the SysEx by which MIDI Time Code jumps to a new time."""
    return len(message) == 10 and message[:2] == b"\xf0\x7f" and message[3:5] == b"\x01\x01"


class Function(NamedTuple):
    """A user's Python function, through which a route passes its messages."""

    name: str
    call: Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class Route:
    """Passes one device's playing to others. Channels count from 0, as on the wire."""

    label: str
    source: str
    destinations: tuple[str, ...]
    types: frozenset[str]
    scenes: frozenset[str] | None = None
    channels: Container[int] = range(16)
    notes: Container[int] = range(128)
    controllers: frozenset[int] | None = None
    velocities: bytes = bytes(range(128))
    """The outgoing velocity for each incoming one, or zero where the route drops the note."""
    intervals: tuple[int, ...] = (0,)
    """The semitones from a key to each note that it plays: `transpose` and `chord` together."""
    to_channel: int | None = None
    clock_divider: int = 1
    function: Function | None = None
    chase: bool = True
    control: str = ""
    """The NAME in the parameters `route.NAME.on` and so on. Empty if the route has no name."""

    def carries(self, status: int, number: int = 0) -> bool:
        """Whether the route takes messages with this status and first data byte."""
        if status >= midi.SYSEX:
            return MESSAGE_TYPES.get(status) in self.types
        kind = status & 0xF0
        if status & 0xF not in self.channels:
            return False
        if kind == midi.CONTROL and number in (midi.BANK_MSB, midi.BANK_LSB):
            return "program" in self.types or number in (self.controllers or ())
        if MESSAGE_TYPES[kind] not in self.types:
            return False
        if kind == midi.CONTROL:
            return self.controllers is None or number in self.controllers
        return kind > midi.CONTROL or number in self.notes

    def carries_message(self, message: bytes) -> bool:
        """As `carries`, for a whole message, and so with its velocity or the kind of its SysEx."""
        status, number, value = message[:3].ljust(3, b"\0")
        if status & 0xF0 == midi.NOTE_ON and value and not self.velocities[value]:
            return False
        is_time_code = is_full_frame(message) and self.carries(midi.TIME_CODE)
        return is_time_code or self.carries(status, number)

    def output_channel(self, incoming: int, device_channel: int | None) -> int:
        """Return the route's `to_channel`, or else the destination's, or else the message's."""
        if self.to_channel is not None:
            return self.to_channel
        return incoming if device_channel is None else device_channel

    def output_notes(self, note: int) -> list[int]:
        """Return the notes that a key plays, without those that fall outside MIDI's range."""
        return [note + interval for interval in self.intervals if 0 <= note + interval <= 127]

    def transposed(self, semitones: int) -> Self:
        return replace(self, intervals=tuple(each + semitones for each in self.intervals))
