"""The base class of the instruments' bulk dump formats, with the checks that they share."""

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
    """The name of the built-in profile whose parameters these dumps hold."""
    kinds: tuple[Kind, ...]
    memory: tuple[Place, ...]
    """The blocks of a backup, in the order in which they are requested."""
    edit_buffer: tuple[Place, ...]
    """The blocks that make up the sound being played."""
    settings: tuple[Place, ...] = ()
    """Further blocks that `sync` requests, on connecting only."""
    sound = "voice"
    """The kind of item that can be loaded and played."""
    has_checksum = True
    acknowledges = False
    unsteady: frozenset[str] = frozenset()
    """The parameters that a transfer itself changes, so that a read-back cannot confirm them."""
    controller_prefix = ""
    """Put before a parameter's name, this names the setting that holds its CC number."""

    @property
    def profile(self) -> Profile:
        return built_in(self.name)

    # Reading

    @abstractmethod
    def heading(self, message: bytes, position: Position) -> Heading | None:
        """Return which block a message claims to be, even if damaged. None if not this format."""

    @abstractmethod
    def unpack(self, heading: Heading, message: bytes) -> bytes: ...

    def check(self, heading: Heading, message: bytes) -> Iterable[Fault]:
        """Return the faults, such as a wrong checksum, inside a message of the right length."""
        return ()

    def mended(self, heading: Heading, message: bytes) -> tuple[bytes, str] | None:
        """Correct a message that a librarian program misframed. Return it with a note, or None."""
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
        """Yield what a sequence of blocks lacks, each with the index of the block that shows it."""
        return iter(())

    def remarks(self, block: Block) -> Iterator[str]:
        """Yield what the user should know before sending a block, other than damage."""
        return iter(())

    def values_as_played(self, item: Item) -> dict[str, Value]:
        """Return an item's values, with the instrument's defaults for any part that it lacks."""
        return item.values()

    # Writing

    @abstractmethod
    def head(self, block: Block, unit: Unit) -> bytes: ...

    @abstractmethod
    def frame(self, block: Block) -> bytes:
        """Return a block's whole SysEx message, starting with its own `head`."""

    def write(self, block: Block, unit: Unit) -> bytes:
        return self.frame(replace(block, head=self.head(block, unit)))

    def receipt(self, unit: Unit, *, is_good: bool) -> bytes:
        """Return the instrument's acknowledgement of a dump. Empty if it sends none."""
        return b""

    def in_order(self, blocks: Iterable[Block]) -> list[Block]:
        """Return blocks in the order that the instrument needs, with any markers added.

        Settings go last, since they can lock the instrument.
        """
        return sorted(blocks, key=lambda block: block.kind.is_setting)

    def fitted(self, block: Block) -> Block:
        """Return the block as the instrument can take it, or raise ValueError with the reason."""
        return block

    def link(self, unit: Unit) -> Mapping[str, tuple[int | str, ...]]:
        """Return the settings, with allowed values, that keep an instrument answering to `unit`."""
        return {}

    def for_edit_buffer(self, item: Item) -> list[Block]:
        return [Block(record.kind, None, record.data) for record in item.records]

    def needs_a_rest_after(self, block: Block) -> bool:
        return bool(block.data)

    @property
    def patchable(self) -> frozenset[str]:
        """The parameters that can be set by sending back a changed dump of the edit buffer."""
        return frozenset()

    def patch_refusal(self, program: Block, name: str, value: Value) -> str | None:
        return None

    # Asking

    @abstractmethod
    def request(self, place: Place, unit: Unit) -> Request | None:
        """Return the dump request for a place, or None if it cannot be requested."""

    def requests(self, places: Iterable[Place], unit: Unit) -> list[Request]:
        """Return the fewest requests that fetch all of `places`."""
        requests: list[Request] = []
        covered: set[Place] = set()
        for place in places:
            if place not in covered and (request := self.request(place, unit)):
                requests.append(request)
                covered.update(request.places)
        return requests

    def every_request(self, unit: Unit) -> list[Request]:
        """Return all the requests that a simulated instrument should answer."""
        numbered = {place.kind for place in self.memory if place.kind.is_setting}
        single = (Place(kind) for kind in self.kinds if kind.count == 1 and kind not in numbered)
        return self.requests((*self.memory, *single), unit)

    def overwritten(self, place: Place) -> tuple[Place, ...]:
        """Return every place whose contents are lost when a block is sent to `place`."""
        return (place,)

    def prepare(self) -> None:
        """Build the layouts now, so that no note waits while the first dump is read."""
        for kind, number in (*self.edit_buffer, *self.memory):
            if kind.layout and (number is None or kind.is_setting):
                kind.layout(Record(kind, number, bytes(kind.size)))
