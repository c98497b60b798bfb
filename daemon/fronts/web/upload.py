"""Takes in a dump file or a whole rig by POST, since the WebSocket carries only small messages."""

import asyncio

from aiohttp import web

from daemon.commands.command import Caller
from daemon.commands.console.background import on_a_thread
from daemon.commands.console.sound_folder import MAX_BYTES, SoundFolder, Uploaded
from daemon.commands.console.whole_rig import rig_archive
from daemon.commands.console.whole_rig.putting_back import PutBackPlan, put_back
from daemon.commands.service import Service
from daemon.failure import FailureError
from translators.documents.text import MEGABYTE

_PIECE = 32 << 10
_PATIENCE = 120.0


async def take_upload(request: web.BaseRequest, folder: SoundFolder) -> Uploaded:
    """Save an uploaded file in the sounds folder, unless that has it already."""
    name = request.query.get("name", "")
    try:
        data = await _body(request, MAX_BYTES)
    except FailureError as error:
        raise FailureError(f"{name[:80]} is not saved: {error}") from None
    return await on_a_thread(folder.add_upload, name, data)


async def take_rig(request: web.BaseRequest, service: Service, caller: Caller) -> PutBackPlan:
    """Say what an uploaded rig would change, and with `agreed` in the query, put it back."""
    data = await _body(request, rig_archive.MAX_BYTES)
    return await put_back(service, caller, data, request.query.get("agreed"))


async def _body(request: web.BaseRequest, limit: int) -> bytes:
    pieces, size = [], 0
    try:
        async with asyncio.timeout(_PATIENCE):
            async for piece in request.content.iter_chunked(_PIECE):
                pieces.append(piece)
                if (size := size + len(piece)) > limit:
                    raise FailureError(f"it is larger than {limit // MEGABYTE} MB")
                await asyncio.sleep(0)
    except TimeoutError:
        raise FailureError("it did not all arrive") from None
    return await on_a_thread(b"".join, pieces)
