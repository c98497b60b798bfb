"""The SysEx in a Standard MIDI File.

Not through mido, which takes each packet of a long dump for a whole message, refuses a file for
one bad byte, and needs seconds a megabyte.
"""

from collections.abc import Iterator

from translators.midi.messages import END_OF_SYSEX, LENGTHS, SYSEX

_TRACK = b"MTrk"
_META = 0xFF
_CHUNK_HEAD = 8
_LONGEST_QUANTITY = 4


def sysex_in(file: bytes) -> bytes:
    """Track by track, as it would come down a cable; or a ValueError that names the damage."""
    pieces: list[bytes] = []
    at = 0
    while at + _CHUNK_HEAD <= len(file):
        start = at + _CHUNK_HEAD
        end = start + int.from_bytes(file[at + 4 : start])
        if file.startswith(_TRACK, at):
            pieces += _track(file, start, min(end, len(file)))
        at = end
    data = b"".join(pieces)
    # A SysEx that the cut goes through shows the damage by itself, and what came before is kept.
    if at > len(file) and data[-1:] in (b"", bytes((END_OF_SYSEX,))) and not _has_ended(file):
        raise ValueError(f"this MIDI file is damaged: it is cut off at offset {len(file)}")
    return data


def _has_ended(file: bytes) -> bool:
    """Then what looked like a chunk was padding."""
    return file.rstrip(b"\x00\x1a").endswith(b"\xff\x2f")


def _track(file: bytes, at: int, end: int) -> Iterator[bytes]:
    running_status = 0
    while (at := _quantity(file, at)[1]) < end:
        status = file[at]
        if status in (SYSEX, END_OF_SYSEX, _META):
            size, start = _quantity(file, at + 1 + (status == _META))
            at = start + size
            if status != _META:  # an F7 event carries the next packet of the F0 before it
                yield (b"\xf0" if status == SYSEX else b"") + file[start : min(at, end)]
        elif LENGTHS[status]:
            running_status = status
            at += LENGTHS[status]
        elif status < 0x80 and running_status:
            at += LENGTHS[running_status] - 1
        else:
            raise ValueError(f"this MIDI file is damaged: no event starts at offset {at}")


def _quantity(file: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits a byte, and where it ends."""
    number = 0
    for byte in file[at : at + _LONGEST_QUANTITY]:
        number, at = number << 7 | byte & 0x7F, at + 1
        if byte < 0x80:
            break
    return number, at
