"""What a profile says that its macros move, before any voice is known."""

from dataclasses import dataclass
from typing import NamedTuple

from translators.instrument.algorithms import Operator, Stack
from translators.instrument.parameter import Condition
from translators.instrument.schema import OperatorKind
from translators.instrument.values import Values

PREFIX = "macro."
POSITIONS = Values(-64, 63)
MACRO_ROLES = {"brightness": "cutoff"}
"""The role that a macro stands in for, where that is not the role of its own name."""


class Move(NamedTuple):
    """How turning a macro up, or down, from its centre changes one parameter."""

    parameter: str
    low: int
    high: int
    is_up: bool
    start: int | None = None
    """A value that replaces the stored one as soon as the macro leaves its centre."""
    to: int | None = None
    share: float = 1
    by: int = 0
    limit: int | None = None
    apart: int = 0
    has_slow_start: bool = False

    def end(self, start: int) -> float:
        """Return the parameter's value at the macro's full turn, if it starts from `start`.

        The end is clamped, not the values on the way, so that the whole turn has an effect.
        """
        end = start if self.to is None else start + (self.to - start) * self.share
        if self.by > 0:
            ceiling = self.high if self.limit is None else self.limit
            end = max(start, min(max(end, start + self.by), ceiling))
        elif self.by < 0:
            floor = self.low if self.limit is None else self.limit
            end = min(start, max(min(end, start + self.by), floor))
        return end


class Target(NamedTuple):
    """One copy of a rule, such as that for operator 3 of element 2."""

    subject: str
    """The name of the first parameter that this target moves, or else that it looks at."""
    conditions: tuple[Condition, ...]
    moves: tuple[Move, ...]
    stack: Stack | None = None
    operator: Operator | None = None


class Rule(NamedTuple):
    targets: tuple[Target, ...]
    operators: OperatorKind | None = None
    is_fallback: bool = False
    at_most: int | None = None
    only_if: "tuple[Rule, ...]" = ()
    """Cases, as rules that move nothing. If there are any, the voice must meet one of them."""
    unless: "tuple[Rule, ...]" = ()
    """Cases of which the voice must meet none."""


@dataclass(frozen=True)
class Macro:
    rules: tuple[Rule, ...]
    """The macro's rules, the most audible first."""
    most_edits: int | None = None

    @property
    def reads(self) -> set[str]:
        cases = [case for rule in self.rules for case in rule.only_if + rule.unless]
        targets = [target for rule in (*self.rules, *cases) for target in rule.targets]
        names = {move.parameter for target in targets for move in target.moves}
        names |= {condition.parameter for target in targets for condition in target.conditions}
        return names.union(*(stack.reads for stack in {t.stack for t in targets} if stack))

    def without(self, names: set[str]) -> "Macro":
        """Return this macro without the targets that move any of `names`.

        The moves of one target belong together, so the whole target is dropped.
        """

        def kept(rule: Rule) -> tuple[Target, ...]:
            return tuple(t for t in rule.targets if names.isdisjoint(m.parameter for m in t.moves))

        return Macro(tuple(r._replace(targets=kept(r)) for r in self.rules), self.most_edits)
