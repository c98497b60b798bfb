"""Copies of the rig files that were replaced by putting one back. Use a thread.

They hold [web] and [mqtt], so they are kept with the daemon's state, for its user alone.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime

from daemon.commands.console.writing import adding
from daemon.commands.service import Service
from daemon.failure import FailureError
from translators.documents.document import MAX_BYTES
from translators.documents.text import read_bytes

_KEPT = 20


class ReplacedRigs:
    def __init__(self, service: Service) -> None:
        self._folder = service.state_folder / f"{service.engine.rig.path.stem}.replaced"

    def names(self) -> list[str]:
        """Return each copy's number and time, the newest first. A Pi's clock alone may be wrong."""
        names = (file.stem for file in self._folder.glob("*.toml"))
        return sorted((n for n in names if n.partition(" ")[0].isdecimal()), key=_number)[::-1]

    def read(self, name: str) -> bytes:
        if name not in self.names():
            raise FailureError(f'there is no copy "{name[:80]}"')
        return read_bytes(self._folder / f"{name}.toml", MAX_BYTES)

    @contextmanager
    def keeping(self, saved: bytes) -> Iterator[None]:
        """Keep a copy of the rig that the block replaces, unless the block fails."""
        names = self.names()
        name = f"{_number(names[0]) + 1 if names else 1} {datetime.now():%Y-%m-%d %H.%M}"
        with adding({self._folder / f"{name}.toml": saved}, private=True):
            yield
        for old in names[_KEPT - 1 :]:
            with suppress(OSError):
                (self._folder / f"{old}.toml").unlink()


def _number(name: str) -> int:
    return int(name.partition(" ")[0])
