"""The reports that a relay sends to the daemon. The daemon sends a relay only MIDI bytes."""

from collections.abc import Iterator
from enum import IntEnum
from struct import Struct

_HEADER = Struct("=BI")  # kind, length of the body


class Report(IntEnum):
    RECEIVED = 0
    CONNECTED = 1
    OVERFLOWED = 2
    FAILED = 3
    REFUSED = 4

    def pack(self, body: bytes = b"") -> bytes:
        return _HEADER.pack(self, len(body)) + body


def take_reports(stream: bytearray) -> Iterator[tuple[Report, bytes]]:
    """Remove the whole reports from the front of `stream`."""
    while len(stream) >= _HEADER.size:
        kind, length = _HEADER.unpack_from(stream)
        end = _HEADER.size + length
        if len(stream) < end:
            return
        body = bytes(stream[_HEADER.size : end])
        del stream[:end]
        yield Report(kind), body
