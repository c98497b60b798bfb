"""The commands that rename a sound file, move it to the bin, and take it out again."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from daemon.commands.answers import Done
from daemon.commands.command import Caller, Command
from daemon.commands.console import sound_folder
from daemon.commands.console.background import in_pieces, on_a_thread
from daemon.commands.console.library import FileNamed
from daemon.commands.console.limits import check_keys
from daemon.commands.console.rig_tables import Title
from daemon.commands.console.sound_bin import SoundBin
from daemon.commands.console.sound_folder import SoundFolder, plain_stem
from daemon.commands.console.voice_files import users, uses_of
from daemon.commands.console.whole_rig.rig_difference import listed
from daemon.commands.console.writing import move_file, renaming
from daemon.commands.service import Service
from daemon.failure import FailureError
from daemon.rig.editing.draft import Draft
from translators.dumps.contents import read_dump

_KEPT_ENDINGS = (".syx", ".mid", ".midi")
"""Any other becomes .syx, so that a browser cannot make a file that fivepin runs."""


class FileRenamed(FileNamed):
    followed: list[str]
    """The scenes and devices that now use the new name."""


class RenameFile(Command):
    file: str
    name: Title

    async def run(self, service: Service, caller: Caller) -> FileRenamed:
        caller.require_editing()
        sounds = service.sound_folder
        draft, revision = await service.rig_file.read()
        old, new, followed = await on_a_thread(self._prepare, sounds, draft)
        if followed:
            await service.rig_file.change_with_files(
                revision,
                await on_a_thread(draft.encoded),
                lambda rig: None,  # no rule changes
                files=partial(_renaming, sounds, old, new),
                files_back=partial(_renaming, sounds, new, old),
                words=f"renaming {old.name} to {new.name}",
            )
        elif new != old:
            await on_a_thread(_move, sounds, old, new)
        return {"file": new.name, "followed": followed}

    def _prepare(self, sounds: SoundFolder, draft: Draft) -> tuple[Path, Path, list[str]]:
        """Return the old path, the new one and the file's users, which follow it in `draft`."""
        old, folder = _sound_file(sounds, self.file), sounds.path.parent
        ending = old.suffix if old.suffix.lower() in _KEPT_ENDINGS else ".syx"
        has_ending = self.name.lower().endswith(ending.lower())
        new = old.with_name(
            plain_stem(self.name[: -len(ending)] if has_ending else self.name) + ending
        )
        if new == old:
            return old, new, []
        if os.path.lexists(new):
            raise FailureError(f"there is a file {new.name} already; choose another name")
        if uses := uses_of(old, draft, folder):
            written = f"{sound_folder.NAME}/{new.name}"
            check_keys("devices", {"voices": written}, folder)
            draft.rename({}, {use.key: written for use in uses})
        return old, new, users(uses, draft)


class MoveToBin(Command):
    """Moves a file that the rig does not use to the bin, and answers with its name there."""

    file: str

    async def run(self, service: Service, caller: Caller) -> FileNamed:
        caller.require_editing()
        draft, _ = await service.rig_file.read()
        return {"file": await on_a_thread(self._bin, service.sound_folder, draft)}

    def _bin(self, sounds: SoundFolder, draft: Draft) -> str:
        file = _sound_file(sounds, self.file)
        if needing := users(uses_of(file, draft, sounds.path.parent), draft):
            raise FailureError(f"{file.name} stays, since it is used by {listed(needing)}.")
        return SoundBin(sounds).take(file)


class ListBin(Command):
    """Sends the name of each file in the bin."""

    async def run(self, service: Service, caller: Caller) -> Done:
        caller.require_editing()
        await in_pieces(caller.tell, await on_a_thread(SoundBin(service.sound_folder).files))
        return {}


class TakeFromBin(Command):
    file: str

    async def run(self, service: Service, caller: Caller) -> FileNamed:
        caller.require_editing()
        return {"file": await on_a_thread(SoundBin(service.sound_folder).give_back, self.file)}


def _sound_file(sounds: SoundFolder, name: str) -> Path:
    """Find a file that a browser may move. Anything else there may be a profile or a function."""
    file = sounds.find(name)
    if file.suffix.lower() not in _KEPT_ENDINGS and not read_dump(sounds.read(name)).found:
        raise FailureError(f"{name} is not a sound file, so the console leaves it alone")
    return file


def _move(sounds: SoundFolder, old: Path, new: Path) -> None:
    with sounds.turn:
        move_file(old, new)
    sounds.note_renamed(old.name, new.name)


@contextmanager
def _renaming(sounds: SoundFolder, old: Path, new: Path) -> Iterator[None]:
    with sounds.turn, renaming(old, new, sounds.read(old.name)):
        yield
    sounds.note_renamed(old.name, new.name)
