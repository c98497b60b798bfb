"""Cuts a MIDI byte stream into whole messages, wherever the stream was split."""

import re
from collections import Counter

from translators.midi.messages import CLOCK, END_OF_SYSEX, LENGTHS, SYSEX

MAX_SYSEX_BYTES = 1 << 20

_next_status = re.compile(rb"[\x80-\xff]").search


class StreamParser:
    """The parser of one input. `discarded` counts the bytes that it dropped, by reason."""

    def __init__(self) -> None:
        self.discarded: Counter[str] = Counter()
        self.oversized = 0
        self.sysex_size = 0
        """Bytes seen of the SysEx now arriving; zero between messages."""
        self.running_status = 0
        self.partial = bytearray()

    def feed(self, data: bytes) -> list[bytes]:
        """Return the messages that `data` completes, each with its own status byte."""
        # The one shortcut: a live port nearly always delivers one whole note or controller.
        if len(data) == 3 and not self.partial and not self.sysex_size:
            status, first, second = data
            if LENGTHS[status] == 3 and status < SYSEX and first < 0x80 and second < 0x80:
                self.running_status = status
                return [data]

        messages: list[bytes] = []
        position, end = 0, len(data)
        while position < end:
            byte = data[position]
            if byte >= 0x80:
                self._take_status(byte, messages)
            elif self.sysex_size:
                position = self._take_sysex_data(data, position)
                continue
            else:
                self._take_data(byte, messages)
            position += 1
        return messages

    def reset(self) -> None:
        """Give up on the message in progress, after silence or a gap in the stream."""
        if self.sysex_size > MAX_SYSEX_BYTES:
            self.discarded["oversized_sysex"] += self.sysex_size
        elif self.sysex_size:
            self.discarded["cut_off_sysex"] += self.sysex_size
        elif self.partial:
            self.discarded["cut_off_message"] += len(self.partial)
        self.partial.clear()
        self.sysex_size = self.running_status = 0

    def _take_status(self, status: int, messages: list[bytes]) -> None:
        if status == END_OF_SYSEX and self.sysex_size:
            self._extend_sysex(b"\xf7")
            if self.partial:
                messages.append(bytes(self.partial))
                self.partial.clear()
                self.sysex_size = 0
            self.reset()
            return
        if status < CLOCK:  # real-time bytes may fall anywhere and disturb nothing
            self.reset()
        if status == SYSEX:
            self._extend_sysex(b"\xf0")
        elif LENGTHS[status] == 1:
            messages.append(bytes((status,)))
        elif LENGTHS[status]:
            self.partial.append(status)
            self.running_status = status if status < SYSEX else 0
        else:
            self.discarded["stray_status"] += 1

    def _take_data(self, byte: int, messages: list[bytes]) -> None:
        partial = self.partial
        if not partial:
            if not self.running_status:
                self.discarded["stray_data"] += 1
                return
            partial.append(self.running_status)
        partial.append(byte)
        if len(partial) == LENGTHS[partial[0]]:
            messages.append(bytes(partial))
            partial.clear()

    def _take_sysex_data(self, data: bytes, start: int) -> int:
        status = _next_status(data, start)
        end = status.start() if status else len(data)
        self._extend_sysex(data[start:end])
        return end

    def _extend_sysex(self, piece: bytes) -> None:
        self.sysex_size += len(piece)
        if self.sysex_size <= MAX_SYSEX_BYTES:
            self.partial += piece
        elif self.partial:
            self.partial.clear()
            self.oversized += 1


def split_messages(data: bytes) -> list[bytes]:
    """Split `data` into messages. Raise ValueError if it holds anything but whole messages."""
    parser = StreamParser()
    messages = parser.feed(data)
    parser.reset()
    if parser.discarded:
        causes = ", ".join(cause.replace("_", " ") for cause in parser.discarded)
        raise ValueError(f"these bytes are not whole MIDI messages: {causes}")
    return messages
