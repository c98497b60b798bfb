"""The restores that have begun to write and not finished, in a file that outlasts a crash."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Literal

import structlog
from pydantic import BaseModel, ValidationError

from daemon.host.state_file import write_whole

log = structlog.get_logger()


class Unfinished(BaseModel, frozen=True):
    cause: str
    copies: tuple[str, ...]
    """The safety copy of each try, oldest first. A later one may hold half of an earlier try."""
    wrote_memory: bool = True
    """False if every try was only for the edit buffer."""

    def describe(self, device: str) -> str:
        start = f"the restore of {device} did not finish: {self.cause}"
        start += "" if start.endswith("?") else "."
        if not self.copies:
            return f"{start} There is no safety copy."
        first, *later = self.copies
        again = f", and before later tries in {', '.join(later)}" if later else ""
        return f"{start} What it held is saved in {first}{again}."


class _Saved(BaseModel):
    version: Literal[1]
    devices: dict[str, Unfinished]


class UnfinishedFile:
    """Reads and writes on one thread, so that no note waits and the last write wins."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._disk = ThreadPoolExecutor(1, "restores")

    async def read(self) -> dict[str, Unfinished]:
        return await asyncio.get_running_loop().run_in_executor(self._disk, self._read)

    async def write(self, devices: dict[str, Unfinished]) -> None:
        saved = _Saved(version=1, devices=devices)
        await asyncio.get_running_loop().run_in_executor(self._disk, self._write, saved)

    def _read(self) -> dict[str, Unfinished]:
        try:
            return _Saved.model_validate_json(self._path.read_bytes()).devices
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (OSError, ValidationError):
            log.warning(f"{self._path} cannot be read, and is ignored", file=str(self._path))
            return {}

    def _write(self, saved: _Saved) -> None:
        try:
            if saved.devices:
                write_whole(self._path, saved.model_dump_json())
            else:
                self._path.unlink(missing_ok=True)
        except OSError as error:
            log.warning(f"{self._path} cannot be written: {error.strerror}", file=str(self._path))
