"""Extracts a dump's bytes from a MIDI file, an IFF file, hex text or plain SysEx."""

import re
from typing import NamedTuple

from translators.documents.text import decode_text
from translators.dumps.midi_file import sysex_in
from translators.midi.files import MIDI_FILE_MARK
from translators.midi.messages import SYSEX, from_hex

_HEADER_ROOM = 256
"""RIFF and MacBinary put a header of their own before a MIDI file."""
_not_text = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]").search
_without_comment = re.compile(r"[^#;/]*").match
_starts_sysex = re.compile(r"[\s,]*(0x|\$)?f0", re.IGNORECASE).match
_iff_body = re.compile(rb"FORM.*?BODY(.{4})(?=\xf0)", re.S).match
"""Finds the dump at the end of a .VBk file, past scripts with scraps that look like dumps."""


class Unwrapped(NamedTuple):
    data: bytes
    counted_in: str = ""
    """Words to follow an offset in an error, if it does not count the file's own bytes."""


def unwrap(file: bytes) -> Unwrapped:
    """Return the dump's bytes from inside a file. Raise ValueError if the container is damaged."""
    start = file.find(MIDI_FILE_MARK + b"\0\0\0\6", 0, _HEADER_ROOM)
    if start >= 0 or file.startswith(MIDI_FILE_MARK):
        return Unwrapped(sysex_in(file[max(start, 0) :]), " of its SysEx")
    if body := _iff_body(file):
        return Unwrapped(file[body.end() :][: int.from_bytes(body[1])], " of its SysEx")
    if file[:1] != bytes((SYSEX,)) and not _not_text(text := decode_text(file)):
        return Unwrapped(_from_text(text), " of the bytes that it spells")
    return Unwrapped(file)


def _from_text(text: str) -> bytes:
    try:
        return bytes.fromhex(text)
    except ValueError:
        pass
    data = bytearray()
    for number, line in enumerate(text.split("\n"), 1):
        written = _without_comment(line)
        assert written
        try:
            data += from_hex(written[0])
        except ValueError as error:
            # A title or a remark may stand between messages, but not inside one.
            if _starts_sysex(line) or (data and data[-1] != 0xF7):
                raise ValueError(f"line {number}: {error}") from None
    return bytes(data)
