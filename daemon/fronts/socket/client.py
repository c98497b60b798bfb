"""Sends one command to the running daemon."""

import json
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypedDict

from daemon.commands.answers import ReplyStatus
from daemon.failure import FailureError
from daemon.fronts.socket.path import paths_to_try

_PATIENCE = 30.0
_PATIENCE_TO_CANCEL = 2.0


class NotRunningError(FailureError):
    pass


class Line(TypedDict, total=False):
    """One line of JSON from the daemon: an `event`, or else the keys of a `Reply`."""

    event: Any
    status: ReplyStatus
    data: Any
    error: str


def ask(op: str, on_event: Callable[[Any], None] | None = None, /, **arguments: object) -> Any:
    """Run a command in the daemon and return its answer. With `on_event` there is no time limit."""
    with RunningCommand(op, **arguments) as command:
        while message := command.hear(None if on_event else _PATIENCE):
            if "event" not in message:
                return message["data"]
            if on_event:
                on_event(message["event"])
    raise FailureError(f"fivepin has not answered in {_PATIENCE:.0f} seconds")


class RunningCommand:
    """A command that is running in the daemon. Leaving the `with` block hangs up on it.

    Ctrl-C also tells the daemon to cancel it, since a restore outlives a mere hang-up.
    """

    def __init__(self, op: str, /, **arguments: object) -> None:
        self._connection = _connect()
        self._unread = bytearray()
        with suppress(ConnectionResetError, TimeoutError):  # which `hear` then finds too
            self._connection.sendall(json.dumps({"op": op, **arguments}).encode() + b"\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        with self._connection, suppress(OSError):
            if isinstance(error, KeyboardInterrupt):
                self._connection.settimeout(_PATIENCE_TO_CANCEL)
                self._connection.sendall(b'{"op": "cancel"}\n')
                # If the daemon wrote to a closed socket first, it would never read that line.
                while self._connection.recv(1 << 16):
                    pass

    def hear(self, seconds: float | None) -> Line | None:
        """Return the next event or the reply, or None if none comes in time. Raise a refusal."""
        self._connection.settimeout(seconds)
        searched = 0
        while (end := self._unread.find(b"\n", searched)) < 0:
            searched = len(self._unread)
            try:
                self._unread += self._connection.recv(1 << 16)
            except TimeoutError:
                return None
            except ConnectionResetError:
                pass
            if len(self._unread) == searched:
                raise FailureError("fivepin stopped before it had finished")
        message: Line = json.loads(self._unread[:end])
        del self._unread[: end + 1]
        if message.get("status") == ReplyStatus.ERROR:
            raise FailureError(message["error"])
        return message


def _connect() -> socket.socket:
    paths = paths_to_try()
    for path in paths:
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(_PATIENCE)
        try:
            connection.connect(str(path))
        except OSError as error:
            connection.close()
            if isinstance(error, PermissionError):
                raise FailureError(
                    f"you may not use {path}. Join its group with `sudo adduser $USER fivepin`, "
                    "then log in again."
                ) from None
        else:
            return connection
    raise NotRunningError(
        f"fivepin is not running: nothing answers on {' or '.join(map(str, paths))}. "
        "Start it with `fivepin run RIG`."
    )
