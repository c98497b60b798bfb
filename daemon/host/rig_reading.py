"""Reads a rig on a thread that neither the notes, the next reload nor SIGTERM has to wait for."""

import asyncio
import threading
from concurrent.futures import Future
from pathlib import Path
from typing import NamedTuple

from daemon.failure import FailureError
from daemon.rig.loader import load_rig
from daemon.rig.model import Rig
from translators.documents.text import Reader, read_from_disk, reading_through
from translators.instrument.loader import BUILT_IN_FOLDER

LONGEST_SILENCE = 20.0
"""Seconds without finishing a rule, after which a file is taken to hang."""


class ReadRig(NamedTuple):
    rig: Rig
    files: dict[str, bytes]
    """The bytes of the rig and of each profile, voice and function that it names, by path."""


class _AbandonedError(Exception):
    pass


class _Reading:
    def __init__(self, path: Path, reader: Reader) -> None:
        self.result: Future[ReadRig] = Future()
        self.progress = 0
        self.last_file = path
        self._is_abandoned = False
        self._path, self._reader = path, reader
        self._files: dict[str, bytes] = {}

    def run(self) -> None:
        if not self.result.set_running_or_notify_cancel():
            return
        try:
            with reading_through(self._read):
                rig = load_rig(self._path, self._between_rules)
            self.result.set_result(ReadRig(rig, self._files))
        except Exception as error:
            self.result.set_exception(error)

    def abandon(self) -> None:
        self._is_abandoned = True

    def _read(self, path: Path, most: int) -> bytes:
        if path.parent == BUILT_IN_FOLDER:  # an upgrade brings its own
            return read_from_disk(path, most)
        self.last_file, self.progress = path, self.progress + 1
        data = self._files[str(path.absolute())] = self._reader(path, most)
        return data

    def _between_rules(self) -> None:
        if self._is_abandoned:
            raise _AbandonedError
        self.progress += 1


async def read_rig(path: Path, *, reader: Reader = read_from_disk) -> ReadRig:
    """Read a rig on a thread, and give up with a FailureError if one of its files hangs."""
    reading = _Reading(path, reader)
    threading.Thread(target=reading.run, name="rig", daemon=True).start()
    result, seen = asyncio.wrap_future(reading.result), -1
    try:
        while seen < reading.progress:
            seen = reading.progress
            await asyncio.wait([result], timeout=LONGEST_SILENCE)
            if result.done():
                return result.result()
        raise FailureError(f"{reading.last_file} hangs as it is read, and is given up on")
    finally:
        reading.abandon()
        result.cancel()
