"""Tables 2 to 8 of the TG77's MIDI data format. The manual's offsets are 32 more than these."""

from collections.abc import Iterator
from functools import cache
from typing import Final, Literal, assert_never

from translators.dumps.layout import Field, Layout, by_address, field_of
from translators.instrument.loader import built_in
from translators.instrument.profile import Profile

NAME = "yamaha-tg77"

DRUM_SET = 10
_Generator = Literal["afm", "awm"]
_AFM: Final = "afm"
_AWM: Final = "awm"
ELEMENTS: tuple[tuple[_Generator, ...], ...] = (
    (_AFM,), (_AFM,) * 2, (_AFM,) * 4, (_AFM,), (_AFM,) * 2,
    (_AWM,), (_AWM,) * 2, (_AWM,) * 4, (_AFM, _AWM), (_AFM, _AFM, _AWM, _AWM), (),
)  # fmt: skip
"""The type of each element of a voice, by voice mode, which is the voice's first byte."""

_COMMON_SIZE, _ELEMENT_SIZE, _OPERATOR_SIZE, _FILTER_SIZE, _DRUM_SIZE = 66, 9, 45, 29, 8
_GENERATOR_SIZES = {_AFM: 357, _AWM: 112}
_DRUM_KEYS = 61
_EFFECTS = 29


def voice_size(mode: int) -> int:
    if mode == DRUM_SET:
        return _COMMON_SIZE + _DRUM_KEYS * _DRUM_SIZE
    return _COMMON_SIZE + sum(_ELEMENT_SIZE + _GENERATOR_SIZES[each] for each in ELEMENTS[mode])


@cache
def voice(mode: int) -> Layout:
    profile = built_in(NAME)
    return Layout(
        by_address(profile, "voice.mode", 11),
        by_address(profile, "effect.mode", _EFFECTS, at=11),
        _drum_set(profile) if mode == DRUM_SET else _elements(profile, ELEMENTS[mode]),
        [field_of(profile.parameters["voice.wave_card"], 64, size=2)],
    )


def _elements(profile: Profile, generators: tuple[_Generator, ...]) -> Iterator[Field]:
    yield from by_address(profile, "pitch_bend.range", 24, at=40)
    at = _COMMON_SIZE + _ELEMENT_SIZE * len(generators)
    for index, generator in enumerate(generators):
        element = f"element{index + 1}"
        start = _COMMON_SIZE + _ELEMENT_SIZE * index
        yield from by_address(profile, f"{element}.level", _ELEMENT_SIZE, start)
        match generator:
            case "afm":
                yield from _afm(profile, f"{element}.afm", at)
            case "awm":
                yield from _awm(profile, f"{element}.awm", at)
            case _:
                assert_never(generator)
        at += _GENERATOR_SIZES[generator]


def _afm(profile: Profile, name: str, at: int) -> Iterator[Field]:
    wide = (0x13, 0x19, 0x20, 0x21, 0x22, 0x23)
    for index, op in enumerate((6, 5, 4, 3, 2, 1)):
        start = at + _OPERATOR_SIZE * index
        yield from by_address(profile, f"{name}.op{op}.eg.rate1", 0x27, start, wide)
    yield from by_address(profile, f"{name}.algorithm", 0x1A, at + 270)
    yield from _filters(profile, name, at + 296)


def _awm(profile: Profile, name: str, at: int) -> Iterator[Field]:
    yield from by_address(profile, f"{name}.wave_source", 0x1A, at, wide=(1,))
    yield from _filters(profile, name, at + 27)
    yield from by_address(profile, f"{name}.eg.mode", 20, at + 88, wide=range(13, 17))


def _filters(profile: Profile, name: str, at: int) -> Iterator[Field]:
    for index in range(2):
        first = f"{name}.filter{index + 1}.type"
        yield from by_address(profile, first, 0x19, at + _FILTER_SIZE * index, range(0x15, 0x19))
    yield from by_address(profile, f"{name}.filter.resonance", 3, at + 2 * _FILTER_SIZE)


def _drum_set(profile: Profile) -> Iterator[Field]:
    yield from by_address(profile, "volume_mod.controller", 2, at=56)
    yield from by_address(profile, "voice.volume", 1, at=63)
    keys = (name for name in profile.parameters if name.endswith(".alternate_group"))
    for index, first in enumerate(keys):
        yield from by_address(profile, first, 7, _COMMON_SIZE + _DRUM_SIZE * index, wide=(2,))


@cache
def multi() -> Layout:
    """Return a multi's layout. The manual omits the nine bytes between effects and parts."""
    profile = built_in(NAME)
    return Layout(
        by_address(profile, "multi.name", 20),
        by_address(profile, "effect.mode", _EFFECTS, at=20),
        *(by_address(profile, f"multi.part{n + 1}.enabled", 7, 58 + 7 * n) for n in range(16)),
    )


@cache
def additional_multi() -> Layout:
    return Layout(by_address(built_in(NAME), "multi.assign_mode", 34))


@cache
def pan_table(number: int) -> Layout:
    return Layout(by_address(built_in(NAME), f"pan_table{number + 1}.source", 27))


@cache
def micro_tuning(number: int) -> Layout:
    profile, name = built_in(NAME), f"micro_tuning{number + 1}"
    # Each key has two addresses, and its parameter is at the first.
    keys = by_address(profile, f"{name}.c-2", 256)
    return Layout(
        (field_of(key.parameter, key.at, size=2) for key in keys),
        by_address(profile, f"{name}.name", 10, at=256),
    )


@cache
def system() -> Layout:
    profile = built_in(NAME)
    same_as_fine_tune = field_of(profile.parameters["system.master_tune"], 0x29)
    return Layout(by_address(profile, "system.upper_greeting", 0x36), [same_as_fine_tune])


@cache
def program_table() -> Layout:
    return Layout(by_address(built_in(NAME), "program_table.entry1.bank", 256))
