"""Extra map ends of every device: lamps, a fader, transport, and velocity, key and poly pressure.

Most are other readings of a note or a bend, so they count only where a rig names them. If a profile
has a parameter of the same name, that one wins.
"""

from collections.abc import Container, Iterator
from functools import lru_cache

from translators.instrument.codings import Listed
from translators.instrument.parameter import Definition, Parameter
from translators.instrument.values import SEVEN_BITS, SWITCH, Values
from translators.midi import messages as midi
from translators.midi import slots
from translators.midi.notes import note_label, note_number
from translators.midi.slots import Slot

PRESS = Definition(SWITCH, Listed({1: 0}), button=True, one_way=True, scope="controller")
_LAMP = Definition(SEVEN_BITS, direction="receives", scope="system")
_TRANSPORT = {"start": midi.START, "stop": midi.STOP, "continue": midi.CONTINUE}


def _from_any_key(slot: Slot, values: Values = SEVEN_BITS) -> Parameter:
    return Parameter(slot.kind, Definition(values, direction="sends", scope="controller"), (slot,))


ENDS = {
    parameter.name: parameter
    for parameter in (
        Parameter("fader", Definition(Values(0, 16383), scope="system"), (slots.FADER_SLOT,)),
        _from_any_key(slots.VELOCITY_SLOT),
        _from_any_key(slots.KEY_SLOT, Values(0, 127, unit="note")),
        _from_any_key(slots.POLY_PRESSURE_SLOT),
        *(Parameter(name, PRESS, (Slot("transport", byte),)) for name, byte in _TRANSPORT.items()),
    )
}


def end_named(name: str) -> Parameter | None:
    kind, dot, note = name.partition(".")
    return lamp(note_number(note)) if kind == "lamp" and dot else ENDS.get(name)


@lru_cache(maxsize=128)
def lamp(note: int) -> Parameter:
    return Parameter(f"lamp.{note_label(note)}", _LAMP, (Slot("lamp", note),))


def words_for_ends(
    message: bytes, named: Container[Slot], *, is_sent: bool
) -> Iterator[tuple[Slot, int]]:
    """Return the slots among `named` that a message sets, each with its word.

    `is_sent` is true for a message to the device, and false for one from it.
    """
    kind = message[0] & 0xF0
    words = []
    if message[0] in _TRANSPORT.values():
        words = [(Slot("transport", message[0]), 0)]
    elif kind == midi.BEND:
        words = [(slots.FADER_SLOT, message[2] << 7 | message[1])]
    elif kind == midi.NOTE_ON and is_sent:
        words = [(Slot("lamp", message[1]), message[2])]
    elif kind == midi.NOTE_ON and message[2]:
        words = [(slots.KEY_SLOT, message[1]), (slots.VELOCITY_SLOT, message[2])]
    elif kind == midi.POLY_PRESSURE and not is_sent:
        words = [(slots.POLY_PRESSURE_SLOT, message[2])]
    return (word for word in words if word[0] in named)
