"""The DX7 voices in a SoundDiver library, a .LIB file.

No description of it was found. This is the layout of a real library, whose voices are those of a
known bank. Each entry carries the sum of its data, so one of any other layout is not misread.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from translators.dumps.model import Block, banks_of
from translators.dumps.yamaha_dx7ii import BANK, SUPPLEMENTS

# Chunks as in any IFF file, but with names and numbers alike stored backwards.
is_library = re.compile(rb"MROF....BLSS", re.S).match
_FIRST_CHUNK, _CHUNK_HEAD = 12, 8
_ENTRY = b"TNEL"
_DX7_VOICE = b"\x00\x04\x00\x00"
_SUM, _FIRST_FIELD = slice(8, 12), 12
_NAME_FIELD, _DATA_FIELD = 1, 3
_NAME_SIZE = 10
_BEFORE_NAME = BANK.size - _NAME_SIZE
_field_head = re.compile(rb"([^\0])([\x80-\xff]{0,3}[\0-\x7f])").match
_ASCII = bytes(byte if byte < 128 else ord("?") for byte in range(256))


class Library(NamedTuple):
    blocks: list[Block]
    unread: int
    """The number of entries that hold something other than a DX7 voice."""


def read_library(file: bytes) -> Library:
    """Return the DX7 voices of a SoundDiver library. Raise ValueError if it is damaged."""
    voices, supplements, unread = [], [], 0
    for at, entry in _entries(file):
        fields = dict(_fields(entry))
        data = fields.get(_DATA_FIELD, b"")
        if not entry.startswith(_DX7_VOICE) or len(data) != _BEFORE_NAME + SUPPLEMENTS.size:
            unread += bool(data) or entry.startswith(_DX7_VOICE)
        elif sum(data) != int.from_bytes(entry[_SUM], "little") or not data.isascii():
            raise ValueError(f"offset {at}: a voice of this SoundDiver library has a wrong sum")
        else:
            name = fields.get(_NAME_FIELD, b"")[:_NAME_SIZE].ljust(_NAME_SIZE).translate(_ASCII)
            voices.append(data[:_BEFORE_NAME] + name)
            supplements.append(data[_BEFORE_NAME:])
    pairs = zip(banks_of(SUPPLEMENTS, supplements), banks_of(BANK, voices), strict=True)
    return Library([block for pair in pairs for block in pair], unread)


def _entries(file: bytes) -> Iterator[tuple[int, bytes]]:
    at, end = _FIRST_CHUNK, _chunk_end(file, 0)
    while at < end:
        following = _chunk_end(file, at)
        if file.startswith(_ENTRY, at):
            yield at, file[at + _CHUNK_HEAD : following]
        at = following


def _chunk_end(file: bytes, at: int) -> int:
    end = at + _CHUNK_HEAD + int.from_bytes(file[at + 4 : at + _CHUNK_HEAD], "little")
    if end > len(file):
        raise ValueError(f"offset {len(file)}: this SoundDiver library is cut off")
    return end


def _fields(entry: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield an entry's fields. Each is a tag, a length written as in a MIDI file, and the data."""
    at = _FIRST_FIELD
    while head := _field_head(entry, at):
        size = 0
        for byte in head[2]:
            size = size << 7 | byte & 0x7F
        at = head.end() + size
        yield head[1][0], entry[head.end() : at]
