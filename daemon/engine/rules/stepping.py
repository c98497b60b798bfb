"""Works out the next value for a step button or an encoder."""

from collections.abc import Sequence
from typing import assert_never

from daemon.rig.model import Shape
from daemon.rig.schema import Encoder


def stepped(current: int, by: int, shape: Shape, *, whole_steps: bool) -> int:
    """Return `current` moved by `by` within the range, so an octave button keeps the key.

    Without `whole_steps` or `wrap`, the last step may be a short one to the end of the range.
    """
    low, high = sorted((int(shape.target_span.start), int(shape.target_span.end)))
    size, wanted = abs(shape.step), current + by
    grid = range(low + (current - low) % size, high + 1, size)
    is_inside = low <= current <= high
    if low <= wanted <= high:
        return wanted
    if not (whole_steps or shape.wrap) and (is_inside or not grid):
        return min(max(wanted, low), high)
    if not grid:
        return current
    if shape.wrap and is_inside:
        return grid[(wanted - grid[0]) // size % len(grid)]
    if shape.wrap:
        return grid[0 if by > 0 else -1]
    return grid[0 if wanted < low else -1]


def clicks_of(value: int, encoder: Encoder) -> int:
    match encoder:
        case "twos-complement":
            return value - 128 if value >= 64 else value
        case "sign-magnitude":
            return 64 - value if value >= 64 else value
        case "offset":
            return value - 64
        case _:
            assert_never(encoder)


def next_stop(current: int | None, stops: Sequence[int], shape: Shape) -> int:
    """Return the next of `stops`. An unlisted value leads to the first, or going down, the last."""
    if current not in stops:
        return stops[0 if shape.step > 0 else -1]
    place = stops.index(current) + shape.step
    return stops[place % len(stops) if shape.wrap else min(max(place, 0), len(stops) - 1)]
