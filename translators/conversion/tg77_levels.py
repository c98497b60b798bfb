"""A DX7 operator's level across the keyboard, as a TG77's level and four break points."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from translators.conversion.scales import SILENCE, along, level_at, steps_down

_LEVELS: dict[float, float] = {
    0: 0, 10: 21, 20: 38, 69: 87, 70: 89, 75: 96, 80: 103, 85: 110, 90: 116, 95: 122, 99: 127,
}  # fmt: skip
_KEYS = range(24, 109, 3)
"""The keys to compare: a piano's range less its lowest few, in threes as a DX7 scales them."""
_POINTS = 4
_EVENLY = (4, 11, 17, 24)
_INAUDIBLE = 40
"""A TG77 level some 60 dB down. Below it, a difference is not worth a break point."""
_EXPONENTIAL = (
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 14, 16, 19, 23, 27, 33, 39, 47, 56, 66, 80, 94, 110, 126,
    142, 158, 174, 190, 206, 222, 238, 250,
)  # fmt: skip


class Slope(NamedTuple):
    """The keyboard level scaling on one side of a DX7's break point."""

    curve: int
    """0 to 3, for -lin, -exp, +exp and +lin."""
    depth: int

    def steps_up(self, keys_away: int) -> int:
        groups = (keys_away + 1) // 3
        is_linear = self.curve in (0, 3)
        reach = 8 * groups if is_linear else _EXPONENTIAL[min(groups, len(_EXPONENTIAL) - 1)]
        steps = reach * self.depth * 329 >> 15
        return steps if self.curve > 1 else -steps


class Scaling(NamedTuple):
    offsets: dict[int, int]
    """The level offset at each break point, by key in rising order."""
    error: float
    """The largest difference in level between the TG77's straight lines and the DX7's curve."""


def tg77_level(dx7_level: int) -> int:
    return round(along(_LEVELS, dx7_level))


@lru_cache(maxsize=4096)
def scaling(level: int, break_point: int, left: Slope, right: Slope) -> Scaling:
    def level_of(key: int) -> int:
        steps_up = (left if key < break_point else right).steps_up(abs(key - break_point))
        return tg77_level(level_at(min(steps_down(level) - steps_up, SILENCE)))

    levels = [*map(level_of, _KEYS)]
    heard = tuple(max(each, _INAUDIBLE) for each in levels)
    corners = _best_corners(heard) if len(set(heard)) > 1 else _EVENLY
    drawn: dict[float, float] = {corner: max(levels[corner], _INAUDIBLE) for corner in corners}
    offsets = {_KEYS[corner]: levels[corner] - tg77_level(level) for corner in corners}
    return Scaling(offsets, max(abs(along(drawn, at) - each) for at, each in enumerate(heard)))


def _best_corners(curve: Sequence[int]) -> tuple[int, ...]:
    """Return the four indices whose straight lines fit `curve` with the least squared error.

    The fit is flat before the first and after the last.
    """

    def misfit(start: int, end: int) -> float:
        slope = (curve[end] - curve[start]) / (end - start)
        between = enumerate(curve[start:end])
        return sum((curve[start] + slope * n - level) ** 2 for n, level in between)

    def misfit_of_level(corner: int, stretch: Sequence[int]) -> float:
        return sum((curve[corner] - level) ** 2 for level in stretch)

    places = range(len(curve))
    misfits = {(start, end): misfit(start, end) for start, end in combinations(places, 2)}
    # The best way to reach each place with one corner, then with two, and so on.
    best: dict[int, tuple[float, tuple[int, ...]]] = {
        at: (misfit_of_level(at, curve[:at]), (at,)) for at in places
    }
    for count in range(1, _POINTS):
        best = {
            end: min(
                (error + misfits[start, end], (*corners, end))
                for start, (error, corners) in best.items()
                if start < end
            )
            for end in places[count:]
        }
    return min((error + misfit_of_level(at, curve[at:]), c) for at, (error, c) in best.items())[1]
