"""Saves what a restore is about to overwrite, for callers that cannot keep a file themselves."""

import asyncio
from collections.abc import Sequence
from datetime import datetime
from itertools import count
from pathlib import Path

from daemon.failure import FailureError
from daemon.host.state_file import write_whole
from daemon.transfers.backup import as_file, fetch
from daemon.transfers.conversation import Conversation
from translators.dumps.model import Place
from translators.dumps.restoring import summary


async def save_a_copy(conversation: Conversation, places: Sequence[Place], folder: Path) -> str:
    """Return a remark that says where it is, or why there is none."""
    name = conversation.setup.name
    try:
        blocks = await fetch(conversation, places, "saving")
        if not blocks:
            return f"what {name} held is not saved, since it cannot be asked for that"
        path = await asyncio.to_thread(_write, folder, name, as_file(conversation, blocks))
    except FailureError as error:
        conversation.check()  # a restore that was cancelled, or has lost its cable, ends here
        return f"what {name} held is not saved: {error}"
    except OSError as error:
        return f"what {name} held is not saved: {folder}: {error.strerror}"
    left_out = summary(place for place in places if place not in blocks)
    return f"what {name} held is saved in {path}" + (f", except {left_out}" if left_out else "")


def _write(folder: Path, device: str, data: bytes) -> Path:
    stem = f"{device}-{datetime.now():%Y%m%d-%H%M%S}"
    path = next(p for n in count(1) if not (p := folder / f"{stem}-{n}.syx").exists())
    write_whole(path, data)
    return path
