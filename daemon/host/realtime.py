"""Real-time priority for the event loop's thread, and for nothing else.

Threads and child processes start at normal priority. A reload or a broker at the loop's own
priority could keep notes waiting for as long as it liked.
"""

import errno
import os
import resource
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import structlog

LONGEST_RUN = 0.5
"""Seconds of work without a pause, after which the rest of the machine gets its turn."""
PENALTY = 10.0

log = structlog.get_logger()


class Realtime:
    """Holds a real-time priority, and drops it for a while after an overrun. With 0 it is off."""

    def __init__(self, priority: int) -> None:
        self._priority = priority
        self._has_overrun = False
        self._resume_at: float | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        if not (self._priority and self._take()):
            yield
            return
        # Not a handler of the loop's, which a script that spins would never get back to.
        signal.signal(signal.SIGXCPU, self._give_way)
        _limit_runs()
        log.info("running at real-time priority", priority=self._priority, part="realtime")
        try:
            yield
        finally:
            _schedule(0)

    def review(self) -> None:
        """Log an overrun, and take the priority back after the penalty. Call this often."""
        if self._has_overrun:
            self._has_overrun, self._resume_at = False, time.monotonic() + PENALTY
            log.warning(
                f"busy for {LONGEST_RUN} s without a pause, so at normal priority for "
                f"{PENALTY:.0f} s. Look for a slow function in the rig, or a flood of MIDI.",
                part="realtime",
            )
        elif self._resume_at and time.monotonic() >= self._resume_at:
            self._resume_at = None
            self._take()

    def _take(self) -> bool:
        try:
            _schedule(self._priority)
        except OSError as error:
            log.info(
                f"running at normal priority, since real time is refused: {error.strerror}",
                part="realtime",
            )
            return False
        return True

    def _give_way(self, number: int, frame: object) -> None:
        _schedule(0)
        _limit_runs()  # the kernel adds a second to the limit each time it is reached
        self._has_overrun = True


def _schedule(priority: int) -> None:
    if sys.platform != "linux":
        raise OSError(errno.ENOSYS, "it needs Linux")
    # The flag stays on the way down too, since only root may clear it.
    policy = (os.SCHED_FIFO if priority else os.SCHED_OTHER) | os.SCHED_RESET_ON_FORK
    os.sched_setscheduler(0, policy, os.sched_param(priority))


def _limit_runs() -> None:
    """Have the kernel send SIGXCPU after `LONGEST_RUN`, and well before it would send SIGKILL."""
    _, hard = resource.getrlimit(resource.RLIMIT_RTTIME)
    wanted = round(LONGEST_RUN * 1e6)
    soft = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard // 2)
    resource.setrlimit(resource.RLIMIT_RTTIME, (soft, hard))
