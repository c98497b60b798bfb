"""The rig file as browsers change it: one change at a time, checked first, and undoable."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple, TypeVar

from daemon.commands.console.background import on_a_thread
from daemon.commands.console.writing import replace_file
from daemon.failure import FailureError
from daemon.rig.editing.draft import Draft
from daemon.rig.loader import load_rig
from daemon.rig.model import Rig
from translators.documents.document import MAX_BYTES
from translators.documents.mistakes import MistakesError
from translators.documents.text import read_bytes, read_from_disk, reading_through

CHANGED_MEANWHILE = (
    "The rig file was changed meanwhile, by hand or from another phone, so nothing is overwritten. "
    "Cancel, and start from the rig as it now is."
)
_MAX_UNDO = 50

Check = Callable[[Rig], None]
FileWork = Callable[[], AbstractContextManager[object]]
"""Changes sound files around the writing of the rig, and takes that back if the writing fails."""
_T = TypeVar("_T")


class Change(NamedTuple):
    """What an edit has done, for Undo."""

    words: str
    """Such as "removing the scene Ballad"."""
    alters_scene: str | None = None
    """A scene that now sends something else, and so must be sent again when this is undone."""


class _Step(NamedTuple):
    before: bytes
    revision_after: str
    change: Change
    files_back: FileWork = nullcontext


class RigFile:
    def __init__(self, path: Path, reload: Callable[[], Awaitable[Rig]]) -> None:
        self._path = path
        self._reload = reload
        self._playing: str | None = None
        self._turn = asyncio.Lock()
        self._steps: deque[_Step] = deque(maxlen=_MAX_UNDO)

    async def read(self) -> tuple[Draft, str]:
        """Return the file and its revision, which a later change has to quote."""
        async with self._turn:
            saved = await on_a_thread(read_bytes, self._path, MAX_BYTES)
        return await on_a_thread(Draft, saved, self._path.name), _revision(saved)

    def note_playing(self, files: Mapping[str, bytes]) -> None:
        self._playing = _revision(files.get(str(self._path.absolute()), b""))

    def is_playing(self, revision: str) -> bool:
        return self._playing in (None, revision)

    def last_change(self, revision: str) -> Change | None:
        """Return the change that can be undone, if the file is as that left it."""
        is_last = self._steps and self._steps[-1].revision_after == revision
        return self._steps[-1].change if is_last else None

    async def change(self, revision: str, edit: Callable[[Draft], Change], check: Check) -> None:
        """Edit, save and reload the rig.

        `edit` and `check` run on a thread, and raise to refuse the change.
        """

        def write() -> None:
            before = self._saved(revision)
            change = edit(draft := Draft(before, self._path.name))
            if (after := draft.encoded()) != before:
                self._replace(revision, after, check)
                self._steps.append(_Step(before, _revision(after), change))

        await self._write_and_play(write)

    async def change_with_files(
        self,
        revision: str,
        after: bytes,
        check: Check,
        files: FileWork,
        files_back: FileWork,
        words: str,
    ) -> None:
        """Replace the rig and change sound files as one step. Undo runs `files_back`."""

        def write() -> None:
            before = self._saved(revision)
            with files():
                self._replace(revision, after, check)
            self._steps.append(_Step(before, _revision(after), Change(words), files_back))

        await self._write_and_play(write)

    async def undo(self, revision: str) -> Change:
        def write() -> Change:
            self._saved(revision)
            if not self.last_change(revision):
                raise FailureError("there is nothing to undo")
            with self._steps[-1].files_back():
                self._replace(revision, self._steps[-1].before, lambda rig: None)
            return self._steps.pop().change

        return await self._write_and_play(write)

    async def _write_and_play(self, write: Callable[[], _T]) -> _T:
        async def work() -> _T:
            async with self._turn:
                written = await on_a_thread(write)
                await self._reload()
                return written

        # A phone that hangs up must not leave the file saying one thing and the engine another.
        task = asyncio.create_task(work())
        task.add_done_callback(lambda done: done.cancelled() or done.exception())
        return await asyncio.shield(task)

    def _saved(self, revision: str) -> bytes:
        saved = read_bytes(self._path, MAX_BYTES)
        if _revision(saved) != revision:
            raise FailureError(CHANGED_MEANWHILE)
        return saved

    def _replace(self, revision: str, data: bytes, check: Check) -> None:
        try:
            rig = read_on_trial(self._path, data)
        except MistakesError as error:
            # Without line numbers, since those lines are not in the file.
            raise FailureError("\n".join(each.text for each in error.mistakes)) from None
        check(rig)
        self._saved(revision)  # again, since the check may have taken seconds
        replace_file(self._path, data)


def read_on_trial(rig: Path, data: bytes) -> Rig:
    """Load a rig as if its file held `data`."""

    def read(path: Path, most: int) -> bytes:
        return data if path == rig else read_from_disk(path, most)

    with reading_through(read):
        return load_rig(rig)


def _revision(saved: bytes) -> str:
    return blake2b(saved, digest_size=12).hexdigest()
