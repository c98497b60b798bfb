"""`inspect` over many files: listing them, and finding voices by name."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypedDict

from daemon.cli.dump_report import (
    ITEM_HEADINGS,
    EditsEntry,
    ItemEntry,
    as_data,
    as_row,
    edits_in,
    print_findings,
    print_listing,
    print_report,
    read_contents,
)
from daemon.cli.output import counted, printable, remark
from daemon.cli.progress import progress_bar
from translators.dumps.contents import Contents
from translators.dumps.model import Item
from translators.dumps.sounds import (
    by_number,
    fingerprint,
    has_in_name,
    panel_label,
    plain_name,
    sounds_in,
)

_MEANT_AS_DUMPS = (".syx", ".dx7", ".vbk", ".prg")
"""The suffixes of dump files. In a folder, any other file that holds no dump is passed over."""


class _File(NamedTuple):
    path: str
    items: list[Item]
    edits: list[EditsEntry]


class _Collection:
    """Reads the given files and folders one file at a time, and gathers their problems."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.findings = Contents()
        self.files_read = 0
        self.lacks_a_named_file = False
        self._paths = paths
        self._named = set(paths)

    def __iter__(self) -> Iterator[_File]:
        with progress_bar("The list is not complete.") as show:
            show("looking for files", 0, None)
            files = dict.fromkeys(file for path in self._paths for file in self._files(path))
            for done, path in enumerate(files):
                show(f"reading {counted(len(files), 'file')}", done, len(files))
                if file := self._read(path):
                    self.files_read += 1
                    yield file
        if passed_over := len(files) - self.files_read:
            self.findings.notes.append(f"files with no dump in them, passed over: {passed_over:,}")

    def _files(self, path: Path) -> Iterator[Path]:
        if not os.path.isdir(path):  # noqa: PTH112 (never raises)
            yield path
            return
        for folder, folders, names in os.walk(path, onerror=self._cannot_list):
            folders[:] = _visible(folders)
            # Reading a pipe or a device would never end.
            yield from filter(os.path.isfile, (Path(folder, name) for name in _visible(names)))

    def _cannot_list(self, error: OSError) -> None:
        self.findings.problems.append(f"{error.filename}: cannot be read: {error.strerror}")

    def _read(self, path: Path) -> _File | None:
        contents = read_contents(path)
        items = contents.items()
        if not (items or path in self._named or path.suffix.lower() in _MEANT_AS_DUMPS):
            return None
        edits = [] if items else edits_in(contents)
        self.lacks_a_named_file |= path in self._named and not os.access(path, os.R_OK)
        prefix = f"{path}: "
        self.findings.notes += (prefix + text for text in contents.notes)
        self.findings.problems += (prefix + text.removeprefix(prefix) for text in contents.problems)
        return _File(str(path), items, edits)


def _visible(names: list[str]) -> list[str]:
    return sorted((name for name in names if not name.startswith(".")), key=str.casefold)


def list_items(paths: Sequence[Path], as_json: bool) -> bool:
    """Print the items of every file, and return whether the files have no problems."""
    collection = _Collection(paths)

    def entries() -> Iterator[Mapping[str, object]]:
        for path, items, edits in collection:
            yield from ({"file": path, **entry} for entry in edits or map(as_data, items))
        _require_files(collection)

    def rows() -> Iterator[tuple[object, ...]]:
        for path, items, edits in collection:
            yield from ((path, *as_row(item)) for item in items)
            yield from ((path, e["profile"], e["kind"], None, None, None, "") for e in edits)
        _require_files(collection)

    if as_json:
        print_report(entries(), collection.findings)
    else:
        print_listing(("file", *ITEM_HEADINGS), rows())
        print_findings(collection.findings)
    return not collection.findings.problems


def _require_files(collection: _Collection) -> None:
    if not collection.files_read:
        collection.findings.problems.append("there is no dump file there")


class _Copy(TypedDict):
    file: str
    slot: int
    """The voice's number, as `--voice` takes it."""


class _MatchEntry(ItemEntry):
    file: str
    copies: list[_Copy]


@dataclass(slots=True)
class _Match:
    voice: Item
    copies: list[_Copy] = field(default_factory=list)

    def add(self, voice: Item, copy: _Copy) -> None:
        """Add a copy. The first is the one that is shown, so an undamaged one goes first."""
        if self.voice.is_damaged and not voice.is_damaged:
            self.voice = voice
            self.copies.insert(0, copy)
        else:
            self.copies.append(copy)

    def as_data(self) -> _MatchEntry:
        first, *others = self.copies
        return {**as_data(self.voice), **first, "copies": others}

    def as_row(self) -> tuple[object, ...]:
        voice, others = self.voice, len(self.copies) - 1
        remarks = ["damaged"] * voice.is_damaged + [f"and {others:,} more alike"] * bool(others)
        file, slot = self.copies[0]["file"], self.copies[0]["slot"]
        return voice.name, voice.profile, file, slot, panel_label(voice), ", ".join(remarks)


def find_voices(paths: Sequence[Path], text: str, as_json: bool) -> bool:
    """Print the voices with `text` in their name, and return whether the search succeeded.

    Damage elsewhere in a library is no failure of a search.
    """
    collection = _Collection(paths)
    matches: dict[bytes, _Match] = {}
    # Most copies are alike to the byte, and those need not be decoded again.
    by_bytes: dict[tuple[object, ...], _Match] = {}
    for path, items, _ in collection:
        for slot, voice in by_number(sounds_in(items)).items():
            if has_in_name(voice, text):
                stored = tuple((record.kind, record.data) for record in voice.records)
                if stored not in by_bytes:
                    by_bytes[stored] = matches.setdefault(fingerprint(voice), _Match(voice))
                by_bytes[stored].add(voice, _Copy(file=path, slot=slot))
    found = sorted(matches.values(), key=lambda match: plain_name(match.voice.name))
    problems = collection.findings.problems
    if as_json:
        print_report(map(_Match.as_data, found), collection.findings)
    else:
        if found:
            print_listing(
                ("name", "profile", "file", "slot", "label", ""), map(_Match.as_row, found)
            )
        remark(f"{counted(len(found), 'voice')} found in {counted(collection.files_read, 'file')}.")
        if problems:
            remark(
                f"warning: {counted(len(problems), 'problem')}, such as {printable(problems[0])}"
            )
    return bool(found) and not collection.lacks_a_named_file
