"""A broker's process. Each ends when its standard input closes, so it never outlives the daemon."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

START_PATIENCE = 30.0


class Child:
    def __init__(self, *command: str) -> None:
        # In a session of its own, so that after Ctrl-C the daemon can still publish `offline`.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # Mosquitto would report to systemd, which warns of that in the journal.
            env={name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"},
            start_new_session=True,
            encoding="utf-8",
            errors="replace",
        )
        if sys.platform == "linux" and os.sched_getscheduler(0) != os.SCHED_OTHER:
            with suppress(OSError):  # a priority that `chrt` gave the daemon is not for a broker
                os.sched_setscheduler(self._process.pid, os.SCHED_OTHER, os.sched_param(0))

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def tell(self, line: str) -> None:
        with suppress(OSError, ValueError):  # if the broker has ended, its output says why
            print(line, file=self._process.stdin, flush=True)

    @contextmanager
    def first_words(self) -> Iterator[Iterator[str]]:
        """Yield the lines that the broker prints as it starts. Kill it if it takes too long."""
        assert self._process.stdout
        deadline = threading.Timer(START_PATIENCE, self._kill)
        deadline.start()
        try:
            with self._process.stdout as lines:
                yield map(str.strip, lines)
        finally:
            deadline.cancel()

    def end(self) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0.5)
        self._kill()
        self._process.wait()

    def _kill(self) -> None:
        if self._process.returncode is None:  # else its process id may have been reused
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
