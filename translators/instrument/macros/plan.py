"""Fits a profile's macros to one stored voice."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from translators.instrument.algorithms import Stack
from translators.instrument.macros.model import POSITIONS, Macro, Move, Rule, Target
from translators.instrument.values import Value


@dataclass(frozen=True)
class Macros:
    by_name: Mapping[str, Macro] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.by_name)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.by_name)

    @cached_property
    def reads(self) -> frozenset[str]:
        """Every parameter that a plan can depend on or move."""
        return frozenset(name for macro in self.by_name.values() for name in macro.reads)

    def plan(self, stored: Mapping[str, Value]) -> "Plan":
        """`stored` is read when a macro is first used, so make a new plan whenever it changes."""
        return Plan(self.by_name, stored)

    def without(self, names: set[str]) -> "Macros":
        """These macros, for an instrument on which some parameters cannot be set."""
        return Macros({name: macro.without(names) for name, macro in self.by_name.items()})


_Path = tuple[Move, int, int, float]
"""A move, the stored value, where it starts, and how far it goes for each step of the macro."""


class _Travel(NamedTuple):
    down: list[_Path]
    up: list[_Path]


class Plan:
    def __init__(self, macros: Mapping[str, Macro], stored: Mapping[str, Value]) -> None:
        self._macros = macros
        self._stored = stored
        self._depths: dict[Stack, dict[int, int] | None] = {}
        self._travels: dict[str, _Travel | None] = {}

    def can_move(self, name: str) -> bool:
        """Whether enough of the voice is known. A known voice may still have nothing to move."""
        return self._travel(name) is not None

    def values(self, positions: Mapping[str, int]) -> dict[str, int]:
        """Every parameter that differs from the stored voice, in the order in which to send them.

        What drops out of the result goes back to its stored value in the opposite order. A filter
        is then opened before it is switched in, and switched out before it is closed again.
        """
        firsts: dict[str, _Path] = {}
        distances: dict[str, float] = {}
        for name, position in positions.items():
            if position and (travel := self._travel(name)):
                steps = abs(position)
                for path in travel.up if position > 0 else travel.down:
                    move = path[0]
                    parameter = move.parameter
                    if parameter not in firsts or move.start is not None:
                        firsts[parameter] = path
                    distances[parameter] = distances.get(parameter, 0) + path[3] * steps
        values = {}
        for parameter, (move, stored, start, _) in firsts.items():
            value = start + round(distances[parameter])
            value = move.low if value < move.low else move.high if value > move.high else value
            if value != stored:
                values[parameter] = value
        return values

    def _travel(self, name: str) -> _Travel | None:
        if name not in self._travels:
            self._travels[name] = _Fitting(self._stored, self._depths).travel(self._macros[name])
        return self._travels[name]


class _Fitting:
    """Works out one macro, and counts how much of what it asks about is known."""

    def __init__(
        self, stored: Mapping[str, Value], depths: dict[Stack, dict[int, int] | None]
    ) -> None:
        self._get = stored.get
        self._depths = depths
        self._known = self._unknown = 0

    def travel(self, macro: Macro) -> _Travel | None:
        travel = _Travel([], [])
        moved: set[str] = set()
        for rule in macro.rules:
            if rule.is_fallback and (self._known or self._unknown):
                continue
            targets = self._targets(rule)
            for target in targets:
                paths = self._paths(target, targets)
                names = {path[0].parameter for path in paths}
                if macro.most_edits is None or len(moved) + len(names - moved) <= macro.most_edits:
                    moved |= names
                    for path in paths:
                        travel[path[0].is_up].append(path)
        # A few gaps are values out of range. More mean that the voice was never read.
        return None if self._unknown and self._unknown >= self._known else travel

    def _targets(self, rule: Rule) -> list[Target]:
        """Those that the voice has, the most audible first."""
        targets = [target for target in rule.targets if self._applies(target)]
        if rule.operators:
            targets = self._operators(rule, targets)
        return targets[: rule.at_most]

    def _applies(self, target: Target) -> bool:
        is_known = True
        for name, values in target.conditions:
            value = self._get(name)
            if value not in values:
                if value is not None:
                    return False
                is_known = False
        self._unknown += not is_known
        return is_known

    def _operators(self, rule: Rule, targets: list[Target]) -> list[Target]:
        ranked = []
        for index, target in enumerate(targets):
            _, _, stack, operator = target
            assert stack
            assert operator
            if stack not in self._depths:
                self._depths[stack] = stack.depths(self._get)
            depths = self._depths[stack]
            if depths is None:
                self._unknown += 1
                continue
            depth = depths.get(operator.number)
            if depth is None or rule.operators not in _KINDS[depth > 0]:
                continue
            if rule.operators != "upper_carriers" or self._is_upper(operator.pitch, stack, depths):
                ranked.append((depth, -self._number(operator.level), index, target))
        return [entry[-1] for entry in sorted(ranked)]

    def _is_upper(self, pitch: str, stack: Stack, depths: dict[int, int]) -> bool:
        carriers = (each for each in stack.operators if depths.get(each.number) == 0)
        return self._number(pitch) > min(self._number(each.pitch) for each in carriers)

    def _paths(self, target: Target, fellows: list[Target]) -> list[_Path]:
        """None at all if a value is unknown, since the moves of one target belong together."""
        paths = []
        for move in target.moves:
            stored = self._get(move.parameter)
            if not isinstance(stored, int):
                self._unknown += 1
                return []
            if not move.low <= stored <= move.high:
                continue  # a named value beside the numbers, such as "off"
            start = stored if move.start is None else move.start
            end = self._apart(move, target, fellows) if move.apart else move.end(start)
            if end != start or move.start is not None:
                steps = POSITIONS.high if move.is_up else -POSITIONS.low
                paths.append((move, stored, start, (end - start) / steps))
        self._known += 1
        return paths

    def _apart(self, move: Move, target: Target, fellows: list[Target]) -> float:
        """Its place when a rule's copies are fanned out evenly, keeping their order."""
        index = target.moves.index(move)
        names = [each.moves[index].parameter for each in fellows if each.stack is target.stack]
        if len(names) == 1:
            return self._number(move.parameter)
        place = sorted(names, key=self._number).index(move.parameter)
        return move.apart * (2 * place / (len(names) - 1) - 1)

    def _number(self, name: str) -> int:
        value = self._get(name)
        return value if isinstance(value, int) else 0


_KINDS = (("all", "carriers", "upper_carriers"), ("all", "modulators"))
"""What a carrier counts as, and what a modulator does."""
