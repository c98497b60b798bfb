"""The outline of each envelope of a voice, for a picture. It shows proportions, not seconds."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

from pydantic import Field

from translators.documents.document import Document, Table
from translators.documents.shapes import Name
from translators.instrument.parameter import Known, Parameter
from translators.instrument.patterns import Patterns, fill

_FIXED_LEVELS = {"bottom": 0.0, "top": 1.0}
_QUICKEST_STAGE = 0.02
_SUSTAIN = 0.35
"""The drawn lengths of the quickest stage and of the sustain, as fractions of the slowest stage."""

Level = Parameter | float


class EnvelopeTable(Table):
    block: Name
    start: Name = "bottom"
    held: dict[str, Name] = Field(min_length=1)
    """The stages while the key is down, in order: each one's rate and the level it goes to."""
    fade: Name = ""
    """The rate at which the level then sinks while the key stays down. At its lowest, it holds."""
    released: dict[str, Name] = Field(default={})
    times: bool = False
    """Whether the stages have times, where more is slower, instead of rates."""


class Stage(NamedTuple):
    pace: Parameter
    to: Level


class Outline(NamedTuple):
    points: list[tuple[float, float]]
    """The corners of the outline as (time, level), each from 0 to 1."""
    released_at: float


@dataclass(frozen=True)
class Envelope:
    block: str
    start: Level
    held: tuple[Stage, ...]
    fade: Parameter | None
    released: tuple[Stage, ...]
    has_times: bool

    @property
    def parameters(self) -> list[Parameter]:
        parts = (self.start, *(p for stage in self.held + self.released for p in stage), self.fade)
        return [part for part in dict.fromkeys(parts) if isinstance(part, Parameter)]

    def outline(self, known: Known) -> Outline | None:
        """Return the envelope's outline, or None if any of its values is unknown."""
        shares: dict[Level | None, float] = {level: level for level in _FIXED_LEVELS.values()}
        for parameter in self.parameters:
            if not isinstance(value := known(parameter.name), int):
                return None
            low, high = parameter.values.low, parameter.values.high
            shares[parameter] = min(max((value - low) / (high - low or 1), 0), 1)
        lengths, levels = [0.0], [shares[self.start]]

        def go_through(stages: tuple[Stage, ...]) -> None:
            for pace, to in stages:
                slowness = shares[pace] if self.has_times else 1 - shares[pace]
                distance = abs(shares[to] - levels[-1])
                lengths.append(_QUICKEST_STAGE + slowness**2 * (0.3 + 0.7 * distance))
                levels.append(shares[to])

        go_through(self.held)
        lengths.append(_SUSTAIN)
        levels.append(levels[-1] * (1 - shares.get(self.fade, 0)))
        key_down = sum(lengths)
        go_through(self.released)
        total = sum(lengths) + _SUSTAIN / 3
        times = (time / total for time in accumulate(lengths))
        return Outline([*zip(times, levels, strict=True), (1, levels[-1])], key_down / total)


def read_envelopes(document: Document, data: list[Any], patterns: Patterns) -> Iterator[Envelope]:
    for index, given in enumerate(data):
        if table := document.table(EnvelopeTable, given, ("envelopes", index)):
            with document.at("envelopes", index):
                for labels in patterns.copies([table.block]):
                    yield _envelope(table, fill(table.block, labels), patterns)


def _envelope(table: EnvelopeTable, block: str, patterns: Patterns) -> Envelope:
    def parameter(name: str) -> Parameter:
        return patterns.number(f"{block}.{name}", {})

    def level(name: str) -> Level:
        return _FIXED_LEVELS[name] if name in _FIXED_LEVELS else parameter(name)

    def stages(given: dict[str, str]) -> tuple[Stage, ...]:
        return tuple(Stage(parameter(pace), level(to)) for pace, to in given.items())

    fade = parameter(table.fade) if table.fade else None
    held, released = stages(table.held), stages(table.released)
    return Envelope(block, level(table.start), held, fade, released, table.times)
