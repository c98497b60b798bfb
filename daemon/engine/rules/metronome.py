"""fivepin's own MIDI clock."""

from collections import deque
from collections.abc import Iterable
from math import inf

from daemon.engine.clock import Alarm, Clock, exact
from daemon.engine.outputs.destination import Destination
from daemon.rig.own_devices import TEMPOS
from translators.midi.messages import CLOCK

_TICKS_PER_BEAT = 24
_TICK = bytes((CLOCK,))
_TAPS = 5
_LONGEST_CATCHING_UP = 1.0
"""The longest stall, in seconds, whose missed ticks are still sent so that no beat is lost."""


class Metronome:
    def __init__(self, clock: Clock) -> None:
        self._now = clock.now
        self._alarm = Alarm(exact(clock), self._tick)
        self._destinations: list[Destination] = []
        self._period = 0.0
        self._next_at = inf
        self._taps: deque[float] = deque(maxlen=_TAPS)

    def send_to(self, destinations: Iterable[Destination]) -> None:
        """Choose where the clock goes. Devices that share an output get it only once."""
        self._destinations = [*{each.outbox: each for each in destinations}.values()]

    def set_tempo(self, bpm: float) -> None:
        """Change the tempo, and scale what is left of the current tick to match."""
        now, period = self._now(), 60 / bpm / _TICKS_PER_BEAT
        if self._next_at == inf:
            self._next_at = now
        elif self._next_at > now:
            self._next_at = now + (self._next_at - now) * period / self._period
        self._period = period
        self._alarm.set(self._next_at)

    def switch_off(self) -> None:
        self._next_at = inf

    def tap(self) -> float | None:
        """Record a tap, and return the tempo of the last few, or None if there is none yet."""
        now, taps = self._now(), self._taps
        beat = now - taps[-1] if taps else inf
        if beat < 0.75 * 60 / TEMPOS.high:
            return None  # a switch that bounces
        usual = (taps[-1] - taps[0]) / (len(taps) - 1) if len(taps) > 1 else beat
        if beat > 60 / TEMPOS.low:
            taps.clear()
        is_off_the_beat = not 2 / 3 < beat / usual < 3 / 2 and len(taps) > 1
        if is_off_the_beat:  # another tempo or a missed tap, and only the next will tell which
            self._taps = taps = deque([taps[-1]], _TAPS)
        taps.append(now)
        if is_off_the_beat or len(taps) < 2:
            return None
        return min(60 * (len(taps) - 1) / (now - taps[0]), TEMPOS.high)

    def send(self, message: bytes) -> None:
        for destination in self._destinations:
            if destination.is_connected:
                destination.real_time(message)

    def _tick(self) -> None:
        now = self._now()
        if now > self._next_at + _LONGEST_CATCHING_UP:
            self._next_at = now
        while self._next_at <= now:
            self.send(_TICK)
            self._next_at += self._period  # from when it was due, so that lateness does not add up
        self._alarm.set(self._next_at)
