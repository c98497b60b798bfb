"""Measures the tempo of one device's incoming MIDI clock."""

from collections import deque

from daemon.engine.clock import Clock

CLOCKS_PER_BEAT = 24
_STOPPED_AFTER = 0.5


class Tempo:
    def __init__(self, clock: Clock) -> None:
        self._now = clock.now
        self._ticks: deque[float] = deque(maxlen=2 * CLOCKS_PER_BEAT + 1)

    def tick(self) -> None:
        now = self._now()
        if self._ticks and now - self._ticks[-1] > _STOPPED_AFTER:
            self._ticks.clear()
        self._ticks.append(now)

    def beats_per_minute(self) -> float | None:
        """Return the tempo over the last two beats, or None if the clock is not running."""
        ticks = self._ticks
        if len(ticks) <= CLOCKS_PER_BEAT // 2 or self._now() - ticks[-1] > _STOPPED_AFTER:
            return None
        seconds = ticks[-1] - ticks[0]
        return round(60 * (len(ticks) - 1) / CLOCKS_PER_BEAT / seconds, 1) if seconds else None
