"""The tracks of a Standard MIDI File, event by event.

mido is not used, since it takes each packet of a long SysEx for a whole message, refuses escapes
and unknown chunks, and needs seconds a megabyte.
"""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from translators.midi.messages import CLOCK, END_OF_SYSEX, LENGTHS, SYSEX

META = 0xFF

_TRACK = b"MTrk"
_CHUNK_HEAD = 8
_HEADER = struct.Struct(">8xHHH")
_END_OF_TRACK = b"\xff\x2f"
_PADDING = b"\x00\x1a"
_LONGEST_QUANTITY = 4
_is_padding = re.compile(b"[%s]*" % _PADDING).fullmatch


class DamageError(ValueError):
    def __init__(self, cause: str, offset: int) -> None:
        super().__init__(f"this MIDI file is damaged: {cause} at offset {offset}")


class TrackEvent(NamedTuple):
    tick: int
    status: int
    """SYSEX for a message's first packet; END_OF_SYSEX for a later one, or for an escape."""
    data: bytes
    """The bytes to send. For a meta event, which sends nothing, its type and then its content."""
    offset: int
    is_whole: bool


class MidiFile:
    """A MIDI file, read as far as it makes sense. The caller decides what damage to accept."""

    def __init__(self, file: bytes) -> None:
        if len(file) < _HEADER.size:
            raise DamageError("it is cut off", len(file))
        self.format, promised, self.division = _HEADER.unpack_from(file)
        self._file = file
        self._tracks: list[tuple[int, int]] = []
        at, in_a_track = 0, False
        while at + _CHUNK_HEAD <= len(file):
            start = at + _CHUNK_HEAD
            end = start + int.from_bytes(file[at + 4 : start])
            if in_a_track := file.startswith(_TRACK, at):  # other chunks are some program's own
                self._tracks.append((start, min(end, len(file))))
            at = end
        self.lacks_tracks = len(self._tracks) < promised
        # After the last track, what looks like the start of a chunk is padding.
        has_ended = file.rstrip(_PADDING).endswith(_END_OF_TRACK)
        self.is_cut_off = at > len(file) and (in_a_track or self.lacks_tracks) and not has_ended

    def tracks(self) -> list[Iterator[TrackEvent]]:
        return [_events(self._file, start, end) for start, end in self._tracks]


def _events(file: bytes, at: int, end: int) -> Iterator[TrackEvent]:
    tick = running_status = 0
    while True:
        delay, offset = _quantity(file, at)
        if offset >= end:
            return
        tick += delay
        status = file[offset]
        if status == META:
            size, start = _quantity(file, offset + 2)
            head = file[offset + 1 : offset + 2]
        elif status in (SYSEX, END_OF_SYSEX):
            size, start = _quantity(file, offset + 1)
            # Some programs write the F0 a second time, as part of the content.
            head = b"\xf0" if status == SYSEX and not file.startswith(b"\xf0", start) else b""
        elif LENGTHS[status]:
            size, start, head = LENGTHS[status], offset, b""
            running_status = status if status < SYSEX else running_status
        elif status < 0x80 and running_status:
            status = running_status
            size, start, head = LENGTHS[status] - 1, offset, bytes((status,))
        else:
            raise DamageError("no event starts", offset)
        at = start + size
        yield TrackEvent(tick, status, head + file[start : min(at, end)], offset, at <= end)
        if file.startswith(_END_OF_TRACK, offset) and _is_padding(file, at, end):
            return


def _quantity(file: bytes, at: int) -> tuple[int, int]:
    """Return the variable-length quantity at offset `at`, and the offset after it."""
    number = 0
    for byte in file[at : at + _LONGEST_QUANTITY]:
        number, at = number << 7 | byte & 0x7F, at + 1
        if byte < 0x80:
            break
    return number, at


def join_packets(events: Iterator[TrackEvent]) -> Iterator[TrackEvent]:
    """Yield the events with the packets of each SysEx joined, at the time of the last packet."""
    packets: list[TrackEvent] = []

    def joined() -> Iterator[TrackEvent]:
        if packets:
            data = b"".join(packet.data for packet in packets)
            yield packets[-1]._replace(status=SYSEX, data=data)
            packets.clear()

    for event in events:
        is_packet = event.status in (SYSEX, END_OF_SYSEX)
        if is_packet and SYSEX in event.data:
            if event.data[0] == SYSEX:
                yield from joined()  # the previous SysEx had no F7
        elif not (is_packet and packets and min(event.data, default=CLOCK) < CLOCK):
            yield event  # a real-time escape may come even between two packets
            continue
        packets.append(event)
        if event.data.rfind(END_OF_SYSEX) > event.data.rfind(SYSEX):
            yield from joined()
    yield from joined()
