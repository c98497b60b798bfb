"""The target of one map: a parameter, an MQTT topic, a scene, a set list or panic."""

from collections.abc import Hashable
from contextlib import nullcontext
from typing import assert_never

from daemon.engine.events import PanicPressed, SceneChosen, SetListChosen, TopicMoved
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.instruments.wanted import Keep, is_of_the_voice, selects_a_bank
from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.context import RuleContext
from daemon.rig.model import VALUE_MARK, Map, PanicEnd, ParameterEnd, SceneEnd, SetListEnd, TopicEnd
from translators.midi.messages import PEDALS
from translators.midi.slots import KEY_SLOT, SELECTS_SOUND, VELOCITY_SLOT, Slot
from translators.scaling import Offset

_NO_SLOT = Slot("sysex")


class Target:
    def __init__(self, map_: Map, context: RuleContext, holds: Holds, holder: Hashable) -> None:
        self._map, self._end = map_, map_.target
        self._context = context
        self._holds, self._holder = holds, holder
        parameter = self._end.parameter if isinstance(self._end, ParameterEnd) else None
        self._slot = slot = parameter.slots[0] if parameter and parameter.slots else _NO_SLOT
        self.device = self._end.device if isinstance(self._end, ParameterEnd) else None
        self.is_note = slot.kind == "note"
        self.is_bank = parameter is not None and selects_a_bank(parameter)
        self.is_program = slot.kind == "program" and not self.is_bank
        self.is_pedal = slot.kind == "cc" and slot.number in PEDALS
        self.is_of_a_voice = bool(parameter and is_of_the_voice(parameter))
        is_command = not isinstance(self._end, ParameterEnd | TopicEnd)
        self.can_rest = not is_command and slot.kind not in SELECTS_SOUND
        heard = map_.source.parameter.slots if isinstance(map_.source, ParameterEnd) else ()
        self._is_of_touch = VELOCITY_SLOT in heard or KEY_SLOT in heard
        self._has_state = bool(parameter and not parameter.definition.button)
        # What a control says of itself is where it stands, and not what its lamp shows.
        self._is_own_source = str(map_.source) == str(self._end)

    def send(self, value: int, rest: int | None) -> bool:
        """Send a value, or return False if the device is gone. A release would send `rest`."""
        announce = self._context.announce
        match end := self._end:
            case ParameterEnd():
                return self._set(end, value, rest)
            case TopicEnd():
                self._publish(end, value)
            case SceneEnd():
                if value:
                    announce(SceneChosen(end.scene))
            case SetListEnd():
                if value:
                    announce(SetListChosen(end.set_list))
            case PanicEnd():
                if value:
                    announce(PanicPressed())
            case _:
                assert_never(end)
        return True

    def current(self) -> int | None:
        instrument = self._instrument()
        if not instrument or not self._has_state or self._is_own_source:
            return None
        assert isinstance(self._end, ParameterEnd)
        name = self._end.parameter.name
        if self._map.shape.relative_to:
            return instrument.shaping.offset(name)
        value = instrument.value(name)
        return value if isinstance(value, int) else None

    def has(self, value: int) -> bool:
        """Whether sending `value`, which the map sent last, again would change nothing."""
        instrument = self._instrument()
        if instrument and self.is_program and instrument.wanted.has_a_waiting_bank:
            return False
        if not self._has_state or self._is_own_source:
            return isinstance(self._end, ParameterEnd | TopicEnd)
        return self.current() == value

    def was_moved_by_hand(self) -> bool:
        """Whether the target is also a map's source, and was last changed on its own device."""
        instrument = self._instrument()
        if not instrument or self._slot not in instrument.echoes.watched:
            return False
        assert isinstance(self._end, ParameterEnd)
        return instrument.held.origins.get(self._end.parameter.name) == "reported"

    def forget_released(self) -> None:
        if instrument := self._instrument():
            instrument.editor.forget_released()

    def _set(self, end: ParameterEnd, value: int, rest: int | None) -> bool:
        instruments, source = self._context.instruments, self._map.source
        instrument = instruments.get(end.device)
        if not (instrument and instrument.setup.can_be_set):
            return False
        if rest is not None:
            keep = Keep.RELEASE if value == rest else Keep.STATE
        else:  # a value mapped from a scene, route or tempo is resent as a scene's own is
            heard = instruments.get(source.device) if isinstance(source, ParameterEnd) else None
            keep = Keep.STATE if heard and heard.setup.is_own else Keep.EDIT
        if self.is_note and value:
            self._context.chase.catch_up()
        with instrument.editor.ahead_of_a_note() if self._is_of_touch else nullcontext():
            if span := self._map.shape.relative_to:
                offset = Offset(value, int(span.start), int(span.end))
                instrument.set_relative(end.parameter, offset, keep, rest)
            else:
                instrument.set(end.parameter, value, self._holds, self._holder, keep, rest)
        return True

    def _publish(self, end: TopicEnd, value: int) -> None:
        shape = self._map.shape
        # A fixed payload cannot tell a release from a press, so it stands for the press.
        is_release = (
            self._map.is_pressed
            and shape.button in (None, "momentary")
            and value == shape.target_span.start
        )
        if VALUE_MARK in end.payload or not is_release:
            self._context.announce(TopicMoved(end, shape.target_values.show(value)))

    def _instrument(self) -> Instrument | None:
        return self._context.instruments.get(self.device) if self.device else None
