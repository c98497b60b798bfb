"""What the daemon tells systemd: ready, reloading, stopping, how it is, and that it is alive."""

import asyncio
import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_LONGEST_BEAT = 1.0
_MAX_STATUS_CHARACTERS = 300


class Notifier:
    """Sends the daemon's state to systemd, but only inside `serving` and if systemd listens."""

    def __init__(self, summary: Callable[[], str]) -> None:
        self._summary = summary
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._watchdog = _watchdog_seconds()
        self._socket: socket.socket | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._unsent_phase: tuple[str, ...] = ()
        self._sent_status = ""
        self._reload_failed = False

    @contextmanager
    def serving(self) -> Iterator[None]:
        if not self._address:
            yield
            return
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as self._socket:
            self._socket.setblocking(False)
            self._announce("READY=1")
            self._beat()
            try:
                yield
            finally:
                assert self._timer
                self._timer.cancel()
                self._send("STOPPING=1", "STATUS=stopping")
                self._socket = None

    @contextmanager
    def reloading(self) -> Iterator[None]:
        self._announce("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")
        try:
            yield
        except Exception:
            self._reload_failed = True
            raise
        else:
            self._reload_failed = False
        finally:
            self._announce("READY=1")  # even after a failure, since the old rig plays on

    def _beat(self) -> None:
        """Feed the watchdog from the loop that carries the notes, so that it sees any stall."""
        interval = min(self._watchdog / 4, _LONGEST_BEAT) if self._watchdog else _LONGEST_BEAT
        self._timer = asyncio.get_running_loop().call_later(interval, self._beat)
        if self._watchdog:
            self._send("WATCHDOG=1")
        self._send_news()

    def _announce(self, *phase: str) -> None:
        if self._socket:
            self._unsent_phase = phase
            self._send_news()

    def _send_news(self) -> None:
        """Send a changed phase or status. If systemd is too busy, a later beat tries again."""
        status = self._status()
        is_news = self._unsent_phase or status != self._sent_status
        if is_news and self._send(*self._unsent_phase, f"STATUS={status}"):
            self._unsent_phase, self._sent_status = (), status

    def _status(self) -> str:
        warning = "the reload failed, so the old rig plays on; " if self._reload_failed else ""
        # A line break in a port's name would begin a new assignment.
        return " ".join(f"{warning}{self._summary()}".split())[:_MAX_STATUS_CHARACTERS]

    def _send(self, *assignments: str) -> bool:
        if self._socket:
            with suppress(OSError):
                self._socket.sendto("\n".join(assignments).encode(errors="replace"), self._address)
                return True
        return False


def _watchdog_seconds() -> float | None:
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    is_ours = os.environ.get("WATCHDOG_PID") in (None, str(os.getpid()))
    return int(microseconds) / 1e6 if is_ours and microseconds.isdecimal() else None
