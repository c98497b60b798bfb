"""Joins the pieces of a SysEx for a program, since some take each event for a whole message."""

from daemon.ports.alsa.events import SYSEX_EVENT_BYTES, split
from translators.midi.messages import CLOCK, END_OF_SYSEX, SYSEX


class SysexJoiner:
    """Holds a SysEx back until it ends, or until more than `piece_bytes` of it have come."""

    def __init__(self) -> None:
        self.piece_bytes = SYSEX_EVENT_BYTES
        self._held = b""
        """Never empty within a SysEx, so that the F7 of a cancelled dump does not travel alone."""

    def feed(self, data: bytes) -> bytes:
        """Return the bytes that may go now. Real-time bytes pass those that are held."""
        return b"".join(map(self._take, split(data)))

    def _take(self, part: bytes) -> bytes:
        first = part[0]
        if first >= CLOCK:
            return part
        if first == SYSEX:
            self._held = b""
        elif first >= 0x80 and first != END_OF_SYSEX:
            self._held = b""  # any other message cuts a SysEx off
            return part
        elif not self._held:
            return b""  # the rest of a SysEx that began before this program connected
        joined = self._held + part
        ready = len(joined)
        if joined[-1] != END_OF_SYSEX:
            ready = (ready - 1) // self.piece_bytes * self.piece_bytes
        self._held = joined[ready:]
        return joined[:ready]
