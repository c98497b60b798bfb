"""The DX7II's dumps. The original DX7 shares two of them: the voice and the bank."""

from collections.abc import Iterable, Iterator, Mapping

from translators.dumps import yamaha
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block, Fault, Heading, Item, Kind, Place, Position, Request
from translators.dumps.yamaha_dx7ii import initial, layouts
from translators.instrument.values import Value
from translators.midi.templates import Unit

VOICE = Kind("voice", b"\x00", 155, lambda _: layouts.voice())
BANK = Kind("voice", b"\x09", 128, lambda _: layouts.packed_voice(), count=32)
SUPPLEMENT = Kind("supplement", b"\x05", 49, lambda _: layouts.supplement(), part_of="voice")
SUPPLEMENTS = Kind(
    "supplement", b"\x06", 35, lambda _: layouts.packed_supplement(), count=32, part_of="voice"
)
PERFORMANCE = Kind("performance", b"LM  8973PE", 51, lambda _: layouts.performance())
PERFORMANCES = Kind("performance", b"LM  8973PM", 51, lambda _: layouts.performance(), count=32)
SYSTEM = Kind("system setup", b"LM  8973S ", 85, lambda _: layouts.system(), is_setting=True)
TUNING = Kind("micro tuning", b"LM  MCRYE ", 256, lambda _: layouts.micro_tuning())
STORED_TUNING = Kind("micro tuning", b"LM  MCRYM", 256, TUNING.layout)
CARTRIDGE_TUNINGS = Kind("cartridge micro tuning", b"LM  MCRYC ", 256, TUNING.layout, count=63)
SCALING = Kind("fractional scaling", b"LM  FKSYE ", 246, lambda _: layouts.fractional_scaling())
CARTRIDGE_SCALINGS = Kind("cartridge scaling", b"LM  FKSYC ", 246, SCALING.layout, count=32)
# Two parameter changes, which say whether a bank is voices 1 to 32 or 33 to 64.
TRANSMIT_BLOCK = Kind("transmit block", b"\x19\x4c")
RECEIVE_BLOCK = Kind("receive block", b"\x19\x4d")

_NAMED = b"\x7e"
_NAME_SIZE = 10
_BANK_SIZE = 32
_IN_A_BANK = (CARTRIDGE_SCALINGS, SUPPLEMENTS, BANK)
_REPEATED = (CARTRIDGE_TUNINGS, CARTRIDGE_SCALINGS)
"""Dumps whose records each have a count, name and checksum, in one message or in one each."""
_IN_NIBBLES = (SCALING, CARTRIDGE_SCALINGS)
_TO_NIBBLES = bytes.maketrans(b"abcdef", b":;<=>?")
_FROM_NIBBLES = bytes(b"0123456789abcdef"[byte & 0xF] for byte in range(256))


class Dx7ii(DumpFormat):
    name = layouts.NAME
    # In the order of sending. A voice that does not come straight after its supplement resets it.
    kinds = (
        *_IN_A_BANK, PERFORMANCES, STORED_TUNING, CARTRIDGE_TUNINGS,
        PERFORMANCE, TUNING, SCALING, SUPPLEMENT, VOICE, SYSTEM,
    )  # fmt: skip
    memory = (
        Place(SYSTEM),
        *(Place(kind, first) for first in (0, _BANK_SIZE) for kind in (SUPPLEMENTS, BANK)),
        Place(PERFORMANCES, 0),
        Place(STORED_TUNING, 0),
        Place(STORED_TUNING, 1),
    )
    edit_buffer = (Place(SUPPLEMENT), Place(VOICE), Place(PERFORMANCE))
    unsteady = frozenset(
        f"system.{name}"
        for name in (
            "transmit_block",
            "receive_block",
            "memory_protect",
            "cartridge.memory_protect",
        )
    )

    def heading(self, message: bytes, position: Position) -> Heading | None:
        if yamaha.has_status(message, yamaha.CHANGE):
            return _marker(message, position)
        if not yamaha.has_status(message, yamaha.DUMP):
            return None
        code_at = 6 if message[3:4] == _NAMED else 3
        for kind in self.kinds:
            if message.startswith(kind.code, code_at) and _is_named(kind) == (code_at == 6):
                is_alone = message.endswith(yamaha.END) and len(message) <= _length(kind, 1)
                records = 1 if kind in _REPEATED and is_alone else kind.count
                number = position.take(kind, records) if kind.count > 1 else None
                if kind is STORED_TUNING:
                    number = int(message[15:16] == b"\x01")
                elif number is not None and kind not in _IN_A_BANK:
                    number -= position.first or 0
                return Heading(Place(kind, number), 4, _length(kind, records))
        return None

    def check(self, heading: Heading, message: bytes) -> Iterator[Fault]:
        size = _counted(heading.place.kind)
        for at in _group_starts(heading):
            yield from yamaha.group_faults(message, at, size)

    def mended(self, heading: Heading, message: bytes) -> tuple[bytes, str] | None:
        return yamaha.mended_bank(message) if heading.place.kind is BANK else None

    def unpack(self, heading: Heading, message: bytes) -> bytes:
        kind = heading.place.kind
        first, end = 2 + _NAME_SIZE * _is_named(kind), 2 + _counted(kind)
        data = b"".join(message[at + first : at + end] for at in _group_starts(heading))
        if kind in _IN_NIBBLES:
            return bytes.fromhex(data[: len(data) & ~1].translate(_FROM_NIBBLES).decode())
        return data

    def values_as_played(self, item: Item) -> dict[str, Value]:
        values = item.values()
        return initial.supplement(values) | values if item.kind == self.sound else values

    def head(self, block: Block, unit: Unit) -> bytes:
        if not block.kind.size:
            return yamaha.start(yamaha.CHANGE, unit) + block.kind.code
        return yamaha.start(yamaha.DUMP, unit) + _format_number(block.kind)

    def frame(self, block: Block) -> bytes:
        kind = block.kind
        if not kind.size:
            return block.head + bytes(((block.number or 0) // _BANK_SIZE,)) + yamaha.END
        groups = [record.data for record in block.records()] if kind in _REPEATED else [block.data]
        if kind in _IN_NIBBLES:
            groups = [group.hex().encode().translate(_TO_NIBBLES) for group in groups]
        count, name = yamaha.count(_counted(kind)), _name(block.place)
        return block.head + b"".join(count + yamaha.summed(name + g) for g in groups) + yamaha.END

    def in_order(self, blocks: Iterable[Block]) -> list[Block]:
        ordered: list[Block] = []
        banks: dict[int, list[Block]] = {}
        for block in sorted(blocks, key=lambda block: self.kinds.index(block.kind)):
            if block.kind in _IN_A_BANK:
                banks.setdefault((block.number or 0) // _BANK_SIZE, []).append(block)
            else:
                ordered.append(block)
        for bank in sorted(banks, reverse=True):
            ordered[:0] = [Block(RECEIVE_BLOCK, bank * _BANK_SIZE), *banks[bank]]
        return ordered

    def fitted(self, block: Block) -> Block:
        room = 2 * _BANK_SIZE if block.kind in _IN_A_BANK else block.kind.count
        if block.kind.count > 1 and (block.number or 0) >= room:
            raise ValueError(f"it has more than the {room} {block.kind.what}s that a DX7II holds")
        return whole_bank(block) if block.kind in (BANK, SUPPLEMENTS) else block

    def link(self, unit: Unit) -> Mapping[str, tuple[int | str, ...]]:
        number = unit.device_number + 1
        return {"system.device_number": (number,), "system.device_number_enabled": ("on",)}

    def for_edit_buffer(self, item: Item) -> list[Block]:
        values = item.values()
        has_supplement = any(record.kind.part_of for record in item.records)
        kinds = (SUPPLEMENT, VOICE) if has_supplement else (VOICE,)
        return [Block(kind, None, kind.record_of(values)) for kind in kinds]

    def request(self, place: Place, unit: Unit) -> Request | None:
        kind = place.kind
        if kind in _REPEATED:  # there may be no cartridge, and then there is no reply
            return None
        asking = yamaha.start(yamaha.REQUEST, unit) + _format_number(kind) + _name(place)
        messages = [asking + yamaha.END]
        if kind in _IN_A_BANK:
            messages.insert(0, self.write(Block(TRANSMIT_BLOCK, place.number), unit))
        return Request(tuple(messages), (place,), _length(kind, kind.count))

    def overwritten(self, place: Place) -> tuple[Place, ...]:
        supplement = {BANK: SUPPLEMENTS, VOICE: SUPPLEMENT}.get(place.kind)
        return (Place(supplement, place.number), place) if supplement else (place,)


def whole_bank(block: Block) -> Block:
    """Return a bank of voices or supplements with its missing slots filled from INIT VOICE."""
    voice = initial.voice()
    return block.filled_with(block.kind.record_of(voice | initial.supplement(voice)))


def _marker(message: bytes, position: Position) -> Heading | None:
    for kind in (TRANSMIT_BLOCK, RECEIVE_BLOCK):
        if message.startswith(kind.code, 3) and message[5:6] in (b"\x00", b"\x01"):
            position.move_to(message[5] * _BANK_SIZE)
            return Heading(Place(kind, position.first), 5, 7)
    return None


def _is_named(kind: Kind) -> bool:
    return kind.code.startswith(b"LM")


def _format_number(kind: Kind) -> bytes:
    return _NAMED if _is_named(kind) else kind.code


def _name(place: Place) -> bytes:
    if place.kind is STORED_TUNING:
        return place.kind.code + bytes((place.number or 0,))
    return place.kind.code if _is_named(place.kind) else b""


def _counted(kind: Kind) -> int:
    """Return the number of bytes between a byte count and its checksum."""
    size = kind.size * (2 if kind in _IN_NIBBLES else 1) * (1 if kind in _REPEATED else kind.count)
    return size + _NAME_SIZE * _is_named(kind)


def _length(kind: Kind, records: int) -> int:
    return 5 + (_counted(kind) + 3) * (records if kind in _REPEATED else 1)


def _group_starts(heading: Heading) -> range:
    kind = heading.place.kind
    return range(yamaha.COUNT_AT, heading.length - 1 if kind.size else 0, _counted(kind) + 3)


FORMAT = Dx7ii()
