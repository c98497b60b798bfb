"""The state that one instrument should be in, as the player, scenes and commands have set it.

The record is a list of wishes (values, programs and loaded voices) in the order they were made,
without those that a later one has made pointless. Sending them in that order restores the state.
"""

from collections.abc import Callable, Container, Hashable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from itertools import islice

from daemon.engine.outputs.messages import BANK_SELECT, WHEELS
from daemon.rig.model import Setting, Voice
from translators.instrument.codec import read_word
from translators.instrument.held_values import HeldValues
from translators.instrument.parameter import Parameter
from translators.instrument.profile import Profile
from translators.instrument.standard import standard_parameter
from translators.instrument.values import Value
from translators.midi.slots import BANK_SLOT, CC_SLOTS, PROGRAM_SLOT, Slot
from translators.scaling import Offset

_MOST_VALUES = 4096
_BANK_HALVES = {CC_SLOTS[number] for number in BANK_SELECT}
_WHOLE_BANKS = {Slot("cc14", BANK_SELECT[1]), BANK_SLOT}
_BANK_SLOTS = _BANK_HALVES | _WHOLE_BANKS
WHEEL_SLOTS = frozenset(CC_SLOTS[number] for number in WHEELS)


class Keep(Enum):
    """When a wish is sent again to an instrument whose sound fivepin has not set."""

    EDIT = "edit"
    """An ordinary edit, resent only if the voice is confirmed to be the same."""
    STATE = "state"
    """A scene's value, or a momentary control that is being held. It is always resent."""
    RELEASE = "release"
    """A momentary control's return to rest, resent if the instrument may have missed it."""
    NEVER = "never"
    """A value that is not recorded, since its sender will repeat it, as feedback does."""


@dataclass(slots=True, eq=False)
class ValueWish:
    """A parameter's value, a macro's position, or how far a relative map has moved a parameter."""

    parameter: Parameter
    value: Value
    at: float
    keep: Keep = Keep.EDIT
    channel: int | None = None
    """The MIDI channel, or None for the instrument's own."""
    routed: tuple[Slot, int] | None = None
    """The controller or NRPN that a route passed on, which is repeated exactly as it came."""
    offset: Offset | None = None
    rest: int | None = None
    """The value that a momentary control returns to when it is released."""
    edits_then: Mapping[str, Value] | None = None
    """The edits in force when this knob was turned, if the voice was not yet known then."""

    @property
    def key(self) -> Hashable:
        return self.channel, self.parameter.name, self.offset is not None

    @property
    def slot(self) -> Slot | None:
        return self.routed[0] if self.routed else next(iter(self.parameter.slots), None)

    @property
    def is_knob(self) -> bool:
        return self.offset is not None or self.parameter.definition.is_macro

    @property
    def is_a_scenes(self) -> bool:
        return self.keep is Keep.STATE and self.rest is None

    @property
    def is_a_players_wheel(self) -> bool:
        return self.keep is Keep.EDIT and self.slot in WHEEL_SLOTS

    @property
    def is_bank(self) -> bool:
        return selects_a_bank(self.parameter)

    @property
    def goes_with_the_voice(self) -> bool:
        is_shift = self.offset is not None and self.parameter.definition.scope == "voice"
        return is_shift or is_of_the_voice(self.parameter)

    def meanings(self, profile: Profile) -> dict[str, Value]:
        """Return the wish's value under every name that the profile has for the same bits."""
        definition, slot = self.parameter.definition, self.slot
        found: dict[str, Value] = {}
        if slot and isinstance(self.value, int):
            word = self.routed[1] if self.routed else definition.to_bits(self.value)
            for other in profile.fields.get(slot, ()):
                value = other.definition.read(word)
                if value is not None and other.definition.mask & definition.mask:
                    found[other.name] = value
        return found | {self.parameter.name: self.value}


@dataclass(slots=True, eq=False)
class ProgramWish:
    number: int
    channel: int | None = None
    bank: tuple[ValueWish, ...] = ()
    replaces_the_voice: bool = True
    """Whether it selects a voice: not on another channel, nor if the number has none."""

    @property
    def key(self) -> Hashable:
        return ProgramWish, self.channel, self.replaces_the_voice


@dataclass(slots=True, eq=False)
class LoadWish:
    voice: Voice

    @property
    def key(self) -> Hashable:
        return LoadWish


Wish = ValueWish | ProgramWish | LoadWish


class Wanted:
    def __init__(self) -> None:
        self.sound_is_set = False
        """Whether a scene or a load chose the sound, so that fivepin may send it again."""
        self.scene_part: tuple[Setting | Voice, ...] = ()
        """What the scene had for this instrument when it was entered."""
        self.count = 0
        """How many wishes have been made, not counting the wheels, which are never saved."""
        self._wishes: dict[Hashable, Wish] = {}

    def wishes(self) -> list[Wish]:
        return [*self._wishes.values()]

    def values(self) -> list[ValueWish]:
        return [each for each in self._wishes.values() if isinstance(each, ValueWish)]

    def value(self, name: str, *, relative: bool = False) -> ValueWish | None:
        found = self._wishes.get((None, name, relative))
        return found if isinstance(found, ValueWish) else None

    @property
    def program(self) -> ProgramWish | None:
        found = self._wishes.get((ProgramWish, None, True))
        return found if isinstance(found, ProgramWish) else None

    @property
    def loaded(self) -> Voice | None:
        found = self._wishes.get(LoadWish)
        return found.voice if isinstance(found, LoadWish) else None

    @property
    def has_a_waiting_bank(self) -> bool:
        """Whether another bank has been selected than the one that the last program went with."""
        had = {each.key: each.value for each in self.program.bank} if self.program else {}
        banks = (each for each in self.values() if each.is_bank and each.channel is None)
        return any(had.get(each.key) != each.value for each in banks)

    def add(self, wish: Wish) -> None:
        earlier = self._wishes.pop(wish.key, None)
        self.count += not (isinstance(wish, ValueWish) and wish.is_a_players_wheel)
        if isinstance(wish, ValueWish):
            # A knob that moves a scene's value takes its place, and is as sure to be sent again.
            if wish.keep is Keep.EDIT and isinstance(earlier, ValueWish) and earlier.is_a_scenes:
                wish.keep = Keep.STATE
            if len(self._wishes) >= _MOST_VALUES:
                self.drop(*islice((w.key for w in self.values() if not w.is_a_scenes), 1))
        self._wishes[wish.key] = wish

    def bank_for(self, channel: int | None) -> tuple[ValueWish, ...]:
        """Return the bank selects that a program change on this channel would go with."""
        selects: list[ValueWish] = []
        for wish in self._wishes.values():
            if isinstance(wish, ProgramWish) and wish.channel == channel:
                selects += wish.bank
            elif isinstance(wish, ValueWish) and wish.channel == channel and wish.is_bank:
                selects.append(wish)
        # A bank can be set whole or by halves, so each select counts only if no later one hides it.
        kept, hidden = [], set[Slot | None]()
        for wish in reversed(selects):
            slots = _BANK_HALVES if wish.slot in _WHOLE_BANKS else {wish.slot}
            if not slots <= hidden:
                kept.append(wish)
            hidden |= slots
        return tuple(reversed(kept))

    def choose(self, program: ProgramWish) -> None:
        """Add a program change. It takes over the bank selects that were waiting for one."""
        self.drop_values(lambda each: each.channel == program.channel and each.is_bank)
        if program.replaces_the_voice:
            self.drop(LoadWish, (ProgramWish, None, False))
        self.add(program)
        for wheel in self.values():  # a program change may reset wheels, so they go after it
            if wheel.slot in WHEEL_SLOTS:
                self._wishes[wheel.key] = self._wishes.pop(wheel.key)

    def leave_scene(self) -> None:
        """Drop the old scene's button presses, and make its voice edits ordinary ones."""
        self.drop_values(lambda each: each.is_a_scenes and each.parameter.definition.button)
        for wish in self.values():
            if wish.is_a_scenes and wish.goes_with_the_voice:
                wish.keep = Keep.EDIT

    def keep_only_scene_values_of(self, names: Container[str]) -> None:
        """Forget the values that a scene gave, if an edited rig no longer mentions them."""
        self.drop_values(lambda each: each.is_a_scenes and each.parameter.name not in names)

    def drop(self, *keys: Hashable) -> None:
        for key in keys:
            self._wishes.pop(key, None)

    def drop_values(self, is_dropped: Callable[[ValueWish], bool]) -> list[ValueWish]:
        dropped = [each for each in self.values() if is_dropped(each)]
        self.drop(*(each.key for each in dropped))
        return dropped

    def replace_all(self, wishes: Iterable[Wish]) -> None:
        self._wishes = {each.key: each for each in wishes}


def wishes_from(
    slot: Slot, word: int, channel: int | None, held: HeldValues, now: float
) -> list[ValueWish]:
    """Return what a controller, an NRPN or a parameter change sets, as wishes."""
    fields = held.profile.fields.get(slot, ()) if channel is None else ()
    own = [p for p in fields if not (p.definition.alias or standard_parameter(p.name))]
    if slot.layout:
        values = ((p, read_word(p, slot, word, held.get(p.name))) for p in own or fields)
        return [ValueWish(p, value, now) for p, value in values if value is not None]
    if own and (value := own[0].definition.read(word)) is not None:
        return [ValueWish(own[0], value, now, routed=(slot, word))]
    numbers = (slot.number,) if slot.kind == "cc" else divmod(slot.number, 128)
    bare = standard_parameter(".".join((slot.kind, *map(str, numbers))))
    return [ValueWish(bare, word, now, channel=channel, routed=(slot, word))] if bare else []


def selects_a_bank(parameter: Parameter) -> bool:
    is_by_program = parameter.name == "bank" and PROGRAM_SLOT in parameter.slots
    return is_by_program or not _BANK_SLOTS.isdisjoint(parameter.slots)


def is_of_the_voice(parameter: Parameter) -> bool:
    """Whether a program change surely wipes the parameter. For a bare NRPN or SysEx it may not."""
    definition = parameter.definition
    is_named = not standard_parameter(parameter.name)
    return definition.scope == "voice" and is_named and not definition.button
