"""A console's WebSocket without a browser."""

import asyncio
import json
from contextlib import asynccontextmanager

import aiohttp

from tests.harness.live import PATIENCE, wait_for


def console_url(live):
    return wait_for(lambda: live.status().get("web", {}).get("url"), "the console to listen")


class Line:
    def __init__(self, socket):
        self.socket = socket
        self.heard = []
        self._last_id = 0

    async def until(self, fits):
        async with asyncio.timeout(PATIENCE):
            while True:
                self.heard.append(json.loads(await self.socket.receive_str()))
                if fits(self.heard[-1]):
                    return self.heard[-1]

    async def send(self, op, **arguments):
        self._last_id += 1
        await self.socket.send_json({"id": self._last_id, "op": op, **arguments})
        return self._last_id

    async def ask(self, op, **arguments):
        number = await self.send(op, **arguments)
        return await self.until(lambda message: message.get("id") == number)

    async def outcome(self, op, **arguments):
        """The data of a command that succeeds, whatever events come first."""
        number = await self.send(op, **arguments)
        answer = await self.until(lambda each: each.get("id") == number and "status" in each)
        assert answer["status"] == "ok", f"{op}: {answer['error']}"
        return answer["data"]

    def all(self, subject):
        return [item for message in self.heard for item in message.get(subject, ())]


@asynccontextmanager
async def open_line(url, token="", **options):
    async with aiohttp.ClientSession() as client, client.ws_connect(f"{url}live", **options) as ws:
        await ws.send_json({"token": token})
        yield Line(ws)
