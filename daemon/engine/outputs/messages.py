"""Classifies channel messages: what each one moves, selects or releases."""

from translators.midi import messages as midi
from translators.midi.slots import BEND_SLOT, CC_SLOTS, PRESSURE_SLOT

BANK_SELECT = (midi.BANK_MSB, midi.BANK_LSB)
WHEELS = {1: 0, 2: 0, 4: 0, 11: 127}
"""The CCs for modulation, breath, foot and expression, each with its power-on value."""
TRANSIENT_CONTROLLERS = frozenset(
    {*midi.DATA_ENTRY, *midi.PARAMETER_SELECT, 84, 88, *range(midi.ALL_SOUND_OFF, 128)}
)
"""The CCs that set no lasting value: mode messages, parts of an NRPN and note prefixes."""
SPRUNG = (BEND_SLOT, PRESSURE_SLOT, *(CC_SLOTS[pedal] for pedal in sorted(midi.PEDALS)))
"""The bend, pressure and pedals: controls that are held, and must return to rest."""
PEDAL_DOWN = 64
_CENTRED_BEND = bytes((0x00, 0x40))


def is_note(message: bytes) -> bool:
    return message[0] < midi.POLY_PRESSURE


def is_note_on(message: bytes) -> bool:
    return message[0] & 0xF0 == midi.NOTE_ON and message[2] > 0


def selects_a_sound(message: bytes) -> bool:
    kind = message[0] & 0xF0
    return kind == midi.PROGRAM or (kind == midi.CONTROL and message[1] in BANK_SELECT)


def moved_by(message: bytes) -> tuple[int, int, int] | None:
    """Return the kind, channel and number of the key, pedal, bend or pressure that is moved.

    A note-on gives the same as its note-off, so that the two can be matched.
    """
    kind, channel = message[0] & 0xF0, message[0] & 0xF
    if kind in (midi.NOTE_ON, midi.NOTE_OFF):
        return midi.NOTE_OFF, channel, message[1]
    if kind == midi.CONTROL and message[1] in midi.PEDALS:
        return kind, channel, message[1]
    return (kind, channel, 0) if kind in (midi.BEND, midi.PRESSURE) else None


def released_by(message: bytes) -> tuple[int, int, int] | None:
    """Return what a message lets go of, if it is a release, which must never be lost."""
    kind = message[0] & 0xF0
    if kind == midi.CONTROL and message[1] in midi.ENDS_NOTES:
        return kind, message[0] & 0xF, message[1]
    is_at_rest = message[1:] == _CENTRED_BEND if kind == midi.BEND else not message[-1]
    return moved_by(message) if kind == midi.NOTE_OFF or is_at_rest else None
