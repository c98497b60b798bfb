"""The TG77's dumps. The SY77 and SY99 share all but the two whose code has 8104."""

from collections.abc import Iterable, Iterator, Mapping

from translators.dumps import yamaha
from translators.dumps.format import DumpFormat
from translators.dumps.layout import Layout
from translators.dumps.model import Block, Fault, Heading, Kind, Place, Position, Record, Request
from translators.dumps.yamaha_tg77 import layouts
from translators.instrument.values import Value
from translators.midi.templates import Unit


def _voice_layout(record: Record) -> Layout:
    return layouts.voice(record.data[0])


# A voice's size follows from its mode. This is that of mode 0.
VOICE = Kind("voice", b"LM  8101VC", layouts.voice_size(0), _voice_layout)
MULTI = Kind("multi", b"LM  8101MU", 170, lambda _: layouts.multi())
ADDITIONAL_MULTI = Kind(
    "additional multi", b"LM  8104MU", 34, lambda _: layouts.additional_multi(), part_of="multi"
)
PAN = Kind(
    "pan table", b"LM  8101PN", 27, lambda r: layouts.pan_table(r.number or 0), is_setting=True
)
TUNING = Kind(
    "micro tuning",
    b"LM  8101MT",
    266,
    lambda r: layouts.micro_tuning(r.number or 0),
    is_setting=True,
)
PROGRAM_TABLE = Kind(
    "program change table", b"LM  8104PC", 256, lambda _: layouts.program_table(), is_setting=True
)
SYSTEM = Kind("system setup", b"LM  8101SY", 64, lambda _: layouts.system(), is_setting=True)

_FORMAT_NUMBER = b"\x7a"
_HEAD_SIZE = 32
_INTERNAL, _EDIT_BUFFER = 0x00, 0x7F
_MEMORIES = {VOICE: 64, MULTI: 16, ADDITIONAL_MULTI: 16, PAN: 32, TUNING: 2}
_BANK_D = 0x30
"""The only bank with room for drum sets and voices of four elements."""
_LARGEST_VOICE = layouts.voice_size(2)


class Tg77(DumpFormat):
    name = layouts.NAME
    kinds = (VOICE, MULTI, ADDITIONAL_MULTI, PAN, TUNING, PROGRAM_TABLE, SYSTEM)
    memory = (
        Place(SYSTEM),
        Place(PROGRAM_TABLE),
        *(Place(kind, number) for kind, count in _MEMORIES.items() for number in range(count)),
    )
    edit_buffer = (Place(VOICE),)

    def heading(self, message: bytes, position: Position) -> Heading | None:
        # Real system dumps have a request's status. A true request has no count before its name.
        is_ours = yamaha.has_status(message, yamaha.DUMP, yamaha.REQUEST)
        if not is_ours or message[3:4] != _FORMAT_NUMBER:
            return None
        kind = next((kind for kind in self.kinds if message.startswith(kind.code, 6)), None)
        if kind is None:
            return None
        memory_type, number, mode = message[30:33].ljust(3, b"\0")
        size = kind.size
        if kind is VOICE:
            if mode >= len(layouts.ELEMENTS):
                return Heading(Place(kind, _number(kind, memory_type, number)), _HEAD_SIZE, 0)
            size = layouts.voice_size(mode)
        place = Place(kind, _number(kind, memory_type, number))
        return Heading(place, _HEAD_SIZE, _HEAD_SIZE + size + 2)

    def read_as(self, heading: Heading, message: bytes) -> Block:
        if not heading.length:
            fault = Fault(
                _HEAD_SIZE, f"no voice has this mode; its length is {len(message):,} bytes"
            )
            return Block(*heading.place, head=message[:_HEAD_SIZE], faults=(fault,))
        return super().read_as(heading, message)

    def check(self, heading: Heading, message: bytes) -> Iterable[Fault]:
        return yamaha.group_faults(message, yamaha.COUNT_AT, heading.length - yamaha.FRAME_SIZE)

    def unpack(self, heading: Heading, message: bytes) -> bytes:
        return message[_HEAD_SIZE:-2]

    def remarks(self, block: Block) -> Iterator[str]:
        if _needs_bank_d(block) and block.number is not None and block.number < _BANK_D:
            yield (
                "there are drum sets or voices of four elements below slot 49, "
                "which the manual says that a TG77 refuses"
            )

    def head(self, block: Block, unit: Unit) -> bytes:
        address = _address(block.place)
        if block.number is None and _needs_bank_d(block):
            address = address[:-1] + bytes((_BANK_D,))
        count = yamaha.count(len(address) + len(block.data))
        return yamaha.start(yamaha.DUMP, unit) + _FORMAT_NUMBER + count + address

    def frame(self, block: Block) -> bytes:
        return block.head[:6] + yamaha.summed(block.head[6:] + block.data) + yamaha.END

    def in_order(self, blocks: Iterable[Block]) -> list[Block]:
        def turn(block: Block) -> tuple[int, int, bool]:
            is_additional = block.kind is ADDITIONAL_MULTI
            number = -1 if block.number is None else block.number
            return self.kinds.index(MULTI if is_additional else block.kind), number, is_additional

        return sorted(blocks, key=turn)

    def link(self, unit: Unit) -> Mapping[str, tuple[int | str, ...]]:
        return {"system.device_number": (unit.device_number + 1, "all")}

    def request(self, place: Place, unit: Unit) -> Request:
        start = yamaha.start(yamaha.REQUEST, unit) + _FORMAT_NUMBER
        size = _LARGEST_VOICE if place.kind is VOICE else place.kind.size
        return Request((start + _address(place) + yamaha.END,), (place,), _HEAD_SIZE + size + 2)

    def overwritten(self, place: Place) -> tuple[Place, ...]:
        return (place, Place(ADDITIONAL_MULTI, place.number)) if place.kind is MULTI else (place,)

    def prepare(self) -> None:
        super().prepare()
        for mode in range(len(layouts.ELEMENTS)):
            layouts.voice(mode)


def one_element_voice(values: Mapping[str, Value]) -> Record:
    """Return a voice of one AFM element. Values not given are 0, or else their lowest."""
    layout = layouts.voice(0)
    plain = {n: 0 if p.values.has(0) else p.values.low for n, p in layout.parameters.items()}
    data = bytearray(VOICE.size)
    for field in layout.fields:
        data[field.at] |= field.parameter.definition.fixed_bits
    return Record(VOICE, None, layout.write(bytes(data), {**plain, **values}))


def _number(kind: Kind, memory_type: int, number: int) -> int | None:
    """Return the memory number that a TG77 stores a dump in, or None for an unnumbered place.

    A preset goes to the internal memory of the same number.
    """
    if kind not in _MEMORIES or (memory_type == _EDIT_BUFFER and not kind.is_setting):
        return None
    return number % _MEMORIES[kind]


def _address(place: Place) -> bytes:
    is_edit_buffer = place.number is None and not place.kind.is_setting
    memory_type = _EDIT_BUFFER if is_edit_buffer else _INTERNAL
    return place.kind.code + bytes(14) + bytes((memory_type, place.number or 0))


def _needs_bank_d(block: Block) -> bool:
    is_voice = block.kind is VOICE and bool(block.data)
    return is_voice and len(layouts.ELEMENTS[block.data[0]]) in (0, 4)


FORMAT = Tg77()
