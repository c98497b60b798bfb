"""Decodes a device's messages into named values, records them, and offers them to its maps."""

from daemon.engine.clock import Clock
from daemon.engine.inputs.halves import Halves
from daemon.engine.inputs.positions import Positions
from daemon.engine.instruments.echoes import Verdict
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.rules.binding import Binding
from daemon.engine.rules.mapper import Mapper
from translators.instrument.parameter import Parameter
from translators.instrument.standard import standard_parameter
from translators.midi.controllers import ChannelState, Words, pairs_by_controller
from translators.midi.messages import DATA_ENTRY, DATA_MSB
from translators.midi.slots import KEY_SLOT, POLY_PRESSURE_SLOT, VELOCITY_SLOT, Slot

_OF_KEYS = ("note", "velocity", "key", "poly_pressure")


class Reader:
    def __init__(
        self, instrument: Instrument, positions: Positions, mapper: Mapper, clock: Clock
    ) -> None:
        self.halves = Halves(self.take, clock)
        self._instrument = instrument
        self._held = instrument.held
        self._echoes = instrument.echoes
        self._positions = positions
        self._mapper = mapper
        self.follow_rig()

    def follow_rig(self) -> None:
        setup = self._instrument.setup
        self.pairs = pairs_by_controller(setup.profile.paired_slots)
        self.selects_nrpns = setup.profile.selects_nrpns
        self.hears_notes = bool(self._mapper.lingering) or setup.watches_notes
        fields = setup.profile.fields
        self.hears_key_or_velocity = VELOCITY_SLOT in fields or KEY_SLOT in fields
        self.hears_poly_pressure = POLY_PRESSURE_SLOT in fields
        self.lsb_first = setup.lsb_first
        self._is_polled = bool(setup.poll)

    def take(self, words: Words) -> list[Binding]:
        """Record the values in `words`, offer them to the maps, and return the takers."""
        taken: list[Binding] = []
        mapper, fields = self._mapper, self._held.profile.fields
        for slot, word in words:
            if mapper.lingering:
                mapper.tell_lingering(slot, word)
            if slot not in fields:
                continue
            before = self._values_in(slot) if self._is_polled else {}
            readings = self._note(slot, word)
            verdict = self._echoes.judge(slot, word)
            for parameter, value in readings:
                is_repeat = before.get(parameter.name) == value
                taken += mapper.hear(parameter, value, Verdict.REPEAT if is_repeat else verdict)
        return taken

    def take_controller(self, number: int, words: Words) -> list[Binding]:
        """Take a CC's values as `take` does, but let a 14-bit MSB wait for its LSB."""
        taken: list[Binding] = []
        fields = self._held.profile.fields
        for slot, word in words:
            coarse = {"cc14": slot.number >> 7, "nrpn14": DATA_MSB}.get(slot.kind)
            if number == coarse and slot in fields and not self.lsb_first:
                self.halves.hold_coarse(slot, word)
                taken += self._mapper.taking(fields[slot])
            else:
                self.halves.complete(slot)
                taken += self.take([(slot, word)])
        return taken

    def record_unnamed(self, words: Words) -> None:
        """Record a CC or NRPN from the instrument's panel that has no name in the rig."""
        for slot, word in words[:1]:
            if self._instrument.wanted.count and slot not in self._held.profile.fields:
                self._instrument.reports.hear_value(slot, word)

    def take_sysex(self, message: bytes) -> list[Binding] | None:
        """Take a SysEx parameter change as `take` does. Return None for any other SysEx."""
        words = self._held.profile.read_sysex(message, self._instrument.setup.unit)
        return self.take(words) if words else None

    def waits_for_more(self, number: int, state: ChannelState) -> bool:
        """Whether a controller that sets nothing yet is part of a value that a map takes."""
        slots = self.pairs.get(number, []) if self.lsb_first else []
        if number in DATA_ENTRY:
            slots = [*slots, *state.readings()]
        fields = self._held.profile.fields
        return any(self._mapper.taking(fields.get(slot, ())) for slot in slots)

    def _note(self, slot: Slot, word: int) -> list[tuple[Parameter, int]]:
        if slot.kind in _OF_KEYS:  # a key that is down says nothing of what the instrument holds
            readings = [(parameter, word) for parameter in self._held.profile.fields[slot]]
        else:
            recorded = self._held.record(slot, word, "reported")
            readings = [(p, value) for p, value in recorded if isinstance(value, int)]
            self._instrument.reports.hear_value(slot, word)
        for parameter, value in readings:
            if _is_a_control(parameter):
                self._positions.move(parameter.name, value)
        return readings

    def _values_in(self, slot: Slot) -> dict[str, object]:
        """Return the values held in a SysEx slot, to tell if a poll's answer changes them."""
        fields = self._held.profile.fields[slot] if slot.layout else ()
        return {parameter.name: self._held.get(parameter.name) for parameter in fields}


def _is_a_control(parameter: Parameter) -> bool:
    """Whether a parameter is a physical control. A bare NRPN counts, as it may be a switch."""
    definition = parameter.definition
    if definition.scope == "voice" and not definition.button:
        return bool(standard_parameter(parameter.name))
    return definition.scope == "controller" and not definition.button
