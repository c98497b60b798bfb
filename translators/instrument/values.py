"""A parameter's values as a musician reads and writes them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from translators.documents.mistakes import suggestion
from translators.midi.notes import note_name, note_number

Value = int | str
"""A parameter's value as fivepin holds it: a number, the index of a choice, or text."""

_WHOLE_NUMBER = re.compile(r"([+-]?[0-9]{1,12})(\.0*)?")
_AMOUNT = re.compile(r"[+-]?([0-9]{1,12}(\.[0-9]{0,12})?|\.[0-9]{1,12})")
_MEASURE = re.compile(rf"(?P<amount>{_AMOUNT.pattern}) ?(?P<unit>[a-z%]+)")
_UNIT_WORDS = {"sec": "s", "seconds": "s", "cent": "cents", "semitone": "semitones"}
_FILLING = re.compile(r"[\W_]+|(?<![0-9])0+(?=[0-9])")
_SWITCH_WORDS = {"true": "on", "yes": "on", "false": "off", "no": "off"}


@dataclass(frozen=True)
class Values:
    """Numbers from `low` to `high`, some with names; choices are numbered from zero.

    A name may also lie just outside the numbers, as "omni" does beside channels 1 to 16.
    """

    low: int
    high: int
    names: Mapping[int, str] = field(default_factory=dict)
    unit: str = ""
    text_length: int = 0
    labels: tuple[str, ...] = ()
    """The panel's labels for the numbers, from `low` up. They are accepted, but never shown."""

    @classmethod
    def choice_of(cls, names: list[str], unit: str = "") -> Values:
        return cls(0, len(names) - 1, dict(enumerate(names)), unit)

    @property
    def is_choice(self) -> bool:
        return self.low in self.names

    @property
    def is_switch(self) -> bool:
        return self.is_choice and list(self.names.values()) == ["off", "on"]

    def has(self, value: Value) -> bool:
        return isinstance(value, str) or self.low <= value <= self.high or value in self.names

    def all(self) -> list[int]:
        return sorted({*range(self.low, self.high + 1), *self.names})

    def parse(self, given: object) -> Value:
        """Read a value from a file, a command or an automation, or say what is allowed."""
        if not self.text_length:
            return self.parse_number(given)
        text = str(given).rstrip(" ")
        if isinstance(given, bool) or not isinstance(given, str | int):
            raise ValueError(f"{given!r} is not text")
        if len(text) > self.text_length or not all(self.low <= ord(c) <= self.high for c in text):
            raise ValueError(f'"{text[:40]}" does not fit; it takes {self.allowed()}')
        return text

    def parse_number(self, given: object) -> int:
        if type(given) is int and not self.names and self.low <= given <= self.high:
            return given  # the usual case, and the only way in for a number of over 12 digits
        word = self._without_unit(_spelling(str(given)))
        for spelling in (word, _SWITCH_WORDS.get(word), word.removesuffix(".0")):
            if spelling in self._by_name:
                return self._by_name[spelling]
        if _AMOUNT.fullmatch(word) and float(word) in self._by_amount:
            return self._by_amount[float(word)]
        number = _WHOLE_NUMBER.fullmatch(word)
        if number and not self._has_numerals_for_names:
            if self.low <= int(number[1]) <= self.high:
                return int(number[1])
            raise ValueError(f"{number[1]} is out of range; it takes {self.allowed()}")
        if (labelled := self.labelled(word)) is not None:
            return labelled
        if self.unit == "note":
            return self.parse_number(note_number(word))
        hint = self._hint(word)
        raise ValueError(f'"{str(given)[:40]}" is not a value; it takes {self.allowed()}.{hint}')

    def labelled(self, text: str) -> int | None:
        """Return the number that has this panel label, or None. A5 matches A05, and b23 b.23."""
        return self._by_label.get(_bare(text))

    def show(self, value: Value) -> int | str:
        """Return a value as `parse` reads it back: a number, a choice's name, or text."""
        return value if isinstance(value, str) else self.names.get(value, value)

    def describe(self, value: Value) -> str:
        """Return a value with its unit, for a person to read."""
        if isinstance(value, str) or value in self.names or not self.unit:
            return str(self.show(value))
        return note_name(value) if self.unit == "note" else f"{value} {self.unit}"

    def allowed(self) -> str:
        if self.text_length:
            return f"up to {self.text_length} plain letters, digits and signs"
        names = list(self.names.values())
        listed = ", ".join(names if len(names) <= 16 else [*names[:8], f"{len(names) - 8} more"])
        numbers = f"{self.low} to {self.high}"
        if self.labels:
            numbers += f", or {self.labels[0]} to {self.labels[-1]}"
        return listed if self.is_choice else f"{numbers} or {listed}" if names else numbers

    def _without_unit(self, word: str) -> str:
        """Strip this parameter's unit: 2.4 for "2.4 s". A choice that is spelt with it keeps it."""
        measure = _MEASURE.fullmatch(word)
        if not measure or word in self._by_name:
            return word
        unit = _UNIT_WORDS.get(measure["unit"], measure["unit"])
        return measure["amount"] if unit == self.unit.casefold() else word

    def _hint(self, word: str) -> str:
        if self.unit and _MEASURE.fullmatch(word):
            return f' Its unit is "{self.unit}".'
        if _AMOUNT.fullmatch(word) and len(self._by_amount) > 16:
            nearest = min(self._by_amount, key=lambda amount: abs(amount - float(word)))
            return f' The nearest is "{self.names[self._by_amount[nearest]]}".'
        if _AMOUNT.fullmatch(word) and not self.names:
            return " It must be a whole number."
        words = [*self.names.values(), *self.labels]
        return suggestion(word, words) if len(words) > 16 else ""

    @cached_property
    def _by_amount(self) -> dict[float, int]:
        """Numeric choices by their amount, since TOML or JSON may turn "2.00" into 2 or 2.0."""
        if not self._has_numerals_for_names:
            return {}
        return {float(name): value for value, name in self.names.items() if _AMOUNT.fullmatch(name)}

    @cached_property
    def _by_label(self) -> dict[str, int]:
        return {_bare(label): value for value, label in enumerate(self.labels, self.low)}

    @cached_property
    def _by_name(self) -> dict[str | None, int]:
        return {_spelling(name): value for value, name in self.names.items()}

    @cached_property
    def _has_numerals_for_names(self) -> bool:
        """Whether some choices are named by whole numbers, so that a number is never an index.

        Among the ratios 2, 4 and 8, a 1 must not be taken for the second of them.
        """
        return self.is_choice and any(map(_WHOLE_NUMBER.fullmatch, self.names.values()))


def _spelling(text: str) -> str:
    return " ".join(text[:200].casefold().replace("_", " ").split())


def _bare(label: str) -> str:
    return _FILLING.sub("", label[:200].casefold())


SWITCH = Values.choice_of(["off", "on"])
SEVEN_BITS = Values(0, 127)
