"""The parameters that every device has, whatever its profile: cc.7, bend, note.C3 and so on."""

import re
from functools import lru_cache
from typing import Literal, assert_never

from translators.instrument.codings import Listed, Offset
from translators.instrument.parameter import Definition, Parameter
from translators.instrument.values import SEVEN_BITS, SWITCH, Values
from translators.midi import slots
from translators.midi.messages import BEND_CENTRE
from translators.midi.notes import note_label, note_number
from translators.midi.slots import Slot
from translators.midi.templates import Layout, Template

_CONTROLLER = Definition(SEVEN_BITS, scope="controller")
_FOURTEEN_BITS = Values(0, 16383)

PROGRAM = Parameter(
    "program", Definition(Values(1, 128), Offset(-1), scope="system"), (slots.PROGRAM_SLOT,)
)
BEND = Parameter(
    "bend",
    Definition(Values(-BEND_CENTRE, BEND_CENTRE - 1), Offset(BEND_CENTRE), scope="controller"),
    (slots.BEND_SLOT,),
)
PRESSURE = Parameter("pressure", _CONTROLLER, (slots.PRESSURE_SLOT,))
PLAYING = Parameter("playing", Definition(SWITCH, direction="sends", scope="controller"), ())
NAMED = {parameter.name: parameter for parameter in (PROGRAM, BEND, PRESSURE, PLAYING)}

_NumberedKind = Literal["cc", "cc14", "program", "nrpn", "nrpn14", "rpn"]
_FORMS: dict[_NumberedKind, tuple[str, int, int]] = {
    "cc": ("cc.N with N from 0 to 127", 0, 127),
    "cc14": ("cc14.N with N from 0 to 31", 0, 31),
    "program": ("program.N with N from 1 to 128", 1, 128),
    "nrpn": ("nrpn.MSB.LSB with each from 0 to 127", 0, 127),
    "nrpn14": ("nrpn14.MSB.LSB with each from 0 to 127", 0, 127),
    "rpn": ("rpn.MSB.LSB with each from 0 to 127", 0, 127),
}
_SPOKEN_CONTROLLER = re.compile(r"cc(?:[ _-]|_sharp)* *([0-9]+)")


def in_standard_form(name: str, programs: Values) -> str:
    """Return a name's standard spelling: cc.74 for "cc 74", and program.5 for "program.a05"."""
    if spoken := _SPOKEN_CONTROLLER.fullmatch(name):
        return f"cc.{spoken[1]}"
    kind, _, rest = name.partition(".")
    if kind == "program" and programs.labels and rest and not rest[0].isdigit():
        return f"program.{programs.parse_number(rest)}"
    return name


@lru_cache(maxsize=4096)
def standard_parameter(name: str) -> Parameter | None:
    """Return the standard parameter of this name, or None if the name has no standard form.

    Raise ValueError for a standard form with a wrong number, such as cc.200.
    """
    kind, _, rest = name.partition(".")
    if name in NAMED:
        return NAMED[name]
    if name.startswith("sysex:"):
        return _raw_sysex(name.removeprefix("sysex:"))
    if kind == "note":
        note = note_number(rest)
        return Parameter(f"note.{note_label(note)}", _CONTROLLER, (slots.NOTE_SLOTS[note],))
    if kind not in _FORMS or (kind == "program" and not rest[:1].isdigit()):
        return None
    usage, low, high = _FORMS[kind]
    shape = r"[0-9]{1,3}\.[0-9]{1,3}" if "rpn" in kind else r"[0-9]{1,3}"
    numbers = [int(part) for part in rest.split(".")] if re.fullmatch(shape, rest) else [-1]
    if not all(low <= number <= high for number in numbers):
        raise ValueError(f'"{name}" is not a parameter; write {usage}')
    definition, slot = _numbered(kind, numbers[0], numbers[-1])
    return Parameter(".".join([kind, *map(str, numbers)]), definition, (slot,))


def _raw_sysex(pattern: str) -> Parameter:
    template = Template(pattern)
    if template.address_size or template.value_size > 3:
        raise ValueError("a raw SysEx has its address written out, and at most {value:3}")
    layout = Layout(template, template.value_size)
    values = Values(0, (1 << layout.bits) - 1)
    definition = Definition(values) if layout.size else _one_way_button(0)
    return Parameter(f"sysex:{pattern}", definition, (Slot("sysex", 0, layout),))


def _one_way_button(word: int) -> Definition:
    return Definition(SWITCH, Listed({1: word}), button=True, one_way=True)


def _numbered(kind: _NumberedKind, first: int, last: int) -> tuple[Definition, Slot]:
    match kind:
        case "cc":
            return _CONTROLLER, slots.CC_SLOTS[first]
        case "cc14":
            pair = Slot("cc14", first << 7 | first + 32)
            return Definition(_FOURTEEN_BITS, scope="controller"), pair
        case "program":
            return _one_way_button(first - 1), slots.PROGRAM_SLOT
        case "nrpn14":
            return Definition(_FOURTEEN_BITS), Slot("nrpn14", first << 7 | last)
        case "nrpn" | "rpn":
            return Definition(SEVEN_BITS), Slot(kind, first << 7 | last)
        case _:
            assert_never(kind)
