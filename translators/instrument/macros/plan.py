"""Fits a profile's macros to one stored voice."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import assert_never

from translators.instrument.algorithms import Operator, Stack
from translators.instrument.macros.model import POSITIONS, Macro, Move, Rule, Target
from translators.instrument.schema import OperatorKind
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
        """Return a plan for the voice `stored`. It is read lazily, so plan anew when it changes."""
        return Plan(self.by_name, stored)

    def without(self, names: set[str]) -> "Macros":
        """Return these macros for an instrument on which the parameters `names` cannot be set."""
        return Macros({name: macro.without(names) for name, macro in self.by_name.items()})


_Path = tuple[Move, int, int, float]
"""A move, the stored value, where the move starts, and how far from there it ends."""
_Travel = tuple[list[_Path], list[_Path]]
"""A macro's paths for turning it down from its centre, and those for turning it up."""

_SLOW_START = 0.3
"""A slow-starting move's speed at the macro's centre, as a fraction of a linear move's."""


class Plan:
    def __init__(self, macros: Mapping[str, Macro], stored: Mapping[str, Value]) -> None:
        self._macros = macros
        self._stored = stored
        self._travels: dict[str, _Travel | None] = {}

    def can_move(self, name: str) -> bool:
        """Return whether enough of the voice is known for a macro. It may still move nothing."""
        return self._travel(name) is not None

    def values(self, positions: Mapping[str, int]) -> dict[str, int]:
        """Return the values that differ from the stored voice at these positions, in sending order.

        The caller restores parameters that drop out of the result in the opposite order. A filter
        is then opened before it is switched in, and switched out before it is closed again.
        """
        origins: dict[str, _Path] = {}
        distances: dict[str, float] = {}
        for name, position in positions.items():
            if position and (travel := self._travel(name)):
                even = position / (POSITIONS.high if position > 0 else POSITIONS.low)
                slow = even * (_SLOW_START + (1 - _SLOW_START) * even)
                for path in travel[position > 0]:
                    move, _, _, distance = path
                    parameter = move.parameter
                    if parameter not in origins or move.start is not None:
                        origins[parameter] = path
                    distance *= slow if move.has_slow_start else even
                    distances[parameter] = distances.get(parameter, 0) + distance
        values = {}
        for parameter, (move, stored, start, _) in origins.items():
            value = min(max(start + round(distances[parameter]), move.low), move.high)
            if value != stored:
                values[parameter] = value
        return values

    def _travel(self, name: str) -> _Travel | None:
        if name not in self._travels:
            self._travels[name] = _Fitting(self._stored).travel(self._macros[name])
        return self._travels[name]


class _Fitting:
    """Works out what one macro moves in a voice, and notes which targets have unknown values."""

    def __init__(self, stored: Mapping[str, Value]) -> None:
        self._stored = stored
        self._get = stored.get
        self._depths: dict[Stack, dict[int, int] | None] = {}
        self._known: set[str] = set()
        self._unknown: set[str] = set()

    def travel(self, macro: Macro) -> _Travel | None:
        # A later rule for a parameter replaces an earlier one, and keeps its place in the order.
        halves: tuple[dict[str, _Path], dict[str, _Path]] = ({}, {})
        moved: set[str] = set()
        has_targets = False
        for rule in macro.rules:
            if rule.is_fallback and (has_targets or self._unknown):
                continue
            if not self._is_called_for(rule):
                continue
            targets = self._targets(rule)
            has_targets |= bool(targets)
            for target in targets:
                paths = self._paths(target, targets)
                if macro.most_edits:
                    added = {path[0].parameter for path in paths if _moves(path)} - moved
                    if len(moved) + len(added) > macro.most_edits:
                        continue
                    moved |= added
                for path in paths:
                    halves[path[0].is_up][path[0].parameter] = path
        # A few unknown values were merely out of range. More mean that the voice was never read.
        if self._unknown and len(self._unknown - self._known) >= len(self._known):
            return None
        down, up = (list(filter(_moves, half.values())) for half in halves)
        return down, up

    def _is_called_for(self, rule: Rule) -> bool:
        """Return whether the voice is known to pass a rule's `only_if` and `unless`."""
        # A separate fitting, so that a gap here costs only this rule and not the whole macro.
        trial = _Fitting(self._stored)
        if any(map(trial._targets, rule.unless)) or trial._unknown:
            return False
        return not rule.only_if or any(map(trial._targets, rule.only_if))

    def _targets(self, rule: Rule) -> list[Target]:
        """Return the targets of a rule that apply to this voice, the most audible first."""
        targets = list(filter(self._applies, rule.targets))
        if rule.operators:
            targets = self._operators(rule.operators, targets)
        return targets[: rule.at_most]

    def _applies(self, target: Target) -> bool:
        is_known = True
        for name, values in target.conditions:
            value = self._get(name)
            if value not in values:
                if value is not None:
                    return False
                is_known = False
        if not is_known:
            self._unknown.add(target.subject)
        return is_known

    def _operators(self, kind: OperatorKind, targets: list[Target]) -> list[Target]:
        """Return the targets on operators of this kind: nearest the output first, then loudest.

        The highest modulators are ranked by their pitch before their level.
        """
        ranked = []
        for index, target in enumerate(targets):
            stack, operator = target.stack, target.operator
            assert stack
            assert operator
            if stack not in self._depths:
                self._depths[stack] = stack.depths(self._get)
            depths = self._depths[stack]
            if depths is None:
                self._unknown.add(target.subject)
            elif operator.number in depths and self._is(kind, operator, stack, depths):
                pitch = self._number(operator.pitch) if kind == "highest_modulators" else 0
                level = self._number(operator.level)
                ranked.append((depths[operator.number], -pitch, -level, index))
            elif self._get(target.subject) is not None:
                self._known.add(target.subject)
        return [targets[index] for *_, index in sorted(ranked)]

    def _is(
        self, kind: OperatorKind, operator: Operator, stack: Stack, depths: dict[int, int]
    ) -> bool:
        depth = depths[operator.number]
        match kind:
            case "carriers":
                return depth == 0
            case "modulators":
                return depth > 0
            case "direct_modulators" | "highest_modulators":
                return depth == 1
            case "feedback_modulators":
                return depth > 0 and stack.feeds_back(operator, self._get)
            case "upper_carriers":
                carriers = (each for each in stack.operators if depths.get(each.number) == 0)
                pitch = self._number(operator.pitch)
                return depth == 0 and any(self._number(each.pitch) < pitch for each in carriers)
            case "all":
                return True
            case _:
                assert_never(kind)

    def _paths(self, target: Target, fellows: list[Target]) -> list[_Path]:
        """Return a target's paths, or none if any value is unknown, since its moves go together."""
        paths = []
        for move in target.moves:
            stored = self._get(move.parameter)
            if not isinstance(stored, int):
                self._unknown.add(target.subject)
                return []
            if move.low <= stored <= move.high:  # and not a name beside the numbers, such as "off"
                start = stored if move.start is None else move.start
                end = self._apart(move, target, fellows) if move.apart else move.end(start)
                paths.append((move, stored, start, end - start))
        self._known.add(target.subject)
        return paths

    def _apart(self, move: Move, target: Target, fellows: list[Target]) -> float:
        """Return a parameter's value when a rule's copies are fanned out evenly, in their order."""
        index = target.moves.index(move)
        names = [each.moves[index].parameter for each in fellows if each.stack is target.stack]
        if len(names) == 1:
            return self._number(move.parameter)
        place = sorted(names, key=self._number).index(move.parameter)
        return move.apart * (2 * place / (len(names) - 1) - 1)

    def _number(self, name: str) -> int:
        value = self._get(name)
        return value if isinstance(value, int) else 0


def _moves(path: _Path) -> bool:
    _, stored, start, distance = path
    return start != stored or distance != 0
