"""Level and rate scales of Yamaha's FM instruments. A step is 0.75 dB, and eight halve a signal."""

from bisect import bisect_left
from collections.abc import Mapping

OCTAVE_OF_LEVEL = 8
SILENCE = 127
_BELOW_20 = (
    127, 122, 118, 114, 110, 107, 104, 102, 100, 98, 96, 94, 92, 90, 88, 86, 85, 84, 82, 81,
)  # fmt: skip
_STEPS_DOWN = (*_BELOW_20, *range(79, -1, -1))


def steps_down(level: int) -> int:
    """Return how many steps below full an output or envelope level of 0 to 99 is."""
    return _STEPS_DOWN[level]


def level_at(steps: int) -> int:
    """Return the level of 0 to 99 that is nearest to `steps` steps below full."""
    if steps <= _STEPS_DOWN[len(_BELOW_20)]:
        return 99 - max(steps, 0)
    return min(range(len(_BELOW_20) + 1), key=lambda level: abs(_STEPS_DOWN[level] - steps))


def inner_rate(dx7_rate: int) -> int:
    """Turn a DX7 envelope rate of 0 to 99 into its internal 0 to 63, as on a DX21 and TG77."""
    return dx7_rate * 41 // 64


def clamp(value: float, low: int, high: int) -> int:
    return min(max(round(value), low), high)


def along(curve: Mapping[float, float], x: float) -> float:
    """Interpolate linearly between a curve's points, which rise in x. It is flat beyond them."""
    xs = list(curve)
    after = bisect_left(xs, x)
    if after in (0, len(xs)):
        return curve[xs[min(after, len(xs) - 1)]]
    left, right = xs[after - 1], xs[after]
    return curve[left] + (curve[right] - curve[left]) * (x - left) / (right - left)
