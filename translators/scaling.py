"""Turning a value on one scale into a value on another."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from math import copysign, floor, inf
from typing import NamedTuple

from translators.instrument.values import Values

Curve = Callable[[float], float]
"""A response curve: it maps a position from 0 to 1 onto another, and leaves 0 and 1 in place."""
Scale = Callable[[float], int | None]

CURVES: dict[str, Curve] = {
    "linear": lambda position: position,
    "exponential": lambda position: position * position,
    "logarithmic": lambda position: position**0.5,
    "s-curve": lambda position: position * position * (3 - 2 * position),
}


class Span(NamedTuple):
    """A range from `start` to `end`, which may run downward. A signed one is centred on zero."""

    start: float
    end: float
    signed: bool = False

    @classmethod
    def of(cls, values: Values) -> Span:
        return cls(values.low, values.high, values.low < 0 < values.high)

    @classmethod
    def between(cls, start: float, end: float) -> Span:
        return cls(start, end, start * end < 0 and abs(start + end) <= 1)

    def inverted(self) -> Span:
        return Span(self.end, self.start, self.signed)

    def clamp(self, value: float) -> float:
        return min(max(value, min(self.start, self.end)), max(self.start, self.end))


class Offset(NamedTuple):
    """A relative knob's position: 0 keeps the stored value, and the ends are `start` and `end`."""

    position: int
    start: int
    end: int

    def applied_to(self, stored: int) -> int:
        # A stored value beyond the range stays where it is on that side, or the knob would reverse.
        is_rising = (self.end >= self.start) == (self.position > 0)
        toward = (max if is_rising else min)(stored, self.end if self.position > 0 else self.start)
        return nearest_step(stored + (toward - stored) * abs(self.position) / OFFSETS.end)


OFFSETS = Span(-8192, 8192, signed=True)
"""The positions of an `Offset`."""


def about_the_middle(curve: Curve) -> Curve:
    """Return `curve` mirrored, so that it bends both halves alike and the middle stays put."""
    return lambda at: 0.5 + copysign(curve(abs(2 * at - 1)) / 2, at - 0.5)


def spread(source: Span, target: Span, curve: Curve = CURVES["linear"]) -> Scale:
    """Return a scale from `source` to `target` that maps ends to ends and centre to centre.

    Values between follow `curve`, and are rounded to whole numbers.
    """
    middle = (source.start + source.end) / 2
    if source.signed:
        middle = 0
    elif target.signed and abs(source.end - source.start) > 2 and (2 * middle) % 2 == 1:
        middle += 0.5  # a controller rests at 64, not at 63.5
    to_position = _line_through([(source.start, 0), (middle, 0.5), (source.end, 1)])
    centre = 0 if target.signed else (target.start + target.end) / 2
    to_target = _line_through([(0, target.start), (0.5, centre), (1, target.end)])
    return lambda value: nearest_step(to_target(curve(to_position(value))))


def through_points(points: Sequence[tuple[float, float]]) -> Scale:
    line = _line_through(points)
    return lambda value: nearest_step(line(value))


def in_zones(source: Span, choices: Sequence[int]) -> Scale:
    """Give each choice an equal share of the source's travel."""
    steps = abs(source.end - source.start) + 1
    return lambda value: choices[
        int(abs(source.clamp(value) - source.start) * len(choices) / steps)
    ]


def nearest_step(value: float) -> int:
    # Halves round up, even when floating point has left them a hair short.
    return floor(value + 0.5 + 1e-9)


def _line_through(points: Sequence[tuple[float, float]]) -> Callable[[float], float]:
    xs, ys = zip(*sorted(points), strict=True)

    def line(x: float) -> float:
        after = bisect_right(xs, x)
        if after in (0, len(xs)):
            return float(ys[0] if after == 0 else ys[-1])
        share = (x - xs[after - 1]) / (xs[after] - xs[after - 1])
        return float(ys[after - 1] + share * (ys[after] - ys[after - 1]))

    return line


def inverse(scale: Scale, source: Span, value: int) -> int | None:
    """Return the source value that `scale` maps nearest to `value`, or None if it maps none.

    In a tie, an end of the source's range wins, or else the middle one of those that tie.
    """
    low, high = sorted((round(source.start), round(source.end)))

    def miss(position: int) -> float:
        result = scale(position)
        return inf if result is None else abs(result - value)

    stride = (high - low) // 128 + 1
    positions = [*range(low, high, stride), high]
    misses = list(map(miss, positions))
    if (least := min(misses)) == inf:
        return None
    best = [position for position, each in zip(positions, misses, strict=True) if each == least]
    ends = [end for end in (low, high) if end in best]
    found = ends[0] if ends else best[len(best) // 2]
    while stride > 1:  # a 14-bit travel was only sampled
        stride = (stride + 1) // 2
        found = min((found, max(found - stride, low), min(found + stride, high)), key=miss)
    return found
