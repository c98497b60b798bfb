"""One map at work, with the little memory that buttons, encoders and takeover need."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from daemon.engine.events import PanicPressed, SceneChosen, TopicMoved
from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.context import RuleContext
from daemon.rig.model import VALUE_MARK, Map, ParameterEnd, SceneEnd, TopicEnd
from translators.instrument.values import Value
from translators.scaling import Offset, nearest_step

_ENCODER_STEPS: dict[str, Callable[[int], int]] = {
    "twos-complement": lambda value: value - 128 if value >= 64 else value,
    "sign-magnitude": lambda value: 64 - value if value >= 64 else value,
    "offset": lambda value: value - 64,
}


@dataclass(slots=True)
class MapMemory:
    heard: float | None = None
    """The source's last value."""
    knob_at: int | None = None
    """What that value would send, which takeover compares with the target."""
    sent: int | None = None


class Binding:
    def __init__(self, map_: Map, context: RuleContext, holds: Holds) -> None:
        self.map = map_
        self.label = map_.label
        self._context = context
        self._holds = holds
        self._memory = MapMemory()
        source = map_.source
        self.source_is_key = isinstance(source, ParameterEnd) and _is_note(source)
        self._source_is_event = not isinstance(source, ParameterEnd) or (
            self.source_is_key or source.parameter.definition.button
        )
        self._link = (getattr(source, "device", ""), getattr(map_.target, "device", ""))

    def applies(self) -> bool:
        map_, context = self.map, self._context
        if map_.scenes is not None and context.scenes.current not in map_.scenes:
            return False
        for device, (name, allowed) in map_.conditions:
            if context.value_of(device, name) not in allowed:
                return False
        return not context.cut_links or self._link not in context.cut_links

    def is_holding(self) -> bool:
        return self in self._holds

    def let_go(self) -> None:
        self._holds.release(self)
        self._holds.rest(self)

    def overhear(self, value: float) -> None:
        """Keep up with the source while the map is off, so that its next press counts."""
        self._memory.heard, self._memory.knob_at = value, None

    def hear(self, value: float) -> None:
        shape = self.map.shape
        before, self._memory.heard = self._memory.heard, value
        if shape.button:
            result = self._button(value, before)
        elif shape.encoder:
            result = self._encoder(_ENCODER_STEPS[shape.encoder](int(value)))
        else:
            result = shape.scale(value)
            if result is None or (shape.takeover and not self._has_caught_up(result)):
                return
            # A knob has finer steps than many a parameter; spare the instrument the repeats.
            if result == self._memory.sent and value != before and result == self._current():
                return
        if result is not None:
            self._memory.sent = result
            self._send(result)

    def _send(self, value: int) -> None:
        target, context = self.map.target, self._context
        if isinstance(target, ParameterEnd):
            instrument = context.instruments.get(target.device)
            if not (instrument and instrument.setup.output):
                self.let_go()
            elif span := self.map.shape.relative_to:
                instrument.set_relative(
                    target.parameter, Offset(value, int(span.start), int(span.end))
                )
            else:
                instrument.set(target.parameter, value, self._holds, self)
        elif isinstance(target, TopicEnd):
            # A fixed payload cannot tell a release from a press, so it stands for the press.
            if VALUE_MARK in target.payload or not self._is_release(value):
                context.announce(TopicMoved(target, self.map.shape.target_values.show(value)))
        elif value and isinstance(target, SceneEnd):
            context.announce(SceneChosen(target.scene))
        elif value:
            context.announce(PanicPressed())

    def _current(self) -> Value | None:
        """The target's known value; for one that has no state, what it was last sent."""
        target = self.map.target
        if not isinstance(target, ParameterEnd | TopicEnd):
            return None  # a scene or panic is never a repeat
        if not isinstance(target, ParameterEnd) or target.parameter.definition.button:
            return self._memory.sent
        instrument = self._context.instruments.get(target.device)
        if instrument and self.map.shape.relative_to:
            return instrument.shaping.offset(target.parameter.name)
        return instrument.held.get(target.parameter.name) if instrument else None

    def _button(self, value: float, before: float | None) -> int | None:
        shape = self.map.shape
        off, on = int(shape.target_span.start), int(shape.target_span.end)
        down = self._is_down(value)
        # A pedal on its way down presses once. A switch that never sends "up" presses each time.
        repeated = self._source_is_event or value == before == shape.source_span.end
        changed = before is None or down != self._is_down(before) or (down and repeated)
        if not changed:
            return None
        if shape.button == "momentary":
            return on if down else off
        return (off if self._current() == on else on) if down else None

    def _is_release(self, value: int) -> bool:
        shape = self.map.shape
        return self.map.is_pressed and shape.button != "toggle" and value == shape.target_span.start

    def _is_down(self, value: float) -> bool:
        start, end, _ = self.map.shape.source_span
        return value > 0 if self.source_is_key else (value - start) / (end - start or 1) >= 0.5

    def _encoder(self, clicks: int) -> int | None:
        shape = self.map.shape
        span, current = shape.target_span, self._current()
        if not isinstance(current, int):
            current = nearest_step((span.start + span.end) / 2)
        direction = 1 if span.end >= span.start else -1
        result = int(span.clamp(current + clicks * shape.step * direction))
        return None if result == self._current() else result

    def _has_caught_up(self, result: int) -> bool:
        before, self._memory.knob_at = self._memory.knob_at, result
        current = self._current()
        if not isinstance(current, int) or (current == self._memory.sent == before):
            return True
        span = self.map.shape.target_span
        current = int(span.clamp(current))  # else a value beyond the range could never be met
        near = abs(result - current) <= abs(span.end - span.start) / 100
        return near or (before is not None and (before - current) * (result - current) <= 0)


def _is_note(end: ParameterEnd) -> bool:
    return any(slot.kind == "note" for slot in end.parameter.slots)
