"""One open console: its commands come in, and news of the rig goes out.

A request is `{"id": ..., "op": ..., ...}`, and its events and its answer carry the same id.
`{"id": ..., "op": "cancel"}` ends a command that runs on, such as the monitor.
"""

from __future__ import annotations

import asyncio
import json
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from aiohttp import WSMsgType, web

from daemon.control.command import Caller
from daemon.control.commands import answer
from daemon.control.turns import Turns
from daemon.control.web.news import News
from daemon.rig.services import WebTable

if TYPE_CHECKING:
    from daemon.service import Daemon

_MAX_COMMANDS = 32
_PATIENCE = 10.0
"""A browser that has taken nothing for this long is dropped. Its page reconnects on waking."""
_MAX_HEX = 3 * 24


class Browser:
    def __init__(
        self, daemon: Daemon, settings: WebTable, line: web.WebSocketResponse, turns: Turns
    ) -> None:
        self._daemon = daemon
        self._caller = partial(Caller, settings.allow_raw, settings.allow_memory_writes)
        self._line = line
        self._turns = turns
        self._commands: dict[int, asyncio.Task[None]] = {}
        self._room = asyncio.Semaphore(_MAX_COMMANDS)

    async def serve(self) -> None:
        """Until it hangs up, falls silent or stops reading."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._tell_news())
                await self._take_commands(tasks)
                raise ConnectionResetError  # which ends the other tasks too
        except* (ConnectionError, TimeoutError):
            pass

    async def _tell_news(self) -> None:
        with News(self._daemon) as news:
            while True:
                for item in news.items():
                    await (self._send(item) if item else self._turns.wait())
                await news.next_tick()

    async def _take_commands(self, tasks: asyncio.TaskGroup) -> None:
        async for message in self._line:
            await self._turns.wait()
            request = _read(message.data) if message.type is WSMsgType.TEXT else {}
            number, op = request.pop("id", None), str(request.pop("op", ""))
            if not isinstance(number, int) or (number in self._commands and op != "cancel"):
                error = 'a request is a JSON object with a new number as its "id"'
                await self._send({"id": None, "status": "error", "data": None, "error": error})
            elif op != "cancel":
                await self._room.acquire()
                task = self._commands[number] = tasks.create_task(self._run(number, op, request))
                task.add_done_callback(partial(self._forget, number))
            elif number in self._commands:
                self._commands[number].cancel()

    async def _run(self, number: int, op: str, arguments: dict[str, Any]) -> None:
        async def tell(event: Any) -> None:
            if op == "monitor":
                event = [row | {"hex": _shortened(row["hex"])} for row in event]
            await self._turns.wait()
            try:
                await self._send({"id": number, "event": event})
            except (ConnectionError, TimeoutError):
                raise asyncio.CancelledError from None  # no fault of the command's

        await self._turns.wait()
        result = await answer(self._daemon, op, arguments, self._caller(tell))
        await self._turns.wait()
        await self._send({"id": number, **result})

    def _forget(self, number: int, task: asyncio.Task[None]) -> None:
        del self._commands[number]
        self._room.release()

    async def _send(self, message: dict[str, Any]) -> None:
        """Nothing is queued here: a full socket holds up the sender, and news gets merged."""
        async with asyncio.timeout(_PATIENCE):
            await self._line.send_json(message)
        await self._turns.wait()


def _read(text: str) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(request := json.loads(text), dict):
            return request
    return {}


def _shortened(hex_: str) -> str:
    return hex_ if len(hex_) <= _MAX_HEX else f"{hex_[:_MAX_HEX]}…"
