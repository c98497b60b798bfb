"""Why a parameter does nothing to the sound of some voices."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from translators.documents.document import Document
from translators.instrument.algorithms import Operators
from translators.instrument.parameter import Condition, Known, all_hold
from translators.instrument.patterns import Patterns, fill, groups_of
from translators.instrument.schema import UnheardTable


class Reason(NamedTuple):
    conditions: tuple[Condition, ...]
    text: str
    is_absent: bool
    """Whether the voice lacks this part altogether, so that no macro may edit it."""


@dataclass(frozen=True)
class Audibility:
    reasons: Mapping[str, list[Reason]] = field(default_factory=dict)
    """The reasons, by a parameter's name or by the prefix that a group of parameters shares."""
    operators: Operators = field(default_factory=Operators)

    def why_unheard(self, name: str, known: Known) -> str | None:
        """Return why a parameter does nothing to the known voice, or None if it may do something.

        The widest reason wins: an absent element comes before a filter of that element.
        """
        for group in groups_of(name):
            for reason in self.reasons.get(group, ()):
                if all_hold(reason.conditions, known):
                    return reason.text
            if text := self._why_operator_is_unheard(group, name, known):
                return text
        return None

    def absences(self, name: str) -> Iterator[Condition]:
        """Yield the conditions under any of which a voice does not have this parameter."""
        for group in groups_of(name):
            yield from (r.conditions[0] for r in self.reasons.get(group, ()) if r.is_absent)

    def _why_operator_is_unheard(self, group: str, name: str, known: Known) -> str | None:
        if group not in self.operators.by_name:
            return None
        stack, operator = self.operators.by_name[group]
        if causes := [cause for cause, values in operator.silent_when if known(cause) in values]:
            return None if name in causes else f"operator {operator.number} is silent"
        depths = stack.depths(known)
        if depths is not None and operator.number not in depths:
            return f"operator {operator.number} modulates only silent operators"
        return None


def read_audibility(
    document: Document, data: list[Any], patterns: Patterns, operators: Operators
) -> Audibility:
    reasons: dict[str, list[Reason]] = {}
    for index, given in enumerate(data):
        if table := document.table(UnheardTable, given, ("unheard", index)):
            with document.at("unheard", index):
                if table.absent and len(table.when) != 1:
                    raise ValueError("with absent, when names just one parameter")
                for labels in patterns.copies([*table.parameters, *table.when]):
                    conditions = patterns.conditions(table.when, labels)
                    reason = Reason(conditions, fill(table.because, labels), table.absent)
                    for pattern in table.parameters:
                        reasons.setdefault(patterns.group(pattern, labels), []).append(reason)
    return Audibility(reasons, operators)
