"""The event loop, and its time as the engine's clock."""

import asyncio
import sys
import time
from collections.abc import Callable, Coroutine
from functools import cached_property
from math import ceil
from typing import Any, TypeVar

from daemon.engine.clock import Clock
from daemon.host.exact_timer import ExactTimer

T = TypeVar("T")


def run(main: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine on uvloop. That is optional, so without it plain asyncio is used."""
    try:
        import uvloop
    except ImportError:
        return asyncio.run(main)
    return uvloop.run(main)


class LoopClock:
    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()

    # Not the loop's own time, which uvloop keeps in whole milliseconds.
    now = staticmethod(time.monotonic)

    def call_at(self, when: float, callback: Callable[[], None]) -> None:
        # uvloop would round a short delay down to none, and spin until it had passed.
        self._loop.call_later(ceil((when - time.monotonic()) * 1000) / 1000, callback)

    @cached_property
    def exact(self) -> Clock:
        if sys.platform != "linux":
            return self

        return ExactTimer(self._loop)
