"""Macros and relative maps. Every value is worked out from the stored voice, so nothing drifts."""

from collections.abc import Callable, Iterator, Mapping
from math import inf
from typing import NamedTuple

from daemon.engine.clock import Alarm, Clock
from daemon.engine.instruments.editor import Editor
from daemon.engine.instruments.requests import DumpRequests
from daemon.engine.instruments.stored_voice import StoredVoice
from daemon.rig.voice_advice import how_to_know_the_voice
from translators.instrument.macros.model import POSITIONS
from translators.instrument.macros.plan import Plan
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value
from translators.scaling import Offset

_LOOK_AGAIN = 0.05


class ShapedVoice(NamedTuple):
    """What a later run needs, to tell fivepin's own edits from the stored voice."""

    stored: Mapping[str, Value]
    sent: Mapping[str, int]
    offsets: Mapping[str, Offset]


class Shaping:
    def __init__(
        self,
        editor: Editor,
        requests: DumpRequests,
        send: Callable[[Parameter, int], None],
        clock: Clock,
    ) -> None:
        self._editor = editor
        self._held = editor.held
        self._requests = requests
        self._send = send
        self._now = clock.now
        self._voice = StoredVoice(editor.held)
        self._macros: dict[str, int] = {}
        self._offsets: dict[str, Offset] = {}
        self._waiting: set[str] = set()
        """Knobs that were turned while the voice was on its way."""
        self._overruled: set[str] = set()
        """Parameters that were edited after that, and which the waiting knobs must leave alone."""
        self._applied: dict[str, int] = {}
        self._plan: Plan | None = None
        self._planned_at = -1
        self._alarm = Alarm(clock, self._resume)

    @property
    def is_about_to_send(self) -> bool:
        return self._alarm.due < inf

    # Knobs

    def can_move(self, parameter: Parameter) -> bool:
        if not self._voice.is_in_sight and parameter.definition.scope == "voice":
            return False
        if parameter.definition.is_macro:
            return self._fresh_plan().can_move(parameter.name)
        return isinstance(self._voice.value(parameter.name), int)

    def refusal(self, parameter: Parameter) -> str | None:
        """Why it cannot move, to follow its name. None too while the voice is being fetched."""
        if self.can_move(parameter):
            return None
        if self._editor.can_fetch(parameter) and self._requests.want_voice():
            return None
        return self.hindrance(parameter)

    def hindrance(self, parameter: Parameter) -> str:
        advice = how_to_know_the_voice(self._editor.setup, parameter)
        return f"starts from the stored sound, which is not known. {advice}"

    def problems(self) -> Iterator[str]:
        editor = self._editor
        for name in editor.setup.shaped if editor.destination.is_connected else ():
            parameter = self._held.profile.parameters[name]
            can_ask = editor.can_fetch(parameter) and not self._requests.went_unanswered
            if not can_ask and not self.can_move(parameter):
                yield f"{editor.setup.name}.{name} {self.hindrance(parameter)}"
                return

    def move_macro(self, parameter: Parameter, position: int) -> None:
        self._macros[parameter.name] = position
        self._show_macros()
        self._moved(parameter.name)

    def move_by(self, parameter: Parameter, offset: Offset) -> None:
        self._offsets[parameter.name] = offset
        self._plan = None
        self._moved(parameter.name)

    def offset(self, name: str) -> int:
        self._catch_up()
        return self._offsets[name].position if name in self._offsets else 0

    def edited(self, name: str) -> None:
        """A direct edit is what counts as stored from now on, even one that changes nothing."""
        if self._waiting:
            self._overruled.add(name)
        if name in self._voice:
            self._voice.take_as_stored([name])
            self._offsets.pop(name, None)
            self._plan = None

    # The voice

    def voice_replaced(self) -> None:
        self._voice.replaced()
        self._waiting.clear()
        self._centre_knobs()

    def lose_sight(self) -> None:
        """Call it while the values are still held."""
        self._catch_up()
        self._voice.lose_sight()

    def doubt_edits(self) -> None:
        """The last of them may not have arrived."""
        self._voice.doubt(())

    def voice_seen(self, values: Mapping[str, Value]) -> None:
        """After a dump of the edit buffer has been taken."""
        was_certain, is_shaped = self._voice.is_certain, self._voice.recognise(values)
        is_of_macros = not self._held.profile.macros.reads.isdisjoint(values)
        if is_shaped is False or (is_of_macros and not self._voice.sent()):
            self._centre_knobs()
        self._plan = None
        self._show_macros(voice_is_known=is_of_macros)
        if self._waiting or (is_shaped and was_certain):
            self._alarm.set(self._now())  # by when the request that it answers is done with

    def follow_rig(self) -> None:
        self._plan = None
        self._show_macros()

    def snapshot(self) -> ShapedVoice | None:
        self._catch_up()
        sent = self._voice.sent()
        return ShapedVoice(self._voice.values(), sent, dict(self._offsets)) if sent else None

    def recall(self, shaped: ShapedVoice | None, *, after_crash: bool) -> None:
        """After a restart, once the held values are back."""
        positions = ((name, self._held.get(name)) for name in self._held.profile.macros.names)
        self._macros = {name: at for name, at in positions if isinstance(at, int)}
        if shaped:
            self._offsets = dict(shaped.offsets)
            self._voice.recall(shaped.stored, shaped.sent)
        if after_crash and (self._macros or self._editor.setup.shaped):
            plan = self._held.profile.macros.plan(self._voice.values())
            used = [n for n, at in self._macros.items() if at or n in self._editor.setup.shaped]
            ends = (POSITIONS.low, POSITIONS.high)
            moved = (plan.values({name: end}) for name in used for end in ends)
            relative = set(self._editor.setup.shaped).difference(self._held.profile.macros.names)
            self._voice.doubt([*relative, *(n for each in moved for n in each)])
        self._voice.recognise(self._held.values, is_proof=False)
        self._applied, self._plan = dict(self._macros), None

    # Inside

    def _moved(self, name: str) -> None:
        self._waiting.add(name)
        self._overruled.clear()
        self._resume()

    def _resume(self) -> None:
        if self._requests.is_waiting:
            self._alarm.set(self._now() + _LOOK_AGAIN)
        elif self._editor.destination.is_connected:
            named = self._held.profile.parameters
            self._waiting = {n for n in self._waiting if n in named and not self.can_move(named[n])}
            self._apply()

    def _apply(self) -> None:
        plan, offsets = self._fresh_plan(), self._offset_values()
        is_in_sight = self._voice.is_in_sight
        before = offsets | plan.values(self._applied) if is_in_sight else {}
        wanted = plan.values(self._macros) if is_in_sight else {}
        wanted |= {name: value for name, value in offsets.items() if name not in wanted}
        named = self._held.profile.parameters
        sent = self._voice.sent() if is_in_sight else {}
        returning = [name for name in sent if name in named and name not in wanted]
        # A filter is switched out before it closes again.
        switches = [name for name in reversed(returning) if named[name].values.is_choice]
        for name in dict.fromkeys((*wanted, *switches, *returning)):
            value = wanted.get(name, self._voice.value(name))
            # What was edited by hand stays so until a knob that reaches it is moved.
            is_due = name in self._voice or name in offsets or value != before.get(name)
            is_due &= name not in self._overruled
            if is_due and isinstance(value, int) and value != self._voice.holds(name):
                self._voice.shift(name, value, self._now())
                self._send(named[name], value)
        self._applied = {name: at for name, at in self._macros.items() if name not in self._waiting}
        self._planned_at = self._held.voice_revision

    def _fresh_plan(self) -> Plan:
        if self._plan is None or self._planned_at != self._held.voice_revision:
            self._catch_up()
            self._plan = self._held.profile.macros.plan(
                self._voice.values() | self._offset_values()
            )
            self._planned_at = self._held.voice_revision
        return self._plan

    def _catch_up(self) -> None:
        for name in self._voice.catch_up(self._now()):
            self._offsets.pop(name, None)

    def _offset_values(self) -> dict[str, int]:
        self._catch_up()
        named = self._held.profile.parameters
        return {
            name: offset.applied_to(stored)
            for name, offset in self._offsets.items()
            if name in named and self.can_move(named[name])
            if isinstance(stored := self._voice.value(name), int)
        }

    def _centre_knobs(self) -> None:
        """But for those that were turned for the voice which is arriving."""
        named = self._held.profile.parameters
        self._macros = {
            name: at if name in self._waiting else 0 for name, at in self._macros.items()
        }
        self._offsets = {
            name: offset
            for name, offset in self._offsets.items()
            if name in self._waiting or (name in named and named[name].definition.scope != "voice")
        }
        self._applied, self._plan = {}, None
        self._show_macros()

    def _show_macros(self, *, voice_is_known: bool = False) -> None:
        held, names = self._held, self._held.profile.macros.names
        if voice_is_known or self._macros or self._editor.setup.shaped:
            is_fresh = self._planned_at == held.voice_revision
            self._macros = {name: self._macros.get(name, 0) for name in names}
            for name, position in self._macros.items():
                held.store(held.profile.parameters[name], position, "sent")
            if is_fresh:
                self._planned_at = held.voice_revision
