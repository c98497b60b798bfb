"""Ways for the soak to wait. Each is a generator, an errand, so that playing goes on meanwhile."""

import time
from concurrent.futures import ThreadPoolExecutor

from tests.harness.live import PATIENCE

_threads = ThreadPoolExecutor()


def until(condition, what):
    """Wait until `condition()` holds. If it never does, fail with the message from `what()`."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, what()
        yield


def pause(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        yield


def aside(work, *args, **keywords):
    """Run a blocking call on a thread, and return its result."""
    future = _threads.submit(work, *args, **keywords)
    while not future.done():
        yield
    return future.result()


def command(live, op, **arguments):
    answer = yield from aside(live.ask, op, **arguments)
    assert answer["status"] == "ok", f"{op}: {answer['error']}"
