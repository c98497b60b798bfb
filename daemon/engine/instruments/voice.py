"""Records an instrument's current voice, and decides whether a dump shows that same voice."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf
from typing import NamedTuple

from daemon.engine.instruments.wanted import Keep, ValueWish, Wanted, is_of_the_voice
from translators.dumps.model import Block
from translators.instrument.held_values import HeldValues
from translators.instrument.standard import standard_parameter
from translators.instrument.values import Value

PANEL_EDITS = 3
"""The most unexplained changes with which a dump of the same name counts as the same voice."""


class VoiceState(Enum):
    UNKNOWN = auto()
    EXPECTED = auto()
    """fivepin has sent the voice, or has chosen a program whose voice it knows."""
    REPORTED = auto()
    IN_DOUBT = auto()
    """The voice is remembered, but the instrument may hold another by now."""


class Likeness(Enum):
    SAME = auto()
    FIRST_SIGHT = auto()
    """The dump is the first sight of the voice that the edits and macros so far were for."""
    ANOTHER = auto()


class Report(NamedTuple):
    """A voice as the instrument has dumped it."""

    blocks: tuple[Block, ...]
    values: Mapping[str, Value]
    newer: Collection[str] = ()
    """The parameters edited after the dump was requested, whose values in it may be stale."""
    is_answer: bool = False
    """Whether the dump answers the engine's own request."""
    is_choice: bool = False
    """Whether the instrument sent the dump unasked, to announce a voice chosen on its panel."""


@dataclass(slots=True)
class Shift:
    """One parameter that macros or a relative map have moved."""

    stored: int
    wanted: int
    sent: Value | None
    """The value that the instrument has, ignoring late echoes, or None if that is unknown."""
    tried: set[int] | None = field(default_factory=set)
    """Every value that fivepin has sent for it, or None after a crash, when any may have been."""

    @property
    def is_away(self) -> bool:
        return self.wanted != self.stored

    def could_be_ours(self, value: Value) -> bool:
        return self.tried is None or value == self.stored or value in self.tried


class Voice:
    def __init__(self, held: HeldValues, wanted: Wanted) -> None:
        self.state = VoiceState.UNKNOWN
        self.blocks: tuple[Block, ...] = ()
        self.arrived: dict[str, Value] = {}
        """The voice's values as loaded or dumped, before any edit or macro."""
        self.shifts: dict[str, Shift] = {}
        self.doubted_at = inf
        self.unsure_since = inf
        """The time from which edits may have been lost, while the voice is in doubt."""
        self.revision = 0
        """A counter that rises whenever `stored_values` may have changed."""
        self.arrivals = 0
        self._held = held
        self._wanted = wanted

    @property
    def is_in_doubt(self) -> bool:
        return self.state is VoiceState.IN_DOUBT

    @property
    def is_known(self) -> bool:
        return self.state in (VoiceState.EXPECTED, VoiceState.REPORTED)

    def edits(self, among: Iterable[ValueWish] | None = None) -> dict[str, Value]:
        found: dict[str, Value] = {}
        for wish in self._wanted.values() if among is None else among:
            is_bare = wish.parameter.definition.scope == "voice" and not wish.goes_with_the_voice
            if not (wish.is_knob or is_bare) and wish.channel is None:
                found |= wish.meanings(self._held.profile)
        return found

    def stored_values(self, edits: Mapping[str, Value] | None = None) -> dict[str, Value]:
        """Return the voice with its edits but without its shifts, which is where macros start."""
        unshifted = {name: shift.stored for name, shift in self.shifts.items()}
        edits = self.edits() if edits is None else edits
        return {**self._held.values, **self.arrived, **edits, **unshifted}

    def shifted_away(self) -> set[str]:
        return {name for name, shift in self.shifts.items() if shift.is_away}

    def wanted_value(self, name: str) -> Value | None:
        if shift := self.shifts.get(name):
            return shift.wanted
        wish = self._wanted.value(name)
        return wish.value if wish else self.arrived.get(name)

    # What fivepin does to the voice

    def edit(self, wish: ValueWish) -> None:
        """Add a direct edit to what is wanted. Its value counts as the stored one from now on."""
        self._wanted.add(wish)
        if wish.channel is None:
            for name in wish.meanings(self._held.profile):
                self.revision += name in self._held.profile.macros.reads
                self.shifts.pop(name, None)
                self._wanted.drop((None, name, True))

    def replace(self, *, by_a_load: bool) -> list[ValueWish]:
        """Forget the voice with its edits and shifts, and return the wishes that are dropped."""
        named = self._held.profile.parameters

        def stays(name: str) -> bool:
            if name not in named:
                return False
            definition = named[name].definition
            return definition.scope != "voice" or (by_a_load and definition.outlasts_load)

        self.arrived = {n: v for n, v in self.arrived.items() if stays(n)} if by_a_load else {}
        self.shifts = {name: shift for name, shift in self.shifts.items() if stays(name)}
        self.blocks = ()
        self.settle(VoiceState.UNKNOWN)
        return self._wanted.drop_values(
            lambda wish: wish.goes_with_the_voice and not stays(wish.parameter.name)
        )

    def arrive(self, blocks: tuple[Block, ...], values: Mapping[str, Value]) -> None:
        self.blocks += blocks
        self.arrived.update(values)
        self.arrivals += 1
        self.settle(VoiceState.EXPECTED)

    def settle(self, state: VoiceState) -> None:
        self.state, self.doubted_at, self.unsure_since = state, inf, inf
        self.revision += 1

    def doubt(self, now: float, unsure_since: float = inf) -> None:
        """Mark the voice as in doubt. If it was never known, drop what cannot be sent again."""
        if self.state is VoiceState.UNKNOWN:
            for wish in self.replace(by_a_load=False):
                if wish.keep is not Keep.EDIT or (self._wanted.sound_is_set and not wish.is_knob):
                    self._wanted.add(wish)
        else:
            self.state, self.doubted_at = VoiceState.IN_DOUBT, now
            self.unsure_since = min(self.unsure_since, unsure_since)

    def follow_profile(self) -> None:
        """After a profile is edited, drop what has lost its name or is now out of range."""
        profile = self._held.profile

        def is_gone(wish: ValueWish) -> bool:
            name = wish.parameter.name
            parameter = profile.parameters.get(name) or standard_parameter(name)
            wish.parameter = parameter or wish.parameter
            return not (parameter and (wish.offset or parameter.values.has(wish.value)))

        self._wanted.drop_values(is_gone)
        self.shifts = {n: shift for n, shift in self.shifts.items() if n in profile.parameters}
        self.arrived = {n: value for n, value in self.arrived.items() if n in profile.parameters}

    # What the instrument reports of the voice

    def judge(self, report: Report) -> Likeness:
        """Decide if a dump is this voice, by the name and values that fivepin left alone."""
        if self.state is VoiceState.UNKNOWN:
            return Likeness.ANOTHER if report.is_choice else Likeness.FIRST_SIGHT
        values, arrived, touched = report.values, self.arrived, {*self.edits(), *self.shifts}
        changed = [v for n, v in values.items() if arrived.get(n, v) != v and n not in touched]
        if len(changed) <= PANEL_EDITS and not any(isinstance(each, str) for each in changed):
            return Likeness.SAME
        is_corrected = self.state is VoiceState.EXPECTED and report.is_answer
        return Likeness.FIRST_SIGHT if is_corrected else Likeness.ANOTHER

    def take_first_sight(self, report: Report) -> None:
        """Adopt a dump as the voice. Drop older edits that it lacks, made to another voice."""
        values = dict(report.values)
        for wish in self._wanted.values():
            name = wish.parameter.name
            if name in values and not wish.is_knob:
                if values[name] == wish.value:
                    del values[name]  # the edit may be hiding the stored value
                elif name not in report.newer:
                    self._wanted.drop(wish.key)
        for name, shift in self.shifts.items():
            if isinstance(value := values.get(name), int):
                if name not in report.newer:
                    shift.sent = value
                if self._wanted.value(name) or value in (shift.tried or ()):
                    values[name] = self.arrived.get(name, shift.stored)
                else:
                    shift.stored = value
        self.blocks, self.arrived = (), {}
        self.arrive(report.blocks, values)
        self.settle(VoiceState.REPORTED)

    def panel_edits(self, report: Report) -> dict[str, Value]:
        """Compare a report of the same voice with what is wanted, and return the player's edits.

        Any other difference is an edit of fivepin's that the instrument has missed or lost.
        """
        edits, found = self.edits(), {}
        for name, value in report.values.items():
            if name in report.newer:
                if name not in self.shifts and value != edits.get(name):
                    self.arrived.setdefault(name, value)
            elif shift := self.shifts.get(name):
                stopped_short = shift.stored not in (value, shift.wanted)
                is_explained = self.is_in_doubt or stopped_short or value == shift.wanted
                if (is_explained and shift.could_be_ours(value)) or self._was_lost(name, value):
                    shift.sent, shift.tried = value, {int(value), *(shift.tried or ())}
                else:
                    found[name] = value
            elif name not in edits:
                if value != self.arrived.setdefault(name, value):
                    found[name] = value
            elif value != edits[name] and not self._was_lost(name, value):
                found[name] = value
        self.arrivals += 1
        return found

    def _was_lost(self, name: str, reported: Value) -> bool:
        """Whether an accident explains why the instrument lacks an edit of this parameter."""
        wishes = (each for each in self._wanted.values() if each.at >= self.unsure_since)
        is_as_stored = reported == self.arrived.get(name, reported)
        return self.is_in_doubt and (is_as_stored or name in self.edits(wishes))

    # After a restart

    def recall_shifts(self, stored: Mapping[str, Value], sent: Mapping[str, int]) -> None:
        self.shifts = {
            name: Shift(before, value, None, {value})
            for name, value in sent.items()
            if isinstance(before := stored.get(name), int)
        }

    def recall_from_held(self, stored: Mapping[str, Value]) -> None:
        """Rebuild the voice from the held values, or from `stored` if none of it was held."""
        held = self._held
        voice = [p for p in held.parameters() if is_of_the_voice(p) and not p.definition.is_macro]
        names = [each.name for each in voice]
        reported = [name for name in names if held.origins[name] == "reported"]
        # What fivepin sent is an edit, unless it sent the whole voice.
        self.arrived = {name: held.values[name] for name in reported or names} or dict(stored)
        self.arrived |= {name: shift.stored for name, shift in self.shifts.items()}
        has_a_name = any(isinstance(value, str) for value in self.arrived.values())
        self.settle(VoiceState.EXPECTED if has_a_name or self.shifts else VoiceState.UNKNOWN)

    def suspect_shifts(self, names: Iterable[str]) -> None:
        """Note that fivepin may have moved these parameters, and crashed before saving that."""
        stored = self.stored_values()
        for name in {*names, *self.shifts}:
            if isinstance(value := stored.get(name), int):
                shift = self.shifts.setdefault(name, Shift(value, value, None))
                shift.sent = shift.tried = None
