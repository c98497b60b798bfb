"""The DX21's dumps of one voice and of 32 voices, which the DX27, DX100 and TX81Z share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from translators.dumps import yamaha
from translators.dumps.format import DumpFormat
from translators.dumps.layout import Byte, Layout, by_address, by_table
from translators.dumps.model import Block, Fault, Heading, Item, Kind, Place, Position, Request
from translators.instrument.loader import built_in
from translators.instrument.values import Value
from translators.midi.templates import Unit

NAME = "yamaha-dx21"
USED_BYTES = 73

# Table 5-1
_OPERATOR: list[Byte] = [
    "eg.attack_rate", "eg.decay1_rate", "eg.decay2_rate", "eg.release_rate", "eg.decay1_level",
    "level_scaling",
    {"velocity_sensitivity": (0, 2), "eg_bias_sensitivity": (3, 5), "amp_mod_enabled": 6},
    "level", "frequency",
    {"detune": (0, 2), "eg.rate_scaling": (3, 4)},
]  # fmt: skip
_COMMON: list[Byte] = [
    {"algorithm": (0, 2), "feedback": (3, 5), "lfo.key_sync": 6},
    "lfo.speed", "lfo.delay", "lfo.pitch_depth", "lfo.amp_depth",
    {"lfo.wave": (0, 1), "amp_mod_sensitivity": (2, 3), "pitch_mod_sensitivity": (4, 6)},
    "transpose", "pitch_bend.range",
    {"portamento.mode": 0, "foot_switch.portamento": 1, "foot_switch.sustain": 2,
     "key_mode": 3, "chorus": 4},
]  # fmt: skip

_INITIAL_OPERATOR = {
    "eg.attack_rate": 31, "eg.decay1_rate": 31, "eg.release_rate": 15, "eg.decay1_level": 15,
    "frequency": 4,
}  # fmt: skip
_INITIAL: dict[str, Value] = {
    **{f"op{op}.{name}": v for op in (1, 2, 3, 4) for name, v in _INITIAL_OPERATOR.items()},
    **{f"pitch_eg.rate{stage}": 99 for stage in (1, 2, 3)},
    **{f"pitch_eg.level{stage}": 50 for stage in (1, 2, 3)},
    "op1.level": 90, "algorithm": 1, "lfo.speed": 35, "lfo.wave": 2, "pitch_mod_sensitivity": 6,
    "pitch_bend.range": 4, "foot.volume_depth": 99, "foot_switch.sustain": 1,
    "mod_wheel.pitch_depth": 50, "voice.name": "INIT VOICE",
}  # fmt: skip


def initial_voice() -> dict[str, Value]:
    return dict.fromkeys(_single().parameters, 0) | _INITIAL


@cache
def _single() -> Layout:
    return Layout(by_address(built_in(NAME), "op4.eg.attack_rate", 93))


@cache
def _packed() -> Layout:
    profile = built_in(NAME)
    return Layout(
        *(by_table(profile, _OPERATOR, 10 * n, f"op{op}.") for n, op in enumerate((4, 2, 3, 1))),
        by_table(profile, _COMMON, at=40),
        by_address(profile, "portamento.time", 2, at=49),
        by_address(profile, "mod_wheel.pitch_depth", 22, at=51),
    )


VOICE = Kind("voice", b"\x03", 93, lambda _: _single())
BANK = Kind("voice", b"\x04", 128, lambda _: _packed(), count=32)


class Dx21(DumpFormat):
    name = NAME
    kinds = (VOICE, BANK)
    memory = (Place(BANK, 0),)
    edit_buffer = (Place(VOICE),)

    def heading(self, message: bytes, position: Position) -> Heading | None:
        if not yamaha.has_status(message, yamaha.DUMP):
            return None
        if message[3:4] == VOICE.code:
            return Heading(Place(VOICE), 6, _length(VOICE))
        if message[3:4] == BANK.code:
            return Heading(Place(BANK, position.take(BANK, BANK.count)), 6, _length(BANK))
        return None

    def check(self, heading: Heading, message: bytes) -> Iterable[Fault]:
        return yamaha.group_faults(message, yamaha.COUNT_AT, heading.length - yamaha.FRAME_SIZE)

    def mended(self, heading: Heading, message: bytes) -> tuple[bytes, str] | None:
        return yamaha.mended_bank(message) if heading.place.kind is BANK else None

    def unpack(self, heading: Heading, message: bytes) -> bytes:
        return message[heading.head_size : heading.length - 2]

    def remarks(self, block: Block) -> Iterator[str]:
        if _without_padding(block) != block.data:
            yield (
                "the bank has data after each voice, as a TX81Z's does; "
                "a DX21 has no use for it and is sent zeros there"
            )

    def head(self, block: Block, unit: Unit) -> bytes:
        return yamaha.start(yamaha.DUMP, unit) + block.kind.code + yamaha.count(len(block.data))

    def frame(self, block: Block) -> bytes:
        return block.head + yamaha.summed(block.data) + yamaha.END

    def fitted(self, block: Block) -> Block:
        if block.number:
            raise ValueError("it has more than the 32 voices that a DX21 holds")
        # The DX21 leaves the padding out of its checksum, so only zeros there can pass.
        block = replace(block, data=_without_padding(block))
        return block.filled_with(BANK.record_of(initial_voice())) if block.kind is BANK else block

    def for_edit_buffer(self, item: Item) -> list[Block]:
        return [Block(VOICE, None, VOICE.record_of(item.values()))]

    def request(self, place: Place, unit: Unit) -> Request:
        message = yamaha.start(yamaha.REQUEST, unit) + place.kind.code + yamaha.END
        return Request((message,), (place,), _length(place.kind))


def _length(kind: Kind) -> int:
    return kind.size * kind.count + yamaha.FRAME_SIZE


def _without_padding(block: Block) -> bytes:
    if block.kind is not BANK:
        return block.data
    return b"".join(voice.data[:USED_BYTES].ljust(BANK.size, b"\0") for voice in block.records())


FORMAT = Dx21()
