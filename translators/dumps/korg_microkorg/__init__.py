"""The microKORG's dumps, which the MS2000 shares. They have no checksum, but are acknowledged."""

from collections.abc import Iterator, Mapping

from translators.dumps.format import DumpFormat
from translators.dumps.korg_microkorg import layouts, packing
from translators.dumps.layout import Layout
from translators.dumps.model import (
    Answer,
    Block,
    Heading,
    Item,
    Kind,
    Place,
    Position,
    Record,
    Request,
)
from translators.instrument.values import Value
from translators.midi.templates import Unit


def _program_layout(record: Record) -> Layout:
    return layouts.program(layouts.voice_mode(record.data))


PROGRAM = Kind("voice", b"\x40", 254, _program_layout)
PROGRAMS = Kind("voice", b"\x4c", 254, _program_layout, count=128)
GLOBAL = Kind("global setup", b"\x51", 200, lambda _: layouts.global_settings(), is_setting=True)
ALL_DATA = Kind("whole memory", b"\x50", 128 * 254 + 200, is_setting=True, holds=(PROGRAMS, GLOBAL))

_MAKER, _MODEL, _END = b"\xf0\x42", b"\x58", b"\xf7"
_HEAD_SIZE = 5
_REQUESTS = {PROGRAM: b"\x10", PROGRAMS: b"\x1c", GLOBAL: b"\x0e", ALL_DATA: b"\x0f"}
_ANSWERS = {
    b"\x21": Answer(True, "has stored the program"),
    b"\x22": Answer(False, "could not store the program; turn its write protect off"),
    b"\x23": Answer(True, "has taken the dump"),
    b"\x24": Answer(False, "reports a load error; turn its write protect off"),
    b"\x26": Answer(False, "reports a format error; bytes may have been lost on the way"),
}


class MicroKorg(DumpFormat):
    name = layouts.NAME
    kinds = (PROGRAM, PROGRAMS, GLOBAL, ALL_DATA)
    memory = (Place(GLOBAL), Place(PROGRAMS, 0))
    edit_buffer = (Place(PROGRAM),)
    settings = (Place(GLOBAL),)
    has_checksum = False
    acknowledges = True
    controller_prefix = layouts.CONTROLLER_PREFIX

    def heading(self, message: bytes, position: Position) -> Heading | None:
        function = _function(message)
        for kind in self.kinds:
            if function == kind.code:
                return Heading(Place(kind, 0 if kind is PROGRAMS else None), 5, _length(kind))
        return None

    def unpack(self, heading: Heading, message: bytes) -> bytes:
        return packing.unpack(message[_HEAD_SIZE:-1])

    def is_from(self, block: Block, unit: Unit) -> bool:
        return block.head[2] & 0xF == unit.channel

    def answer(self, message: bytes) -> Answer | None:
        return _ANSWERS.get(_function(message)) if len(message) == _HEAD_SIZE + 1 else None

    def receipt(self, unit: Unit, *, is_good: bool) -> bytes:
        return _start(unit) + (b"\x23" if is_good else b"\x24") + _END

    def remarks(self, block: Block) -> Iterator[str]:
        if block.kind is GLOBAL:
            return
        if any(layouts.voice_mode(program.data) == layouts.SPLIT for program in block.records()):
            yield "there is an MS2000 split program, a voice mode that the microKORG does not have"

    def head(self, block: Block, unit: Unit) -> bytes:
        return _start(unit) + block.kind.code

    def frame(self, block: Block) -> bytes:
        return block.head + packing.pack(block.data) + _END

    def link(self, unit: Unit) -> Mapping[str, tuple[int | str, ...]]:
        return {"global.channel": (unit.channel + 1,), "global.enable.sysex": ("on",)}

    def for_edit_buffer(self, item: Item) -> list[Block]:
        return [Block(PROGRAM, None, record.data) for record in item.records]

    @property
    def patchable(self) -> frozenset[str]:
        return layouts.program_names()

    def patch_refusal(self, program: Block, name: str, value: Value) -> str | None:
        layout = program.records()[0].layout
        if name not in layout.parameters:
            return "is not part of a program in this voice mode"
        if name != "voice.mode":
            return None
        modes = {layouts.voice_mode(b.data) for b in (program, program.with_values({name: value}))}
        is_refused = len(modes) > 1 and layouts.VOCODER in modes
        return "cannot go between synth and vocoder, whose bytes differ" if is_refused else None

    def request(self, place: Place, unit: Unit) -> Request:
        message = _start(unit) + _REQUESTS[place.kind] + _END
        return Request((message,), (place,), _length(place.kind))

    def prepare(self) -> None:
        super().prepare()
        for mode in (layouts.SPLIT, layouts.LAYER, layouts.VOCODER):
            layouts.program(mode)


def _start(unit: Unit) -> bytes:
    return _MAKER + bytes((0x30 | unit.channel,)) + _MODEL


def _function(message: bytes) -> bytes:
    is_ours = message.startswith(_MAKER) and message[3:4] == _MODEL and message[2] >> 4 == 3
    return message[4:5] if is_ours else b""


def _length(kind: Kind) -> int:
    return _HEAD_SIZE + packing.packed_size(kind.size * kind.count) + 1


FORMAT = MicroKorg()
