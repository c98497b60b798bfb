"""One map at work: it shapes its source's values, and ends whatever it has started."""

from daemon.engine.outputs.holds import Holds
from daemon.engine.outputs.messages import SPRUNG
from daemon.engine.rules.context import RuleContext
from daemon.engine.rules.memory import MapMemory
from daemon.engine.rules.target import Target
from daemon.rig.model import Map, ParameterEnd
from translators.midi.slots import POLY_PRESSURE_SLOT
from translators.scaling import Span, nearest_step

_ENCODER_CLICKS = {
    "twos-complement": [value - 128 if value >= 64 else value for value in range(128)],
    "sign-magnitude": [64 - value if value >= 64 else value for value in range(128)],
    "offset": [value - 64 for value in range(128)],
}


class Binding:
    def __init__(self, map_: Map, context: RuleContext, holds: Holds) -> None:
        self._context = context
        self._holds = holds
        self._memory = MapMemory()
        self.follow(map_)

    def follow(self, map_: Map) -> None:
        """Carry on as this map of a new rig."""
        self.map, self.label = map_, map_.label
        self._target = target = Target(map_, self._context, self._holds, self)
        source, shape = map_.source, map_.shape
        slots = source.parameter.slots if isinstance(source, ParameterEnd) else ()
        self.source_is_key = bool(slots) and slots[0].kind == "note"
        self._source_is_event = not isinstance(source, ParameterEnd) or source.parameter.is_pressed
        self._link = (getattr(source, "device", ""), getattr(map_.target, "device", ""))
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
        """Whether it has started something that it has yet to end."""
        return self._memory.is_away or self in self._holds

    def may_linger(self) -> bool:
        """Whether the player will end it. A knob that was left bending never would."""
        is_switched = self._target.is_note or self._target.is_pedal or bool(self.map.shape.button)
        return self._springs_back or is_switched

    def leads_back(self) -> bool:
        """Whether a value could be on its way round to where it came from."""
        shape = self.map.shape
        is_knob = not (shape.button or shape.encoder)
        return is_knob and (shape.feedback or self._target.was_moved_by_hand())

    def hear(self, value: float) -> None:
        shape, memory = self.map.shape, self._memory
        before, memory.heard = memory.heard, value
        if shape.button:
            result = self._button(value, before)
        elif shape.encoder:
            result = self._turned_by(_ENCODER_CLICKS[shape.encoder][int(value) & 0x7F])
        elif self._must_lift:
            result = self._struck(value)
        else:
            result = shape.scale(value)
            if result is None or (shape.takeover and not self._has_caught_up(result)):
                return
            # A knob has finer steps than many a parameter; spare the instrument the repeats.
            if result == memory.sent and value != before and self._target.has(result):
                return
        if result is not None:
            self._send(result)

    def begin_at(self, value: int) -> None:
        """Act as if the source had only now come to this value, unless the map has heard it."""
        shape = self.map.shape
        is_plain = shape.button in (None, "momentary") and not shape.encoder
        if self._memory.heard is None and is_plain and self.applies():
            self.hear(value)

    def overhear(self, value: float, *, is_off: bool) -> None:
        """Keep up with a value that is not to be sent on, so that the next press counts."""
        if self.is_engaged() and (is_off or self._is_at_rest(value)):
            (self._wind_down if is_off else self.hear)(value)
            return
        self._memory.heard = value
        if is_off:
            self._memory.knob_at = None

    def let_go(self) -> None:
        if self in self._holds:
            self._holds.release(self)
            self._holds.rest(self)
            self._memory.sent = None
            self._target.forget_released()
        elif self._memory.is_away and self._rest is not None and not self._is_outdated():
            self._send(self._rest)
        self._memory.is_away = False

    def _wind_down(self, value: float) -> None:
        """It is off, and only finishes the gesture that it began."""
        if self.may_linger() and not self._is_outdated():
            self.hear(value)
            is_toggled_off = self.map.shape.button == "toggle" and self._memory.sent != self._on
            if not (is_toggled_off or self._is_at_rest(value)):
                return
        self.let_go()
        self._memory.heard = value

    def _is_outdated(self) -> bool:
        """Its way back would spoil a voice that has been loaded since."""
        return self._target.is_of_a_voice and self._target.current() != self._memory.sent

    def _is_at_rest(self, value: float) -> bool:
        return self._springs_back and not (self._is_down(value) if self.map.shape.button else value)

    def _send(self, value: int) -> None:
        self._memory.sent = value
        self._memory.is_away = self._rest is not None and value != self._rest
        if not self._target.send(value, self._rest):
            self._memory.is_away = False
            self.let_go()

    def _struck(self, value: float) -> int | None:
        shape = self.map.shape
        if value == (0 if self._springs_back else shape.source_span.start):
            return 0
        result = shape.scale(value)
        return 1 if result == 0 and self.source_is_key else result

    def _button(self, value: float, before: float | None) -> int | None:
        shape, down = self.map.shape, self._is_down(value)
        # A pedal on its way down presses once. A switch that never sends "up" presses each time.
        repeated = self._source_is_event or value == before == shape.source_span.end
        if before is not None and down == self._is_down(before) and not (down and repeated):
            return None
        if shape.button == "step":
            return self._stepped() if down else None
        if shape.button == "toggle":
            if not down:
                return None
            down = not (
                self in self._holds if self._target.is_note else self._current() == self._on
            )
        if self._must_lift:
            return max(self._on, self._off) if down else 0
        return self._on if down else self._off

    def _is_down(self, value: float) -> bool:
        start, end, _ = self.map.shape.source_span
        return value > 0 if self.source_is_key else (value - start) / (end - start or 1) >= 0.5

    def _turned_by(self, clicks: int) -> int | None:
        shape = self.map.shape
        span, current = shape.target_span, self._current()
        start = nearest_step((span.start + span.end) / 2) if current is None else current
        direction = 1 if span.end >= span.start else -1
        result = _kept_within(span, start + clicks * shape.step * direction, wrap=shape.wrap)
        return None if result == current else result

    def _stepped(self) -> int | None:
        """From a value that is not known, or not among its stops, it begins at one end."""
        shape, span = self.map.shape, self.map.shape.target_span
        shared, name = self._context.last_stepped, str(self.map.target)
        current = self._target.current()
        if current is None and not self._target.is_of_a_voice:
            current = shared.get(name)
        direction = 1 if span.end >= span.start else -1
        stops = shape.stops or range(self._off, self._on + direction, direction)
        if current is not None and current in stops:
            wanted = stops.index(current) + shape.step
            place = _kept_within(Span(0, len(stops) - 1), wanted, wrap=shape.wrap)
            if place != wanted and not shape.wrap and shape.target_values.unit == "semitones":
                return None  # part of an octave would change the key
        elif current is not None and not shape.stops and not shape.wrap:
            place = stops.index(int(span.clamp(current)))
        else:
            place = 0 if shape.step > 0 else -1
        shared[name] = stops[place]
        return None if stops[place] == current else stops[place]

    def _current(self) -> int | None:
        """The target's value if that is known, or else what the map remembers sending."""
        current = self._target.current()
        return self._memory.sent if current is None and not self._target.is_of_a_voice else current

    def _has_caught_up(self, result: int) -> bool:
        before, self._memory.knob_at = self._memory.knob_at, result
        current = self._current()
        if current is None or (current == self._memory.sent == before):
            return True
        span = self.map.shape.target_span
        current = int(span.clamp(current))  # else a value beyond the range could never be met
        near = abs(result - current) <= abs(span.end - span.start) / 100
        return near or (before is not None and (before - current) * (result - current) <= 0)


def _kept_within(span: Span, value: int, *, wrap: bool) -> int:
    low, high = sorted((int(span.start), int(span.end)))
    return low + (value - low) % (high - low + 1) if wrap else int(span.clamp(value))
