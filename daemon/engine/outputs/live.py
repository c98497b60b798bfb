"""Notes, pedals and controllers that are waiting for a busy wire."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from itertools import islice
from math import inf

from daemon.engine.outputs.lane import LiveMessage
from daemon.engine.outputs.messages import (
    BANK_SELECT,
    PEDAL_DOWN,
    TRANSIENT_CONTROLLERS,
    is_note,
    is_note_on,
    released_by,
)
from translators.midi import messages as midi

MAX_WAITING = 4096
_LONG_QUEUE = 64
"""The queue length past which a release may overtake other channels' messages."""
_MOST_PROMOTED = 32

_NEVER_THINNED = TRANSIENT_CONTROLLERS.union(BANK_SELECT, range(midi.SUSTAIN, midi.HOLD_2 + 1))


class LiveQueue:
    """A bounded queue, in order on each channel.

    A controller's new value replaces its waiting one ("thins" it), unless a note came between.
    """

    def __init__(self, counts: Counter[str]) -> None:
        self.timing: deque[LiveMessage] = deque()
        """The waiting clock, transport, Song Position and Song Select messages, in order."""
        self._urgent: deque[LiveMessage] = deque()
        self._waiting: deque[LiveMessage] = deque()
        self._behind_barriers = 0
        """How many messages the lanes hold back behind a program change that must wait."""
        self._counts = counts
        self._latest: defaultdict[Hashable, dict[bytes, LiveMessage]] = defaultdict(dict)
        """By channel, the controllers that have come since its last note."""
        self._released_while_full: set[object] = set()

    def __len__(self) -> int:
        return len(self.timing) + len(self._urgent) + len(self._waiting) + self._behind_barriers

    @property
    def has_any_due(self) -> bool:
        return bool(self._waiting or self._urgent or self.timing)

    def is_full(self) -> bool:
        return len(self) >= MAX_WAITING

    def has_selection(self) -> bool:
        """Whether a waiting message selects an NRPN or RPN."""
        return any(live.selection for live in (*self._urgent, *self._waiting))

    def add(self, live: LiveMessage) -> None:
        if self._thins(live):
            return
        if not self._has_room_for(live):
            self._counts["dropped_queue_full"] += 1
            return
        self._remember_for_thinning(live)
        if live.data[0] > midi.TIME_CODE:
            self.timing.append(live)
        elif live.lane.holds_back(live):
            self._behind_barriers += 1
        else:
            self._waiting.append(live)
            if len(self._waiting) > _LONG_QUEUE and released_by(live.data):
                self._promote(live)

    def add_first(self, live: Iterable[LiveMessage]) -> None:
        self._urgent += live

    def admit(self, live: list[LiveMessage]) -> None:
        """Queue the messages that have been waiting behind a program change."""
        self._behind_barriers -= len(live)
        self._waiting += live

    def take(self) -> LiveMessage:
        live = (self.timing or self._urgent or self._waiting).popleft()
        if (key := _thinning_key(live)) and self._latest[live.channel].get(key) is live:
            del self._latest[live.channel][key]
        return live

    def keep_only_releases(self, why: str) -> None:
        every = [*self.timing, *self._urgent, *self._waiting]
        for queue in (self.timing, self._urgent, self._waiting, self._latest):
            queue.clear()
        releases = [live for live in every if released_by(live.data)]
        if len(releases) < len(every):
            self._counts[why] += len(every) - len(releases)
        self._urgent += (replace(live, since=inf) for live in releases)

    def drop_notes(
        self, is_late: Callable[[LiveMessage], bool], why: str, *, held_too: bool
    ) -> None:
        """Drop late notes that have ended, with their note-offs, and if `held_too` the rest."""
        every = [*self._urgent, *self._waiting]
        down: defaultdict[Hashable, list[LiveMessage]] = defaultdict(list)
        ons: set[LiveMessage] = set()
        offs: set[LiveMessage] = set()
        for live in filter(lambda each: is_note(each.data), every):
            strikes = down[live.channel, live.data[1]]
            if is_note_on(live.data):
                strikes += [live] if is_late(live) else []
                continue
            press = live.lane.keyboard.sustain_press(live.data[0] & 0xF)
            if press is not None and press == live.sustain_press and not held_too:
                strikes.clear()  # the pedal has caught it, and is still down
            first = next((each for each in strikes if not each.is_restrike), None)
            ons.update(each for each in strikes if each.is_restrike or each is first)
            strikes[:] = [each for each in strikes if each not in ons]
            if first:
                offs.add(live)
        if held_too:
            ons.update(*down.values())
        for reason, dropped in ((why, ons), (f"{why}_off", offs)):
            if dropped:
                self._counts[reason] += len(dropped)
        self._refill(live for live in every if live not in ons and live not in offs)

    def _refill(self, messages: Iterable[LiveMessage]) -> None:
        """Rebuild the queue from `messages`, thinning CCs that dropped notes had kept apart."""
        self._urgent, self._waiting = deque(), deque()
        self._latest.clear()
        pedals: dict[Hashable, LiveMessage] = {}
        for live in messages:
            data = live.data
            if is_note(data):
                pedals.clear()
            elif data[0] & 0xF0 == midi.CONTROL and data[1] in midi.PEDALS:
                earlier = pedals.get((live.channel, data[1]))
                if earlier and _depth(earlier.data) == _depth(data):
                    earlier.data = data
                    self._counts["thinned"] += 1
                    continue
                pedals[live.channel, data[1]] = live
            if not self._thins(live):
                self._remember_for_thinning(live)
                self._waiting.append(live)
        self._latest.clear()  # what still waits behind a barrier is later than all of this

    def _thins(self, live: LiveMessage) -> bool:
        key = _thinning_key(live)
        if key and (earlier := self._latest[live.channel].get(key)):
            earlier.data = live.data
            self._counts["thinned"] += 1
            return True
        return False

    def _remember_for_thinning(self, live: LiveMessage) -> None:
        data, latest = live.data, self._latest[live.channel]
        resets = data[0] & 0xF0 == midi.CONTROL and data[1] == midi.RESET_CONTROLLERS
        if is_note(data) or live.is_program or resets:
            latest.clear()
        elif key := _thinning_key(live):
            latest[key] = live
            # After the first half of a 14-bit pair, the second must not merge into an earlier one.
            if len(key) == 2 and key[1] >> 5 == live.lane.lsb_first:
                latest.pop(bytes((key[0], key[1] ^ 32)), None)

    def _promote(self, release: LiveMessage) -> None:
        """Send a release's own channel first, so that it need not wait for the others."""
        lane, channel = release.channel
        own = (m for m in self._waiting if m.lane is lane and m.data[0] & 0xF == channel)
        if len(promoted := list(islice(own, _MOST_PROMOTED + 1))) <= _MOST_PROMOTED:
            self._urgent += promoted
            for live in promoted:
                self._waiting.remove(live)

    def _has_room_for(self, live: LiveMessage) -> bool:
        if not self.is_full():
            self._released_while_full.clear()
            return True
        if live.data[0] >= midi.CLOCK and not self.timing:
            return True
        # Nothing new starts while the queue is full, so one release of each thing is enough.
        released = released_by(live.data)
        if released is None or (live.lane, released) in self._released_while_full:
            return False
        self._released_while_full.add((live.lane, released))
        return True


def _depth(pedal: bytes) -> int:
    """Return 0 for a pedal that is up, 1 for one below half way, and 2 for one that is down."""
    return bool(pedal[2]) + (pedal[2] >= PEDAL_DOWN)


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
