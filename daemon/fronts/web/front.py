"""Serves the console's files and its WebSocket."""

import asyncio
import os
import socket
from contextlib import suppress
from http import HTTPStatus
from importlib.resources import files
from urllib.parse import unquote_to_bytes

import structlog
from aiohttp import web

from daemon.commands.command import Caller
from daemon.commands.service import Service
from daemon.failure import FailureError
from daemon.fronts.web.access import Access
from daemon.fronts.web.browser import Browser
from daemon.fronts.web.upload import take_rig, take_upload
from daemon.rig.services import WebTable

MAX_BROWSERS = 32
_MAX_REQUEST_BYTES = 16 << 10
_PING = 10.0
_RETRY = 2.0
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
# Read on import, which is on a thread, so that serving a page never touches the disk.
_FILES = {f"/{file.name}": file.read_bytes() for file in (files(__package__) / "static").iterdir()}

log = structlog.get_logger()


async def serve(service: Service, settings: WebTable) -> None:
    status = service.front_status
    if settings.refusal:
        status["web"] = {"problem": settings.refusal}
        log.error(f"web: {settings.refusal}", part="web")
        return
    console = _Console(service, settings)
    server = web.Server(console.answer, access_log=None, handler_cancellation=True)
    runner = web.ServerRunner(server, shutdown_timeout=0.1)
    await runner.setup()
    try:
        while problem := await _listen(runner, settings):
            if status.get("web") != {"problem": problem}:
                log.warning(f"web: {problem}", part="web")
            status["web"] = {"problem": problem}
            await asyncio.sleep(_RETRY)
        url = _url(settings.host, runner.addresses[0][1])
        status["web"] = {"url": url}
        log.info(f"the console is at {url}", part="web", url=url)
        await asyncio.Future()
    finally:
        await runner.cleanup()


class _Console:
    def __init__(self, service: Service, settings: WebTable) -> None:
        self._service = service
        self._settings = settings
        self._access = Access(settings)
        self._browsers = 0
        self._putting_back = asyncio.Lock()  # one at a time, since each is held in memory

    async def answer(self, request: web.BaseRequest) -> web.StreamResponse:
        if refusal := self._access.refusal(request.headers):
            raise web.HTTPForbidden(text=refusal, headers=_HEADERS)
        if request.method == "POST" and request.path in ("/upload", "/put-back"):
            return await self._upload(request)
        if request.method not in ("GET", "HEAD"):
            raise web.HTTPMethodNotAllowed(request.method, ("GET", "HEAD"))
        if request.path == "/live":
            return await self._talk(request)
        path = "/index.html" if request.path == "/" else request.path
        if path not in _FILES:
            raise web.HTTPNotFound
        kind = _TYPES.get(path.rpartition(".")[2])
        return web.Response(body=_FILES[path], content_type=kind, charset="utf-8", headers=_HEADERS)

    async def _upload(self, request: web.BaseRequest) -> web.Response:
        token = unquote_to_bytes(request.headers.get("Authorization", "").partition(" ")[2])
        if not await self._access.accepts(token):
            raise web.HTTPUnauthorized(text="That is not the token.", headers=_HEADERS)
        settings = self._settings
        caller = Caller(
            settings.allow_raw, settings.allow_memory_writes, may_edit=settings.allow_editing
        )
        try:
            caller.require_editing()
            if request.path == "/put-back":
                async with self._putting_back:
                    plan = await take_rig(request, self._service, caller)
                return web.json_response(plan, headers=_HEADERS)
            file, is_new = await take_upload(request, self._service.sound_folder)
        except FailureError as error:
            raise web.HTTPBadRequest(text=str(error), headers=_HEADERS) from None
        status = HTTPStatus.OK if is_new else HTTPStatus.ALREADY_REPORTED
        return web.Response(text=file, status=status, headers=_HEADERS)

    async def _talk(self, request: web.BaseRequest) -> web.StreamResponse:
        if self._browsers >= MAX_BROWSERS:
            raise web.HTTPServiceUnavailable(text=f"{MAX_BROWSERS} consoles are already open.")
        websocket = web.WebSocketResponse(
            compress=False, heartbeat=_PING, max_msg_size=_MAX_REQUEST_BYTES, timeout=1
        )
        self._count_browsers(1)
        try:
            with suppress(ConnectionError):
                await websocket.prepare(request)
                if await self._access.admits(websocket):
                    await Browser(self._service, self._settings, websocket).serve()
        finally:
            self._count_browsers(-1)
            # A polite close would wait for a frozen browser to read what is still buffered.
            if websocket.prepared and request.transport:
                request.transport.abort()
        return websocket

    def _count_browsers(self, change: int) -> None:
        self._browsers += change
        status = self._service.front_status.get("web", {})
        status.pop("browsers", None)
        if self._browsers:
            status["browsers"] = self._browsers


async def _listen(runner: web.ServerRunner, settings: WebTable) -> str | None:
    """Start listening. Return why that failed, or None if it worked."""
    site = web.TCPSite(runner, settings.host, settings.port)
    try:
        await site.start()
    except OSError as error:
        await site.stop()
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        return f"cannot listen on {settings.host} port {settings.port}: {cause}. Still trying."
    return None


def _url(host: str, port: int) -> str:
    if host in ("0.0.0.0", "::"):
        host = f"{socket.gethostname().partition('.')[0]}.local"
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
