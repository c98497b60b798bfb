"""One map at work: it shapes its source's values, and ends whatever it has started."""

from copy import deepcopy
from typing import assert_never

from daemon.engine.outputs.holds import Holds
from daemon.engine.outputs.messages import SPRUNG
from daemon.engine.rules.context import RuleContext
from daemon.engine.rules.memory import MapMemory
from daemon.engine.rules.press import Press
from daemon.engine.rules.stepping import clicks_of, next_stop, stepped
from daemon.engine.rules.target import Target
from daemon.rig.model import Map, ParameterEnd
from translators.midi.slots import POLY_PRESSURE_SLOT
from translators.scaling import nearest_step


class Binding:
    def __init__(self, map_: Map, context: RuleContext, holds: Holds) -> None:
        self._context = context
        self._holds = holds
        self._memory = MapMemory()
        self.follow(map_)

    def follow(self, map_: Map) -> None:
        """Adopt `map_`, perhaps from a reloaded rig, and keep what the binding remembers."""
        self.map, self.label = map_, map_.label
        self.target = target = Target(map_, self._context, self._holds, self)
        self.programs: list[Binding] = []
        """For a map to a bank, the maps from the same source to that device's program."""
        source, shape = map_.source, map_.shape
        slots = source.parameter.slots if isinstance(source, ParameterEnd) else ()
        self.source_is_key = bool(slots) and slots[0].kind == "note"
        self._source_is_event = not isinstance(source, ParameterEnd) or source.parameter.is_pressed
        self._link = (source.device if isinstance(source, ParameterEnd) else "", target.device)
        self._off, self._on = int(shape.target_span.start), int(shape.target_span.end)
        springs = self.source_is_key or any(slot in (*SPRUNG, POLY_PRESSURE_SLOT) for slot in slots)
        is_plain = not (shape.button or shape.encoder)
        self._springs_back = shape.button == "momentary" or (is_plain and springs)
        # However a map is shaped, there must be a way to end the note or pedal that it starts.
        self._must_lift = target.is_note and (
            self.source_is_key or bool(shape.scale(shape.source_span.end))
        )
        self._must_lift |= target.is_pedal and self.source_is_key and self._on >= self._off
        self._rest: int | None = None
        if self._springs_back and target.can_rest:
            self._rest = 0 if self._must_lift else self._off if shape.button else shape.scale(0)

    def applies(self) -> bool:
        context = self._context
        return context.is_on(self.map) and not (
            context.cut_links and self._link in context.cut_links
        )

    def is_engaged(self) -> bool:
        """Whether the map holds a note or pedal, or has left its target away from rest."""
        return self._memory.is_away or self in self._holds

    def may_linger(self) -> bool:
        """Whether the player's release will end what the map holds. A plain knob has none."""
        is_switched = self.target.is_note or self.target.is_pedal or bool(self.map.shape.button)
        return self._springs_back or is_switched

    def leads_back(self) -> bool:
        """Whether a value from the source could be an echo of the target's own value."""
        shape = self.map.shape
        is_knob = not (shape.button or shape.encoder)
        return is_knob and (shape.feedback or self.target.was_moved_by_hand())

    def hear(self, value: float) -> None:
        shape, memory = self.map.shape, self._memory
        before, memory.heard = memory.heard, value
        if shape.button:
            result = self._button(value, before)
        elif shape.encoder:
            result = self._turned_by(clicks_of(int(value) & 0x7F, shape.encoder))
        elif self._must_lift:
            result = self._struck(value)
        else:
            result = shape.scale(value)
            if result is None or (shape.takeover and not self._has_caught_up(result)):
                return
            is_needed = any(each.would_send(value) for each in self.programs)
            if self._is_a_repeat(result, value, before) and not is_needed:
                return
        if result is not None:
            self._send(result)

    def would_send(self, value: float) -> bool:
        shape = self.map.shape
        if shape.button or shape.encoder:
            return self.applies()
        result = shape.scale(value)
        is_news = result is not None and not self._is_a_repeat(result, value, self._memory.heard)
        return is_news and self.applies()

    def placed_at(self, position: int) -> None:
        """Note that feedback has moved the source knob, so that takeover starts from there."""
        shape, memory = self.map.shape, self._memory
        if shape.takeover and self.applies():
            current = self._current() if shape.feedback else None
            span = shape.target_span
            memory.knob_at = shape.scale(position) if current is None else int(span.clamp(current))

    def begin_at(self, value: int) -> None:
        """Send the source's starting value through the map, unless it has heard one already."""
        shape = self.map.shape
        is_plain = shape.button in (None, "momentary") and not shape.encoder
        if self._memory.heard is None and is_plain and self.applies():
            self.hear(value)

    def overhear(self, value: float, *, is_off: bool) -> None:
        """Track a source value without acting on it, except to end a gesture under way."""
        if self.is_engaged() and (is_off or self._is_at_rest(value)):
            (self._wind_down if is_off else self.hear)(value)
            return
        self._note_position(value)
        if is_off:
            self._memory.knob_at = None

    def let_go(self) -> None:
        if self in self._holds:
            self._holds.release(self)
            self._holds.rest(self)
            self._memory.sent = None
            self.target.forget_released()
        elif self._memory.is_away and self._rest is not None and not self._is_outdated():
            self._send(self._rest)
        self._memory.is_away = False

    def _wind_down(self, value: float) -> None:
        """Let a map that has been switched off finish the gesture that it began."""
        if self.may_linger() and not self._is_outdated():
            self.hear(value)
            is_toggled_off = self.map.shape.button == "toggle" and self._memory.sent != self._on
            if not (is_toggled_off or self._is_at_rest(value)):
                return
        self.let_go()
        self._note_position(value)

    def _note_position(self, value: float) -> None:
        self._memory.heard = value
        if self.map.shape.button:
            self._feel(value)

    def _is_a_repeat(self, result: int, value: float, before: float | None) -> bool:
        """Whether a knob with finer steps than its target has moved without changing that."""
        return result == self._memory.sent and value != before and self.target.has(result)

    def _is_outdated(self) -> bool:
        """Whether the target's voice or value has changed, so a release would spoil it."""
        return self.target.is_of_a_voice and self.target.current() != self._memory.sent

    def _is_at_rest(self, value: float) -> bool:
        if not self.map.shape.button:
            return self._springs_back and not value
        return self._springs_back and not self._feel(value, deepcopy(self._memory.press))

    def _send(self, value: int) -> None:
        self._memory.sent = value
        self._memory.is_away = self._rest is not None and value != self._rest
        if not self.target.send(value, self._rest):
            self._memory.is_away = False
            self.let_go()

    def _struck(self, value: float) -> int | None:
        shape = self.map.shape
        if value == (0 if self._springs_back else shape.source_span.start):
            return 0
        result = shape.scale(value)
        return 1 if result == 0 and self.source_is_key else result

    def _button(self, value: float, before: float | None) -> int | None:
        shape, was_down = self.map.shape, self._memory.press.is_down
        down = self._feel(value)
        # A switch that never sends "up" presses each time.
        repeated = self._source_is_event or value == before == shape.source_span.end
        if down == was_down and not (down and repeated):
            return None
        match shape.button:
            case "step":
                return self._stepped() if down else None
            case "toggle":
                is_on = self in self._holds if self.target.is_note else self._current() == self._on
                return self._switched(on=not is_on) if down else None
            case "momentary" | None:
                return self._switched(on=down)
            case _:
                assert_never(shape.button)

    def _switched(self, *, on: bool) -> int:
        if self._must_lift:
            return max(self._on, self._off) if on else 0
        return self._on if on else self._off

    def _feel(self, value: float, press: Press | None = None) -> bool:
        """Read the source's value as a button's, and return whether that button is down."""
        start, end, _ = self.map.shape.source_span
        press = press or self._memory.press
        return press.move(value > 0, 0, 1) if self.source_is_key else press.move(value, start, end)

    def _turned_by(self, clicks: int) -> int | None:
        span, current = self.map.shape.target_span, self._current()
        start = nearest_step((span.start + span.end) / 2) if current is None else current
        result = self._moved(start, clicks)
        return None if result == current else result

    def _stepped(self) -> int | None:
        shape, shared, name = self.map.shape, self._context.last_stepped, str(self.map.target)
        current = self.target.current()
        if current is None and not self.target.is_of_a_voice:
            current = shared.get(name)
        if shape.stops or current is None:
            shared[name] = next_stop(current, shape.stops or (self._off, self._on), shape)
        else:
            shared[name] = self._moved(current, 1)
        return None if shared[name] == current else shared[name]

    def _moved(self, start: int, steps: int) -> int:
        shape = self.map.shape
        by = steps * shape.step * (1 if self._on >= self._off else -1)
        return stepped(start, by, shape, whole_steps=shape.target_values.unit == "semitones")

    def _current(self) -> int | None:
        """Return the target's known value, or else the last sent, unless it is a voice's."""
        current = self.target.current()
        return self._memory.sent if current is None and not self.target.is_of_a_voice else current

    def _has_caught_up(self, result: int) -> bool:
        before, self._memory.knob_at = self._memory.knob_at, result
        current = self._current()
        if current is None or (current == self._memory.sent == before):
            return True
        span = self.map.shape.target_span
        current = int(span.clamp(current))  # else a value beyond the range could never be met
        near = abs(result - current) <= abs(span.end - span.start) / 100
        return near or (before is not None and (before - current) * (result - current) <= 0)
