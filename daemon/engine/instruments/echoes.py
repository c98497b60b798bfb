"""Tells an instrument that repeats what it is sent from one whose player has moved something."""

from collections import deque
from collections.abc import Iterable

from daemon.engine.clock import Clock
from translators.midi.slots import Slot

ECHO_TIME = 1.0


class Echoes:
    def __init__(self, clock: Clock) -> None:
        self.watched: frozenset[Slot] = frozenset()
        """Slots that maps listen to, where an echo could start a ping-pong."""
        self.expected: deque[tuple[Slot, int, float]] = deque(maxlen=512)
        self._now = clock.now

    def watch(self, slots: Iterable[Slot]) -> None:
        self.watched = frozenset(slots)

    def sent(self, slot: Slot, word: int) -> None:
        if slot in self.watched:
            self.expected.append((slot, word, self._now()))

    def is_echo(self, slot: Slot, word: int) -> bool:
        """True once for each send."""
        expected, oldest = self.expected, self._now() - ECHO_TIME
        while expected and expected[0][2] < oldest:
            expected.popleft()
        for sent in expected:
            if sent[1] == word and sent[0] == slot:
                expected.remove(sent)
                return True
        return False
