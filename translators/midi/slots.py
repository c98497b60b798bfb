"""Slots: the places in MIDI that hold one number, such as CC 74, an NRPN or a SysEx address.

The number that a slot holds is called its word.
"""

from __future__ import annotations

from typing import Final, Literal, NamedTuple, assert_never

from translators.midi import messages as midi
from translators.midi.templates import Layout, Unit

Kind = Literal[
    "cc", "cc14", "nrpn", "nrpn14", "rpn", "bend", "pressure", "note",
    "program", "bank", "bank+program", "sysex",
    "lamp", "fader", "transport", "velocity", "key", "poly_pressure",
]  # fmt: skip

_SELECTOR_MSB: Final = {"rpn": midi.RPN_MSB, "nrpn": midi.NRPN_MSB, "nrpn14": midi.NRPN_MSB}
SELECTS_SOUND: Final = frozenset({"program", "bank", "bank+program"})


class Slot(NamedTuple):
    kind: Kind
    number: int = 0
    """The controller, note or address. For a 14-bit pair or an NRPN, 128 x MSB + LSB."""
    layout: Layout | None = None

    @property
    def bits(self) -> int:
        if self.layout:
            return self.layout.bits
        match self.kind:
            case "cc" | "nrpn" | "rpn" | "pressure" | "program" | "sysex" | "transport":
                return 7
            case "note" | "lamp" | "velocity" | "key" | "poly_pressure":
                return 7
            case "cc14" | "nrpn14" | "bend" | "fader" | "bank":
                return 14
            case "bank+program":
                return 21
            case _:
                assert_never(self.kind)

    def encode(self, word: int, unit: Unit) -> bytes:  # noqa: C901 (a case for each kind)
        """Return the bytes that set this slot to `word`. Several messages must be sent together.

        Raise ValueError for a kind of slot that has no message of its own.
        """
        if self.layout:
            return self.layout.encode(self.number, word, unit)
        channel = unit.channel
        high, low = divmod(word, 128)
        match self.kind:
            case "cc":
                return _controls(channel, (self.number, word))
            case "cc14":
                return _controls(channel, (self.number >> 7, high), (self.number & 0x7F, low))
            case "nrpn" | "rpn":
                return self.selection(channel) + _controls(channel, (midi.DATA_MSB, word))
            case "nrpn14":
                data = _controls(channel, (midi.DATA_MSB, high), (midi.DATA_LSB, low))
                return self.selection(channel) + data
            case "bend" | "fader":
                return bytes((midi.BEND | channel, low, high))
            case "pressure":
                return bytes((midi.PRESSURE | channel, word))
            case "note":
                status = midi.NOTE_ON if word else midi.NOTE_OFF
                return bytes((status | channel, self.number, word))
            case "lamp":
                return bytes((midi.NOTE_ON | channel, self.number, word))
            case "transport":
                return bytes((self.number,))
            case "program":
                return bytes((midi.PROGRAM | channel, word))
            case "bank":
                return _controls(channel, (midi.BANK_MSB, high), (midi.BANK_LSB, low))
            case "bank+program":
                return BANK_SLOT.encode(high, unit) + PROGRAM_SLOT.encode(low, unit)
            case "velocity" | "key" | "poly_pressure":
                raise ValueError(f"{self.kind} is read from any key, and has no message of its own")
            case "sysex":
                raise ValueError("a SysEx slot has no message without a layout")
            case _:
                assert_never(self.kind)

    def selection(self, channel: int) -> bytes:
        """Return the two control changes that select this NRPN or RPN."""
        if self.kind not in _SELECTOR_MSB:
            raise ValueError(f"a {self.kind} slot is not an NRPN or RPN, so nothing selects it")
        msb = _SELECTOR_MSB[self.kind]
        return _controls(channel, (msb, self.number >> 7), (msb - 1, self.number & 0x7F))


def _controls(channel: int, *changes: tuple[int, int]) -> bytes:
    return b"".join(bytes((midi.CONTROL | channel, *change)) for change in changes)


CC_SLOTS: Final = tuple(Slot("cc", number) for number in range(128))
NOTE_SLOTS: Final = tuple(Slot("note", number) for number in range(128))
BEND_SLOT: Final = Slot("bend")
PRESSURE_SLOT: Final = Slot("pressure")
FADER_SLOT: Final = Slot("fader")
VELOCITY_SLOT: Final = Slot("velocity")
KEY_SLOT: Final = Slot("key")
POLY_PRESSURE_SLOT: Final = Slot("poly_pressure")
PROGRAM_SLOT: Final = Slot("program")
BANK_SLOT: Final = Slot("bank")
BANK_AND_PROGRAM_SLOT: Final = Slot("bank+program")
NULL_RPN: Final = Slot("rpn", 0x3FFF)
