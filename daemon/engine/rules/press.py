"""Reads a pedal, knob or pressure as a button, with hysteresis so that one press counts once."""

_HALF_WAY = 0.5
_TREMOR = 0.2
"""The fraction of its travel by which a control must move back to change state."""


class Press:
    def __init__(self) -> None:
        self.is_down: bool | None = None
        """Whether the control is pressed, or None until it has sent a value."""
        self._turned_at = 0.0
        """The greatest depth during this press, or the least since the last press ended."""
        self._first_values: set[float] = set()

    def move(self, value: float, start: float, end: float) -> bool:
        """Take the next value, on a scale from start to end. Return whether the control is down."""
        depth = (value - start) / (end - start or 1)
        if len(self._first_values) < 3:
            self._first_values.add(value)
        is_deep = depth >= _HALF_WAY
        if is_deep == self.is_down:
            self._turned_at = (max if is_deep else min)(self._turned_at, depth)
        elif self.is_down is None:  # wherever it is first heard, it has come from rest
            self.is_down, self._turned_at = is_deep, depth if is_deep else 0
        elif abs(depth - self._turned_at) >= _TREMOR or self._is_a_switch():
            self.is_down, self._turned_at = is_deep, depth
        return bool(self.is_down)

    def _is_a_switch(self) -> bool:
        """Whether the control has only ever sent two adjacent values, such as 63 and 64."""
        values = self._first_values
        return len(values) == 2 and max(values) - min(values) <= 1
