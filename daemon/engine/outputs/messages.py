"""What an outbox needs to know of a channel message."""

from translators.midi import messages as midi
from translators.midi.slots import BEND_SLOT, CC_SLOTS, PRESSURE_SLOT

BANK_SELECT = (midi.BANK_MSB, midi.BANK_LSB)
WHEELS = {1: 0, 2: 0, 4: 0, 11: 127}
"""Modulation, breath, foot and expression, with the values that an instrument starts at."""
SPRUNG = (BEND_SLOT, PRESSURE_SLOT, *(CC_SLOTS[pedal] for pedal in sorted(midi.PEDALS)))
"""What is held, and so must return to rest."""
_CENTRED_BEND = bytes((0x00, 0x40))


def is_note(message: bytes) -> bool:
    return message[0] < midi.POLY_PRESSURE


def is_note_on(message: bytes) -> bool:
    return message[0] & 0xF0 == midi.NOTE_ON and message[2] > 0


def selects_a_sound(message: bytes) -> bool:
    kind = message[0] & 0xF0
    return kind == midi.PROGRAM or (kind == midi.CONTROL and message[1] in BANK_SELECT)


def released_by(message: bytes) -> tuple[int, int, int] | None:
    """What this message lets go of, if it is one that must never be lost."""
    kind, channel = message[0] & 0xF0, message[0] & 0xF
    if kind == midi.NOTE_OFF or (kind == midi.NOTE_ON and not message[2]):
        return midi.NOTE_OFF, channel, message[1]
    if kind == midi.CONTROL and message[1] in midi.PEDALS and message[2] == 0:
        return kind, channel, message[1]
    if kind == midi.CONTROL and message[1] in midi.ENDS_NOTES:
        return kind, channel, message[1]
    at_rest = message[1:] == (_CENTRED_BEND if kind == midi.BEND else b"\0")
    return (kind, channel, 0) if kind in (midi.BEND, midi.PRESSURE) and at_rest else None
