"""One open console: its commands come in, and updates of the rig go out.

A request is `{"id": ..., "op": ..., ...}`, and its events and its answer carry the same id.
`{"id": ..., "op": "cancel"}` ends a command that runs on, such as the monitor or a restore.
With a `device`, it is the command `cancel`, which reaches a transfer that another browser began.
"""

import asyncio
import json
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import cast

from aiohttp import WSMsgType, web

from daemon.commands.answers import TrafficRow, error_reply
from daemon.commands.command import ON_PURPOSE, Caller
from daemon.commands.console.table import CONSOLE_COMMANDS
from daemon.commands.dispatch import answer
from daemon.commands.service import Service
from daemon.fronts.web.updates import Updates
from daemon.rig.services import WebTable

_MAX_COMMANDS = 32
_PATIENCE = 10.0
"""Seconds after which a browser that reads nothing is dropped. Its page reconnects on waking."""
_MAX_HEX = 3 * 24


class Browser:
    def __init__(
        self, service: Service, settings: WebTable, websocket: web.WebSocketResponse
    ) -> None:
        self._service = service
        self._caller = partial(
            Caller,
            settings.allow_raw,
            settings.allow_memory_writes,
            needs_a_safety_copy=True,
            may_edit=settings.allow_editing,
        )
        self._websocket = websocket
        self._commands: dict[int, asyncio.Task[None]] = {}
        self._room = asyncio.Semaphore(_MAX_COMMANDS)

    async def serve(self) -> None:
        """Serve the browser until it disconnects, falls silent or stops reading."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._send_updates())
                await self._take_commands(tasks)
                raise ConnectionResetError  # which ends the other tasks too
        except* (ConnectionError, TimeoutError):
            pass

    async def _send_updates(self) -> None:
        caller = self._caller()
        await self._send({"may": {"edit": caller.may_edit, "restore": caller.may_write_memory}})
        with Updates(self._service) as updates:
            while True:
                for item in updates.items():
                    await (self._send(item) if item else asyncio.sleep(0))
                await updates.next_tick()

    async def _take_commands(self, tasks: asyncio.TaskGroup) -> None:
        async for message in self._websocket:
            await asyncio.sleep(0)
            request = _read(message.data) if message.type is WSMsgType.TEXT else {}
            number, op = request.pop("id", None), str(request.pop("op", ""))
            is_new = op != "cancel" or "device" in request
            if not isinstance(number, int) or (is_new and number in self._commands):
                error = 'a request is a JSON object with a new number as its "id"'
                await self._send({"id": None, **error_reply(error)})
            elif is_new:
                await self._room.acquire()
                task = self._commands[number] = tasks.create_task(self._run(number, op, request))
                task.add_done_callback(partial(self._forget, number))
            elif number in self._commands:
                self._commands[number].cancel(ON_PURPOSE)

    async def _run(self, number: int, op: str, arguments: dict[str, object]) -> None:
        async def tell(event: object) -> None:
            if op == "monitor":
                rows = cast(list[TrafficRow], event)
                event = [row | {"hex": _shortened(row["hex"])} for row in rows]
            try:
                await self._send({"id": number, "event": event})
            except (ConnectionError, TimeoutError):
                raise asyncio.CancelledError from None  # no fault of the command's

        result = await answer(self._service, op, arguments, self._caller(tell), CONSOLE_COMMANDS)
        await self._send({"id": number, **result})

    def _forget(self, number: int, task: asyncio.Task[None]) -> None:
        del self._commands[number]
        self._room.release()

    async def _send(self, message: Mapping[str, object]) -> None:
        """Send a message with no queue: a full socket holds up the sender, and updates merge."""
        async with asyncio.timeout(_PATIENCE):
            await self._websocket.send_json(message)
        await asyncio.sleep(0)


def _read(text: str) -> dict[str, object]:
    with suppress(ValueError, RecursionError):
        if isinstance(request := json.loads(text), dict):
            return request
    return {}


def _shortened(hex_: str) -> str:
    return hex_ if len(hex_) <= _MAX_HEX else f"{hex_[:_MAX_HEX]}…"
