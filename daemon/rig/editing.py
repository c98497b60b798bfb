"""Changes a rig file that a person has written, and leaves all the rest of it as it was."""

import os
from collections.abc import Mapping
from pathlib import Path

import tomlkit
from tomlkit.items import Array

from daemon.failure import FailureError
from daemon.rig.loader import parse_rig
from translators.documents.document import MAX_BYTES
from translators.documents.text import decode_text, exact_encoding, read_bytes


def with_map(path: Path, keys: Mapping[str, object]) -> bytes:
    """The file with one more map, in its own encoding and line ends. It is checked, not saved."""
    before = read_bytes(path, MAX_BYTES)
    encoding, errors = exact_encoding(before), "surrogateescape"
    text = before.decode(encoding, errors)
    mark = "\ufeff" * text.startswith("\ufeff")
    try:
        after = (mark + _add(text.lstrip("\ufeff").rstrip("\0\x1a"), keys)).encode(encoding, errors)
    except UnicodeEncodeError:
        raise FailureError(f"{path} has no letters for this map; save it as UTF-8") from None
    parse_rig(decode_text(after), path)
    return after


def check_writable(path: Path) -> None:
    file = path.resolve()
    for needed in (file, file.parent):
        if needed.exists() and not os.access(needed, os.W_OK):
            raise FailureError(
                f"you may not write to {needed}. For the service's rig, join its group with "
                "`sudo adduser $USER fivepin`, then log in again."
            )


def _add(text: str, keys: Mapping[str, object]) -> str:
    line_end = next((end for end in ("\r\n", "\r") if end in text), "\n")
    document = tomlkit.parse(text.replace("\r", "\n") if line_end == "\r" else text)
    listed = next((item for key, item in document.items() if key.lower() == "maps"), None)
    if isinstance(listed, Array):  # maps = [{ ... }], which no [[maps]] may follow
        entry = tomlkit.inline_table()
        entry.update(keys)
        listed.append(entry)
        return tomlkit.dumps(document).replace("\r\n", "\n").replace("\n", line_end)
    # At the very end: tomlkit would gather scattered [[maps]], and part them from their comments.
    gap = "\n" if text.endswith(line_end) else "\n\n"
    return text + (gap + tomlkit.dumps({"maps": [dict(keys)]})).replace("\n", line_end)
