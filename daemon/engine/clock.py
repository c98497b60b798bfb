"""The engine's only sense of time. The daemon gives it the event loop's; tests a virtual one."""

import heapq
from collections.abc import Callable
from itertools import count
from math import inf
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Return the time in seconds since some fixed moment."""

    def call_at(self, when: float, callback: Callable[[], None]) -> None: ...


def exact(clock: Clock) -> Clock:
    """Return the clock's costlier twin, which is punctual to microseconds, if it has one."""
    return getattr(clock, "exact", clock)


class Alarm:
    """A timer that fires once, at the earliest time it was set for. The callback checks
    what is due, so an alarm never needs cancelling and may ring early or in vain."""

    def __init__(self, clock: Clock, callback: Callable[[], None]) -> None:
        self._clock = clock
        self._callback = callback
        self.due = inf

    def set(self, when: float) -> None:
        if when < self.due:
            self.due = when
            self._clock.call_at(when, lambda: self._ring(when))

    def _ring(self, when: float) -> None:
        if when == self.due:
            self.due = inf
            self._callback()


class VirtualClock:
    """A clock for simulations and tests, which advances only in `run_until`."""

    def __init__(self) -> None:
        self.time = 0.0
        self._calls: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()

    def now(self) -> float:
        return self.time

    def call_at(self, when: float, callback: Callable[[], None]) -> None:
        heapq.heappush(self._calls, (when, next(self._order), callback))

    def run_until(self, when: float) -> None:
        while self._calls and self._calls[0][0] <= when:
            due, _, callback = heapq.heappop(self._calls)
            self.time = max(self.time, due)
            callback()
        self.time = max(self.time, when)
