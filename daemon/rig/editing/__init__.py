"""Edits a hand-written rig file, and keeps its comments and layout."""

import os
from collections.abc import Mapping
from pathlib import Path

from daemon.failure import FailureError
from daemon.rig.editing.draft import Draft
from daemon.rig.loader import parse_rig
from translators.documents.document import MAX_BYTES
from translators.documents.text import decode_text, read_bytes


def with_map(path: Path, keys: Mapping[str, object]) -> bytes:
    """Return the file with a map added, in its own encoding and line ends, checked but unsaved."""
    draft = Draft(read_bytes(path, MAX_BYTES), str(path))
    draft.append("maps", keys, at_the_end=True)
    parse_rig(decode_text(draft.encoded()), path)
    return draft.encoded()


def check_writable(path: Path) -> None:
    file = path.resolve()
    for needed in (file, file.parent):
        if needed.exists() and not os.access(needed, os.W_OK):
            raise FailureError(
                f"you may not write to {needed}. For the service's rig, join its group with "
                "`sudo adduser $USER fivepin`, then log in again."
            )
