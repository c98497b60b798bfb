"""Decides when the state file is written: off the MIDI path, and seldom enough for an SD card."""

import asyncio
from collections.abc import Mapping, Set
from concurrent.futures import ThreadPoolExecutor
from math import inf
from pathlib import Path

from daemon.engine.engine import Engine
from daemon.host.last_good_rig import LastGoodRig
from daemon.host.state_file import (
    Snapshot,
    UnusableStateError,
    place_to_save,
    read_state,
    restore_state,
    write_whole,
)

SCENE_INTERVAL = 2.0
VALUES_INTERVAL = 30.0
_KNOB_RESTS_AFTER = 1.0
_PROMPT_SAVES = 20
"""How many saves may follow a knob's coming to rest at once. One is earned back each 30 s."""


class StateSaver:
    def __init__(self, path: Path, engine: Engine) -> None:
        self.path = path
        self.problem: str | None = None
        self._engine = engine
        self._writer = ThreadPoolExecutor(1, "state")
        self._writing: asyncio.Future[None] | None = None
        self._written_text: str | None = None
        self._saved_at = -inf
        self._saved_landmark: object = None
        self._has_changes = False
        self._saved_wishes = self._seen_wishes = 0
        self._wished_at = -inf
        self._credit = float(_PROMPT_SAVES)

    def restore(self) -> None:
        try:
            if saved := read_state(self.path):
                restore_state(saved, self._engine)
        except UnusableStateError as error:
            self._engine.journal.error(f"{error}; starting afresh", file=str(self.path))

    async def begin(self) -> None:
        """Note that fivepin is running, so that the next start can tell a crash from a stop."""
        await self.save(running=True)
        if self.problem:  # then the last run could not note that either
            self._engine.silence_after_crash()

    def notice(self, changed: Mapping[str, Set[str]]) -> None:
        now, wishes = self._engine.clock.now(), self._wishes_made()
        self._has_changes |= bool(changed)
        if wishes != self._seen_wishes:
            self._seen_wishes, self._wished_at = wishes, now
        waited = now - self._saved_at
        if waited < SCENE_INTERVAL or (self._writing and not self._writing.done()):
            return
        has_edits = wishes != self._saved_wishes
        credit = min(self._credit + waited / VALUES_INTERVAL, _PROMPT_SAVES)
        is_prompt = has_edits and now > self._wished_at + _KNOB_RESTS_AFTER and credit >= 1
        is_routine = waited >= VALUES_INTERVAL and (has_edits or self._has_changes or self.problem)
        if is_prompt or is_routine or self._landmark() != self._saved_landmark:
            self._credit = max(credit - 1, 0)
            self.save(running=True)

    def save(self, *, running: bool) -> asyncio.Future[None]:
        self._saved_at, self._saved_landmark = self._engine.clock.now(), self._landmark()
        self._has_changes, self._saved_wishes = False, self._wishes_made()
        snapshot = Snapshot.of(self._engine, running=running)
        loop = asyncio.get_running_loop()
        self._writing = loop.run_in_executor(self._writer, self._write, snapshot)
        return self._writing

    async def save_rig(self, files: dict[str, bytes]) -> None:
        save = LastGoodRig(self.path).save
        try:
            await asyncio.get_running_loop().run_in_executor(self._writer, save, files)
        except OSError as error:
            if not self.problem:
                self._engine.journal.warning(
                    f"no copy of the rig can be kept: {error.strerror}", file=str(self.path)
                )

    def _wishes_made(self) -> int:
        return sum(each.wishes_made for each in self._engine.views())

    def _landmark(self) -> object:
        """Return the state whose change is saved soon: scene, place, own values and voices."""
        engine = self._engine
        own = [view.value(name) for view in engine.own_views() for name in view.setup.shown]
        voices = sum(each.voices_taken for each in engine.views())
        return engine.scene, place_to_save(engine), own, voices

    def _write(self, snapshot: Snapshot) -> None:
        text = snapshot.to_json()
        if text == self._written_text:
            return
        try:
            write_whole(self.path, text)
        except OSError as error:
            problem = f"the state cannot be saved in {self.path.parent}: {error.strerror}"
            if problem != self.problem:
                self._engine.journal.warning(
                    f"{problem}; MIDI is not affected", file=str(self.path)
                )
            self.problem = problem
        else:
            self._written_text, self.problem = text, None
