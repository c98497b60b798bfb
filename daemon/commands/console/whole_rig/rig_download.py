"""The commands that hand over the rig with its sounds as one file."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TypedDict

from daemon.commands.command import Caller, Command
from daemon.commands.console import sound_folder
from daemon.commands.console.background import on_a_thread
from daemon.commands.console.library import hand_over, now
from daemon.commands.console.voice_files import uses_in
from daemon.commands.console.whole_rig import rig_archive
from daemon.commands.console.whole_rig.private_tables import public_part
from daemon.commands.console.whole_rig.replaced_rigs import ReplacedRigs
from daemon.commands.console.whole_rig.rig_archive import Archive
from daemon.commands.console.writing import has_link
from daemon.commands.service import Service
from daemon.failure import FailureError
from daemon.rig.editing.draft import Draft
from translators.documents.mistakes import MistakesError
from translators.documents.text import decode_text, read_bytes
from translators.dumps.contents import read_dump
from translators.instrument.loader import built_in_names


class RigDownloaded(TypedDict):
    file: str
    sounds: int
    remarks: list[str]
    """A sentence for each file that is left out."""


class Copies(TypedDict):
    copies: list[str]


class ListCopies(Command):
    """Lists the rigs that were replaced by putting one back."""

    async def run(self, service: Service, caller: Caller) -> Copies:
        caller.require_editing()
        return {"copies": await on_a_thread(ReplacedRigs(service).names)}


class DownloadRig(Command):
    """Hands over the rig, or with `replaced` an earlier one, without [web] and [mqtt]."""

    replaced: str | None = None

    async def run(self, service: Service, caller: Caller) -> RigDownloaded:
        caller.require_editing()
        path = service.engine.rig.path
        if self.replaced is None:
            draft, _ = await service.rig_file.read()
            name = f"{path.stem} {now()}"
        else:
            draft = await on_a_thread(
                Draft, await on_a_thread(ReplacedRigs(service).read, self.replaced)
            )
            name = f"{path.stem} until {self.replaced.partition(' ')[2]}"
        archive, remarks = await on_a_thread(_gather, draft, path)
        await hand_over(await on_a_thread(rig_archive.pack, archive), caller)
        file = f"{sound_folder.plain_stem(name)}.zip"
        return {"file": file, "sounds": len(archive.files), "remarks": remarks}


def _gather(draft: Draft, path: Path) -> tuple[Archive, list[str]]:
    folder, rig = path.parent, public_part(decode_text(draft.encoded())).encode()
    named = (use.file for use in uses_in(draft, folder))
    files: dict[str, bytes] = {}
    remarks = []
    for name in dict.fromkeys([*_files_in_sounds(folder), *named]):
        try:
            files[name] = _sound_file(folder, name)
        except FailureError as error:
            remarks.append(f"{name} is left out, since it {error}.")
        rig_archive.check_size(len(rig), map(len, files.values()))
    return Archive(rig, files, {}), [*remarks, *_own_programs(draft)]


def _files_in_sounds(folder: Path) -> Iterator[str]:
    for place, folders, files in os.walk(folder / sound_folder.NAME):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        shown = (Path(place, name) for name in sorted(files) if not name.startswith("."))
        yield from (str(file.relative_to(folder)) for file in shown if str(file).isprintable())


def _sound_file(folder: Path, name: str) -> bytes:
    if not rig_archive.can_hold(name):
        raise FailureError("is hidden, or outside the rig's folder")
    if has_link(folder, name):
        raise FailureError("is reached by a link")
    if not (folder / name).is_file():
        raise FailureError("is missing")
    try:
        data = read_bytes(folder / name, sound_folder.MAX_BYTES)
    except MistakesError as error:
        raise FailureError(error.mistakes[0].text) from None
    # Beyond what the Library hands over anyway, a slip in `load` must not send out a secret.
    if Path(name).parent != Path(sound_folder.NAME) and not read_dump(data).found:
        raise FailureError("has no sounds")
    return data


def _own_programs(draft: Draft) -> list[str]:
    """Name the profiles and functions that the rig needs, which a browser may never write."""
    devices, routes = draft.get(("devices",)), draft.get(("routes",))
    profiles = (draft.get(("devices", name, "profile")) for name in devices or ())
    functions = (draft.get(("routes", index, "function")) for index, _ in enumerate(routes or ()))
    files = [str(each) for each in profiles if each and each not in built_in_names()]
    files += [str(each).rpartition(":")[0] for each in functions if each]
    return [f"{file} is left out, so keep a copy of it yourself." for file in dict.fromkeys(files)]
