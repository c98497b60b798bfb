"""Finds a place for each sound file of an archive, such that no present file is replaced."""

import os
from collections import defaultdict
from collections.abc import Iterator, Set
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path, PurePosixPath

from daemon.commands.console import sound_folder
from daemon.commands.console.sound_folder import Twins
from daemon.commands.console.whole_rig.rig_archive import Archive
from daemon.commands.console.whole_rig.rig_difference import listed
from daemon.commands.console.writing import free_name, has_link
from daemon.failure import FailureError
from translators.dumps.wrappings import unwrap


@dataclass
class ArrivingSounds:
    """Every path here is from the rig's folder."""

    new: dict[str, bytes] = field(default_factory=dict)
    moved: dict[str, str] = field(default_factory=dict)
    """The path that a file has here, by the other one that it has in the archive."""
    left_out: dict[str, str] = field(default_factory=dict)
    """The reason for each file that is not taken."""

    def changes(self) -> list[str]:
        return [f"Sound files added: {listed([*map(_short, self.new)])}."] if self.new else []

    def remarks(self) -> Iterator[str]:
        for old, new in self.moved.items():
            if new not in self.new:
                yield f"{_short(old)} is here already, as {_short(new)}."
            elif old.lower().endswith(".syx"):
                yield f"Another {_short(old)} is here and stays, so this one is {_short(new)}."
            else:
                yield f"{_short(old)} is saved as {_short(new)}."
        for path, reason in self.left_out.items():
            yield f"{_short(path)} is left out: {reason}."


def place_sounds(archive: Archive, named: Set[str], folder: Path) -> ArrivingSounds:
    """Plan where the files go, and write nothing. `named` are those that the archive's rig uses."""
    sounds, twins_in = ArrivingSounds(), cache(Twins)
    # By folder and in lower case, since a memory stick takes "A.syx" for "a.syx".
    taken: defaultdict[Path, set[str]] = defaultdict(set)
    # Those whose own names are free go first, so that no numbered name takes one of them.
    for name in sorted(archive.files, key=lambda name: _needs_another_name(folder / name)):
        data = archive.files[name]
        path = PurePosixPath(name)
        if name not in named and path.parts[:-1][:1] != (sound_folder.NAME,):
            sounds.left_out[name] = "the rig does not use it"
            continue
        if has_link(folder, str(path.parent)):
            raise FailureError(f"{path.parent} is a link here, and the console follows none")
        home, is_syx = folder / path.parent, path.suffix.lower() == ".syx"
        here = twins_in(home).of(data, path.name)
        if not here and name in archive.unfit:
            sounds.left_out[name] = archive.unfit[name]
            continue
        if not here and not is_syx:
            here = twins_in(home).of(data := unwrap(data).data)
        if not here:
            here = free_name(home, path.stem, path.suffix if is_syx else ".syx", taken[home])
            sounds.new[str(path.with_name(here))] = data
            taken[home].add(here.casefold())
        if here != path.name:
            sounds.moved[name] = str(path.with_name(here))
    return sounds


def _needs_another_name(file: Path) -> bool:
    return file.suffix.lower() != ".syx" or os.path.lexists(file)


def _short(path: str) -> str:
    return path.removeprefix(f"{sound_folder.NAME}/")
