"""What an instrument's dump format has to say, and the checks that all of them share."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from translators.dumps.model import (
    Answer,
    Block,
    Fault,
    Heading,
    Item,
    Kind,
    Place,
    Position,
    Record,
    Request,
)
from translators.instrument.loader import built_in
from translators.instrument.profile import Profile
from translators.instrument.values import Value
from translators.midi.messages import END_OF_SYSEX, to_hex
from translators.midi.templates import Unit

_SEVEN_BITS = bytes(byte & 0x7F for byte in range(256))
_high_bit = re.compile(rb"[\x80-\xff]").search


class DumpFormat(ABC):
    name: str
    """That of the built-in profile whose parameters its dumps hold."""
    kinds: tuple[Kind, ...]
    memory: tuple[Place, ...]
    """What a backup holds, in the order of asking."""
    edit_buffer: tuple[Place, ...]
    """What makes up the sound being played."""
    settings: tuple[Place, ...] = ()
    """What else `sync` asks for, on connect only."""
    sound = "voice"
    """The kind of item that can be loaded and played."""
    has_checksum = True
    acknowledges = False
    unsteady: frozenset[str] = frozenset()
    """Values that a transfer itself changes, and that a read-back therefore cannot confirm."""
    controller_prefix = ""
    """Before a parameter's name, names the setting that holds its CC number."""

    @property
    def profile(self) -> Profile:
        return built_in(self.name)

    # Reading

    @abstractmethod
    def heading(self, message: bytes, position: Position) -> Heading | None:
        """What a message claims to be, however damaged. None if it is none of these blocks."""

    @abstractmethod
    def unpack(self, heading: Heading, message: bytes) -> bytes: ...

    def check(self, heading: Heading, message: bytes) -> Iterable[Fault]:
        """What is wrong inside a message of the right length."""
        return ()

    def mended(self, heading: Heading, message: bytes) -> tuple[bytes, str] | None:
        """A message that a librarian framed in a way of its own, made right, and a note of it."""
        return None

    def read(self, message: bytes, position: Position) -> Block | None:
        heading = self.heading(message, position)
        return heading and self.read_as(heading, message)

    def read_as(self, heading: Heading, message: bytes) -> Block:
        kind, number = heading.place
        faults = [*self._framing_faults(message, heading.length)]
        clean = message.translate(_SEVEN_BITS) if faults else message
        is_whole = len(message) == heading.length
        if is_whole:
            faults += self.check(heading, clean)
        # A lost byte shifts all that follows. In a bank, the names show how far it is still good.
        is_readable = is_whole or kind.count > 1 or kind.holds
        data = self.unpack(heading, clean[: heading.length]) if is_readable else b""
        return Block(kind, number, data, message[: heading.head_size], tuple(faults))

    def _framing_faults(self, message: bytes, length: int) -> Iterator[Fault]:
        size = len(message)
        if high := _high_bit(message, 1, size - 1):
            yield Fault(high.start(), f"the data byte {to_hex(high[0])} has its high bit set")
        if message[-1] != END_OF_SYSEX:
            yield Fault(size, f"cut off after {size:,} of {length:,} bytes, with no F7")
        elif size != length:
            by = "the byte count should make" if self.has_checksum else "there should be"
            yield Fault(size - 1, f"wrong length: {size:,} bytes, where {by} {length:,}")

    def is_from(self, block: Block, unit: Unit) -> bool:
        return block.head[2] & 0xF == unit.device_number

    def answer(self, message: bytes) -> Answer | None:
        return None

    def missing(self, blocks: Sequence[Block]) -> Iterator[tuple[int, str]]:
        """What a run of sound blocks lacks, with the index of the block that shows it."""
        return iter(())

    def remarks(self, block: Block) -> Iterator[str]:
        """What is no damage, but should be known before sending it."""
        return iter(())

    def values_as_played(self, item: Item) -> dict[str, Value]:
        """With those that the instrument supplies, where a part of the item is not there."""
        return item.values()

    # Writing

    @abstractmethod
    def head(self, block: Block, unit: Unit) -> bytes: ...

    @abstractmethod
    def frame(self, block: Block) -> bytes:
        """The message, with the head that the block has."""

    def write(self, block: Block, unit: Unit) -> bytes:
        return self.frame(replace(block, head=self.head(block, unit)))

    def receipt(self, unit: Unit, *, is_good: bool) -> bytes:
        """What the instrument says to a dump, if it acknowledges."""
        return b""

    def in_order(self, blocks: Iterable[Block]) -> list[Block]:
        """As the instrument needs them, with its markers. Settings can lock it, so they go last."""
        return sorted(blocks, key=lambda block: block.kind.is_setting)

    def fitted(self, block: Block) -> Block:
        """The block as the instrument can take it, or a ValueError that says why it cannot."""
        return block

    def link(self, unit: Unit) -> Mapping[str, tuple[int | str, ...]]:
        """The settings without which it would no longer hear `unit`, each with what will do."""
        return {}

    def for_edit_buffer(self, item: Item) -> list[Block]:
        return [Block(record.kind, None, record.data) for record in item.records]

    def needs_a_rest_after(self, block: Block) -> bool:
        return bool(block.data)

    @property
    def patchable(self) -> frozenset[str]:
        """What can be set by sending the edit buffer back with that changed."""
        return frozenset()

    def patch_refusal(self, program: Block, name: str, value: Value) -> str | None:
        return None

    # Asking

    @abstractmethod
    def request(self, place: Place, unit: Unit) -> Request | None:
        """None for what cannot be asked for."""

    def requests(self, places: Iterable[Place], unit: Unit) -> list[Request]:
        """The fewest that fetch all of these."""
        requests: list[Request] = []
        covered: set[Place] = set()
        for place in places:
            if place not in covered and (request := self.request(place, unit)):
                requests.append(request)
                covered.update(request.places)
        return requests

    def every_request(self, unit: Unit) -> list[Request]:
        """For a simulated instrument to answer."""
        numbered = {place.kind for place in self.memory if place.kind.is_setting}
        single = (Place(kind) for kind in self.kinds if kind.count == 1 and kind not in numbered)
        return self.requests((*self.memory, *single), unit)

    def overwritten(self, place: Place) -> tuple[Place, ...]:
        """All that is lost when a block is sent there."""
        return (place,)

    def prepare(self) -> None:
        """Build the layouts now, so that no note waits while the first dump is read."""
        for kind, number in (*self.edit_buffer, *self.memory):
            if kind.layout and (number is None or kind.is_setting):
                kind.layout(Record(kind, number, bytes(kind.size)))
