"""Writes a file atomically, and replaces an existing one only if told to."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from daemon.failure import FailureError

Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]


def check_free(path: Path, force: bool) -> None:
    """Refuse a path that cannot be written, before a backup spends minutes on it."""
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        raise FailureError(f"{path} is a folder; name a file in it")
    if os.path.lexists(path) and not force:
        raise _exists(path)
    if not os.access(path.parent, os.W_OK | os.X_OK):
        raise FailureError(f"{path} cannot be written: {path.parent} is no folder that is yours")


def save_whole(path: Path, data: bytes, force: bool) -> None:
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".fivepin-{os.getpid()}.part")
    try:
        if path.exists() and not path.is_file():
            raise FailureError(f"{path} is not a plain file")
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if force:
                _keep_access(path, draft)
                draft.replace(path)
            else:
                _name_if_free(draft, path)
        finally:
            draft.unlink(missing_ok=True)
        _flush_folder(path.parent)
    except OSError as error:
        raise FailureError(f"{path} cannot be written: {error.strerror or error}") from None


def _keep_access(old: Path, draft: Path) -> None:
    """Give the new file the old one's group, mode and owner. The service reads its rig by group."""
    if old.exists():
        was = old.stat()
        if draft.stat().st_gid != was.st_gid:
            os.chown(draft, -1, was.st_gid)
        with suppress(PermissionError):  # only root can give a file away, and FAT has no modes
            draft.chmod(was.st_mode & 0o777)
            os.chown(draft, was.st_uid, -1)


def _name_if_free(draft: Path, path: Path) -> None:
    try:
        path.hardlink_to(draft)
    except OSError:
        # The name is taken, or the disk is FAT and has no links, where looking first must do.
        if path.exists():
            raise _exists(path) from None
        draft.rename(path)


def _flush_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _exists(path: Path) -> FailureError:
    return FailureError(f"{path} exists already; choose another name, or add --force")
