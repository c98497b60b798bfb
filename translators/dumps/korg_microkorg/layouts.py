"""Tables 1 to 6 of the microKORG's MIDI implementation."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import assert_never

from translators.dumps.layout import Byte, Field, Layout, by_table, field_of
from translators.instrument.codings import (
    Bands,
    Coding,
    Inverted,
    Listed,
    Offset,
    SignMagnitude,
    TwosComplement,
)
from translators.instrument.loader import built_in

NAME = "korg-microkorg"
CONTROLLER_PREFIX = "global.cc."
SINGLE, SPLIT, LAYER, VOCODER = range(4)
"""Voice modes. Only the MS2000 has a split."""

_TIMBRE_AT, _TIMBRE_SIZE, _TEMPO_AT = 38, 108, 30


def _envelope(name: str) -> list[Byte]:
    return [f"{name}.{stage}" for stage in ("attack", "decay", "sustain", "release")]


def _lfo(name: str) -> list[Byte]:
    return [
        {f"{name}.wave": (0, 1), f"{name}.key_sync": (4, 5)},
        f"{name}.frequency",
        {f"{name}.sync_note": (0, 4), f"{name}.tempo_sync": 7},
    ]


def _patch(name: str) -> list[Byte]:
    return [{f"{name}.source": (0, 3), f"{name}.destination": (4, 7)}, f"{name}.intensity"]


_PROGRAM: list[Byte] = [
    "voice.name", None, None,
    {"arp.steps": (0, 2)},
    {f"arp.step{bit + 1}": bit for bit in range(8)},
    {"voice.mode": (4, 5)},
    {"voice.scale_type": (0, 3), "voice.scale_key": (4, 7)},
    None,
    {"delay.sync_note": (0, 3), "delay.tempo_sync": 7},
    "delay.time", "delay.depth", "delay.type",
    "mod_fx.speed", "mod_fx.depth", "mod_fx.type",
    "eq.high_frequency", "eq.high_gain", "eq.low_frequency", "eq.low_gain",
    None, None,  # the tempo
    {"arp.key_sync": 0, "arp.target": (4, 5), "arp.latch": 6, "arp.on": 7},
    {"arp.type": (0, 3), "arp.octaves": (4, 7)},
    "arp.gate", "arp.resolution", "arp.swing", "voice.keyboard_octave",
]  # fmt: skip
_OSCILLATOR: list[Byte] = [
    None,
    {"voice.trigger_mode": 3, "filter_eg.reset": 4, "amp_eg.reset": 5, "voice.assign": (6, 7)},
    "voice.unison_detune",
    "pitch.tune", "pitch.bend_range", "pitch.transpose", "pitch.vibrato_intensity",
    "osc1.wave", "osc1.control1", "osc1.control2", "osc1.dwgs_wave", None,
]  # fmt: skip
_TIMBRE: list[Byte] = [
    *_OSCILLATOR,
    {"osc2.wave": (0, 1), "osc2.modulation": (4, 5)}, "osc2.semitone", "osc2.tune",
    {"pitch.portamento": (0, 6)},
    "mixer.osc1_level", "mixer.osc2_level", "mixer.noise_level",
    "filter.type", "filter.cutoff", "filter.resonance", "filter.eg_intensity", None,
    "filter.key_track",
    "amp.level", "amp.pan", {"amp.distortion": 0}, None, "amp.key_track",
    *_envelope("filter_eg"), *_envelope("amp_eg"), *_lfo("lfo1"), *_lfo("lfo2"),
    *_patch("patch1"), *_patch("patch2"), *_patch("patch3"), *_patch("patch4"),
]  # fmt: skip
_VOCODER: list[Byte] = [
    *_OSCILLATOR,
    {"vocoder.hpf_gate": 0}, None,
    {"pitch.portamento": (0, 6)},
    "mixer.osc1_level", "vocoder.instrument_level", "mixer.noise_level",
    "vocoder.hpf_level", "vocoder.gate_sensitivity", "vocoder.threshold",
    "vocoder.formant_shift", "vocoder.cutoff", "filter.resonance",
    "vocoder.mod_source", "vocoder.mod_intensity", "vocoder.follower_sensitivity",
    "amp.level", "vocoder.direct_level", {"amp.distortion": 0}, None, "amp.key_track",
    None, None, None, None, *_envelope("amp_eg"), *_lfo("lfo1"), *_lfo("lfo2"),
    # Each band is two of the sixteen channels.
    *(f"vocoder.band{channel // 2 + 1}.level" for channel in range(16)),
    *(f"vocoder.band{channel // 2 + 1}.pan" for channel in range(16)),
]  # fmt: skip
_GLOBAL: list[Byte] = [
    "master_tune", "transpose", {"position": 0}, "velocity_value", "velocity_curve",
    {"memory_protect": 0, "local_control": 2}, None, None,
    {"clock": (0, 1)}, {"channel": (0, 3)}, "cc.sync_control", "cc.timbre_select",
    None, None, None, None,
    {"enable.sysex": 7},
    {"enable.program_change": 0, "enable.control_change": 2, "enable.bend": 6},
]  # fmt: skip
_KNOBS: list[Byte] = [
    "pitch.portamento", "osc1.wave", "osc1.control1", "osc1.control2",
    "osc2.wave", "osc2.modulation", "osc2.semitone", "osc2.tune",
    "mixer.osc1_level", "mixer.osc2_level", "mixer.noise_level",
    "filter.type", "filter.cutoff", "filter.resonance", "filter.eg_intensity", "filter.key_track",
    "amp.level", "amp.pan", None, "amp.distortion",
    *_envelope("filter_eg"), *_envelope("amp_eg"),
    "lfo1.wave", "lfo1.frequency", "lfo2.wave", "lfo2.frequency",
    *(f"patch{patch}.intensity" for patch in range(1, 5)), None,
    "mod_fx.speed", "mod_fx.depth", "delay.time", "delay.depth",
]  # fmt: skip


def voice_mode(program: bytes) -> int:
    return program[16] >> 4 & 3


@cache
def program(mode: int) -> Layout:
    """Return a program's layout in a voice mode. Single mode leaves the unused timbre 2 unnamed."""
    parameters = built_in(NAME).parameters
    fields = [*_table(_PROGRAM), field_of(parameters["arp.tempo"], _TEMPO_AT, 2, 8)]
    fields += _table(_VOCODER if mode == VOCODER else _TIMBRE, _TIMBRE_AT)
    if mode in (SPLIT, LAYER):
        fields += _table(_TIMBRE, _TIMBRE_AT + _TIMBRE_SIZE, "timbre2.")
    if mode == VOCODER:
        for channel in range(16):
            at = _TIMBRE_AT + len(_VOCODER) + 4 * channel
            fields.append(field_of(parameters[f"vocoder.hold_level{channel + 1}"], at, 4, 8))
    return Layout(fields)


@cache
def program_names() -> frozenset[str]:
    return frozenset({*program(LAYER).parameters, *program(VOCODER).parameters})


@cache
def global_settings() -> Layout:
    scale = (name for name in built_in(NAME).parameters if name.startswith("global.user_scale."))
    return Layout(
        _table(_GLOBAL, prefix="global."),
        _table(_KNOBS, 18, CONTROLLER_PREFIX),
        _table(scale, 60),
        _table(map(str, range(1, 129)), 72, "global.program_map."),
    )


def _table(rows: Iterable[Byte], at: int = 0, prefix: str = "") -> Iterator[Field]:
    for field in by_table(built_in(NAME), rows, at, prefix):
        yield replace(field, bits_per_byte=8, coding=_stored_coding(field))


def _stored_coding(field: Field) -> Coding:
    """Return a field's coding in a dump, where a value is not spread over a CC's 0 to 127.

    The profile gives timbre 2, which has no CCs, its dump codings, so timbre 1 borrows those.
    """
    twin = built_in(NAME).parameters.get(f"timbre2.{field.parameter.name}")
    coding = (twin or field.parameter).definition.coding
    match coding:
        case TwosComplement():
            return TwosComplement(8)
        case Bands():
            return Offset()
        case Offset() | SignMagnitude() | Inverted() | Listed():
            return coding
        case _:
            assert_never(coding)
