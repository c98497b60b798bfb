"""A model of one output's cable, so that no backlog builds where it cannot be reordered."""

from collections.abc import Callable
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.journal import Journal, Traffic
from daemon.engine.outputs.running_status import RunningStatus
from translators.midi.messages import SENSING
from translators.midi.stream import split_messages

SENSING_INTERVAL = 0.2

Write = Callable[[bytes], None]


def _nowhere(data: bytes) -> None:
    """Discard the bytes of a wire that has no port. The journal's tap still sees them."""


class Wire:
    def __init__(self, clock: Clock, journal: Journal) -> None:
        self.write: Write = _nowhere
        self.byte_time = 0.0
        self.free_at = -inf
        """When the last byte written will have left."""
        self.messages = 0
        self.running_status: RunningStatus | None = None
        self._now = clock.now
        self._journal = journal
        self._sensing_for: str | None = None
        self._sensing_alarm = Alarm(clock, self._keep_alive)

    def lead_to(self, write: Write) -> None:
        self.write = write

    def slow_to(self, rates: list[int]) -> None:
        """Pace the wire at the slowest of these rates, in bytes a second. 0 is no limit."""
        self.byte_time = max(1 / rate if rate else 0 for rate in rates)

    def use_running_status(self, wanted: bool) -> None:
        self.running_status = RunningStatus() if wanted else None

    def forget_status(self) -> None:
        if self.running_status:
            self.running_status.forget()

    def rest_until(self, when: float) -> None:
        self.free_at = max(self.free_at, when)

    def send(self, device: str, data: bytes) -> None:
        """Write whole messages."""
        self.messages += 1
        if not self.running_status:
            self.show(device, data, self.put(data))
            return
        for message in (data,) if len(data) <= 3 else split_messages(data):
            self.show(device, message, self.put(self.running_status.shorten(message, self._now())))

    def put(self, data: bytes) -> float:
        """Write any bytes, and return when the first of them goes."""
        self.write(data)
        start = max(self.free_at, self._now())
        self.free_at = start + len(data) * self.byte_time
        return start

    def show(self, device: str, data: bytes, start: float) -> None:
        if tap := self._journal.tap:
            for message in split_messages(data):
                tap(Traffic(start, device, True, message))
                start += len(message) * self.byte_time

    def send_sensing_for(self, device: str | None) -> None:
        self._sensing_for = device
        self._keep_alive()

    def _keep_alive(self) -> None:
        if self._sensing_for is None:
            return
        if self._now() >= self.free_at + SENSING_INTERVAL:
            sensing = bytes((SENSING,))
            self.show(self._sensing_for, sensing, self.put(sensing))
        self._sensing_alarm.set(self.free_at + SENSING_INTERVAL)
