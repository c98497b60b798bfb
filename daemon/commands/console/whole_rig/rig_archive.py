"""The zip file that holds a rig with its sounds.

It has `fivepin.json` with the format's version, `rig.toml`, and each sound file under its path
from the rig. One that a browser sends is checked in a child process, which runs this module.
"""

import io
import json
import sys
import zlib
from collections.abc import Iterable
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from daemon.commands.console import sound_folder
from daemon.commands.console.background import REFUSED, in_a_process
from daemon.commands.console.upload_check import check_here
from daemon.failure import FailureError
from translators.documents import document
from translators.documents.text import MEGABYTE

VERSION = 1
MAX_BYTES = 20 * MEGABYTE
"""The limit of the zip file, and of all that it holds once unpacked."""
MAX_FILES = 2000
_LABEL = "fivepin.json"
_RIG = "rig.toml"
_DEEPEST = 8
_LONGEST_NAME = 240  # in bytes, which leaves room for a number and for the draft's name
_NOT_OURS = "it is not a rig that was downloaded from the console"
_DAMAGE = (BadZipFile, EOFError, OSError, RuntimeError, ValueError, zlib.error)


class Archive(NamedTuple):
    rig: bytes
    files: dict[str, bytes]
    """The sound files, by their paths from the rig's folder."""
    unfit: dict[str, str]
    """Why each file that would be refused as an upload cannot be written."""


def pack(archive: Archive, compression: int = ZIP_DEFLATED) -> bytes:
    label = {"version": VERSION} | ({"unfit": archive.unfit} if archive.unfit else {})
    with ZipFile(packed := io.BytesIO(), "w", compression) as zip_:
        zip_.writestr(_LABEL, json.dumps(label))
        zip_.writestr(_RIG, archive.rig)
        for name, data in archive.files.items():
            zip_.writestr(name, data)
    return packed.getvalue()


def unpack(upload: bytes) -> Archive:
    """Return what an uploaded archive holds, or raise FailureError. Use a thread."""
    with ZipFile(io.BytesIO(in_a_process(__name__, upload))) as zip_:
        files = {name: zip_.read(name) for name in zip_.namelist()}
    unfit = json.loads(files.pop(_LABEL)).get("unfit", {})
    return Archive(files.pop(_RIG), files, unfit)


def can_hold(path: str) -> bool:
    """Return whether a sound file's path stays inside its folder, and has nothing hidden in it."""
    parts = path.split("/")
    return (
        path.isprintable()
        and path not in (_LABEL, _RIG)
        and len(parts) <= _DEEPEST
        and all(0 < len(part.encode()) <= _LONGEST_NAME for part in parts)
        and not any(part.startswith(".") for part in parts)
    )


def check_size(rig: int, files: Iterable[int]) -> None:
    """Refuse a rig and sound files of these sizes if one archive may not hold them."""
    sizes = list(files)
    if len(sizes) > MAX_FILES:
        raise FailureError(f"it has more than {MAX_FILES:,} sound files")
    if rig + sum(sizes) > MAX_BYTES:
        raise FailureError(f"the rig and its sounds come to more than {MAX_BYTES // MEGABYTE} MB")


def _check(upload: bytes) -> Archive:
    try:
        with ZipFile(io.BytesIO(upload)) as zip_:
            rig, files = _read(zip_)
    except _DAMAGE:
        is_zip = upload.startswith(b"PK")
        raise FailureError(
            "it is damaged, so look for another copy" if is_zip else _NOT_OURS
        ) from None
    unfit = {}
    for name, data in files.items():
        try:
            check_here(data)
        except FailureError as error:
            unfit[name] = str(error)
    return Archive(rig, files, unfit)


def _read(zip_: ZipFile) -> tuple[bytes, dict[str, bytes]]:
    members = {each.filename: each for each in zip_.infolist() if not each.filename.endswith("/")}
    if _LABEL not in members:
        raise FailureError(_NOT_OURS)
    label = json.loads(_contents(zip_, members.pop(_LABEL), MEGABYTE))
    if not isinstance(label, dict) or label.get("version") != VERSION:
        raise FailureError(
            f"it is not in format {VERSION}, which this fivepin reads. "
            "A file from a newer fivepin needs that fivepin"
        )
    if (rig := members.pop(_RIG, None)) is None:
        raise FailureError(_NOT_OURS)
    check_size(rig.file_size, (each.file_size for each in members.values()))
    for name in members:
        if not can_hold(name):
            raise FailureError(f"{name[:80]!a} is not a place for a sound file")
    files = {name: _contents(zip_, each, sound_folder.MAX_BYTES) for name, each in members.items()}
    return _contents(zip_, rig, document.MAX_BYTES), files


def _contents(zip_: ZipFile, member: ZipInfo, limit: int) -> bytes:
    if member.file_size > limit:
        raise FailureError(f"{member.filename[:80]} is larger than {limit // MEGABYTE} MB")
    # Other methods unpack without a bound, whatever size the member claims.
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise FailureError(_NOT_OURS)
    with zip_.open(member) as file:
        return file.read(member.file_size + 1)


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(pack(_check(sys.stdin.buffer.read()), ZIP_STORED))
    except FailureError as refusal:
        sys.stdout.buffer.write(str(refusal).encode())
        sys.exit(REFUSED)
