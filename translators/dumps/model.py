"""What all dumps have in common.

A *block* is one SysEx message, which fills one *place* in an instrument. It holds one *record* or
a bank of them. An *item* is what a musician names, and may have records in several blocks: a
DX7II voice comes in two, a CP1 performance in sixteen.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from translators.dumps.layout import Layout
from translators.instrument.values import Value


@dataclass(frozen=True, eq=False)
class Kind:
    """One type of bulk dump message, as an instrument's manual lists them."""

    what: str
    """What one record is, in a musician's words, such as "voice"."""
    code: bytes
    """The bytes that tell this type from the instrument's other dumps."""
    size: int = 0
    """The bytes in one record. Zero for a marker, which only says where other blocks go."""
    layout: Callable[[Record], Layout] | None = None
    count: int = 1
    part_of: str = ""
    """The kind of item that this block is a part of, as a DX7II's supplement is of a "voice"."""
    is_setting: bool = False
    """Whether it holds settings that apply whichever sound is playing."""
    holds: tuple[Kind, ...] = ()
    """The types of block inside it, if it is only a container for several."""

    def record_of(self, values: Mapping[str, Value]) -> bytes:
        """Return the bytes of one record with these values, and zeros elsewhere."""
        empty = Record(self, None, bytes(self.size))
        return empty.layout.write(empty.data, values)


class Place(NamedTuple):
    kind: Kind
    number: int | None = None
    """The memory number of the first record, from 0. None for an edit buffer or a lone setup."""

    def __str__(self) -> str:
        what, count = self.kind.what, self.kind.count
        if self.number is None:
            return f"the {what}" if self.kind.is_setting else f"the {what} in the edit buffer"
        first = self.number + 1
        return f"{what} {first}" if count == 1 else f"{what}s {first} to {self.number + count}"


class Fault(NamedTuple):
    at: int
    text: str


class Record(NamedTuple):
    kind: Kind
    number: int | None
    data: bytes

    @property
    def layout(self) -> Layout:
        assert self.kind.layout
        return self.kind.layout(self)

    def values(self) -> dict[str, Value]:
        return self.layout.read(self.data)

    def as_kind(self, kind: Kind) -> bytes:
        """Return this record's bytes in the layout of `kind`, packed or unpacked as needed."""
        return self.data if kind is self.kind else kind.record_of(self.values())


@dataclass(frozen=True, slots=True)
class Block:
    kind: Kind
    number: int | None
    data: bytes = b""
    """The records' bytes, with the SysEx encoding undone. If damaged, only what can be read."""
    head: bytes = b""
    """The bytes before the data, as received. Empty for a block that fivepin made."""
    faults: tuple[Fault, ...] = ()

    @property
    def place(self) -> Place:
        return Place(self.kind, self.number)

    def split(self) -> Iterator[Block]:
        """Yield the blocks inside a container block, or else this block itself."""
        if not self.kind.holds:
            yield self
        start = 0
        for kind in self.kind.holds:
            end = start + kind.size * kind.count
            number = None if kind.is_setting else 0
            yield Block(kind, number, self.data[start:end], faults=self.faults)
            start = end

    def records(self) -> list[Record]:
        kind, data = self.kind, self.data
        if not kind.layout or not data:
            return []
        if kind.count == 1:
            return [Record(kind, self.number, data)]
        starts = range(0, len(data) - kind.size + 1, kind.size)
        numbered = enumerate(starts, self.number or 0)
        return [Record(kind, number, data[at : at + kind.size]) for number, at in numbered]

    def with_values(self, values: Mapping[str, Value]) -> Block:
        """Return this one-record block with `values` written in, ignoring names that it lacks."""
        (record,) = self.records()
        return replace(self, data=record.layout.write(self.data, values))

    def filled_with(self, record: bytes) -> Block:
        """Return this bank with `record` in each missing slot."""
        lacking = self.kind.count - len(self.data) // self.kind.size
        return replace(self, data=self.data + record * lacking)


def banks_of(kind: Kind, records: Sequence[bytes]) -> Iterator[Block]:
    """Group records into banks, numbered from slot 0. The last bank may be short."""
    for first in range(0, len(records), kind.count):
        yield Block(kind, first, b"".join(records[first : first + kind.count]))


@dataclass(slots=True)
class Item:
    profile: str
    records: list[Record]
    is_damaged: bool = False
    has_unread_part: bool = False
    """Whether it came with a related model's additions, such as a TX81Z's, which are not read."""

    @property
    def kind(self) -> str:
        return self._main.kind.what

    @property
    def slot(self) -> int | None:
        return None if self._main.number is None else self._main.number + 1

    @property
    def name(self) -> str | None:
        main = self._main
        return main.layout.name(main.data)

    def values(self) -> dict[str, Value]:
        return {name: v for record in self.records for name, v in record.values().items()}

    def shown(self) -> dict[str, int | str]:
        """The values as a musician reads them."""
        shown = {}
        for record in sorted(self.records, key=_is_part):
            layout = record.layout
            for name, value in layout.read(record.data).items():
                shown[name] = layout.parameters[name].definition.values.show(value)
        return shown

    @property
    def _main(self) -> Record:
        return min(self.records, key=_is_part)


def _is_part(record: Record) -> bool:
    return bool(record.kind.part_of)


@dataclass
class Position:
    """What earlier messages have said about where the next block belongs."""

    first: int | None = None
    seen: Counter[Kind] = field(default_factory=Counter)

    def move_to(self, first: int | None) -> None:
        self.first = first
        self.seen.clear()

    def take(self, kind: Kind, count: int) -> int:
        """Return the first slot of the next unnumbered bank of a kind, and advance by `count`."""
        self.seen[kind] += count
        return (self.first or 0) + self.seen[kind] - count


class Heading(NamedTuple):
    """The place, header size and total length that the start of a dump message announces."""

    place: Place
    head_size: int
    length: int


class Request(NamedTuple):
    messages: tuple[bytes, ...]
    places: tuple[Place, ...]
    """The places of the blocks that make up the whole reply."""
    reply_size: int


class Answer(NamedTuple):
    """An instrument's acknowledgement or refusal of the dump that it was just sent."""

    is_good: bool
    text: str
