"""Converts each instrument's wanted state to and from its form in the state file."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from math import inf
from typing import Literal, assert_never
from zlib import crc32

from pydantic import BaseModel

from daemon.engine.views import Keep, LoadWish, ProgramWish, ValueWish, WantedRecord, Wish
from daemon.rig.model import DeviceSetup, Setting, Voice
from translators.dumps.formats import format_of
from translators.dumps.model import Position
from translators.instrument.profile import Profile
from translators.instrument.values import Value
from translators.midi.slots import Slot
from translators.scaling import Offset


class SavedValue(BaseModel):
    name: str
    value: int | str
    keep: Keep = Keep.EDIT
    may_be_missing: bool = False
    """Whether the value was set so soon before the save that it may not have been sent."""
    channel: int | None = None
    routed: tuple[Literal["cc", "nrpn", "nrpn14", "rpn"], int, int] | None = None
    offset: tuple[int, int, int] | None = None


class SavedProgram(BaseModel):
    program: int
    channel: int | None = None
    bank: list[SavedValue] = []
    replaces_the_voice: bool = True


class SavedLoad(BaseModel):
    load: list[str]
    """The loaded voice's SysEx messages, in hex."""
    source: dict[str, object] | None = None


class SavedWanted(BaseModel):
    scene: int
    """A checksum of what the scene gave the device, by which an edited rig is noticed."""
    sound_is_set: bool = False
    wishes: list[SavedValue | SavedProgram | SavedLoad] = []
    arrived: dict[str, int | str] = {}
    is_in_doubt: bool = False
    is_owed_releases: bool = False


def checksum_of(scene_part: Iterable[Setting | Voice]) -> int:
    contents = [
        [block.data for block in step.blocks]
        if isinstance(step, Voice)
        else (step.parameter.name, step.value)
        for step in scene_part
    ]
    return crc32(repr(contents).encode())


def saved_form(record: WantedRecord, setup: DeviceSetup) -> SavedWanted:
    # Nobody knows where a player's wheels stand after a restart.
    kept = (w for w in record.wishes if not (isinstance(w, ValueWish) and w.is_a_players_wheel))
    return SavedWanted(
        scene=checksum_of(record.scene_part),
        sound_is_set=record.sound_is_set,
        wishes=[_saved_wish(wish, setup, record.unsure_since) for wish in kept],
        arrived=shown(setup.profile, record.arrived),
        is_in_doubt=record.is_in_doubt,
        is_owed_releases=record.is_owed_releases,
    )


def record_from(saved: SavedWanted, setup: DeviceSetup, now: float) -> WantedRecord:
    """Rebuild a saved record, leaving out whatever no longer fits the device's profile."""
    wishes: list[Wish] = []
    for each in saved.wishes:
        with suppress(ValueError):
            wishes.append(_wish(each, setup, now))
    arrived = dict(parsed(setup.profile, saved.arrived))
    return WantedRecord(
        wishes, saved.sound_is_set, arrived, saved.is_in_doubt, saved.is_owed_releases
    )


def shown(profile: Profile, values: Mapping[str, Value]) -> dict[str, int | str]:
    named = profile.parameters
    return {name: named[name].values.show(value) for name, value in values.items() if name in named}


def parsed(profile: Profile, values: Mapping[str, int | str]) -> Iterator[tuple[str, Value]]:
    for name, given in values.items():
        with suppress(ValueError, KeyError):
            yield name, profile.parameters[name].parse(given)


def _saved_wish(
    wish: Wish, setup: DeviceSetup, unsure_since: float
) -> SavedValue | SavedProgram | SavedLoad:
    match wish:
        case ValueWish():
            return _saved_value(wish, unsure_since)
        case ProgramWish():
            return SavedProgram(
                program=wish.number + 1,
                channel=wish.channel,
                bank=[_saved_value(each, inf) for each in wish.bank],
                replaces_the_voice=wish.replaces_the_voice,
            )
        case LoadWish():
            format_, (_, blocks, source) = format_of(setup.profile), wish.voice
            messages = [format_.write(b, setup.unit).hex() for b in blocks] if format_ else []
            return SavedLoad(load=messages, source=dict(source) if source else None)
        case _:
            assert_never(wish)


def _saved_value(wish: ValueWish, unsure_since: float) -> SavedValue:
    value, offset, keep = wish.value, wish.offset, wish.keep
    may_be_missing = wish.at >= unsure_since
    if wish.rest is not None and keep is Keep.STATE:  # its release would never be heard
        keep, may_be_missing = Keep.RELEASE, True
        value, offset = (
            (value, offset._replace(position=wish.rest)) if offset else (wish.rest, None)
        )
    routed = wish.routed and (wish.routed[0].kind, wish.routed[0].number, wish.routed[1])
    return SavedValue.model_construct(
        name=wish.parameter.name,
        value=0 if offset else wish.parameter.values.show(value),
        keep=keep,
        may_be_missing=may_be_missing,
        channel=wish.channel,
        routed=routed,
        offset=offset,
    )


def _wish(saved: SavedValue | SavedProgram | SavedLoad, setup: DeviceSetup, now: float) -> Wish:
    match saved:
        case SavedValue():
            return _value(saved, setup.profile, now)
        case SavedProgram():
            bank = tuple(_value(each, setup.profile, now) for each in saved.bank)
            number = _within(saved.program - 1, 128)
            return ProgramWish(number, _channel(saved.channel), bank, saved.replaces_the_voice)
        case SavedLoad():
            format_, position = format_of(setup.profile), Position()
            read = [format_ and format_.read(bytes.fromhex(each), position) for each in saved.load]
            blocks = tuple(block for block in read if block and not block.faults)
            if not blocks or len(blocks) < len(read):
                raise ValueError("it is no voice of this instrument")
            return LoadWish(Voice(setup.name, blocks, saved.source))
        case _:
            assert_never(saved)


def _value(saved: SavedValue, profile: Profile, now: float) -> ValueWish:
    parameter, routed = profile.find(saved.name), None
    if saved.routed:
        slot = Slot(
            saved.routed[0], _within(saved.routed[1], 128 if saved.routed[0] == "cc" else 1 << 14)
        )
        routed = slot, _within(saved.routed[2], 1 << slot.bits)
    return ValueWish(
        parameter,
        0 if saved.offset else parameter.parse(saved.value),
        now - 0.001 if saved.may_be_missing else -inf,
        saved.keep,
        _channel(saved.channel),
        routed,
        Offset(*saved.offset) if saved.offset else None,
    )


def _channel(saved: int | None) -> int | None:
    return None if saved is None else _within(saved, 16)


def _within(number: int, count: int) -> int:
    if not 0 <= number < count:
        raise ValueError(f"{number} is out of range")
    return number
