"""The dump files in `sounds`, beside the rig. Every method waits for the disk: use a thread."""

import os
import re
import threading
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


class SoundFolder:
    def __init__(self, rig: Path) -> None:
        self.path = rig.parent / NAME
        self._listings: dict[tuple[str, int, int], Listing] = {}
        self._turn = threading.Lock()

    def listings(self) -> list[Listing]:
        """List every file and its voices. A file is read again only when it has changed."""
        with self._turn:
            self._listings = {
                mark: self._listings.get(mark) or self._listing(mark[0]) for mark in self._marks()
            }
            return list(self._listings.values())

    def read(self, file: str) -> bytes:
        if file not in (name for name, *_ in self._marks()):
            raise FailureError(f'there is no file "{file[:80]}" in {NAME}')
        return read_bytes(self.path / file, MAX_BYTES)

    def add(self, name: str, data: bytes) -> str:
        """Save data as a new .syx file, and return the name that it got. No file is replaced."""
        with self._turn:
            return add_dump_file(self.path, plain_stem(name), data)

    def add_upload(self, name: str, data: bytes) -> str:
        try:
            data = checked(data)
        except FailureError as error:
            raise FailureError(f"{name[:80]} is not saved: {error}") from None
        return self.add(re.sub(r"\.[A-Za-z][A-Za-z0-9]{1,3}$", "", name), data)

    def _marks(self) -> list[tuple[str, int, int]]:
        """Return each file's name, time and size. Skip symlinks, which may lead anywhere."""
        try:
            with os.scandir(self.path) as entries:
                files = [each for each in entries if each.is_file(follow_symlinks=False)]
                shown = [f for f in files if f.name.isprintable() and not f.name.startswith(".")]
                marks = [(f.name, f.stat().st_mtime_ns, f.stat().st_size) for f in shown]
        except FileNotFoundError:
            return []
        except OSError as error:
            raise FailureError(f"{self.path} cannot be read: {error.strerror}") from None
        return sorted(marks, key=lambda mark: mark[0].casefold())

    def _listing(self, file: str) -> Listing:
        try:
            contents = read_dump(read_bytes(self.path / file, MAX_BYTES))
        except MistakesError as error:
            return Listing(file, [], [], f"it {error.mistakes[0].text}")
        voices = [_listed(*each) for each in enumerate(sounds_in(contents.items()))]
        profiles = list(dict.fromkeys(found.format.name for found in contents.found))
        problem = in_plain_words(contents.problems[0]) if contents.problems else None
        return Listing(file, voices, profiles, problem)


def plain_stem(name: str) -> str:
    """Turn any text into a file name that is not hidden and cannot lead out of its folder."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    stem = " ".join(re.sub(r"[/\\]", "-", printable).split()).lstrip(".- ")
    return stem.encode()[:_LONGEST_STEM].decode(errors="ignore").strip() or "sound"


def _listed(index: int, item: Item) -> Listed:
    name = " ".join((item.name or "").split())
    return Listed(index, name, [item.profile, *targets_of(item)], item.is_damaged)
