"""MIDI bytes to and from `struct snd_seq_event`, as the kernel's sound/asequencer.h has it.

    0 type   1 flags   2 tag   3 queue   4 time (8)   12 source (2)   14 destination (2)
    16 data (12):  a note      channel, key, velocity
                   a control   channel, 3 unused, number (4), value (4, signed)
                   a SysEx     length (4), pointer; the bytes follow the event

The pointer is all that differs on a 32-bit machine. It is never used here, and the event is 28
bytes either way. A SysEx that is read is padded to whole events; one that is written is not.
"""

import re
from collections.abc import Callable
from itertools import pairwise
from struct import Struct
from typing import Final

from translators.midi import messages as midi

Address = tuple[int, int]
"""A client's number, and that of one of its ports."""

EVENT_BYTES: Final = 28
SYSEX_EVENT_BYTES: Final = 256
"""The most SysEx in one event, as from hardware. PipeWire, for one, drops a longer event."""

_SYSTEM_CLIENT: Final = 0
_NO_QUEUE: Final = 253
_VARIABLE_LENGTH: Final = 0x04
_SYSEX: Final = 130
_CONTROL_14_BIT: Final = 14
_NRPN: Final = 15
_RPN: Final = 16
_UNSUBSCRIBED: Final = 67

_TYPES: Final = {
    midi.NOTE_ON: 6, midi.NOTE_OFF: 7, midi.POLY_PRESSURE: 8, midi.CONTROL: 10,
    midi.PROGRAM: 11, midi.PRESSURE: 12, midi.BEND: 13,
    midi.SONG_POSITION: 20, midi.SONG_SELECT: 21, midi.TIME_CODE: 22,
    midi.START: 30, midi.CONTINUE: 31, midi.STOP: 32, midi.CLOCK: 36,
    midi.TUNE_REQUEST: 40, midi.RESET: 41, midi.SENSING: 42,
}  # fmt: skip
_STATUSES: Final = bytes(
    next((status for status in _TYPES if _TYPES[status] == kind), 0) for kind in range(256)
)

_pack_header = Struct("=BBxB8x4B").pack
_pack_note = Struct("=16s3B9x").pack
_pack_control = Struct("=16sB3xIi").pack
_pack_sysex = Struct("=16sI8x").pack
_unpack_event = Struct("=BB10xB2xB3BxIi").unpack_from
_unpack_length = Struct("=16xI").unpack_from
_three_bytes = Struct("3B").pack

split = re.compile(
    rb"[\x80-\xbf\xe0-\xef\xf2][\0-\x7f]{2}|[\xc0-\xdf\xf1\xf3][\0-\x7f]|[\xf6\xf8\xfa-\xfc\xfe\xff]"
    rb"|[\xf0\0-\x7f][\0-\x7f]*\xf7?|\xf7"
).findall
"""Returns the whole messages and the pieces of SysEx in what is written to a port."""


class Encoder:
    """Makes the events from one port to another. It keeps no state between calls."""

    def __init__(self, source: Address, destination: Address) -> None:
        def header(kind: int, flags: int = 0) -> bytes:
            return _pack_header(kind, flags, _NO_QUEUE, *source, *destination)

        self._sysex_header = header(_SYSEX, _VARIABLE_LENGTH)
        self._headers = {
            status: header(_TYPES[status & 0xF0 if status < midi.SYSEX else status])
            for status in range(256)
            if midi.LENGTHS[status]
        }

    def encode(self, data: bytes) -> list[bytes]:
        """Return the events for some whole messages and pieces of SysEx."""
        parts = split(data)
        if len(data) > SYSEX_EVENT_BYTES:
            parts = [piece for part in parts for piece in _cut_to_fit(part)]
        return list(map(self._event, parts))

    def _event(self, message: bytes) -> bytes:
        status = message[0]
        header = self._headers.get(status)
        if header is None:
            return _pack_sysex(self._sysex_header, len(message)) + message
        channel = status & 0x0F if status < midi.SYSEX else 0
        if status < midi.CONTROL:
            return _pack_note(header, channel, message[1], message[2])
        if status < midi.PROGRAM:
            return _pack_control(header, channel, message[1], message[2])
        value = message[1] if len(message) > 1 else 0
        if len(message) == 3:
            value += (message[2] << 7) - (midi.BEND_CENTRE if status < midi.SYSEX else 0)
        return _pack_control(header, channel, 0, value)


def _cut_to_fit(part: bytes) -> list[bytes]:
    """Return pieces that each fit an event. None is left with one byte, which crashes rtpmidid."""
    starts = list(range(0, len(part), SYSEX_EVENT_BYTES))
    if starts[-1] == len(part) - 1 > 0:
        starts[-1] -= 1
    return [part[start:end] for start, end in pairwise([*starts, len(part)])]


def deliver(
    events: bytes,
    received: Callable[[int, bytes], None],
    announced: Callable[[], None],
    sender_left: Callable[[int], None] = lambda port: None,
) -> None:
    """Give each event that was read, as its port's number and MIDI bytes, to `received`.

    `announced` is called for the kernel's news of clients, ports and connections, and
    `sender_left` after the last event of a program that was connected to one of our ports.
    """
    position, end = 0, len(events)
    while position < end:
        kind, flags, client, port, channel, key, velocity, number, value = _unpack_event(
            events, position
        )
        status = _STATUSES[kind]
        if flags & _VARIABLE_LENGTH:
            (length,) = _unpack_length(events, position)
            if kind == _SYSEX and length:
                start = position + EVENT_BYTES
                received(port, events[start : start + length])
            position += length + -length % EVENT_BYTES
        elif midi.NOTE_OFF <= status < midi.CONTROL:
            received(port, _three_bytes(status | channel & 0x0F, key & 0x7F, velocity & 0x7F))
        elif status:
            received(port, _message(status, channel & 0x0F, number, value))
        elif kind in (_CONTROL_14_BIT, _NRPN, _RPN):
            received(port, _controls(kind, channel & 0x0F, number, value))
        elif client == _SYSTEM_CLIENT:
            # The kernel tells both ends of a connection, so see which end this is.
            event = events[position : position + EVENT_BYTES]
            if kind == _UNSUBSCRIBED and event[14:16] == event[18:20]:
                sender_left(port)
            announced()
        position += EVENT_BYTES


def _message(status: int, channel: int, number: int, value: int) -> bytes:
    if status == midi.CONTROL:
        return _three_bytes(status | channel, number & 0x7F, value & 0x7F)
    if status == midi.BEND:
        value = min(max(value + midi.BEND_CENTRE, 0), 0x3FFF)
    if status < midi.SYSEX:
        status |= channel
    return _three_bytes(status, value & 0x7F, value >> 7 & 0x7F)[: midi.LENGTHS[status]]


def _controls(kind: int, channel: int, number: int, value: int) -> bytes:
    """Return the control changes that one 14-bit, NRPN or RPN event stands for."""
    if kind != _CONTROL_14_BIT:
        msb, lsb = (midi.NRPN_MSB, midi.NRPN_LSB) if kind == _NRPN else (midi.RPN_MSB, midi.RPN_LSB)
        changes = [(msb, number >> 7), (lsb, number)]
        changes += [(midi.DATA_MSB, value >> 7), (midi.DATA_LSB, value)]
    elif number < 32:
        changes = [(number, value >> 7), (number + 32, value)]
    else:
        changes = [(number, value)]
    return b"".join(_message(midi.CONTROL, channel, *change) for change in changes)
