"""Leaves out a status byte that the receiver still has, which saves a third of a chord's time."""

from math import inf

from translators.midi.messages import CLOCK, SYSEX

_PAUSE = 0.2
_LONGEST_RUN = 1.0
"""The most seconds without a status byte, which a receiver just plugged in needs to begin."""


class RunningStatus:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._status = 0
        self._sent_at = self._used_at = -inf

    def shorten(self, message: bytes, now: float) -> bytes:
        status = message[0]
        if status >= CLOCK:
            return message
        is_fresh = now < self._used_at + _PAUSE and now < self._sent_at + _LONGEST_RUN
        self._used_at = now
        if status == self._status and is_fresh:
            return message[1:]
        self._status, self._sent_at = status if status < SYSEX else 0, now
        return message
