"""A simulated instrument's active sensing: what it sends, and its watch on what it receives."""

from collections.abc import Callable
from math import inf

from daemon.engine.clock import Alarm, Clock

_PATIENCE = 0.3


class Heartbeat:
    def __init__(self, beat: Callable[[], None], interval: float, clock: Clock) -> None:
        """With an interval of 0 it never beats."""
        self._beat = beat
        self._interval = interval
        self._now = clock.now
        self._due = inf
        self._alarm = Alarm(clock, self._ring)

    def start(self, first_at: float) -> None:
        if self._interval:
            self._due = first_at
            self._alarm.set(first_at)

    def stop(self) -> None:
        self._due = inf

    def _ring(self) -> None:
        if self._due <= self._now():
            self._due = self._now() + self._interval
            self._beat()
        self._alarm.set(self._due)


class Watchdog:
    """Once active sensing has been received, calls `expire` at the next long silence."""

    def __init__(
        self, last_byte_at: Callable[[], float], expire: Callable[[], None], clock: Clock
    ) -> None:
        self._last_byte_at = last_byte_at
        self._expire = expire
        self._now = clock.now
        self._is_watching = False
        self._alarm = Alarm(clock, self._ring)

    def start(self) -> None:
        self._is_watching = True
        self._alarm.set(self._last_byte_at() + _PATIENCE)

    def stop(self) -> None:
        self._is_watching = False

    def _ring(self) -> None:
        if not self._is_watching:
            return
        due = self._last_byte_at() + _PATIENCE
        if self._now() < due:
            self._alarm.set(due)
        else:
            self._expire()
