"""Keeps a rig's function switched off after it has brought the daemon down.

Python cannot stop a function inside a call into C, but faulthandler can still write where it is.
It writes to a file in the state folder, after a first line of JSON, and the next start reads that.
"""

import asyncio
import faulthandler
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from daemon.engine.engine import Engine
from daemon.host.blame import Lines, judge, lines_of
from daemon.host.state_file import write_whole

STALL = 0.6
"""Seconds without a turn of the loop, after which the tracebacks are written, and written again."""
_REARM_AFTER = 0.25  # not at every tick, since arming starts a thread
_TAIL_BYTES = 256 << 10
_STDERR = 2


class _Heading(BaseModel):
    version: Literal[1]
    loop_thread: int
    functions: dict[str, Lines]
    switched_off: dict[str, str]
    """By function, the cause. It is carried from start to start, until a reload."""


class _OpenFile(NamedTuple):
    descriptor: int
    heading_size: int


class HangWatch:
    """Does nothing while the rig has no functions, or if the file cannot be written."""

    def __init__(self, path: Path, engine: Engine) -> None:
        self._path = path
        self._engine = engine
        self._disk = ThreadPoolExecutor(1, "hangs")
        self._file: _OpenFile | None = None
        self._armed_at: float | None = None
        self._is_running = False
        self._turn = asyncio.Lock()
        self._stderr_had_it = False

    async def begin(self) -> None:
        """Switch off whatever is to blame for an earlier run's end, and begin to watch."""
        heading, tracebacks = await asyncio.wrap_future(self._disk.submit(self._read))
        causes: dict[str, str] = {}
        if heading:
            verdict = judge(tracebacks, heading.loop_thread, heading.functions)
            causes = heading.switched_off | verdict.causes
            if verdict.traceback:  # which would otherwise have gone to the log at the time
                self._engine.journal.error(
                    f"the last run ended here:\n{verdict.traceback.strip()}", file=str(self._path)
                )
        for name, cause in causes.items():
            self._engine.switch_off_function(name, cause)
        self._is_running = True
        await self._start_file(causes)

    def follow_reload(self) -> asyncio.Future[None]:
        """Forget every blame, even if the reload is cancelled by a later one."""
        return asyncio.shield(self._start_file({}))

    def tick(self) -> None:
        """Put off the tracebacks, and drop any of a stall that is over. Call this from the loop."""
        before, now = self._armed_at, time.monotonic()
        if self._file and (before is None or now > before + _REARM_AFTER):
            self._armed_at = now
            faulthandler.dump_traceback_later(STALL, repeat=True, file=self._file.descriptor)
            if before is not None and time.monotonic() >= before + STALL:
                self._disk.submit(_cut_back, self._file)

    async def stop(self) -> None:
        self._is_running = False
        async with self._turn:
            self._close()
            await asyncio.wrap_future(self._disk.submit(lambda: None))  # after the last cut

    async def _start_file(self, switched_off: dict[str, str]) -> None:
        async with self._turn:
            if not self._is_running:
                return
            functions = [route.function for route in self._engine.rig.routes if route.function]
            heading = _Heading(
                version=1,
                loop_thread=threading.get_ident(),
                functions={name: lines for name, call in functions if (lines := lines_of(call))},
                switched_off=switched_off,
            )
            file = await asyncio.wrap_future(self._disk.submit(self._write, heading))
            self._close()
            if file:
                self._file, self._stderr_had_it = file, faulthandler.is_enabled()
                faulthandler.enable(file.descriptor)
                self.tick()

    def _close(self) -> None:
        file, self._file, self._armed_at = self._file, None, None
        if file:
            faulthandler.cancel_dump_traceback_later()
            faulthandler.disable()
            if self._stderr_had_it:
                faulthandler.enable(_STDERR)
            self._disk.submit(_cut_back, file)
            self._disk.submit(os.close, file.descriptor)

    def _read(self) -> tuple[_Heading | None, str]:
        with suppress(OSError, ValidationError), self._path.open("rb") as file:
            heading = _Heading.model_validate_json(file.readline())
            file.seek(max(file.tell(), os.fstat(file.fileno()).st_size - _TAIL_BYTES))
            return heading, file.read().decode(errors="replace")
        return None, ""

    def _write(self, heading: _Heading) -> _OpenFile | None:
        line = f"{heading.model_dump_json()}\n".encode()
        with suppress(OSError):  # the state file's own problem tells of a bad disk
            if heading.functions or heading.switched_off:
                write_whole(self._path, line)
            if heading.functions:
                return _OpenFile(os.open(self._path, os.O_WRONLY | os.O_APPEND), len(line))
        if not heading.switched_off:
            with suppress(OSError):
                self._path.unlink()
        return None


def _cut_back(file: _OpenFile) -> None:
    with suppress(OSError):
        os.ftruncate(file.descriptor, file.heading_size)
