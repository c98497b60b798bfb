"""Names with repeats in them, such as `op{op}.level`, and conditions on them."""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import product
from math import prod

from translators.documents.mistakes import suggestion
from translators.instrument.parameter import Condition, Parameter

MAX_COPIES = 4096
MAX_VALUES = 1 << 14
PLACEHOLDER = re.compile(r"\{(\w+)\}")
_STRETCH = re.compile(r"\s*(-?\d+)\s*\.\.\s*(-?\d+)\s*")

Labels = Mapping[str, str]
"""For one copy of a pattern, the label that fills each placeholder, as in {"op": "3"}."""
When = Mapping[str, tuple[int | str, ...]]


def fill(pattern: str, labels: Labels) -> str:
    for name, label in labels.items():
        pattern = pattern.replace(f"{{{name}}}", label)
    return pattern


def repeats_in(patterns: Iterable[str], repeats: Mapping[str, object]) -> list[str]:
    names = list(dict.fromkeys(PLACEHOLDER.findall(" ".join(patterns))))
    for name in names:
        if name not in repeats:
            raise ValueError(f'[repeats] has no "{name}".{suggestion(name, repeats)}')
    return names


def groups_of(name: str) -> list[str]:
    """Return a name's dotted prefixes: `op1`, `op1.eg` and `op1.eg.rate1` for `op1.eg.rate1`."""
    words = name.split(".")
    return [".".join(words[:count]) for count in range(1, len(words) + 1)]


def every_value(parameter: Parameter) -> list[int]:
    if parameter.values.high - parameter.values.low >= MAX_VALUES:
        raise ValueError(f"{parameter.name} has more than {MAX_VALUES:,} values; give it a range")
    return parameter.values.all()


class Patterns:
    """Looks patterns up among one profile's parameters."""

    def __init__(
        self, parameters: Mapping[str, Parameter], repeats: Mapping[str, Iterable[str]]
    ) -> None:
        self._parameters = parameters
        self._repeats = {name: list(labels) for name, labels in repeats.items()}
        self._opposites: dict[Condition, Condition] = {}

    def copies(self, patterns: Iterable[str]) -> list[Labels]:
        names = repeats_in(patterns, self._repeats)
        repeats = [self._repeats[name] for name in names]
        if prod(map(len, repeats)) > MAX_COPIES:
            raise ValueError(f"its repeats make more than {MAX_COPIES:,} copies")
        return [dict(zip(names, chosen, strict=True)) for chosen in product(*repeats)]

    def number(self, pattern: str, labels: Labels) -> Parameter:
        """Return the parameter that a pattern names. Raise ValueError if it is missing or text."""
        name = fill(pattern, labels)
        if name not in self._parameters:
            raise ValueError(f'there is no parameter "{name}".{suggestion(name, self._parameters)}')
        if self._parameters[name].values.text_length:
            raise ValueError(f"{name} is text, and a number or a choice is needed here")
        return self._parameters[name]

    def group(self, pattern: str, labels: Labels) -> str:
        """Return the filled-in pattern, which must be a parameter's name or a prefix of several."""
        name = fill(pattern, labels)
        if name not in self._groups:
            raise ValueError(f'no parameter starts with "{name}".{suggestion(name, self._groups)}')
        return name

    def conditions(self, when: When, labels: Labels) -> tuple[Condition, ...]:
        return tuple(_condition(self.number(name, labels), given) for name, given in when.items())

    def opposite(self, condition: Condition) -> Condition:
        if condition not in self._opposites:
            name, values = condition
            others = frozenset(every_value(self._parameters[name])).difference(values)
            self._opposites[condition] = Condition(name, others)
        return self._opposites[condition]

    @cached_property
    def _groups(self) -> set[str]:
        parents = {name.rpartition(".")[0] for name in self._parameters}
        return {*self._parameters, *(group for name in parents for group in groups_of(name))} - {""}


def _condition(parameter: Parameter, given: tuple[int | str, ...]) -> Condition:
    values: set[int | None] = set()
    for each in given:
        stretch = _STRETCH.fullmatch(str(each))
        ends = [int(parameter.parse(end)) for end in (stretch.groups() if stretch else [each])]
        if max(ends) - min(ends) >= MAX_VALUES:
            raise ValueError(f'"{each}" covers more than {MAX_VALUES:,} values')
        values.update(range(min(ends), max(ends) + 1))
    return Condition(parameter.name, frozenset(values))
