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
        self._pieces: deque[tuple[float, bytes]] = deque()
        self._alarm = Alarm(clock, self._flow)

    def send(self, message: bytes, delay: float = 0) -> None:
        """Send a message `delay` seconds from now, and never ahead of an earlier one."""
        is_instant = not self._rate or (len(message) <= _PIECE and not self._pieces)
        if is_instant and not delay and not self._pieces:
            self._write(message)
            return
        due = max(self._now() + delay, self._pieces[-1][0] if self._pieces else 0)
        if is_instant:
            self._pieces.append((due, message))
        else:
            for at in range(0, len(message), _PIECE):
                piece = message[at : at + _PIECE]
                due += len(piece) / self._rate
                self._pieces.append((due, piece))
        self._alarm.set(self._pieces[0][0])

    def cut_off(self) -> None:
        self._pieces.clear()

    def _flow(self) -> None:
        if self._pieces and self._pieces[0][0] <= self._now():
            self._write(self._pieces.popleft()[1])
        if self._pieces:
            self._alarm.set(self._pieces[0][0])
