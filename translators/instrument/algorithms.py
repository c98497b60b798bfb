"""How the operators of an FM voice are connected, and so what each does to the sound."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from translators.documents.document import Document
from translators.instrument.parameter import Condition, Known
from translators.instrument.patterns import PLACEHOLDER, Labels, Patterns
from translators.instrument.schema import AlgorithmTable, OperatorsTable

_LINK = re.compile(r"(\d{1,4})>(\d{1,4})")

Link = tuple[int, int]
"""A pair of operator numbers, of which the first modulates the second."""


@dataclass(frozen=True)
class Algorithm:
    carriers: frozenset[int]
    links: tuple[Link, ...] = ()
    feedback: tuple[Link, ...] = ()

    def depths(self, silent: frozenset[int] = frozenset()) -> dict[int, int]:
        """Return the number of links between each audible operator and a carrier."""
        depths: dict[int, int] = {}
        row, depth = self.carriers - silent, 0
        while row:
            depths |= dict.fromkeys(row, depth)
            feeding = frozenset(source for source, target in self.links if target in row)
            row, depth = feeding.difference(silent, depths), depth + 1
        return depths

    @cached_property
    def feeding_back(self) -> frozenset[int]:
        return frozenset(source for source, _ in self.feedback)

    @cached_property
    def full_depths(self) -> dict[int, int]:
        return self.depths()


class Operator(NamedTuple):
    number: int
    name: str
    """The prefix of the operator's parameter names, such as "op1"."""
    level: str
    pitch: str
    silent_when: tuple[Condition, ...]
    """The conditions that silence the operator. Any one is enough."""
    to_output: str
    passes_output: str

    def is_silent(self, known: Known) -> bool:
        return any(known(name) in values for name, values in self.silent_when)


@dataclass(frozen=True, eq=False)
class Stack:
    """The operators that one algorithm connects. A voice may have several stacks."""

    selector: str
    operators: tuple[Operator, ...]
    algorithms: Mapping[int, Algorithm]

    @property
    def reads(self) -> set[str]:
        names = {self.selector}
        for each in self.operators:
            names |= {each.level, each.pitch, each.to_output, each.passes_output}
            names |= {condition.parameter for condition in each.silent_when}
        return names - {""}

    def depths(self, known: Known) -> dict[int, int] | None:
        """Return each audible operator's distance from a carrier, which is 0 for a carrier itself.

        Return None if neither the voice's algorithm nor its own wiring is known.
        """
        algorithm = self._algorithm(known)
        silent = frozenset(each.number for each in self.operators if each.is_silent(known))
        wired = self._wired_carriers(known)
        if wired is None:
            return algorithm.depths(silent) if algorithm else None
        # Any link may have been rewired, so no operator is ruled out. Where the wiring and the
        # algorithm disagree, a carrier in either counts as one, so that a brightness macro never
        # changes the loudness.
        usual = algorithm.full_depths if algorithm else {}
        return {
            each.number: 0 if each.number in wired else usual.get(each.number, 1)
            for each in self.operators
            if each.number not in silent
        }

    def feeds_back(self, operator: Operator, known: Known) -> bool:
        algorithm = self._algorithm(known)
        return algorithm is not None and operator.number in algorithm.feeding_back

    def _algorithm(self, known: Known) -> Algorithm | None:
        selected = known(self.selector)
        return self.algorithms.get(selected) if isinstance(selected, int) else None

    def _wired_carriers(self, known: Known) -> set[int] | None:
        carriers = set()
        for operator in self.operators:
            adds, passes = known(operator.to_output), known(operator.passes_output)
            if adds is None or passes is None:
                return None
            if adds:
                carriers.add(operator.number)
            if not passes:
                break
        return carriers


@dataclass(frozen=True)
class Operators:
    """All the operators of a profile."""

    pattern: str = ""
    stacks: tuple[Stack, ...] = ()

    @property
    def algorithms(self) -> Mapping[int, Algorithm]:
        """The algorithms, by the value of the parameter that selects them."""
        return self.stacks[0].algorithms if self.stacks else {}

    @cached_property
    def by_name(self) -> dict[str, tuple[Stack, Operator]]:
        return {each.name: (stack, each) for stack in self.stacks for each in stack.operators}


def read_operators(
    document: Document, data: object, listed: dict[str, Any], patterns: Patterns
) -> Operators:
    if data is None:
        if listed:
            document.report(("algorithms",), "[algorithms] needs [operators] to name the operators")
        return Operators()
    if table := document.table(OperatorsTable, data, ("operators",)):
        with document.at("operators"):
            return Operators(table.name, tuple(_stacks(document, table, listed, patterns)))
    return Operators()


def _stacks(
    document: Document, table: OperatorsTable, listed: Mapping[str, object], patterns: Patterns
) -> Iterator[Stack]:
    own = set(PLACEHOLDER.findall(table.name)) - set(PLACEHOLDER.findall(table.algorithm))
    if len(own) != 1:
        raise ValueError('name needs one repeat that counts the operators, as in "op{op}"')
    if bool(table.to_output) != bool(table.passes_output):
        raise ValueError("give both to_output and passes_output, or neither")
    if not listed:
        raise ValueError("[operators] needs [algorithms] to list the carriers")
    (repeat,) = own
    stacks: dict[str, list[Operator]] = {}
    for labels in patterns.copies([table.name, table.algorithm]):
        operators = stacks.setdefault(patterns.number(table.algorithm, labels).name, [])
        operators.append(_operator(table, labels[repeat], labels, patterns))
    algorithms: dict[int, Algorithm] = {}
    for selector, operators in stacks.items():
        if not algorithms:  # all stacks share one table
            for name, given in listed.items():
                if line := document.table(AlgorithmTable, given, ("algorithms", name)):
                    with document.at("algorithms", name):
                        value = int(patterns.number(selector, {}).parse(name))
                        algorithms[value] = _algorithm(line, {each.number for each in operators})
        yield Stack(selector, tuple(sorted(operators)), algorithms)


def _operator(table: OperatorsTable, label: str, labels: Labels, patterns: Patterns) -> Operator:
    if not label.isdecimal():
        raise ValueError(f'operators are numbered, so "{label}" cannot be one')
    name = patterns.group(table.name, labels)

    def own(key: str) -> str:
        return patterns.number(f"{name}.{key}", labels).name if key else ""

    silent_when = {table.level: (0,), **table.silent_when}
    return Operator(
        int(label),
        name,
        own(table.level),
        own(table.pitch),
        patterns.conditions({own(key): given for key, given in silent_when.items()}, labels),
        own(table.to_output),
        own(table.passes_output),
    )


def _algorithm(line: AlgorithmTable, numbers: set[int]) -> Algorithm:
    links, feedback = _links(line.links or ""), _links(line.feedback)
    named = {*line.carriers, *(number for link in links + feedback for number in link)}
    if strangers := named - numbers:
        raise ValueError(f"there is no operator {min(strangers)}")
    if line.links is None:
        links = tuple((n, c) for n in sorted(numbers - {*line.carriers}) for c in line.carriers)
    return Algorithm(frozenset(line.carriers), links, feedback)


def _links(text: str) -> tuple[Link, ...]:
    links = []
    for word in re.sub(r"\s*>\s*", ">", text).replace(",", " ").split():
        if not (link := _LINK.fullmatch(word)):
            raise ValueError(f'"{word[:40]}" is not a link; write 2>1 where 2 modulates 1')
        links.append((int(link[1]), int(link[2])))
    return tuple(links)
