"""Macros and relative maps. Every value is worked out from the stored voice, so nothing drifts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from daemon.engine.instruments.editor import Editor
from daemon.engine.instruments.requests import DumpRequests
from daemon.engine.instruments.voice import Shift, Voice
from daemon.engine.instruments.wanted import ValueWish, Wanted
from daemon.rig.voice_advice import how_to_know_the_voice
from translators.instrument.macros.model import POSITIONS
from translators.instrument.macros.plan import Plan
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value
from translators.scaling import Offset


class ShapedVoice(NamedTuple):
    """What is saved of shaping: the stored voice, the shifted values and relative offsets."""

    stored: Mapping[str, Value]
    sent: Mapping[str, int]
    offsets: Mapping[str, Offset]


class Shaping:
    """Works out the voice's shifts from its knobs, whether or not the instrument is there."""

    def __init__(
        self,
        editor: Editor,
        voice: Voice,
        wanted: Wanted,
        requests: DumpRequests,
        send: Callable[[Parameter, int], None],
    ) -> None:
        self.is_waiting = False
        """Whether a knob has been turned that cannot act until more of the voice is known."""
        self._editor = editor
        self._held = editor.held
        self._voice = voice
        self._wanted = wanted
        self._requests = requests
        self._send = send
        self._planned: tuple[object, Plan] | None = None

    def can_move(self, parameter: Parameter) -> bool:
        is_in_doubt = self._voice.is_in_doubt and parameter.definition.scope == "voice"
        return not is_in_doubt and self._has_a_start(parameter, self._plan())

    def refusal(self, parameter: Parameter) -> str | None:
        """Return why a knob cannot move this now, or None if it can or the voice is on its way."""
        if self.can_move(parameter):
            return None
        if self._editor.can_fetch(parameter) and self._requests.want_voice():
            return None
        return self._hindrance(parameter)

    def problems(self) -> Iterator[str]:
        editor = self._editor
        if not editor.destination.is_connected:
            return
        for name in editor.setup.shaped:
            parameter = self._held.profile.parameters[name]
            can_ask = editor.can_fetch(parameter) and not self._requests.went_unanswered
            if not can_ask and not self.can_move(parameter):
                yield f"{editor.setup.name}.{name} {self._hindrance(parameter)}"
                return

    def offset(self, name: str) -> int:
        wish = self._wanted.value(name, relative=True)
        return wish.offset.position if wish and wish.offset else 0

    def turn(self, knob: ValueWish) -> None:
        self._wanted.add(knob)
        self.show_macros()
        self._shift(self._plan())
        if self.is_waiting:
            knob.edits_then = self._voice.edits()

    def work_out_again(self) -> None:
        """Apply the knobs to a voice that has just become known, as if it always had been."""
        wishes = self._wanted.values()
        while wishes and not wishes[-1].is_knob:
            wishes.pop()
        edits = wishes[-1].edits_then if wishes else None
        stored = self._voice.stored_values(self._voice.edits(wishes) if edits is None else edits)
        self._shift(self._plan_from(stored))

    def resume(self) -> None:
        """Bring the instrument to where the knobs stand, now that its voice is certain."""
        if any(each.is_knob for each in self._wanted.values()):
            if self.is_waiting or not self._voice.shifts:
                self.work_out_again()
            else:
                self.send_shifts()

    def send_shifts(self, *, of_the_voice: bool = True) -> None:
        """Send each shifted value that the instrument is not known to have."""
        named, voice = self._held.profile.parameters, self._voice
        if not self._editor.destination.is_connected:
            return
        for name, shift in [*voice.shifts.items()]:
            must_wait = named[name].definition.scope == "voice" and (
                voice.is_in_doubt or not of_the_voice
            )
            if shift.sent != shift.wanted and not must_wait:
                shift.sent, shift.tried = shift.wanted, {shift.wanted, *(shift.tried or ())}
                self._send(named[name], shift.wanted)

    def show_macros(self) -> None:
        """Store the macros' positions as held values, for the fronts and feedback to read."""
        held = self._held
        positions = self._positions()
        if positions or self._voice.is_known or self._editor.setup.shaped:
            for name in held.profile.macros.names:
                held.store(held.profile.parameters[name], positions.get(name, 0), "sent")

    def snapshot(self) -> ShapedVoice | None:
        if not (shifts := self._voice.shifts):
            return None
        sent = {name: shift.wanted for name, shift in shifts.items()}
        return ShapedVoice(self._voice.stored_values(), sent, self._offsets())

    def within_reach(self) -> list[str]:
        """Return every parameter that the rig's knobs, or those away from 0, could have moved."""
        shaped, macros = self._editor.setup.shaped, self._held.profile.macros.names
        used = {*self._positions(), *shaped}.intersection(macros)
        return [*set(shaped).difference(macros), *_reach(self._plan(), used)]

    def _shift(self, plan: Plan) -> None:
        voice = self._voice
        knobs = [each for each in self._wanted.values() if each.is_knob]
        self.is_waiting = not all(self._has_a_start(each.parameter, plan) for each in knobs)
        values = plan.values(self._positions())
        values |= {name: v for name, v in self._offset_values().items() if name not in values}
        for name in self._overruled(plan, values.keys()):
            del values[name]
        # Undo shifts in reverse order, so that a filter is switched out before it closes again.
        returning = {n: s.stored for n, s in reversed(voice.shifts.items()) if n not in values}
        for name, value in (values | returning).items():
            if not (shift := voice.shifts.pop(name, None)):
                stored = self._stored_value(name)
                assert isinstance(stored, int)
                shift = Shift(stored, value, self._held.get(name))
            shift.wanted, voice.shifts[name] = value, shift
        self.send_shifts()

    def _overruled(self, plan: Plan, names: Iterable[str]) -> set[str]:
        """Return the `names` that were edited after the last move of any knob reaching them."""
        unshifted, overruled = set(names) - self._voice.shifted_away(), set()
        if not unshifted:
            return set()
        for wish in self._wanted.values():
            if not wish.is_knob:
                overruled |= unshifted & self._voice.edits([wish]).keys()
            elif overruled and wish.offset is None:
                overruled -= _reach(plan, [wish.parameter.name])
            else:
                overruled.discard(wish.parameter.name)
        return overruled

    def _plan(self) -> Plan:
        basis = self._voice.revision, self._held.profile, self._offset_values()
        if not self._planned or self._planned[0] != basis:
            self._planned = basis, self._plan_from(self._voice.stored_values())
        return self._planned[1]

    def _plan_from(self, stored: dict[str, Value]) -> Plan:
        return self._held.profile.macros.plan(stored | self._offset_values())

    def _has_a_start(self, parameter: Parameter, plan: Plan) -> bool:
        if parameter.definition.is_macro:
            return plan.can_move(parameter.name)
        return isinstance(self._stored_value(parameter.name), int)

    def _stored_value(self, name: str) -> Value | None:
        if shift := self._voice.shifts.get(name):
            return shift.stored
        return self._voice.edits().get(name, self._voice.arrived.get(name, self._held.get(name)))

    def _positions(self) -> dict[str, int]:
        wishes = map(self._wanted.value, self._held.profile.macros.names)
        return {wish.parameter.name: int(wish.value) for wish in wishes if wish}

    def _offsets(self) -> dict[str, Offset]:
        return {each.parameter.name: each.offset for each in self._wanted.values() if each.offset}

    def _offset_values(self) -> dict[str, int]:
        return {
            name: offset.applied_to(stored)
            for name, offset in self._offsets().items()
            if isinstance(stored := self._stored_value(name), int)
        }

    def _hindrance(self, parameter: Parameter) -> str:
        advice = how_to_know_the_voice(self._editor.setup, parameter)
        return f"starts from the stored sound, which is not known. {advice}"


def _reach(plan: Plan, macros: Iterable[str]) -> set[str]:
    ends = (POSITIONS.low, POSITIONS.high)
    return {name for macro in macros for end in ends for name in plan.values({macro: end})}
