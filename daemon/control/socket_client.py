"""Sends one command to the running daemon."""

import json
import socket
from collections.abc import Callable
from typing import Any

from daemon.control.socket_path import paths_to_try
from daemon.failure import FailureError

_PATIENCE = 30.0


def ask(op: str, on_event: Callable[[Any], None] | None = None, /, **arguments: Any) -> Any:
    """The command's result. One that reports events may take as long as it likes."""
    with _connect() as connection, connection.makefile("rb") as lines:
        connection.settimeout(None if on_event else _PATIENCE)
        try:
            connection.sendall(json.dumps({"op": op, **arguments}).encode() + b"\n")
            for message in map(json.loads, lines):
                if message.get("status") == "ok":
                    return message["data"]
                if "event" not in message:
                    raise FailureError(message["error"])
                if on_event:
                    on_event(message["event"])
        except TimeoutError:
            raise FailureError(f"fivepin has not answered in {_PATIENCE:.0f} seconds") from None
        except (ConnectionResetError, json.JSONDecodeError):
            pass
    raise FailureError("fivepin stopped before it had finished")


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
    raise FailureError(
        f"fivepin is not running: nothing answers on {' or '.join(map(str, paths))}. "
        "Start it with `fivepin run RIG`."
    )
