"""An errand is a generator that yields while it waits, so that the band plays on meanwhile."""

import time
from concurrent.futures import ThreadPoolExecutor

from tests.harness.live import PATIENCE

_threads = ThreadPoolExecutor()


def until(condition, what):
    """`what` is called on failure, to say how things stand."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, what()
        yield


def pause(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        yield


def aside(work, *args, **keywords):
    """The result of something that blocks."""
    future = _threads.submit(work, *args, **keywords)
    while not future.done():
        yield
    return future.result()


def command(live, op, **arguments):
    answer = yield from aside(live.ask, op, **arguments)
    assert answer["status"] == "ok", f"{op}: {answer['error']}"
