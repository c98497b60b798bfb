"""The only two ways in which a browser's command writes a file. Both are atomic."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from daemon.failure import FailureError
from daemon.host.state_file import write_whole


def replace_file(path: Path, data: bytes, mode: int | None = None) -> None:
    """Replace a file's contents. It keeps its owner, its group and, by default, its mode."""
    with _explained(path):
        path = path.resolve()
        was = path.stat()
        if not os.access(path, os.W_OK) and os.access(path.parent, os.W_OK):
            raise PermissionError(errno.EACCES, "it is marked as read-only")
        write_whole(path, data, private=True)  # a rig may hold a password
    # Only root can give a file away, and FAT has no modes.
    with suppress(OSError):
        os.chown(path, -1, was.st_gid)
    with suppress(OSError):
        path.chmod(mode or was.st_mode & 0o777)
        os.chown(path, was.st_uid, -1)


def add_dump_file(folder: Path, stem: str, data: bytes) -> str:
    """Write a new .syx file and return its name. It replaces no file and follows no symlink."""
    names = chain([f"{stem}.syx"], (f"{stem} {number}.syx" for number in count(2)))
    free = next(name for name in names if not os.path.lexists(folder / name))
    with _explained(folder):
        write_whole(folder / free, data)
    return free


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_sealed = error.errno == errno.EROFS
        advice = ". For the service, run `sudo systemd/install` again." * is_sealed
        raise FailureError(f"{path} cannot be written: {error.strerror}{advice}") from None
