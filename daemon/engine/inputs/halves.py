"""Holds a 14-bit value's MSB until its LSB comes, so that maps never see half an update."""

from collections.abc import Callable

from daemon.engine.clock import Alarm, Clock
from translators.midi.controllers import Words
from translators.midi.slots import Slot

_PATIENCE = 0.007
_SECOND_LOOK = 0.001


class Halves:
    def __init__(self, take: Callable[[Words], object], clock: Clock) -> None:
        """`take` is called with the MSB's value alone if no LSB follows in time."""
        self.waiting: dict[Slot, tuple[int, float]] = {}
        """By slot: the value that the MSB gives alone, and when to stop waiting for the LSB."""
        self._take = take
        self._clock = clock
        self._alarm = Alarm(clock, self._look_again)

    def hold_coarse(self, slot: Slot, word: int) -> None:
        if earlier := self.waiting.pop(slot, None):
            self._take([(slot, earlier[0])])
        due = self._clock.now() + _PATIENCE
        self.waiting[slot] = word, due
        self._alarm.set(due)

    def complete(self, slot: Slot) -> None:
        self.waiting.pop(slot, None)

    def take_all(self) -> None:
        """Let every MSB count now, so that it acts before a scene change or a panic."""
        while self.waiting:
            slot = next(iter(self.waiting))
            self._take([(slot, self.waiting.pop(slot)[0])])

    def _look_again(self) -> None:
        # Timers run before ports are read, so after a stall the LSB may be waiting unread.
        self._clock.call_at(self._clock.now() + _SECOND_LOOK, self._give_up)

    def _give_up(self) -> None:
        now = self._clock.now()
        for slot, (word, due) in [*self.waiting.items()]:
            if due > now:
                self._alarm.set(due)
            elif self.waiting.pop(slot, None):
                self._take([(slot, word)])
