"""A simulated instrument's MIDI IN: bytes take their time on the wire, then wait in its buffer."""

from collections import deque
from collections.abc import Callable
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.rig.model import DeviceSetup
from translators.midi import messages as midi
from translators.midi.stream import StreamParser

_EDIT_BYTES = 32
"""A SysEx up to this long is taken for an edit of one parameter, and a longer one for a dump."""


class MidiIn:
    def __init__(self, obey: Callable[[bytes], None], setup: DeviceSetup, clock: Clock) -> None:
        self.overflows = 0
        self.last_byte_at = -inf
        self._obey = obey
        self._behaviour = setup.profile.behaviour
        self._byte_time = 1 / setup.wire_rate if setup.wire_rate else 0
        self._now = clock.now
        self._parser = StreamParser()
        self._buffer: deque[tuple[float, bytes]] = deque()
        """The messages that wait, each with the time at which the instrument will obey it."""
        self._busy_until = -inf
        self._alarm = Alarm(clock, self._work)

    def receive(self, data: bytes) -> None:
        start = max(self.last_byte_at, self._now())
        self.last_byte_at = start + len(data) * self._byte_time
        for message in self._parser.feed(data):
            start = min(start + len(message) * self._byte_time, self.last_byte_at)
            self._buffer_message(message, start)

    def clear(self) -> None:
        self._parser = StreamParser()
        self._buffer.clear()
        self.last_byte_at = self._busy_until = -inf

    def _buffer_message(self, message: bytes, arrives: float) -> None:
        behaviour = self._behaviour
        # Only an edit takes the instrument time, since it redraws the display.
        is_edit = message[0] == midi.SYSEX and len(message) <= _EDIT_BYTES
        waiting = sum(len(m) for at, m in self._buffer if at > arrives and len(m) <= _EDIT_BYTES)
        if behaviour.receive_buffer and waiting + len(message) * is_edit > behaviour.receive_buffer:
            self.overflows += 1  # and all that waited is lost with this message
            self._buffer = deque(each for each in self._buffer if each[0] <= arrives)
            self._busy_until = arrives
            return
        self._busy_until = max(self._busy_until, arrives) + is_edit * behaviour.sysex_gap_ms / 1000
        self._buffer.append((self._busy_until, message))
        self._alarm.set(self._buffer[0][0])

    def _work(self) -> None:
        while self._buffer and self._buffer[0][0] <= self._now():
            self._obey(self._buffer.popleft()[1])
        if self._buffer:
            self._alarm.set(self._buffer[0][0])
