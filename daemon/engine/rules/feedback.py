"""Makes a controller's lamps, LED rings and motor faders show the values of their maps' targets."""

from collections.abc import Iterable
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.events import KnobPlaced
from daemon.engine.instruments.wanted import Keep
from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.context import RuleContext
from daemon.rig.feedback import display_of
from daemon.rig.model import Map, ParameterEnd, SceneEnd, SetListEnd, Shape
from translators.scaling import Span, inverse, spread

HAND_RESTS_AFTER = 0.4
_GATHER = 0.01
"""The seconds over which changes are gathered, since a dump or a knob makes many at once."""


class _Control:
    """One knob, fader or button, and the maps from it that have feedback."""

    def __init__(self, source: ParameterEnd) -> None:
        self.source = source
        self.display = display_of(source.parameter)
        self.is_key = self.display is not source.parameter
        """Whether it is a pad that sends a note, and has a lamp as a separate parameter."""
        self.maps: list[Map] = []
        self.touched_at = -inf
        self.shown: int | None = None
        self.worked_out: tuple[Map, int, int | None] | None = None
        """A cache of the last map, its target's value and the position, which is slow to find."""


class Feedback:
    def __init__(self, context: RuleContext, clock: Clock) -> None:
        self._context = context
        self._now = clock.now
        self._controls: dict[tuple[str, str], _Control] = {}
        self._alarm = Alarm(clock, self._show_all)

    def follow(self, maps: Iterable[Map]) -> None:
        before, self._controls = self._controls, {}
        for map_ in maps:
            assert isinstance(map_.source, ParameterEnd)
            place = map_.source.device, map_.source.parameter.name
            control = self._controls.setdefault(place, _Control(map_.source))
            control.maps.append(map_)
            if old := before.get(place):
                control.shown, control.touched_at = old.shown, old.touched_at
        self.look_soon()

    def changed(self, device: str, name: str) -> None:
        control = self._controls.get((device, name))
        if control and self._context.instruments[device].held.origins.get(name) == "reported":
            control.touched_at = self._now()
        self.look_soon()

    def plugged_in(self, device: str) -> None:
        """Resend every lamp, ring and fader to a controller that has just been plugged in."""
        for control in self._controls.values():
            if control.source.device == device:
                control.shown, control.touched_at = None, -inf
                self._context.instruments[device].held.forget([control.display.name])
        self.look_soon()

    def look_soon(self) -> None:
        if self._controls:
            self._alarm.set(self._now() + _GATHER)

    def _show_all(self) -> None:
        for control in self._controls.values():
            instrument = self._context.instruments[control.source.device]
            if instrument.is_reachable and (position := self._due(control)) is not None:
                control.shown = position
                instrument.set(control.display, position, Holds(), None, Keep.NEVER)
                device, parameter = control.source
                self._context.announce(KnobPlaced(device, parameter.name, position))

    def _due(self, control: _Control) -> int | None:
        """Return the position that a control must be sent now, or None if it needs none."""
        valued = ((m, self._value(m)) for m in control.maps if self._context.is_on(m))
        map_, value = next(
            (each for each in valued if each[1] is not None), (control.maps[0], None)
        )
        shape, (device, _) = map_.shape, control.source
        stands_at = self._context.instruments[device].held.get(control.display.name)
        if control.is_key or shape.button or shape.encoder:
            position = _dark(shape) if value is None else self._position(control, map_, value)
            # A button may have lit itself when pressed. What an encoder sends is no position.
            has_strayed = not shape.encoder and stands_at not in (
                None,
                position,
                shape.source_span.end,
            )
            return position if position != control.shown or has_strayed else None
        if value is None or (isinstance(stands_at, int) and shape.scale(stands_at) == value):
            return None
        if self._now() < control.touched_at + HAND_RESTS_AFTER:
            self._alarm.set(control.touched_at + HAND_RESTS_AFTER)
            return None
        position = self._position(control, map_, value)
        return None if position == stands_at else position

    def _value(self, map_: Map) -> int | None:
        target = map_.target
        if isinstance(target, SceneEnd):
            return int(self._context.scenes.current == target.scene)
        if isinstance(target, SetListEnd):
            place = self._context.scenes.place
            return int(place is not None and place.set_list.name == target.set_list)
        assert isinstance(target, ParameterEnd)
        instrument = self._context.instruments[target.device]
        if map_.shape.relative_to:
            return instrument.shaping.offset(target.parameter.name)
        value = instrument.held.get(target.parameter.name)
        return value if isinstance(value, int) else None

    @staticmethod
    def _position(control: _Control, map_: Map, value: int) -> int | None:
        if not control.worked_out or control.worked_out[:2] != (map_, value):
            control.worked_out = map_, value, _position(map_.shape, value)
        return control.worked_out[2]


def _position(shape: Shape, value: int) -> int | None:
    source, target = shape.source_span, shape.target_span
    if shape.button in ("toggle", "momentary"):
        is_on = abs(value - target.end) < abs(value - target.start)
        return int(source.end if is_on else source.start)
    if shape.stops:
        place = shape.stops.index(value) if value in shape.stops else 0
        return spread(Span(0, len(shape.stops) - 1), source)(place)
    if shape.button or shape.encoder:
        return spread(target, source)(value)
    position = inverse(shape.scale, source, value)
    is_listed = position is not None and shape.scale(position) == value
    return position if is_listed or not shape.is_table else None


def _dark(shape: Shape) -> int | None:
    return None if shape.encoder else int(shape.source_span.start)
