"""Detects input that is fast and repetitive enough to be a MIDI loop."""

from collections.abc import Callable
from math import inf

from daemon.engine.clock import Clock

SUSPICIOUS_RATE = 150
"""The messages a second that may mean a loop. One message circling a cable makes hundreds."""
_SAMPLE, _LONG_SAMPLE = 128, 1024
_REPEATS = 8
_REST = 2.0


class Sampler:
    """Counts an input's messages, and compares them only while they come suspiciously fast."""

    def __init__(
        self, clock: Clock, total: Callable[[], int], suspect: Callable[[set[bytes]], None]
    ) -> None:
        self.wanted_from: float = _SAMPLE
        """The input's message count at which `look` must next be called."""
        self._clock = clock
        self._total = total
        self._suspect = suspect
        self._since, self._counted = -inf, 0
        self._distinct: set[bytes] | None = None

    def look(self, messages: list[bytes]) -> None:
        now, count = self._clock.now(), self._total() - self._counted
        is_fast = count >= SUSPICIOUS_RATE * (now - self._since)
        if self._distinct is None:
            self._begin(sampling=is_fast)
            return
        self._distinct.update(messages)
        if count < _SAMPLE:
            return
        if is_fast and count >= _REPEATS * len(self._distinct):
            self._suspect(self._distinct)
            self._rest()
        elif not is_fast:
            self._begin(sampling=False)
        elif count >= _LONG_SAMPLE:
            self._rest()

    def _begin(self, *, sampling: bool) -> None:
        self._since, self._counted = self._clock.now(), self._total()
        self._distinct = set() if sampling else None
        self.wanted_from = 0 if sampling else self._counted + _SAMPLE

    def _rest(self) -> None:
        self.wanted_from = inf
        self._clock.call_at(self._clock.now() + _REST, lambda: self._begin(sampling=False))
