"""Saves what a restore is about to overwrite, for callers that cannot keep a file themselves."""

import asyncio
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from daemon.failure import FailureError
from daemon.host.state_file import write_whole
from daemon.transfers.backup import as_file, fetch
from daemon.transfers.conversation import Conversation
from daemon.transfers.safety_names import new_safety_path
from translators.dumps.model import Place
from translators.dumps.restoring import summary


class SafetyCopy(NamedTuple):
    remark: str
    """A sentence that names the file, or says why there is none."""
    file: str | None = None


async def save_a_copy(
    conversation: Conversation, places: Sequence[Place], folder: Path
) -> SafetyCopy:
    """Save these places to a new file."""
    name = conversation.setup.name
    try:
        blocks = await fetch(conversation, places, "saving")
        if not blocks:
            return SafetyCopy(f"what {name} held is not saved, since it cannot be asked for that")
        path = await asyncio.to_thread(_write, folder, name, as_file(conversation, blocks))
    except FailureError as error:
        conversation.check()  # a restore that was cancelled, or has lost its cable, ends here
        return SafetyCopy(f"what {name} held is not saved: {error}")
    except OSError as error:
        return SafetyCopy(f"what {name} held is not saved: {folder}: {error.strerror}")
    left_out = summary(place for place in places if place not in blocks)
    remark = f"what {name} held is saved in {path}" + (f", except {left_out}" if left_out else "")
    return SafetyCopy(remark, str(path))


def _write(folder: Path, device: str, data: bytes) -> Path:
    path = new_safety_path(folder, device)
    write_whole(path, data)
    return path
