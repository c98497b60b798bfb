"""One named thing that can be set on an instrument, or heard from it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from translators.instrument.codings import Offset, ProfileCoding
from translators.instrument.values import Value, Values
from translators.midi.slots import SELECTS_SOUND, Slot

Direction = Literal["both", "sends", "receives", "dump"]
Scope = Literal["voice", "system", "controller"]
Known = Callable[[str], Value | None]
"""A function that returns a parameter's current value by name, or None if it is unknown."""


class Condition(NamedTuple):
    """The test that a parameter has one of these values. None among them stands for "not known"."""

    parameter: str
    values: frozenset[int | None] | range

    def or_unknown(self) -> "Condition":
        return Condition(self.parameter, frozenset({*self.values, None}))


def all_hold(conditions: Iterable[Condition], known: Known) -> bool:
    return all(known(name) in values for name, values in conditions)


@dataclass(frozen=True, eq=False)
class Definition:
    """One line of a profile. The copies of a repeated block all share it."""

    values: Values
    coding: ProfileCoding = Offset()  # noqa: RUF009 (frozen)
    shift: int = 0
    mask: int = -1
    """The parameter's bits within its word; -1 when it has the word to itself."""
    fixed_bits: int = 0
    default: int | None = None
    direction: Direction = "both"
    scope: Scope = "voice"
    abbr: str = ""
    about: str = ""
    inferred: str = ""
    alias: bool = False
    button: bool = False
    one_way: bool = False
    """Whether it is a button with no message for "off", such as a program change."""
    needs_edit_mode: bool = False
    writes_memory: bool = False
    is_macro: bool = False
    """Whether it has no message of its own, and moves other parameters instead."""
    is_synonym: bool = False
    """Whether it is an alias whose value is known whenever its slot's is.

    Decoded messages never show it in place of the slot's main parameter.
    """
    outlasts_load: bool = False
    """Whether it keeps its value when a voice is loaded, though a program change may replace it."""
    chooses_voice: bool = False
    """Whether setting it puts another voice in the edit buffer."""

    def to_bits(self, value: int) -> int:
        return self.coding.to_wire(value) << self.shift | self.fixed_bits

    def from_word(self, word: int) -> int | None:
        """Return the value in a word, even out of range, or None if it stands for no value."""
        return self.coding.from_wire((word & self.mask) >> self.shift)

    def read(self, word: int) -> int | None:
        """Return the value in a word, clamped as instruments do, or None for an invalid choice."""
        values = self.values
        value = self.from_word(word)
        if value is None or values.low <= value <= values.high or value in values.names:
            return value
        return None if values.is_choice else min(max(value, values.low), values.high)


@dataclass(slots=True, eq=False)
class Parameter:
    name: str
    definition: Definition
    slots: tuple[Slot, ...]
    """The parameter is read from any of these, and sent in the first. Text has one a letter."""
    when: tuple[Condition, ...] = ()
    """The conditions under which the slot means this parameter."""

    @property
    def values(self) -> Values:
        return self.definition.values

    @property
    def is_sent(self) -> bool:
        """Whether the instrument sends it."""
        return self.definition.direction in ("both", "sends")

    @property
    def selects_sound(self) -> bool:
        """Whether it is a bank, a program, or both at once."""
        return any(slot.kind in SELECTS_SOUND for slot in self.slots)

    @property
    def is_received(self) -> bool:
        return self.definition.direction in ("both", "receives")

    @property
    def is_pressed(self) -> bool:
        """Whether it is a key or a button, so that every value counts and not just the latest."""
        return self.definition.button or any(slot.kind == "note" for slot in self.slots)

    def parse(self, given: object) -> Value:
        try:
            return self.values.parse(given)
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
