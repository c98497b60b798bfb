"""Reads a file into its blocks, and says exactly what is wrong with the rest."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from translators.documents.text import MEGABYTE, read_bytes
from translators.dumps import yamaha_dx7ii
from translators.dumps.format import DumpFormat
from translators.dumps.formats import every_format
from translators.dumps.headerless import headerless_banks
from translators.dumps.model import Block, Heading, Item, Kind, Position
from translators.dumps.siblings import TX81Z_ADDITIONS, sibling
from translators.dumps.sounddiver import is_library, read_library
from translators.dumps.wrappings import unwrap
from translators.midi.files import MAX_FILE_BYTES
from translators.midi.messages import CLOCK, END_OF_SYSEX, SENSING, SYSEX

MAX_PROBLEMS = 200
_MAX_OTHERS = 10_000
_SHORTEST_BLOCK = 4
_CAPTURED_ALONG = bytes((CLOCK, SENSING))

# The first alternative skips a run of F0s or of tiny fragments in one step, so that a file of junk
# is read quickly.
_next_message = re.compile(rb"(?:\xf0[^\xf0\xf7]{0,2}+(?=\xf0))++|\xf0[^\xf0\xf7]*+\xf7?").search
_headless_message = re.compile(rb"[\x00-\x7f]{8}\xf7").search


class Found(NamedTuple):
    at: int
    format: DumpFormat
    block: Block


@dataclass
class Contents:
    found: list[Found] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Remarks on what else the file holds, which is not damage."""
    others: dict[bytes, None] = field(default_factory=dict)
    """The whole SysEx messages that are not dumps, such as edits, in order of last appearance."""
    with_unread_part: set[int] = field(default_factory=set)
    """The offsets of the voices that follow a TX81Z's additions, which are not read."""

    def blocks(self, format_: DumpFormat) -> list[Block]:
        return [part for _, of, block in self.found if of is format_ for part in block.split()]

    def items(self) -> list[Item]:
        items: list[Item] = []
        latest: dict[tuple[str, str, int | None], Item] = {}
        for at, format_, block in self.found:
            for record in (record for part in block.split() for record in part.records()):
                key = format_.name, record.kind.part_of or record.kind.what, record.number
                item = latest.get(key)
                if item is None or not _completes(record.kind, item):
                    item = latest[key] = Item(format_.name, [])
                    items.append(item)
                item.records.append(record)
                item.is_damaged |= bool(block.faults)
                item.has_unread_part |= at in self.with_unread_part
        return items


def _completes(kind: Kind, item: Item) -> bool:
    return all(record.kind is not kind for record in item.records)


def read_dump_file(path: Path) -> Contents:
    return read_dump(read_bytes(path, MAX_FILE_BYTES))


def read_dump(file: bytes) -> Contents:
    if len(file) > MAX_FILE_BYTES:
        return Contents(problems=[f"it is larger than {MAX_FILE_BYTES // MEGABYTE} MB"])
    try:
        if is_library(file):
            return _library(file)
        data, counted_in = unwrap(file)
    except ValueError as error:
        return Contents(problems=[str(error)])
    if banks := headerless_banks(data):
        note = "the voices have no SysEx around them, and so no checksum to prove them by"
        return _of_loose_voices([Found(*bank) for bank in banks], [note])
    return _Scan(data, counted_in).run()


def _library(file: bytes) -> Contents:
    blocks, unread = read_library(file)
    if not blocks:
        raise ValueError(
            "it is a SoundDiver library, with no DX7 voice that can be read with certainty; "
            "export it from there as SysEx or as a MIDI file"
        )
    notes = ["it is a SoundDiver library"]
    if unread:
        notes.append(f"entries that are not DX7 voices, and are not read: {unread:,}")
    return _of_loose_voices([Found(0, yamaha_dx7ii.FORMAT, block) for block in blocks], notes)


def _of_loose_voices(found: list[Found], notes: list[str]) -> Contents:
    last = found[-1].block
    if lacking := last.kind.count - len(last.records()):
        notes.append(f"its last bank is {lacking} short of 32; `restore` puts INIT VOICE there")
    return Contents(found, notes=notes)


class _Scan:
    def __init__(self, data: bytes, counted_in: str) -> None:
        self._data = data
        self._counted_in = counted_in
        self._contents = Contents()
        self._formats = every_format()
        self._positions: defaultdict[DumpFormat, Position] = defaultdict(Position)
        self._problem_count = self._padding = self._other_count = 0
        self._siblings: Counter[str] = Counter()

    def run(self) -> Contents:
        data, at = self._data, 0
        while message := _next_message(data, at):
            if message.start() > at:
                self._between(at, message.start())
            at = self._message(*message.span())
        if at:
            self._between(at, len(data))
        self._conclude(has_sysex=at > 0)
        return self._contents

    def _message(self, start: int, end: int) -> int:
        """Read one SysEx, and return the offset of its end, which may be past a stray F0 or F7."""
        raw = self._data[start:end]
        message = raw.translate(None, _CAPTURED_ALONG)
        if len(message) >= _SHORTEST_BLOCK:
            for format_ in self._formats:
                if heading := format_.heading(message, self._positions[format_]):
                    return self._block(format_, heading, start, message, end)
        if message[-1] != END_OF_SYSEX:
            self._problem(end, f"the SysEx from offset {start} is cut off, with no F7")
        elif name := sibling(message):
            self._siblings[name] += 1
            if name.startswith(TX81Z_ADDITIONS):
                self._contents.with_unread_part.add(self._data.find(SYSEX, end))
        elif not message[1:-1].isascii():
            high = next(at for at, byte in enumerate(raw[1:], start + 1) if byte > 0x7F)
            self._problem(high, "a data byte has its high bit set")
        else:
            self._other_count += 1
            others = self._contents.others
            others.pop(message, None)
            if len(others) < _MAX_OTHERS:
                others[message] = None
        return end

    def _block(
        self, format_: DumpFormat, heading: Heading, start: int, message: bytes, end: int
    ) -> int:
        data, promised = self._data, start + heading.length
        is_exact = len(message) == heading.length and message[1:-1].isascii()
        ends_there = not is_exact and promised >= end and data[promised - 1 : promised] == b"\xf7"
        # With an F7 where the heading promised it, an earlier F0, F7 or clock byte is damaged data,
        # unless another dump starts in between.
        if ends_there and data.find(message[:2], start + 1, promised) < 0:
            message, end = data[start:promised], promised
        if mended := format_.mended(heading, message):
            message, note = mended
            if note not in self._contents.notes:
                self._contents.notes.append(note)
        block = format_.read_as(heading, message)
        for at, text in block.faults:
            self._problem(start + at, f"{format_.profile.title}, {block.place}: {text}")
        # Damaged blocks with no data are not kept, or a file of fragments could fill the memory.
        if block.data or not block.faults:
            self._contents.found.append(Found(start, format_, block))
        return end

    def _between(self, start: int, end: int) -> None:
        if _headless_message(self._data, start, end):
            self._problem(start, f"{end - start:,} bytes of a SysEx whose start is cut off")
        else:
            self._padding += end - start

    def _conclude(self, *, has_sysex: bool) -> None:
        contents = self._contents
        for format_ in self._formats:
            found = [each for each in contents.found if each.format is format_]
            for index, text in format_.missing([each.block for each in found]):
                self._problem(found[index].at, text)
            blocks = contents.blocks(format_)
            contents.notes += dict.fromkeys(text for b in blocks for text in format_.remarks(b))
        siblings = [*self._sibling_notes()]
        contents.notes += siblings
        if self._other_count:
            contents.notes.append(f"SysEx messages that are not dumps: {self._other_count:,}")
        if self._padding:
            contents.notes.append(f"bytes of padding outside the messages: {self._padding:,}")
        if self._problem_count > MAX_PROBLEMS:
            contents.problems.append(f"and {self._problem_count - MAX_PROBLEMS:,} more problems")
        if not has_sysex:
            contents.problems.append("there is no SysEx in this file, and no bank of voices")

    def _sibling_notes(self) -> Iterator[str]:
        for name, count in self._siblings.most_common(MAX_PROBLEMS):
            times = f", {count:,} times" if count > 1 else ""
            yield f"for a related model, and not read: {name}{times}"

    def _problem(self, at: int, text: str) -> None:
        self._problem_count += 1
        if self._problem_count <= MAX_PROBLEMS:
            self._contents.problems.append(f"offset {at}{self._counted_in}: {text}")
