"""Runs each restore to its end whether or not its caller stays, and remembers how it went."""

import asyncio
import time
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import partial
from typing import Any

import structlog

from daemon.transfers.conversation import Conversation
from daemon.transfers.restore import RestoreError, restore
from daemon.transfers.unfinished import Unfinished, UnfinishedFile
from translators.dumps.model import Block, Place
from translators.dumps.restoring import summary

_CRASHED = "fivepin crashed or lost its power"

log = structlog.get_logger()


class Phase(StrEnum):
    UNDER_WAY = auto()
    FINISHED = auto()
    UNFINISHED = auto()


@dataclass
class Attempt:
    """One restore, from the moment when it may have written something."""

    began: float = field(default_factory=time.time)
    """When it began, by which a page tells it from an earlier one."""
    phase: Phase = Phase.UNDER_WAY
    text: str = ""
    """A sentence that says how it stands."""
    progress: Any = None
    """The last event of its progress."""
    events: asyncio.Queue[object] = field(default_factory=asyncio.Queue)
    """Each such event for its caller, and None at the end. A frozen caller holds nothing up."""
    unchecked: list[Place] = field(default_factory=list)
    failure: str | None = None
    """The whole cause, with any advice, for a caller that has stayed."""

    async def note_progress(self, event: object) -> None:
        self.progress = event
        self.events.put_nowait(event)


class Restores:
    def __init__(self, file: UnfinishedFile) -> None:
        self.latest: dict[str, Attempt] = {}
        """By device, the last restore since the start, or one that was unfinished then."""
        self._file = file
        self._unfinished: dict[str, Unfinished] = {}
        self._after_a_crash: dict[str, Unfinished] = {}
        """What the next start must report of each restore that is under way."""
        self._running: dict[asyncio.Task[None], Conversation] = {}

    async def recall(self, devices: Container[str]) -> None:
        """Take up the restores that an earlier run left unfinished on these devices."""
        for device, unfinished in (await self._file.read()).items():
            if device in devices:
                self._note_unfinished(device, self.latest.setdefault(device, Attempt()), unfinished)

    def problems(self) -> list[str]:
        return [each.describe(device) for device, each in self._unfinished.items()]

    def begin(
        self,
        conversation: Conversation,
        blocks: Sequence[Block],
        copy: str | None,
        on_end: Callable[[], None],
    ) -> Attempt:
        """Start to write. `copy` names the safety copy, and `on_end` frees the instrument."""
        device = conversation.setup.name
        attempt = self.latest[device] = Attempt(text=f"{device} is being restored.")
        conversation.report_to(attempt.note_progress)

        def end(task: asyncio.Task[None]) -> None:
            del self._running[task]
            on_end()
            attempt.events.put_nowait(None)

        task = asyncio.create_task(self._run(attempt, conversation, blocks, copy))
        task.add_done_callback(end)
        self._running[task] = conversation
        return attempt

    async def stop(self) -> None:
        for conversation in self._running.values():
            conversation.cancel("fivepin was stopped")
        await asyncio.gather(*self._running)

    async def _run(
        self,
        attempt: Attempt,
        conversation: Conversation,
        blocks: Sequence[Block],
        copy: str | None,
    ) -> None:
        device = conversation.setup.name
        earlier = self._unfinished.get(device, Unfinished(cause="", copies=(), wrote_memory=False))
        writes_memory = any(each.number is not None for each in blocks)
        unfinished = partial(
            Unfinished,
            copies=(*earlier.copies, copy) if copy else earlier.copies,
            wrote_memory=earlier.wrote_memory or writes_memory,
        )
        self._after_a_crash[device] = unfinished(cause=_CRASHED)
        await self._save()
        try:
            attempt.unchecked = await restore(conversation, blocks)
        except RestoreError as error:
            attempt.failure, cause = str(error), error.cause
        except Exception as error:  # its caller may have gone, so nobody else would log it
            log.exception(f"the restore of {device} failed", part="transfers", device=device)
            attempt.failure = cause = f"a fault in fivepin: {error!r}"
        if attempt.failure:
            self._note_unfinished(device, attempt, unfinished(cause=cause))
        else:
            if writes_memory or not earlier.wrote_memory:
                self._unfinished.pop(device, None)
            self._note_finished(device, attempt, copy)
        del self._after_a_crash[device]
        await self._save()

    def _note_unfinished(self, device: str, attempt: Attempt, unfinished: Unfinished) -> None:
        self._unfinished[device] = unfinished
        attempt.phase, attempt.text = Phase.UNFINISHED, unfinished.describe(device)
        log.error(attempt.text, part="transfers", device=device)

    def _note_finished(self, device: str, attempt: Attempt, copy: str | None) -> None:
        attempt.phase = Phase.FINISHED
        if unchecked := summary(attempt.unchecked):
            attempt.text = (
                f"it is all sent, but {device} could not be asked to confirm {unchecked}."
            )
        else:
            attempt.text = f"{device} is restored, and reads back the same."
        if copy:
            attempt.text += f" What it held is saved in {copy}."
        log.info(attempt.text, part="transfers", device=device)

    async def _save(self) -> None:
        await self._file.write(self._unfinished | self._after_a_crash)
