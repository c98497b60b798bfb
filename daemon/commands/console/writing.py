"""The only ways in which a browser's command writes a file. Each file is written whole or not."""

import errno
import os
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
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
    free = free_name(folder, stem, ".syx")
    with _explained(folder):
        write_whole(folder / free, data)
    return free


@contextmanager
def adding(files: Mapping[Path, bytes], *, private: bool = False) -> Iterator[None]:
    """Write new files. If one fails, or the block does, they all go again, with their folders."""
    with ExitStack() as undo:
        for path, data in files.items():
            with _explained(path):
                _check_free(path)
                for folder in reversed([each for each in path.parents if not each.exists()]):
                    folder.mkdir()
                    undo.callback(_try_to, folder.rmdir)
                # The draft of an earlier attempt, which could have become a link.
                path.with_name(f".{path.name}.new").unlink(missing_ok=True)
                write_whole(path, data, private=private)
            undo.callback(_try_to, path.unlink)
        yield
        undo.pop_all()


@contextmanager
def renaming(old: Path, new: Path, data: bytes) -> Iterator[None]:
    """Give a file both names during the block, so that a power cut leaves a rig that loads."""
    with adding({new: data}):
        yield
    _try_to(old.unlink)


def move_file(old: Path, new: Path) -> None:
    """Move a file, to a place where there is none."""
    with _explained(new):
        _check_free(new)
        new.parent.mkdir(parents=True, exist_ok=True)
        old.rename(new)


def free_name(folder: Path, stem: str, suffix: str, taken: Container[str] = ()) -> str:
    """Return a file's name, numbered if the folder has it, or `taken` has it in lower case."""
    names = chain([f"{stem}{suffix}"], (f"{stem} {number}{suffix}" for number in count(2)))
    return next(n for n in names if n.casefold() not in taken and not os.path.lexists(folder / n))


def has_link(folder: Path, path: str) -> bool:
    """Return whether any step of a path from `folder` is a symlink."""
    steps = (Path(path), *Path(path).parents)
    return any((folder / step).is_symlink() for step in steps if step.parts)


def _check_free(path: Path) -> None:
    if os.path.lexists(path):
        raise FileExistsError(errno.EEXIST, "there is a file of that name already")


def _try_to(remove: Callable[[], None]) -> None:
    with suppress(OSError):
        remove()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_sealed = error.errno == errno.EROFS
        advice = ". For the service, run `sudo systemd/install` again." * is_sealed
        raise FailureError(f"{path} cannot be written: {error.strerror}{advice}") from None
