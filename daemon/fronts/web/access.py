"""Who may use the console."""

import asyncio
import hmac
import socket
from collections.abc import Mapping
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from aiohttp import web

from daemon.rig.services import WebTable, is_loopback

NEEDS_TOKEN = 4401
"""The WebSocket close code on which the page asks for the token."""
_TIME_TO_GREET = 5.0
_PAUSE_AFTER_A_GUESS = 0.5


class Access:
    def __init__(self, settings: WebTable) -> None:
        self._host = settings.host.lower()
        self._token = settings.token.get_secret_value() if settings.token else None
        self._machine = socket.gethostname().lower().partition(".")[0]

    def refusal(self, headers: Mapping[str, str]) -> str | None:
        """Return why a request is refused, or None. Host and Origin show up other sites' pages."""
        host = headers.get("Host", "").lower()
        if not self._is_our_name(host):
            return "The console does not answer to this name. Use the machine's address."
        if headers.get("Origin", f"http://{host}").lower().partition("://")[2] != host:
            return "The console does not answer to other sites' pages."
        return None

    async def admits(self, websocket: web.WebSocketResponse) -> bool:
        """Check the token. It comes as the first message, which keeps it out of URLs and logs."""
        given = None
        with suppress(TimeoutError, TypeError, ValueError, KeyError, RecursionError):
            async with asyncio.timeout(_TIME_TO_GREET):
                given = str((await websocket.receive_json())["token"]).encode()
        if given is None:
            await websocket.close()
            return False
        if await self.accepts(given):
            return True
        await websocket.close(code=NEEDS_TOKEN)
        return False

    async def accepts(self, token: bytes) -> bool:
        if self._token is None or hmac.compare_digest(token, self._token.encode()):
            return True
        if token:
            await asyncio.sleep(_PAUSE_AFTER_A_GUESS)
        return False

    def _is_our_name(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        if is_loopback(name):
            return True
        if self._token is None:
            return False
        with suppress(ValueError):
            return bool(ip_address(name))
        # Home routers add a domain of their own: pi.local, pi.lan, pi.fritz.box.
        return name == self._host or name.partition(".")[0] == self._machine
