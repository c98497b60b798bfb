"""One device's queue of edits, dumps and program changes, paced as the instrument needs."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from itertools import islice
from math import inf
from typing import NamedTuple, Protocol

from daemon.engine.outputs.messages import is_note, moved_by, released_by, selects_a_sound
from daemon.engine.outputs.step import Step
from translators.midi.messages import CONTROL, ENDS_NOTES, SOSTENUTO, SUSTAIN, SYSEX

MAX_STEPS = 4096
MAX_DUMP_BYTES = 4 << 20
DUMP_PATIENCE = 5.0
"""How long a dump waits for held notes to end."""
PROGRAM_PATIENCE = 0.17
"""The longest that notes wait for a program change: enough to take a DX21 out of its edit mode."""
_FEW_STEPS = 32
_LONG_REST = 4.9
"""The seconds without an edit after which the player may have left the edit mode."""


class Keyboard(Protocol):
    """What a lane needs to know of the keys and pedals on its device."""

    def held_notes(self) -> int: ...

    def sustain_press(self, channel: int) -> int | None:
        """Return a number for the sustain pedal's present press, or None while it is up."""


class Selection(NamedTuple):
    """The NRPN or RPN that a data entry is meant for."""

    controllers: bytes
    always: bool
    """Whether to repeat the selection even if it is in force, as the source just did."""
    resume: bytes = b""
    """The data MSB, to be repeated before an LSB if the parameter is selected anew."""


@dataclass(slots=True, eq=False)
class LiveMessage:
    """A note, controller or program: something played, which goes ahead of every step."""

    lane: Lane
    data: bytes
    since: float
    selection: Selection | None = None
    is_program: bool = False
    is_restrike: bool = False
    """Whether this repeats a held key's note-on, and so may get no note-off of its own."""
    sustain_press: int | None = None
    """The number of the sustain pedal's press during which this message was played."""

    @property
    def channel(self) -> tuple[Lane, int]:
        return self.lane, self.data[0] & 0xF


@dataclass(slots=True, eq=False)
class Barrier:
    """A program change that waits for earlier steps, and the live messages held behind it."""

    live: list[LiveMessage] = field(default_factory=list)


class Lane:
    def __init__(self, device: str, counts: Counter[str], keyboard: Keyboard) -> None:
        self.device = device
        self.keyboard = keyboard
        self.steps: deque[Step | Barrier] = deque()
        self.last_barrier: Barrier | None = None
        self.holds_playing_until = -inf
        self.lsb_first = False
        self._gap = self._settle = 0.0
        self._enter_edit_mode: list[bytes] = []
        self._leave_edit_mode: list[bytes] = []
        self.program_sent_at = self.edited_at = -inf
        self._gap_ends = self._reply_due = self._knob_turned_at = -inf
        # Two flags, because after a replug it is unknown whether it is in its edit mode.
        self._surely_editing = self._maybe_editing = False
        self._needs_checking = False
        self._counts = counts
        self._barriers: deque[Barrier] = deque()
        self._mergeable: dict[Hashable, Step] = {}
        self._keys: Counter[Hashable] = Counter()
        self._bytes = 0

    def configure(
        self, gap: float, settle: float, enter: list[bytes], leave: list[bytes], *, lsb_first: bool
    ) -> None:
        """Set the pacing, and the messages that enter and leave the edit mode, if any."""
        self._gap, self._settle, self.lsb_first = gap, settle, lsb_first
        self._enter_edit_mode, self._leave_edit_mode = enter, leave
        self._maybe_editing &= bool(enter)

    # The instrument's pace and mode

    def sysex_ends(self, at: float, pause: float = 0, reply_time: float = 0) -> None:
        self._gap_ends, self._reply_due = at + max(self._gap, pause), at + reply_time

    def program_ends(self, at: float) -> None:
        self.program_sent_at = at

    def reply_came(self) -> None:
        self._reply_due = -inf

    def doubt_edit_mode(self) -> None:
        self._surely_editing = False

    def suspect_edit_mode(self) -> None:
        self._maybe_editing = bool(self._enter_edit_mode)

    def lose_touch(self) -> None:
        """Doubt the edit mode, since a press that enters or leaves it may have been lost."""
        self._surely_editing = False
        self._maybe_editing |= bool(self._enter_edit_mode) and self._knob_turned_at > -inf

    def left_edit_mode(self) -> None:
        self._surely_editing = self._maybe_editing = False

    # Steps

    def add(self, step: Step) -> None:
        if step.needs_edit_mode:
            self._needs_checking |= step.since > self._knob_turned_at + _LONG_REST
            self._knob_turned_at = step.since
        if waiting := self._mergeable.get(step.key):
            self._bytes += len(step.data) - len(waiting.data)
            waiting.data = step.data  # it keeps its place, so parameters take turns
            waiting.needs_edit_mode |= step.needs_edit_mode
            self._counts["merged"] += 1
        elif len(self.steps) >= MAX_STEPS or self._bytes > MAX_DUMP_BYTES:
            self._drop(step, "dropped_queue_full")
        else:
            self.steps.append(step)
            self._bytes += len(step.data)
            if step.is_dump or (step.key is None and step.purpose != "request"):
                self._mergeable.clear()  # a later edit must not land before it
            if step.key is not None:
                self._mergeable[step.key] = step
                self._keys[step.key] += 1

    @property
    def has_edits(self) -> bool:
        return bool(self._keys)

    def has_a_new_sound(self) -> bool:
        return any(isinstance(step, Barrier) or step.purpose == "load" for step in self.steps)

    def would_wipe_playing(self) -> bool:
        """Whether an edit that goes with the notes would be wiped by a waiting program or dump."""
        passes_a_program = self.last_barrier and self.holds_playing_until == -inf
        dumps = (isinstance(step, Step) and step.is_dump for step in self.steps)
        return bool(passes_a_program) or any(dumps)

    def is_waiting(self, key: Hashable) -> bool:
        return key in self._keys

    def due(self, now: float, port_is_sounding: Callable[[], bool]) -> float:
        """Return when the first step may be sent, if the wire is idle."""
        step = self.steps[0]
        if isinstance(step, Barrier):
            return now
        due = self._sysex_due if step.data[0] == SYSEX else self._settled_at
        if step.waits_for_silence and port_is_sounding() and not self.has_a_new_sound():
            return max(due, min(now + 0.01, step.since + DUMP_PATIENCE))
        return due

    def take(self, now: float) -> Step:
        step = self.steps[0]
        assert isinstance(step, Step)
        if step.needs_edit_mode and self._enter_edit_mode:
            needs_checking, self._needs_checking = self._needs_checking, False
            if not self._surely_editing:
                self._surely_editing = self._maybe_editing = True
                self._press(self._enter_edit_mode)
                return self.take(now)
            if needs_checking:  # send the edit now, and again after entering the edit mode anew
                self._surely_editing = False
                return Step(step.data)
        if step.is_button:
            self._surely_editing = False  # any button may leave the edit mode
        if step.key is not None:
            self.edited_at = now
        self.steps.popleft()
        self._unlist(step)
        return step

    def cancel(self, step: Step) -> None:
        if step in self.steps:
            self.steps.remove(step)
            self._unlist(step)
            self._drop(step, "cancelled")

    def drop_pointless(self) -> None:
        """Drop what a new sound would wipe, back as far as the last fixed step."""
        kept: list[Step | Barrier] = []
        dropped: list[Step] = []
        while self.steps and getattr(self.steps[-1], "purpose", None) != "fixed":
            step = self.steps.pop()
            if isinstance(step, Barrier) or step.purpose == "setting":
                kept.append(step)
            else:
                self._unlist(step)
                dropped.append(step)
        self.steps.extend(reversed(kept))
        for step in reversed(dropped):
            self._drop(step, "dropped_replaced_by_program")

    def clear(self, why: str) -> list[LiveMessage]:
        """Drop every step, and return the live messages that waited behind them."""
        steps, self.steps = self.steps, deque()
        live = [message for barrier in self._barriers for message in barrier.live]
        self._barriers.clear()
        self.last_barrier, self.holds_playing_until = None, -inf
        for step in steps:
            if isinstance(step, Step):
                self._unlist(step)
                self._drop(step, why)
        return live

    # Program changes

    def bar_if_needed(self, now: float, wire_free_at: float, byte_time: float) -> None:
        """Make a program change wait for earlier steps. Notes wait too, if it is not for long."""
        if not (self.steps or self._maybe_editing):
            return
        start = max(now, wire_free_at)
        if self._time_of_program(start, byte_time) > start + PROGRAM_PATIENCE:
            self.holds_playing_until = min(self.holds_playing_until, now)
        elif not self.last_barrier:
            self.holds_playing_until = start + PROGRAM_PATIENCE
        self.last_barrier = Barrier()
        self.steps.append(self.last_barrier)
        self._barriers.append(self.last_barrier)
        self._mergeable.clear()

    def holds_back(self, live: LiveMessage) -> bool:
        """Queue a live message behind a waiting program change if need be, and say if so."""
        if not self.last_barrier:
            return False
        if not selects_a_sound(live.data):
            if self.holds_playing_until == -inf:
                return False
            if released_by(live.data) and not self._must_follow_what_waits(live.data):
                return False
        self.last_barrier.live.append(live)
        return True

    def pass_barriers(self, now: float) -> list[LiveMessage]:
        """Return the program changes that are due, and the live messages that may now go."""
        live: list[LiveMessage] = []
        while self._barriers and self.steps[0] is self._barriers[0]:
            if self._maybe_editing:
                self.left_edit_mode()
                self._press(self._leave_edit_mode)
                break
            self.steps.popleft()
            live += self._barriers.popleft().live
        if not self._barriers:
            self.last_barrier, self.holds_playing_until = None, -inf
        elif -inf < self.holds_playing_until <= now:
            live += self.let_playing_pass()
        return live

    def let_playing_pass(self) -> list[LiveMessage]:
        """Release and return the notes behind barriers: the old sound beats a late note."""
        self.holds_playing_until = -inf
        passing = [m for b in self._barriers for m in b.live if not selects_a_sound(m.data)]
        for barrier in self._barriers:
            barrier.live = [m for m in barrier.live if selects_a_sound(m.data)]
        return passing

    # Inside

    @property
    def _settled_at(self) -> float:
        return self.program_sent_at + self._settle

    @property
    def _sysex_due(self) -> float:
        return max(self._gap_ends, self._reply_due, self._settled_at)

    def _time_of_program(self, start: float, byte_time: float) -> float:
        if len(self.steps) > _FEW_STEPS:
            return inf
        ahead = [step for step in islice(self.steps, _FEW_STEPS) if isinstance(step, Step)]
        if self._maybe_editing or any(step.needs_edit_mode for step in ahead):
            ahead += map(Step, self._leave_edit_mode)
        pauses = (max(self._gap, step.pause, step.reply_time) for step in ahead[:-1])
        sending = sum(len(step.data) for step in ahead) * byte_time
        return max(start, self._sysex_due) + sum(pauses) + sending

    def _must_follow_what_waits(self, release: bytes) -> bool:
        """Whether a release must wait for its own note-on or press, or for a sustain pedal."""
        channel = release[0] & 0xF
        held = (live.data for barrier in self._barriers for live in barrier.live)
        waiting = {moved_by(data) for data in held if data[0] & 0xF == channel} - {None}
        if release[0] & 0xF0 == CONTROL and release[1] in ENDS_NOTES:
            return bool(waiting)
        pedals = {(CONTROL, channel, SUSTAIN), (CONTROL, channel, SOSTENUTO)}
        return moved_by(release) in waiting or (is_note(release) and bool(waiting & pedals))

    def _press(self, messages: list[bytes]) -> None:
        self.steps.extendleft(Step(message, "setting") for message in reversed(messages))
        self._bytes += sum(map(len, messages))

    def _unlist(self, step: Step) -> None:
        self._bytes -= len(step.data)
        if step.key is not None:
            self._keys[step.key] -= 1
            if not self._keys[step.key]:
                del self._keys[step.key]
            if self._mergeable.get(step.key) is step:
                del self._mergeable[step.key]

    def _drop(self, step: Step, why: str) -> None:
        if not (why == "cancelled" and step.purpose == "request"):  # no longer needed, so no loss
            self._counts[why] += 1
        if step.on_done:
            step.on_done("cancelled" if why == "cancelled" else "dropped")
