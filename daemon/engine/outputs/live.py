"""Notes, pedals and controllers that are waiting for a busy wire."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable

from daemon.engine.outputs.lane import LiveMessage
from translators.midi import messages as midi

MAX_WAITING = 4096

_NEVER_THINNED = frozenset({
    midi.BANK_MSB, midi.BANK_LSB, *midi.DATA_ENTRY, *midi.PARAMETER_SELECT,
    *range(midi.SUSTAIN, midi.HOLD_2 + 1), *range(midi.ALL_SOUND_OFF, 128),
    84, 88,  # portamento control and velocity prefix belong to the next note
})  # fmt: skip
_CENTRED_BEND = bytes((0x00, 0x40))


def is_note_on(message: bytes) -> bool:
    return message[0] & 0xF0 == midi.NOTE_ON and message[2] > 0


def released_by(message: bytes) -> tuple[int, int, int] | None:
    """What this message lets go of, if it is one that must never be lost."""
    kind, channel = message[0] & 0xF0, message[0] & 0xF
    if kind == midi.NOTE_OFF or (kind == midi.NOTE_ON and not message[2]):
        return midi.NOTE_OFF, channel, message[1]
    if kind == midi.CONTROL and message[1] in midi.PEDALS and message[2] == 0:
        return kind, channel, message[1]
    if kind == midi.CONTROL and message[1] in midi.ENDS_NOTES:
        return kind, channel, message[1]
    at_rest = message[1:] == (_CENTRED_BEND if kind == midi.BEND else b"\0")
    return (kind, channel, 0) if kind in (midi.BEND, midi.PRESSURE) and at_rest else None


class LiveQueue:
    """In order and bounded. Controllers thin to their latest value; releases always get in."""

    def __init__(self, counts: Counter[str]) -> None:
        self.waiting: deque[LiveMessage] = deque()
        self.behind_barriers = 0
        self._counts = counts
        self._latest: dict[bytes, LiveMessage] = {}
        self._released_while_full: set[object] = set()

    def add(self, live: LiveMessage) -> None:
        key = _thinning_key(live)
        if key and (earlier := self._latest.get(key)) and earlier.lane is live.lane:
            earlier.data = live.data
            self._counts["thinned"] += 1
            return
        if not self._has_room_for(live):
            self._counts["dropped_queue_full"] += 1
            return
        resets = live.data[0] & 0xF0 == midi.CONTROL and live.data[1] == midi.RESET_CONTROLLERS
        if live.is_program or resets:
            self._latest.clear()
        elif key:
            self._latest[key] = live
            if len(key) == 2 and key[1] < 32:  # an MSB clears its LSB, so that must come again
                self._latest.pop(bytes((key[0], key[1] + 32)), None)
        if barrier := live.lane.last_barrier:
            barrier.live.append(live)
            self.behind_barriers += 1
        else:
            self.waiting.append(live)

    def admit(self, live: list[LiveMessage]) -> None:
        """Take over what has waited behind a barrier."""
        self.behind_barriers -= len(live)
        self.waiting += live

    def take(self) -> LiveMessage:
        live = self.waiting.popleft()
        if (key := _thinning_key(live)) and self._latest.get(key) is live:
            del self._latest[key]
        return live

    def drop(self, unwanted: Callable[[LiveMessage], bool], why: str) -> None:
        kept = [live for live in self.waiting if not unwanted(live)]
        if len(kept) < len(self.waiting):
            self._counts[why] += len(self.waiting) - len(kept)
            self.waiting = deque(kept)
        self._latest.clear()

    def is_full(self) -> bool:
        return len(self.waiting) + self.behind_barriers >= MAX_WAITING

    def _has_room_for(self, live: LiveMessage) -> bool:
        if not self.is_full():
            self._released_while_full.clear()
            return True
        # Nothing new starts while the queue is full, so one release of each thing is enough.
        released = released_by(live.data)
        if released is None or (live.lane, released) in self._released_while_full:
            return False
        self._released_while_full.add((live.lane, released))
        return True


def _thinning_key(live: LiveMessage) -> bytes | None:
    data = live.data
    kind = data[0] & 0xF0
    if len(data) > 3 or live.is_program:
        return None
    if kind in (midi.BEND, midi.PRESSURE):
        return data[:1]
    if kind == midi.POLY_PRESSURE or (kind == midi.CONTROL and data[1] not in _NEVER_THINNED):
        return data[:2]
    return None
