"""Takes in a dump file. It comes by POST, since the WebSocket carries only small messages."""

import asyncio

from aiohttp import web

from daemon.commands.console.background import on_a_thread
from daemon.commands.console.sound_folder import MAX_BYTES, SoundFolder
from daemon.failure import FailureError
from translators.documents.text import MEGABYTE

_PIECE = 32 << 10
_PATIENCE = 120.0


async def take_upload(request: web.BaseRequest, folder: SoundFolder) -> str:
    """Save an uploaded file in the sounds folder, and return the name that it got."""
    name, pieces, size = request.query.get("name", ""), [], 0
    try:
        async with asyncio.timeout(_PATIENCE):
            async for piece in request.content.iter_chunked(_PIECE):
                pieces.append(piece)
                if (size := size + len(piece)) > MAX_BYTES:
                    raise FailureError(
                        f"{name[:80]} is not saved: it is larger than {MAX_BYTES // MEGABYTE} MB"
                    )
                await asyncio.sleep(0)
    except TimeoutError:
        raise FailureError(f"{name[:80]} is not saved: it did not all arrive") from None
    return await on_a_thread(lambda: folder.add_upload(name, b"".join(pieces)))
