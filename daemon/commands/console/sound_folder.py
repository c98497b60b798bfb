"""The dump files in `sounds`, beside the rig. Every method waits for the disk: use a thread."""

import os
import re
import threading
from collections import defaultdict
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

from daemon.commands.console.upload_check import checked, in_plain_words
from daemon.commands.console.writing import add_dump_file
from daemon.failure import FailureError
from translators.conversion.voices import targets_of
from translators.documents.mistakes import MistakesError
from translators.documents.text import MEGABYTE, read_bytes
from translators.dumps.contents import read_dump
from translators.dumps.model import Item
from translators.dumps.sounds import sounds_in

NAME = "sounds"
MAX_BYTES = MEGABYTE
_LONGEST_STEM = 120  # in bytes


class Listed(NamedTuple):
    place: int
    """The voice's index in its file, from 0."""
    name: str
    profiles: list[str]
    """The profile of the voice's own instrument, and then those that it can be converted for."""
    is_damaged: bool


class Listing(NamedTuple):
    file: str
    voices: list[Listed]
    profiles: list[str]
    problem: str | None


class Mark(NamedTuple):
    """What tells that a file is still the same."""

    name: str
    changed_ns: int
    size: int


class Uploaded(NamedTuple):
    file: str
    is_new: bool
    """False if the folder already had these very bytes, under the name `file`."""


class SoundFolder:
    def __init__(self, rig: Path) -> None:
        self.path = rig.parent / NAME
        self._listings: dict[Mark, Listing] = {}
        self.turn = threading.Lock()
        """Held by whoever chooses a name in the folder, until the file has it."""
        self.heard: dict[str, dict[str, int | str]] = {}
        """By device, the `load` that finds the voice last sent from here. The engine shares it."""

    def note_renamed(self, old: str, new: str) -> None:
        """Let a voice that is being heard be kept in a scene, though its file has a new name."""
        for load in tuple(self.heard.values()):
            if load["file"] == f"{NAME}/{old}":
                load["file"] = f"{NAME}/{new}"

    def listings(self) -> list[Listing]:
        """List every file and its voices. A file is read again only when it has changed."""
        with self.turn:
            self._listings = {
                mark: self._listings.get(mark) or self._listing(mark.name)
                for mark in files_in(self.path)
            }
            return list(self._listings.values())

    def find(self, file: str) -> Path:
        if file not in (each.name for each in files_in(self.path)):
            raise FailureError(f'there is no file "{file[:80]}" in {NAME}')
        return self.path / file

    def read(self, file: str) -> bytes:
        return read_bytes(self.find(file), MAX_BYTES)

    def add(self, name: str, data: bytes) -> str:
        """Save data as a new .syx file, and return the name that it got. No file is replaced."""
        with self.turn:
            return add_dump_file(self.path, plain_stem(name), data)

    def add_upload(self, name: str, data: bytes) -> Uploaded:
        try:
            data = checked(data)
        except FailureError as error:
            raise FailureError(f"{name[:80]} is not saved: {error}") from None
        stem = plain_stem(re.sub(r"\.[A-Za-z][A-Za-z0-9]{1,3}$", "", name))
        with self.turn:
            if twin := Twins(self.path).of(data, f"{stem}.syx"):
                return Uploaded(twin, is_new=False)
            return Uploaded(add_dump_file(self.path, stem, data), is_new=True)

    def _listing(self, file: str) -> Listing:
        try:
            contents = read_dump(read_bytes(self.path / file, MAX_BYTES))
        except MistakesError as error:
            return Listing(file, [], [], f"it {error.mistakes[0].text}")
        voices = [_listed(*each) for each in enumerate(sounds_in(contents.items()))]
        profiles = list(dict.fromkeys(found.format.name for found in contents.found))
        problem = in_plain_words(contents.problems[0]) if contents.problems else None
        return Listing(file, voices, profiles, problem)


def files_in(folder: Path) -> list[Mark]:
    """List a folder's files by name, without hidden ones and symlinks, which may lead anywhere."""
    try:
        with os.scandir(folder) as entries:
            files = [each for each in entries if each.is_file(follow_symlinks=False)]
            shown = [f for f in files if f.name.isprintable() and not f.name.startswith(".")]
            marks = [Mark(f.name, f.stat().st_mtime_ns, f.stat().st_size) for f in shown]
    except FileNotFoundError:
        return []
    except OSError as error:
        raise FailureError(f"{folder} cannot be read: {error.strerror}") from None
    return sorted(marks, key=lambda mark: mark.name.casefold())


class Twins:
    """Finds the file of a folder that holds given bytes. It reads each file at most once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._unread: defaultdict[int, list[str]] = defaultdict(list)
        self._names: defaultdict[bytes, list[str]] = defaultdict(list)
        for file in files_in(folder):
            self._unread[file.size].append(file.name)

    def of(self, data: bytes, likeliest: str = "") -> str | None:
        for name in self._unread.pop(len(data), ()):
            with suppress(MistakesError):
                held = read_bytes(self._folder / name, len(data))
                self._names[blake2b(held).digest()].append(name)
        names = self._names[blake2b(data).digest()]
        return likeliest if likeliest in names else next(iter(names), None)


def plain_stem(name: str) -> str:
    """Turn any text into a file name that is not hidden and cannot lead out of its folder."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    stem = " ".join(re.sub(r"[/\\]", "-", printable).split()).lstrip(".- ")
    return stem.encode()[:_LONGEST_STEM].decode(errors="ignore").strip() or "sound"


def _listed(index: int, item: Item) -> Listed:
    name = " ".join((item.name or "").split())
    return Listed(index, name, [item.profile, *targets_of(item)], item.is_damaged)
