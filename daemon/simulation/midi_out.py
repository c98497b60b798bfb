"""A simulated instrument's MIDI OUT, on which a dump takes its time and holds up what follows."""

from collections import deque
from collections.abc import Callable

from daemon.engine.clock import Alarm, Clock

_PIECE = 32


class MidiOut:
    def __init__(self, write: Callable[[bytes], None], rate: int, clock: Clock) -> None:
        self._write = write
        self._rate = rate
        self._now = clock.now
        self._pieces: deque[bytes] = deque()
        self._due = 0.0
        self._alarm = Alarm(clock, self._flow)

    def send(self, message: bytes) -> None:
        if not self._pieces and (len(message) <= _PIECE or not self._rate):
            self._write(message)
            return
        is_idle = not self._pieces
        self._pieces += (message[at : at + _PIECE] for at in range(0, len(message), _PIECE))
        if is_idle:
            self._due = self._now()
            self._schedule()

    def _flow(self) -> None:
        self._write(self._pieces.popleft())
        if self._pieces:
            self._schedule()

    def _schedule(self) -> None:
        self._due += len(self._pieces[0]) / self._rate
        self._alarm.set(self._due)
