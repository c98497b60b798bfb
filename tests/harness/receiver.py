"""A MIDI receiver after the specification, with nothing of fivepin's in it."""

from collections import Counter
from typing import NamedTuple

BYTE = 1 / 3125
_DATA_BYTES = {
    0x80: 2,
    0x90: 2,
    0xA0: 2,
    0xB0: 2,
    0xC0: 1,
    0xD0: 1,
    0xE0: 2,
    0xF1: 1,
    0xF2: 2,
    0xF3: 1,
}
_AT_POWER_ON = {11: 127, "bend": 0x2000}


class Heard(NamedTuple):
    begins: float
    ends: float
    message: bytes
    controls: dict
    """For a note-on or a program change, its channel's controllers at that moment."""


class Receiver:
    """It ignores All Notes Off, counts note-ons, and plays on while its cable is out."""

    def __init__(self, now):
        self.log = []
        self.notes = Counter()
        self._controls = [dict(_AT_POWER_ON) for _ in range(16)]
        self._now, self._wire_free_at = now, 0
        self._status, self._message, self._begins = None, bytearray(), 0

    def control(self, name, channel=0):
        return self._controls[channel].get(name, 0)

    def sounding(self):
        held = [(ch, name) for ch in range(16) for name in (64, 66) if self.control(name, ch)]
        bent = [(ch, "bend") for ch in range(16) if self.control("bend", ch) != 0x2000]
        return [*+self.notes, *held, *bent]

    def heard(self, *statuses):
        return [each for each in self.log if each.message[0] in statuses]

    def note_ons(self, channel=0):
        return [each for each in self.heard(0x90 | channel) if each.message[2]]

    def hear(self, data):
        at = max(self._now(), self._wire_free_at)
        for byte in data:
            self._take(byte, at)
            at += BYTE
        self._wire_free_at = at

    def _take(self, byte, at):
        if byte >= 0xF8:
            self.log.append(Heard(at, at + BYTE, bytes([byte]), {}))
            return
        if byte >= 0x80 and byte != 0xF7:
            self._message, self._begins = bytearray(), at
            self._status = byte if byte < 0xF0 else None
        elif not self._message:
            assert self._status, "a data byte with no status"
            self._message, self._begins = bytearray([self._status]), at
        self._message.append(byte)
        first = self._message[0]
        if byte == 0xF7 or len(self._message) - 1 == _DATA_BYTES.get(
            first & 0xF0, _DATA_BYTES.get(first)
        ):
            self._obey(bytes(self._message), at + BYTE)
            self._message = bytearray()

    def _obey(self, message, at):
        kind, channel = message[0] & 0xF0, message[0] & 0xF
        controls = self._controls[channel]
        if kind == 0x90 and message[2]:
            self.notes[channel, message[1]] += 1
        elif kind in (0x80, 0x90):
            self.notes[channel, message[1]] = max(self.notes[channel, message[1]] - 1, 0)
        elif kind == 0xB0:
            controls[message[1]] = message[2]
        elif kind == 0xE0:
            controls["bend"] = message[2] << 7 | message[1]
        self.log.append(
            Heard(self._begins, at, message, dict(controls) if kind in (0x90, 0xC0) else {})
        )
