"""The CP1's dumps. A block is a stretch of its parameter addresses, byte for byte."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from translators.dumps import yamaha
from translators.dumps.format import DumpFormat
from translators.dumps.layout import Layout, field_of, parameters_by_address
from translators.dumps.model import Block, Fault, Heading, Kind, Place, Position, Record, Request
from translators.instrument.loader import built_in
from translators.midi.templates import Unit, join_number

NAME = "yamaha-cp1"

_MODEL = b"\x7f\x0c"
_COUNT_AT, _ADDRESS_AT, _HEAD_SIZE = 5, 7, 10
_FIRST_BANK, _EDIT_BUFFER, _BANK_SIZE = 0x3D, 0x4F, 16
_PRESETS, _USER, _ALL = range(48), range(48, 96), range(144)
"""Performances are numbered through the banks PRE A to C, USR A to C and EXT A to C."""


def _layout(record: Record) -> Layout:
    """Return a block's layout. An effect's names depend on its type, the block's first value."""
    plain = _named_for(record.kind, None)
    first = plain.fields[0]
    is_effect = first.parameter.name in built_in(NAME).deciders
    return _named_for(record.kind, first.read(record.data)) if is_effect else plain


@cache
def _named_for(kind: Kind, effect_type: int | None) -> Layout:
    profile, start = built_in(NAME), join_number(kind.code)
    addresses = parameters_by_address(profile, next(iter(profile.parameter_requests)))
    fields = []
    for at in range(kind.size):
        for slot in {parameter.slots[0] for parameter in addresses.get(start + at, ())}:
            assert slot.layout
            fields += [
                field_of(parameter, at, slot.layout.size, slot.layout.bits_per_byte)
                for parameter in profile.meanings(slot, lambda name: effect_type)
            ]
    return Layout(fields)


def _part(what: str, address: str, size: int) -> Kind:
    return Kind(what, bytes.fromhex(address), size, _layout, part_of="performance")


SYSTEM = Kind("system setup", b"\x00\x00\x00", 60, _layout, is_setting=True)
MASTER_EQ = Kind("master EQ", b"\x00\x20\x00", 22, _layout, is_setting=True)
PERFORMANCE = (
    Kind("performance", b"\x30\x00\x00", 68, _layout),
    _part("reverb", "30 01 00", 38),
    _part("controller table", "30 05 00", 30),
    _part("knob table", "30 06 00", 30),
    *(_part("piano", f"31 0{part} 00", 48) for part in range(2)),
    *(_part("pre-amp", f"31 1{part} 00", 38) for part in range(2)),
    *(_part("modulation effect", f"31 2{part} 00", 38) for part in range(2)),
    *(_part("power amp", f"31 3{part} 00", 38) for part in range(2)),
    *(_part("zone", f"32 0{zone} 00", 16) for zone in range(4)),
)
HEADER, FOOTER = Kind("header", b"\x0e"), Kind("footer", b"\x0f")
# Markers around stored performances. The closing one writes them to flash memory.
BEGIN_STORING, STORE = Kind("opening", b"\x10\x00\x00"), Kind("closing", b"\x11\x00\x00")


class Cp1(DumpFormat):
    name = NAME
    kinds = (*PERFORMANCE, MASTER_EQ, SYSTEM)
    memory = (
        Place(SYSTEM),
        Place(MASTER_EQ),
        *(Place(kind, number) for number in _USER for kind in PERFORMANCE),
    )
    edit_buffer = tuple(map(Place, PERFORMANCE))
    sound = "performance"

    def heading(self, message: bytes, position: Position) -> Heading | None:
        if not yamaha.has_status(message, yamaha.DUMP) or message[3:5] != _MODEL:
            return None
        address = message[_ADDRESS_AT:_HEAD_SIZE]
        kinds = (HEADER, FOOTER, BEGIN_STORING, STORE, *self.kinds)
        kind = next((kind for kind in kinds if address.startswith(kind.code)), None)
        if kind is None or len(address) < 3:
            return None
        number = position.first if kind in PERFORMANCE else None
        if kind in (HEADER, FOOTER):
            bank = address[1]
            number = (
                None if bank == _EDIT_BUFFER else (bank - _FIRST_BANK) * _BANK_SIZE + address[2]
            )
            position.move_to(number if kind is HEADER else None)
        return Heading(Place(kind, number), _HEAD_SIZE, _HEAD_SIZE + kind.size + 2)

    def check(self, heading: Heading, message: bytes) -> Iterator[Fault]:
        kind, number = heading.place
        yield from yamaha.count_faults(message, _COUNT_AT, kind.size)
        yield from yamaha.checksum_faults(message, _COUNT_AT, heading.length - 2)
        if not kind.size and number is not None and number not in _ALL:
            yield Fault(_ADDRESS_AT + 1, "there is no such bank")

    def unpack(self, heading: Heading, message: bytes) -> bytes:
        return message[_HEAD_SIZE:-2]

    def missing(self, blocks: Sequence[Block]) -> Iterator[tuple[int, str]]:
        opened: int | None = None
        for index, block in enumerate(blocks):
            if block.kind is FOOTER and (opened is None or blocks[opened].number != block.number):
                yield index, "a performance ends here that has no header"
            elif block.kind is HEADER and opened is not None:
                yield opened, "the performance that starts here is cut off before its footer"
            if block.kind in (HEADER, FOOTER):
                opened = index if block.kind is HEADER else None
        if opened is not None:
            yield opened, "the performance that starts here is cut off before its footer"

    def head(self, block: Block, unit: Unit) -> bytes:
        count = yamaha.count(len(block.data))
        return yamaha.start(yamaha.DUMP, unit) + _MODEL + count + _address(block.place)

    def frame(self, block: Block) -> bytes:
        summed = yamaha.summed(block.head[_COUNT_AT:] + block.data)
        return block.head[:_COUNT_AT] + summed + yamaha.END

    def in_order(self, blocks: Iterable[Block]) -> list[Block]:
        performances: dict[int | None, list[Block]] = {}
        settings = []
        for block in sorted(blocks, key=lambda block: self.kinds.index(block.kind)):
            if block.kind.is_setting:
                settings.append(block)
            else:
                performances.setdefault(block.number, []).append(block)

        def framed(number: int | None) -> list[Block]:
            return [Block(HEADER, number), *performances[number], Block(FOOTER, number)]

        numbers = sorted(number for number in performances if number is not None)
        stored = [block for number in numbers for block in framed(number)]
        if stored:
            stored = [Block(BEGIN_STORING, None), *stored, Block(STORE, None)]
        edit_buffer = framed(None) if None in performances else []
        return [*stored, *edit_buffer, *settings]

    def fitted(self, block: Block) -> Block:
        if block.number in _PRESETS:
            raise ValueError("it holds preset performances, which can be loaded but not stored")
        return block

    def needs_a_rest_after(self, block: Block) -> bool:
        return block.kind in (FOOTER, STORE) or block.kind.is_setting

    def request(self, place: Place, unit: Unit) -> Request:
        kinds = (place.kind,) if place.kind.is_setting else (HEADER, *PERFORMANCE, FOOTER)
        return _request([Place(kind, place.number) for kind in kinds], unit)

    def every_request(self, unit: Unit) -> list[Request]:
        return [*super().every_request(unit), *(_request([p], unit) for p in self.edit_buffer)]


def _request(places: list[Place], unit: Unit) -> Request:
    message = yamaha.start(yamaha.REQUEST, unit) + _MODEL + _address(places[0]) + yamaha.END
    return Request((message,), tuple(places), sum(_HEAD_SIZE + p.kind.size + 2 for p in places))


def _address(place: Place) -> bytes:
    if place.kind not in (HEADER, FOOTER):
        return place.kind.code
    if place.number is None:
        return place.kind.code + bytes((_EDIT_BUFFER, 0))
    bank, number = divmod(place.number, _BANK_SIZE)
    return place.kind.code + bytes((_FIRST_BANK + bank, number))


FORMAT = Cp1()
