"""Stops a user's function that would hold up every note."""

import signal
import threading
from collections.abc import Callable
from typing import TypeVar

LONGEST_CALL = 0.25
_INSIST_EVERY = 0.02  # in case a bare `except` has swallowed the interruption

T = TypeVar("T")


class _Interruption(BaseException):
    """Stops the function. It is no Exception, so that `except Exception` does not swallow it."""


def within_the_time_limit(work: Callable[[], T]) -> T:
    if threading.current_thread() is not threading.main_thread():
        return work()  # signals reach only the main thread
    is_running, has_overrun = True, False

    def interrupt(number: int, frame: object) -> None:
        nonlocal has_overrun
        if is_running:
            has_overrun = True
            raise _Interruption

    old_handler = signal.signal(signal.SIGALRM, interrupt)
    old_timer = signal.setitimer(signal.ITIMER_REAL, LONGEST_CALL, _INSIST_EVERY)
    try:
        try:
            result = work()
        finally:
            is_running = False
    except _Interruption:
        pass
    finally:
        signal.setitimer(signal.ITIMER_REAL, *old_timer)
        signal.signal(signal.SIGALRM, old_handler or signal.SIG_DFL)
    if has_overrun:
        raise TimeoutError(f"it ran for more than {LONGEST_CALL * 1000:.0f} ms")
    return result
