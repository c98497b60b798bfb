"""The command line's front: lines of JSON on a Unix socket.

A request is `{"op": ..., ...}`. Any number of `{"event": ...}` lines may come before its answer.
A client that hangs up ends its command, unless that is a restore which has begun to write. The line
`{"op": "cancel"}` on the same connection stops that too.
"""

import asyncio
import fcntl
import json
import os
import socket
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from daemon.commands.command import ON_PURPOSE, Caller
from daemon.commands.dispatch import answer
from daemon.commands.service import Service
from daemon.failure import FailureError

MAX_REQUEST_BYTES = 48 << 20  # the largest dump file, in hex


class ControlSocket:
    def __init__(self, path: Path, service: Service) -> None:
        self._path = path
        self._service = service
        self._socket = socket.socket(socket.AF_UNIX)
        self._clients: set[asyncio.Task[object]] = set()
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self._socket)
            try:
                self._claim(stack)
            except OSError as error:
                raise FailureError(
                    f"cannot make the control socket {self._path}: {error.strerror or error}. "
                    "Set FIVEPIN_SOCKET to a short path in a folder that you can write to."
                ) from None
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        for client in self._clients:
            client.cancel()
        self._cleanup.close()

    async def listen(self) -> None:
        server = await asyncio.start_unix_server(
            self._serve, sock=self._socket.dup(), limit=MAX_REQUEST_BYTES
        )
        self._cleanup.callback(server.close)

    def _claim(self, stack: ExitStack) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        # The lock, unlike the socket file, goes with the process however that ends.
        lock = os.open(f"{self._path}.lock", os.O_CREAT | os.O_WRONLY, 0o600)
        stack.callback(os.close, lock)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FailureError(
                f"another fivepin is already running on {self._path}. Stop it, or give this one "
                "a socket of its own with FIVEPIN_SOCKET."
            ) from None
        if self._path.is_socket():
            self._path.unlink()
        self._socket.bind(os.fspath(self._path))
        stack.callback(self._path.unlink, missing_ok=True)
        self._path.chmod(0o660)
        self._socket.listen()  # clients now wait for the ports to open, instead of failing

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.current_task()
        assert task
        self._clients.add(task)
        try:
            with suppress(OSError, ValueError, asyncio.CancelledError):
                if line := await reader.readline():
                    await self._run(line, reader, writer)
        finally:
            self._clients.discard(task)
            writer.close()

    async def _run(
        self, line: bytes, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        async def send(message: Mapping[str, object]) -> None:
            if writer.is_closing():
                raise asyncio.CancelledError
            writer.write(json.dumps(message).encode() + b"\n")
            await writer.drain()

        async def work() -> None:
            caller = Caller(tell=lambda event: send({"event": event}))
            await send(await answer(self._service, *_request(line), caller))

        tasks = [asyncio.create_task(work()), leaving := asyncio.create_task(_leave(reader))]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            how = leaving.result() if leaving.done() else None
            for task in tasks:
                task.cancel(how)
            await asyncio.gather(*tasks, return_exceptions=True)


async def _leave(reader: asyncio.StreamReader) -> str | None:
    """Wait until the client cancels or hangs up. Return the message to cancel its command with."""
    with suppress(OSError, ValueError):
        while line := await reader.readline():
            if _request(line)[0] == "cancel":
                return ON_PURPOSE
    return None


def _request(line: bytes) -> tuple[str, object]:
    with suppress(ValueError, RecursionError):
        if isinstance(request := json.loads(line), dict):
            return str(request.pop("op", "")), request
    return "", None
