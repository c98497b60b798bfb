"""One device's share of an outbox: what must reach it in order, at the pace that it can take."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from math import inf
from typing import Literal, NamedTuple

from translators.midi.messages import SYSEX

MAX_STEPS = 4096
MAX_DUMP_BYTES = 4 << 20
DUMP_PATIENCE = 5.0
"""How long a dump waits for held notes to end."""
PROGRAM_PATIENCE = 1.0
"""How long a program change waits for edits to the sound that it is about to replace."""

Outcome = Literal["sent", "cancelled", "dropped"]


@dataclass(slots=True, eq=False)
class Step:
    """Bytes that wait for an idle wire. With a key it is an edit, and the latest one wins."""

    data: bytes
    key: Hashable | None = None
    edits_voice: bool = False
    needs_edit_mode: bool = False
    is_button: bool = False
    is_dump: bool = False
    pause: float = 0
    """Silence owed to the instrument afterwards, if longer than its usual gap."""
    reply_time: float = 0
    """As `pause`, but it ends as soon as the reply has come."""
    since: float = 0
    sent: int = 0
    on_done: Callable[[Outcome], None] | None = None


class Selection(NamedTuple):
    """The NRPN or RPN that a data entry is meant for."""

    controllers: bytes
    always: bool
    """Send it even if the output has it selected, because the source has just sent it."""
    resume: bytes = b""
    """What else to repeat after selecting anew: the MSB, before an LSB."""


@dataclass(slots=True, eq=False)
class LiveMessage:
    """A note, controller or program: something played, which goes ahead of every step."""

    lane: Lane
    data: bytes
    since: float
    selection: Selection | None = None
    is_program: bool = False


@dataclass(slots=True, eq=False)
class Barrier:
    """A program change, and the playing that came after it and must not overtake it."""

    since: float
    live: list[LiveMessage] = field(default_factory=list)


class Lane:
    def __init__(self, device: str, counts: Counter[str], is_sounding: Callable[[], bool]) -> None:
        self.device = device
        self.gap = 0.0
        self.settle = 0.0
        self.enter_edit_mode: list[bytes] = []
        self.leave_edit_mode: list[bytes] = []
        self.is_sounding = is_sounding
        self.steps: deque[Step | Barrier] = deque()
        self.last_barrier: Barrier | None = None
        self.gap_ends = self.reply_due = self.settled_at = -inf
        # Two flags, because after a replug either may be true of the instrument.
        self.surely_editing = self.maybe_editing = False
        self._counts = counts
        self._mergeable: dict[Hashable, Step] = {}
        self._dump_bytes = 0

    def configure(self, gap: float, settle: float, enter: list[bytes], leave: list[bytes]) -> None:
        """`enter` and `leave` press the buttons of its edit mode, if it has one."""
        self.gap, self.settle = gap, settle
        self.enter_edit_mode, self.leave_edit_mode = enter, leave
        self.maybe_editing &= bool(enter)

    def doubt_edit_mode(self) -> None:
        self.surely_editing = False

    def suspect_edit_mode(self) -> None:
        self.maybe_editing = True

    def left_edit_mode(self) -> None:
        self.surely_editing = self.maybe_editing = False

    def add(self, step: Step) -> None:
        if waiting := self._mergeable.get(step.key):
            waiting.data = step.data  # it keeps its place, so parameters take turns
            self._counts["merged"] += 1
        elif len(self.steps) >= MAX_STEPS or self._dump_bytes > MAX_DUMP_BYTES:
            self._drop(step, "dropped_queue_full")
        else:
            self.steps.append(step)
            if step.key is None:
                self._mergeable.clear()  # a later edit must not land before this press or dump
                self._dump_bytes += len(step.data)
            else:
                self._mergeable[step.key] = step

    def add_barrier(self, now: float) -> None:
        self.last_barrier = Barrier(now)
        self.steps.append(self.last_barrier)
        self._mergeable.clear()

    def pass_barriers(self, now: float) -> list[LiveMessage]:
        """The program changes whose turn has come, each with the playing behind it."""
        live: list[LiveMessage] = []
        while self.last_barrier:
            first = next(step for step in self.steps if isinstance(step, Barrier))
            if now >= first.since + PROGRAM_PATIENCE:
                self._skip_voice_edits_before(first)
            if self.steps[0] is not first:
                break
            if self.maybe_editing:
                self.surely_editing = self.maybe_editing = False
                self._press(self.leave_edit_mode)
                break
            self.steps.popleft()
            live += first.live
            if first is self.last_barrier:
                self.last_barrier = None
        return live

    def due(self, now: float, port_is_sounding: Callable[[], bool]) -> float:
        """When the first step may go, given an idle wire."""
        step = self.steps[0]
        if isinstance(step, Barrier):
            return now
        due = (
            max(self.gap_ends, self.reply_due, self.settled_at)
            if step.data[0] == SYSEX
            else self.settled_at
        )
        # With a program change waiting, the note-offs that would end the wait are behind it.
        if step.is_dump and not self.last_barrier and port_is_sounding():
            return max(due, min(now + 0.01, step.since + DUMP_PATIENCE))
        return due

    def take(self) -> Step:
        step = self.steps[0]
        assert isinstance(step, Step)
        if step.needs_edit_mode and self.enter_edit_mode and not self.surely_editing:
            self.surely_editing = self.maybe_editing = True
            self._press(self.enter_edit_mode)
            return self.take()
        if step.is_button:
            self.surely_editing = False  # who knows which mode that button leads to
        self.steps.popleft()
        self._unlist(step)
        return step

    def cancel(self, step: Step) -> None:
        if step in self.steps:
            self.steps.remove(step)
            self._unlist(step)
            self._drop(step, "cancelled")

    def clear(self, why: str) -> list[LiveMessage]:
        """Drop every step, and return the playing that waited behind them."""
        steps, self.steps = self.steps, deque()
        self.last_barrier = None
        live: list[LiveMessage] = []
        for step in steps:
            if isinstance(step, Barrier):
                live += step.live
            else:
                self._unlist(step)
                self._drop(step, why)
        return live

    def barriers(self) -> list[Barrier]:
        return [step for step in self.steps if isinstance(step, Barrier)]

    def _skip_voice_edits_before(self, barrier: Barrier) -> None:
        ahead = [self.steps.popleft() for _ in range(self.steps.index(barrier))]
        kept = [step for step in ahead if not (isinstance(step, Step) and step.edits_voice)]
        self.steps.extendleft(reversed(kept))
        if len(kept) < len(ahead):
            self._counts["dropped_replaced_by_program"] += len(ahead) - len(kept)

    def _press(self, messages: list[bytes]) -> None:
        self.steps.extendleft(Step(message) for message in reversed(messages))
        self._dump_bytes += sum(map(len, messages))

    def _unlist(self, step: Step) -> None:
        if step.key is None:
            self._dump_bytes -= len(step.data)
        elif self._mergeable.get(step.key) is step:
            del self._mergeable[step.key]

    def _drop(self, step: Step, why: str) -> None:
        self._counts[why] += 1
        if step.on_done:
            step.on_done("cancelled" if why == "cancelled" else "dropped")
