"""Puts back a rig that was downloaded with its sounds.

A browser sends the file twice: first to learn what would change, and then with the seal of that
answer. So nothing waits in the daemon's memory, and only what was agreed to is done.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple, TypedDict

from daemon.commands.command import Caller
from daemon.commands.console.background import on_a_thread
from daemon.commands.console.limits import check_rules
from daemon.commands.console.sound_bin import SoundBin
from daemon.commands.console.sound_folder import MAX_BYTES
from daemon.commands.console.voice_files import follow, uses_in
from daemon.commands.console.whole_rig.arriving_sounds import ArrivingSounds, place_sounds
from daemon.commands.console.whole_rig.private_tables import (
    public_part,
    told_in_public,
    with_private_part_of,
)
from daemon.commands.console.whole_rig.replaced_rigs import ReplacedRigs
from daemon.commands.console.whole_rig.rig_archive import unpack
from daemon.commands.console.whole_rig.rig_difference import differences
from daemon.commands.console.whole_rig.whole_rig_limits import check_every_key
from daemon.commands.console.writing import adding
from daemon.commands.service import Service
from daemon.failure import FailureError
from daemon.rig.editing.draft import Draft
from daemon.rig.loader import load_rig
from daemon.rig.model import Rig
from translators.documents.mistakes import MistakesError
from translators.documents.text import decode_text, read_bytes, read_from_disk, reading_through

_MOST_LINES = 40
_OUTDATED = (
    "the rig or its sounds were changed meanwhile, so nothing is put back. "
    "Choose the file again, to see what it would change now."
)


class PutBackPlan(TypedDict):
    changes: list[str]
    """A sentence for each difference. There is none if the rig is already as in the file."""
    remarks: list[str]
    """What becomes of sound files that cannot simply be added."""
    seal: str


class _Plan(NamedTuple):
    rig: bytes
    sounds: ArrivingSounds
    changes: list[str]


async def put_back(
    service: Service, caller: Caller, upload: bytes, agreed: str | None = None
) -> PutBackPlan:
    """Say what an archive would change. If `agreed` is the seal of that answer, do it."""
    caller.require_editing()
    path = service.engine.rig.path
    check = partial(check_rules, path=path, caller=caller, rename=lambda draft: None)
    present, revision = await service.rig_file.read()
    plan = await on_a_thread(_plan, upload, present, path, check)
    seal = await on_a_thread(_seal, plan, revision)
    if agreed not in (None, seal):
        raise FailureError(_OUTDATED)
    if agreed and plan.changes:
        new = {path.parent / name: data for name, data in plan.sounds.new.items()}
        files = partial(_arriving, service, new, present.encoded())
        files_back = partial(_leaving, service, await on_a_thread(_digests, new))
        await service.rig_file.change_with_files(
            revision, plan.rig, check, files, files_back, "putting a rig back"
        )
    return {"changes": plan.changes, "remarks": _shortened([*plan.sounds.remarks()]), "seal": seal}


def _plan(upload: bytes, present: Draft, path: Path, check: Callable[[Rig], None]) -> _Plan:
    archive, folder = unpack(upload), path.parent
    saved = decode_text(present.encoded())
    new = Draft(public_part(decode_text(archive.rig)).encode())
    sounds = place_sounds(archive, {use.file for use in uses_in(new, folder)}, folder)
    for use in uses_in(new, folder):
        # The file of that name that is here would be another sound.
        if reason := sounds.left_out.get(use.file):
            raise FailureError(f"the rig needs {use.file}, but {reason}")
    follow(new, folder, sounds.moved)
    text = new.encoded().decode()
    rig = with_private_part_of(saved, text).encode()
    is_same = rig == with_private_part_of(saved, saved).encode()
    rig = present.encoded() if is_same else rig
    check_every_key(Draft(rig).data, present.data, folder)
    check(_load_on_trial(path, {path.name: rig, **sounds.new}))
    changes = [] if is_same else [*differences(present, new)] or ["Only comments or layout change."]
    return _Plan(rig, sounds, [*changes, *sounds.changes()])


def _load_on_trial(rig: Path, files: dict[str, bytes]) -> Rig:
    """Load a rig as if its folder held these files."""

    def read(path: Path, most: int) -> bytes:
        name = os.path.relpath(path, rig.parent)
        return files[name][:most] if name in files else read_from_disk(path, most)

    try:
        with reading_through(read):
            return load_rig(rig)
    except MistakesError as error:
        lines = _shortened([each.text for each in told_in_public(error, rig, files[rig.name])])
        raise FailureError("\n".join(["its rig has mistakes here:", *lines])) from None


@contextmanager
def _arriving(service: Service, files: dict[Path, bytes], replaced: bytes) -> Iterator[None]:
    with service.sound_folder.turn, ReplacedRigs(service).keeping(replaced), adding(files):
        yield


@contextmanager
def _leaving(service: Service, digests: dict[Path, bytes]) -> Iterator[None]:
    """Move the files that were added to the bin, except those that have changed or gone since."""
    bin_ = SoundBin(service.sound_folder)
    with ExitStack() as moves:
        for file, digest in digests.items():
            if not file.is_symlink() and file.is_file() and _digest_of(file) == digest:
                moves.enter_context(bin_.taking(file))
        yield


def _digests(files: dict[Path, bytes]) -> dict[Path, bytes]:
    return {file: blake2b(data).digest() for file, data in files.items()}


def _digest_of(file: Path) -> bytes:
    return blake2b(read_bytes(file, MAX_BYTES)).digest()


def _seal(plan: _Plan, revision: str) -> str:
    files = [(name, blake2b(data).digest()) for name, data in plan.sounds.new.items()]
    return blake2b(repr((revision, blake2b(plan.rig).digest(), files)).encode()).hexdigest()[:24]


def _shortened(lines: list[str]) -> list[str]:
    rest = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"There are {rest} more like these."] if rest > 0 else lines
