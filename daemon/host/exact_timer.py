"""A precise timer. The event loop's own timers are up to a millisecond or two late."""

import asyncio
import ctypes
import heapq
import os
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count

_ABSOLUTE = 1


class ExactTimer:
    """A Linux timerfd, which the loop watches like a port."""

    now = staticmethod(time.monotonic)

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._libc = ctypes.CDLL(None, use_errno=True)
        self._descriptor = self._libc.timerfd_create(
            time.CLOCK_MONOTONIC, os.O_NONBLOCK | os.O_CLOEXEC
        )
        if self._descriptor < 0:
            raise OSError(ctypes.get_errno(), "no timer can be made")
        self._calls: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()
        loop.add_reader(self._descriptor, self._ring)

    def call_at(self, when: float, callback: Callable[[], None]) -> None:
        heapq.heappush(self._calls, (when, next(self._order), callback))
        self._arm()

    def _arm(self) -> None:
        seconds, nanoseconds = divmod(max(int(self._calls[0][0] * 1e9), 0) + 1, 10**9)
        setting = struct.pack("4l", 0, 0, seconds, nanoseconds)
        self._libc.timerfd_settime(self._descriptor, _ABSOLUTE, setting, None)

    def _ring(self) -> None:
        with suppress(BlockingIOError):
            os.read(self._descriptor, 8)
        while self._calls and self._calls[0][0] <= time.monotonic():
            heapq.heappop(self._calls)[2]()
        if self._calls:
            self._arm()
