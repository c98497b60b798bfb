"""Tells an instrument's echo of a value that fivepin sent from a player's real move."""

from collections import deque
from collections.abc import Iterable
from enum import Enum, auto
from math import inf

from daemon.engine.clock import Clock
from translators.midi.slots import Slot

ECHO_TIME = 1.0
_AT_ONCE = 0.06
"""The seconds within which a repeat of the value just sent is too quick to be a player's."""
_SWITCH_ENDS = {0, 127}


class Verdict(Enum):
    NEWS = auto()
    DOUBTFUL = auto()
    """The value may be a late echo. Maps act on it, except those that could send it back."""
    REPEAT = auto()


class Echoes:
    def __init__(self, clock: Clock) -> None:
        self.watched: frozenset[Slot] = frozenset()
        """Slots that maps listen to, where an echo could start a ping-pong."""
        self.expected: dict[Slot, deque[tuple[int, float]]] = {}
        self._heard: dict[Slot, tuple[int, Verdict]] = {}
        self._last_sent_at = -inf
        self._unanswered_since: dict[str, float] = {}
        """By kind of slot, when the oldest value that has had no echo since was sent."""
        self._now = clock.now

    def watch(self, slots: Iterable[Slot]) -> None:
        self.watched = frozenset(slots)

    def sent(self, slot: Slot, word: int) -> None:
        if slot in self.watched:
            self._last_sent_at = self._now()
            self._unanswered_since.setdefault(slot.kind, self._last_sent_at)
            self.expected.setdefault(slot, deque(maxlen=512)).append((word, self._last_sent_at))

    def judge(self, slot: Slot, word: int) -> Verdict:
        verdict = self._judge(slot, word) if self.expected else Verdict.NEWS
        self._heard[slot] = word, verdict
        return verdict

    def _judge(self, slot: Slot, word: int) -> Verdict:
        now = self._now()
        if now > self._last_sent_at + ECHO_TIME:
            self.expected.clear()
        sent = self.expected.get(slot)
        while sent and sent[0][1] < now - ECHO_TIME:
            sent.popleft()
        if not sent:
            return Verdict.NEWS
        before, last_verdict = self._heard.get(slot, (None, None))
        is_prompt = sent[-1][0] == word and now <= sent[-1][1] + _AT_ONCE
        has_been_silent = self._unanswered_since.get(slot.kind, now) < now - _AT_ONCE
        was_sent = any(word == each for each, _ in sent)
        if was_sent and now <= sent[-1][1] + _AT_ONCE:
            self._unanswered_since.pop(slot.kind, None)
        if slot.kind == "note" or {before, word} == _SWITCH_ENDS:
            sent.clear()  # a key or a switch comes back to the same two values all the time
            return Verdict.REPEAT if is_prompt and not has_been_silent else Verdict.NEWS
        # After a doubtful value has been passed on, pass this one too, or the target stops short.
        is_sure = is_prompt and len(sent) == 1 and last_verdict is not Verdict.DOUBTFUL
        if not was_sent:
            return Verdict.NEWS
        while sent.popleft()[0] != word:  # echoes come in order
            pass
        return Verdict.REPEAT if is_sure else Verdict.DOUBTFUL
