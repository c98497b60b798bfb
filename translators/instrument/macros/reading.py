"""Reads a profile's [macros]."""

import re
from collections.abc import Container, Iterable, Iterator
from typing import Any

from translators.documents.document import Document
from translators.documents.toml_lines import KeyPath
from translators.instrument.audibility import Audibility
from translators.instrument.macros.model import POSITIONS, PREFIX, Macro, Move, Rule, Target
from translators.instrument.macros.plan import Macros
from translators.instrument.parameter import Condition, Definition, Parameter
from translators.instrument.patterns import Labels, Patterns, fill
from translators.instrument.schema import (
    MacroCaseTable,
    MacroRuleTable,
    MacroTable,
    MoveTable,
    OperatorKind,
)

_UPWARD = {"brightness": "brighter", "attack": "longer", "decay": "longer", "release": "longer"}


def macro_parameter(name: str) -> Parameter:
    upward = _UPWARD.get(name.removeprefix(PREFIX), "more")
    about = f"0 is the voice as stored, and upward is {upward}"
    definition = Definition(POSITIONS, default=0, direction="receives", about=about, is_macro=True)
    return Parameter(name, definition, ())


class MacroReader:
    def __init__(self, document: Document, patterns: Patterns, audibility: Audibility) -> None:
        self._document = document
        self._patterns = patterns
        self._audibility = audibility
        self._operators = audibility.operators

    def read(self, data: dict[str, Any], taken: Container[str]) -> Macros:
        """Read the [macros] table, leaving out any macro whose name a parameter has `taken`."""
        macros = {}
        for name, given in data.items():
            with self._document.at("macros", name):
                if not re.fullmatch(r"[a-z0-9_-]+", name):
                    raise ValueError("a macro's name is one word of letters, digits and _")
                macros[PREFIX + name] = self._macro(given, ("macros", name))
        return Macros({name: macro for name, macro in macros.items() if name not in taken})

    def _macro(self, given: object, path: KeyPath) -> Macro:
        """Read a macro: one rule, a list of rules, or a table with `rules` and `most_edits`."""
        if isinstance(given, dict) and given.keys() & MacroTable.model_fields:
            table = self._document.table(MacroTable, given, path) or MacroTable(rules=[])
            return Macro(tuple(self._rules(table.rules, (*path, "rules"))), table.most_edits)
        return Macro(tuple(self._rules(given, path)))

    def _rules(self, given: object, path: KeyPath) -> Iterator[Rule]:
        listed = enumerate(given) if isinstance(given, list) else [(None, given)]
        for index, data in listed:
            place = path if index is None else (*path, index)
            mistakes = len(self._document.mistakes)
            table = self._document.table(MacroRuleTable, data, place)
            if table and len(self._document.mistakes) == mistakes:
                with self._document.at(*place):
                    yield self._rule(table, place)

    def _rule(self, table: MacroRuleTable, path: KeyPath) -> Rule:
        if not table.down and not table.up:
            raise ValueError('say what it moves, as in up."filter.cutoff" = { to = 127 }')
        copies = self._copies(table, path)
        moves: list[list[Move]] = [[] for _ in copies]
        for half, lines in (("down", table.down), ("up", table.up)):
            for pattern, given in lines.items():
                if line := self._document.table(MoveTable, given, (*path, half, pattern)):
                    with self._document.at(*path, half, pattern):
                        for own, labels in zip(moves, copies, strict=True):
                            parameter = self._patterns.number(pattern, labels)
                            own.append(_move(line, parameter, is_up=half == "up"))
        targets = (self._target(table, *each) for each in zip(copies, moves, strict=True))
        only_if = tuple(self._cases(table.only_if, (*path, "only_if")))
        unless = tuple(self._cases(table.unless, (*path, "unless")))
        return Rule(tuple(targets), table.operators, table.fallback, table.at_most, only_if, unless)

    def _cases(self, cases: Iterable[object], path: KeyPath) -> Iterator[Rule]:
        """Read the cases of `only_if` or `unless`, each as a rule that moves nothing."""
        for index, given in enumerate(cases):
            if case := self._document.table(MacroCaseTable, given, (*path, index)):
                with self._document.at(*path, index):
                    yield self._case(case, (*path, index))

    def _case(self, case: MacroCaseTable, path: KeyPath) -> Rule:
        if not case.when:
            raise ValueError('say what to look for, as in { when = { feedback = "6..7" } }')
        table = MacroRuleTable.model_construct(operators=case.operators, when=case.when)
        targets = (self._target(table, labels, []) for labels in self._copies(table, path))
        return Rule(tuple(targets), case.operators)

    def _copies(self, table: MacroRuleTable, path: KeyPath) -> list[Labels]:
        """Return the labels of each copy of a rule, or none after reporting a wrong name."""
        mistakes = len(self._document.mistakes)
        names = {name: key for key in ("down", "up", "when") for name in getattr(table, key)}
        for name, key in names.items():
            with self._document.at(*path, key, name):
                for labels in self._patterns.copies([name])[:1]:
                    if key == "when":
                        self._patterns.conditions({name: table.when[name]}, labels)
        with self._document.at(*path, "operators"):
            self._check_operators(table.operators)
        if len(self._document.mistakes) > mistakes:
            return []
        return self._patterns.copies([*names, self._operators.pattern if table.operators else ""])

    def _check_operators(self, kind: OperatorKind | None) -> None:
        stacks = self._operators.stacks
        if kind and not stacks:
            raise ValueError(f"to find the {kind}, the profile needs [operators]")
        if kind in ("upper_carriers", "highest_modulators") and not stacks[0].operators[0].pitch:
            raise ValueError(f"to find the {kind}, [operators] needs pitch")

    def _target(self, table: MacroRuleTable, labels: Labels, moves: list[Move]) -> Target:
        absences = (c for move in moves for c in self._audibility.absences(move.parameter))
        needed = [self._patterns.opposite(condition) for condition in dict.fromkeys(absences)]
        merged: dict[str, frozenset[int | None]] = {}
        for name, values in (*needed, *self._patterns.conditions(table.when, labels)):
            merged[name] = frozenset(merged.get(name, values)).intersection(values)
        conditions = tuple(Condition(*each) for each in merged.items())
        subject = fill(next(iter(table.down or table.up or table.when)), labels)
        target = Target(subject, conditions, tuple(moves))
        if not table.operators:
            return target
        stack, operator = self._operators.by_name[fill(self._operators.pattern, labels)]
        return target._replace(stack=stack, operator=operator)


def _move(line: MoveTable, parameter: Parameter, *, is_up: bool) -> Move:
    _check_combination(line)
    name, values = parameter.name, parameter.values
    if not parameter.is_received or parameter.is_pressed or parameter.definition.writes_memory:
        raise ValueError(
            f"a macro cannot move {name}; it needs a setting with a message of its own"
        )

    def value(given: int | str | None) -> int | None:
        number = None if given is None else int(parameter.parse(given))
        if number is not None and not values.low <= number <= values.high:
            raise ValueError(f"{name}: a macro stays within {values.low} to {values.high}")
        return number

    if line.apart and not values.low <= -line.apart < line.apart <= values.high:
        raise ValueError(f"{name} does not reach {line.apart} on both sides of 0")
    start, to, limit = value(line.set), value(line.to), value(line.limit)
    share = line.percent / 100
    return Move(
        name,
        values.low,
        values.high,
        is_up,
        start,
        to,
        share,
        line.by,
        limit,
        line.apart,
        line.slow_start,
    )


def _check_combination(line: MoveTable) -> None:
    given = line.model_fields_set
    if not given & {"to", "by", "set", "apart"}:
        raise ValueError("say where it goes, with to, by, set or apart")
    if "apart" in given and given & {"to", "by", "set"}:
        raise ValueError("apart cannot go with to, by or set")
    for key, needed in (("percent", "to"), ("limit", "by")):
        if key in given and needed not in given:
            raise ValueError(f"{key} has no effect without {needed}")
