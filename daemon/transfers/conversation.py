"""A transfer's exchange of SysEx with one instrument: sending, listening and cancelling."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any, Self

from daemon.engine.engine import Engine
from daemon.engine.sysex_link import Outcome, Step
from daemon.failure import FailureError
from translators.dumps.format import DumpFormat
from translators.dumps.model import Position

Tell = Callable[[Any], Awaitable[None]]

_GLANCE = 0.05
_PROGRESS_EVERY = 0.1
_MAX_HEARD = 256


class Conversation:
    purpose = "a dump"
    """What the instrument is busy with, as another command is told."""

    def __init__(self, engine: Engine, device: str, format_: DumpFormat, tell: Tell | None):
        self.link = engine.sysex_link(device)
        self.format, self.setup = format_, self.link.setup
        self.now = engine.clock.now
        self.heard: deque[bytes] = deque(maxlen=_MAX_HEARD)
        """The instrument's dumps and acknowledgements, for the transfer to take."""
        self.replies_due = 0.0
        self._cancelled_because: str | None = None
        self._engine = engine
        self._tell = tell
        self._told_at = 0.0
        self._unsent: dict[Step, None] = {}
        self._has_lost_a_step = False
        self._stirred = asyncio.Event()

    def __enter__(self) -> Self:
        self.check()
        self.link.listen(self._hear)
        return self

    def __exit__(self, *error: object) -> None:
        # A dump that has begun goes on to its end, since half a bank is worse than either whole.
        for step in reversed([step for step in self._unsent if not step.sent]):
            self.link.withdraw(step)
        # And a reply that is still coming must not go down a route, into another instrument.
        stop = partial(self.link.stop_listening, self._hear)
        self._engine.clock.call_at(self.replies_due, stop)

    async def send(
        self, steps: Sequence[Step], on_progress: Callable[[int], Awaitable[None]] | None = None
    ) -> None:
        """Send the steps and wait for them. They are queued at once, so no edit comes between."""
        self.check()
        for step in steps:
            step.on_done = partial(self._done, step)
            self._unsent[step] = None
            self.link.send(step)
        total = sum(len(step.data) for step in steps)
        while self._unsent:
            await self.wait()
            if on_progress:
                await on_progress(total - sum(len(s.data) - s.sent for s in self._unsent))
        self.check()

    async def wait(self) -> None:
        """Wait for a reply, a sent step or 50 ms. Raise if the transfer cannot go on."""
        self._engine.clock.call_at(self.now() + _GLANCE, self._stirred.set)
        await self._stirred.wait()
        self._stirred.clear()
        self.check()

    async def progress(self, doing: str, done: int, total: int) -> None:
        if self._tell and (done == total or self.now() >= self._told_at + _PROGRESS_EVERY):
            self._told_at = self.now()
            await self._tell({"doing": doing, "done": done, "total": total})

    def report_to(self, tell: Tell) -> None:
        self._tell = tell

    def expect_replies_until(self, when: float) -> None:
        self.replies_due = when

    def cancel(self, cause: str = "it was cancelled") -> None:
        self._cancelled_because = cause

    def check(self) -> None:
        link, name = self.link, self.setup.name
        if self._cancelled_because:
            raise FailureError(self._cancelled_because)
        if not link.is_current:
            raise FailureError(f"a reload has changed {name}")
        if not link.is_connected:
            raise FailureError(f"{name} is not connected")
        if self._has_lost_a_step or link.has_lost_bytes:
            raise FailureError(f"some of it was lost on the way to {name}; is a cable loose?")

    def advice(self) -> str:
        settings = self.setup.profile.behaviour.panel_settings
        lines = ("Check both MIDI cables, and on its panel:", *(f"- {each}" for each in settings))
        return "\n".join(lines) if settings else "Check both MIDI cables."

    def _done(self, step: Step, outcome: Outcome) -> None:
        del self._unsent[step]
        self._has_lost_a_step |= outcome != "sent"
        self._stirred.set()

    def _hear(self, message: bytes) -> bool:
        is_ours = bool(self.format.heading(message, Position()) or self.format.answer(message))
        if is_ours:
            self.heard.append(message)
            self._stirred.set()
        return is_ours
