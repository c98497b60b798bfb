"""Runs the embedded broker in a child process, where its work cannot hold up a note."""

import asyncio
import json
import subprocess
import sys
import threading
from contextlib import suppress
from importlib.util import find_spec

from daemon.failure import FailureError
from daemon.fronts.mqtt.login import Login

READY = "ready"


def check_installed() -> None:
    if find_spec("amqtt") is None:
        raise FailureError("embedded = true needs amqtt: install fivepin with its extra `broker`")


class EmbeddedBroker:
    def __init__(self) -> None:
        self._child: subprocess.Popen[str] | None = None
        self._is_stopped = False
        self._changing = threading.Lock()

    async def ensure_running(self, login: Login, port: int) -> None:
        if self._child is None or self._child.poll() is not None:
            await asyncio.to_thread(self._start, login, port)

    async def stop(self) -> None:
        self._is_stopped = True
        await asyncio.to_thread(self._end_child)

    def _start(self, login: Login, port: int) -> None:
        check_installed()
        self._end_child()
        with self._changing:
            if self._is_stopped:
                return
            command = [sys.executable, "-P", "-m", "daemon.fronts.mqtt.broker"]
            pipe = subprocess.PIPE
            child = self._child = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)
        assert child.stdin
        assert child.stdout
        # Through the pipe, since anyone can read a command line.
        orders = [login.listen_on, port, login.username, login.password]
        answer = ""
        with suppress(OSError, ValueError), child.stdout:
            print(json.dumps(orders), file=child.stdin, flush=True)
            answer = child.stdout.readline().strip()
        if answer != READY:
            self._end_child()
            raise FailureError(
                f"the embedded broker cannot listen on {login.listen_on}, port {port}: "
                f"{answer or 'it stopped at once'}"
            )

    def _end_child(self) -> None:
        with self._changing:
            child, self._child = self._child, None
        if child and child.stdin:
            with suppress(OSError):
                child.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                child.wait(0.5)
            child.kill()
            child.wait()
