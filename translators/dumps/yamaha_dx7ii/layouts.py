"""Tables 5-1 to 5-8 of the DX7II's MIDI data format."""

from collections.abc import Iterator
from functools import cache

from translators.dumps.layout import Byte, Field, Layout, by_address, by_table, field_of
from translators.instrument.loader import built_in

NAME = "yamaha-dx7ii"
_OPERATORS = (6, 5, 4, 3, 2, 1)

_PACKED_OPERATOR: list[Byte] = [
    {"level_scaling.left_curve": (0, 1), "level_scaling.right_curve": (2, 3)},
    {"eg.rate_scaling": (0, 2), "detune": (3, 6)},
    {"dx7_amp_mod_sensitivity": (0, 1), "velocity_sensitivity": (2, 4)},
    "level",
    {"frequency.mode": 0, "frequency.coarse": (1, 5)},
    "frequency.fine",
]
_PACKED_COMMON: list[Byte] = [
    {"algorithm": (0, 4)},
    {"feedback": (0, 2), "key_sync": 3},
    "lfo.speed", "lfo.delay", "lfo.pitch_depth", "lfo.amp_depth",
    {"lfo.key_sync": 0, "lfo.wave": (1, 3), "pitch_mod_sensitivity": (4, 6)},
    "transpose", "voice.name",
]  # fmt: skip
_PACKED_SUPPLEMENT: list[Byte] = [
    {f"op{op}.level_scaling.mode": bit for bit, op in enumerate(_OPERATORS)},
    {"op6.amp_mod_sensitivity": (0, 2), "op5.amp_mod_sensitivity": (3, 5)},
    {"op4.amp_mod_sensitivity": (0, 2), "op3.amp_mod_sensitivity": (3, 5)},
    {"op2.amp_mod_sensitivity": (0, 2), "op1.amp_mod_sensitivity": (3, 5)},
    {"pitch_eg.range": (0, 1), "lfo.mode": 2, "pitch_eg.velocity": 3, "random_pitch": (4, 6)},
    {"key_mode": (0, 1), "pitch_bend.range": (2, 5)},
    {"pitch_bend.step": (0, 3), "pitch_bend.mode": (4, 5)},
    {"portamento.mode": 0, "portamento.step": (1, 4)},
]


@cache
def voice() -> Layout:
    return Layout(by_address(built_in(NAME), "op6.eg.rate1", 155))


@cache
def packed_voice() -> Layout:
    profile = built_in(NAME)
    operators: list[Field] = []
    for index, op in enumerate(_OPERATORS):
        operators += by_address(profile, f"op{op}.eg.rate1", 11, at=17 * index)
        operators += by_table(profile, _PACKED_OPERATOR, 17 * index + 11, f"op{op}.")
    pitch_eg = by_address(profile, "pitch_eg.rate1", 8, at=102)
    return Layout(operators, pitch_eg, by_table(profile, _PACKED_COMMON, at=110))


@cache
def supplement() -> Layout:
    """Return the supplement's layout. Its addresses jump from 38 to 64, but its bytes do not."""
    profile = built_in(NAME)
    return Layout(
        by_address(profile, "op6.level_scaling.mode", 39),
        by_address(profile, "foot2.pitch_depth", 10, at=39),
    )


@cache
def packed_supplement() -> Layout:
    profile = built_in(NAME)
    return Layout(
        by_table(profile, _PACKED_SUPPLEMENT),
        by_address(profile, "portamento.time", 17, at=8),
        by_address(profile, "foot2.pitch_depth", 8, at=26),
        by_table(profile, [{"unison_detune": (0, 2), "foot1.as_slider1": 3}], at=34),
    )


@cache
def performance() -> Layout:
    return Layout(by_address(built_in(NAME), "performance.mode", 51))


@cache
def system() -> Layout:
    profile = built_in(NAME)
    programs = (f"program_table.entry{entry}.number" for entry in range(1, 65))
    return Layout(
        by_address(profile, "system.transmit_channel", 20),
        by_table(profile, ["system.master_tune", *programs], at=20),
    )


@cache
def micro_tuning() -> Layout:
    return Layout(by_address(built_in(NAME), "micro_tuning.c-2", 128, wide=range(128)))


@cache
def fractional_scaling() -> Layout:
    return Layout(_scaling_fields())


def _scaling_fields() -> Iterator[Field]:
    names = ["offset", *(f"level{group}" for group in range(1, 41))]
    for index, op in enumerate(_OPERATORS):
        for at, name in enumerate(names, len(names) * index):
            parameter = built_in(NAME).parameters[f"op{op}.fractional_scaling.{name}"]
            yield field_of(parameter, at, bits_per_byte=8)
