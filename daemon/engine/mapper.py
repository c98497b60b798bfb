"""Reads what a device says into named values, and hands them to its maps."""

from collections.abc import Callable, Mapping, Sequence, Sized
from math import inf

from daemon.engine.binding import Binding, Stage
from daemon.engine.clock import Clock
from daemon.engine.holds import Holds
from daemon.engine.known import KnownValues
from daemon.rig.model import Map, ParameterEnd
from translators.instrument.parameter import Parameter
from translators.midi.controllers import Words, pairs_by_controller
from translators.midi.slots import Slot
from translators.midi.templates import Unit

_MAX_DECODED = 4096


class Mapper:
    def __init__(self, known: KnownValues, stage: Stage, clock: Clock) -> None:
        self.holds = Holds()
        self.pairs: dict[int, list[Slot]] = {}
        self.hears_notes = False
        self.unit = Unit()
        self.polled = False
        self.is_echo: Callable[[Slot, int], bool] | None = None
        self.expected_echoes: Sized = ()
        self.on_program: Callable[[], None] = lambda: None
        self.program_changed_at = -inf
        self._known = known
        self._stage = stage
        self._now = clock.now
        self._maps: Mapping[str, Sequence[Map]] = {}
        self._bindings: dict[str, list[Binding]] = {}
        self._lingering: list[Binding] = []
        # A knob passes the same values again and again. Decoding each only once, with
        # its like in `Destination`, halves the engine's share of an edit's delay.
        self._decoded: dict[bytes, tuple[Parameter, int]] = {}

    def follow(self, maps: Mapping[str, Sequence[Map]]) -> None:
        """Take a new rig's maps. An old one that is holding a note stays until it lets go."""
        holding = [b for b in self.bindings() if b.is_holding()]
        self._maps, self._bindings, self._lingering, self._decoded = maps, {}, [], {}
        for binding in holding:
            if _can_linger(binding):
                self._lingering.append(binding)
            else:
                binding.let_go()
        watched = [slot for name in self._known.watched for slot in self._slots_of(name)]
        self.pairs = pairs_by_controller(self._known.profile.paired_slots)
        self.hears_notes = bool(self._lingering) or any(slot.kind == "note" for slot in watched)

    def take_sysex(self, message: bytes) -> list[Binding] | None:
        """As `take`, or None if it is no parameter change."""
        if (decoded := self._decoded.get(message)) and not self.expected_echoes:
            return self.announce(*decoded)
        words = self._known.profile.read_sysex(message, self.unit)
        if len(words) == 1 and not self.polled and len(self._decoded) < _MAX_DECODED:
            [(slot, word)] = words
            parameter = self._known.profile.sole_owner(slot)
            if parameter and (value := parameter.definition.read(word)) is not None:
                self._decoded[message] = parameter, value
        return self.take(words) if words else None

    def take(self, words: Words) -> list[Binding]:
        """Record the words and run their maps. Return those that took them."""
        taken: list[Binding] = []
        known = self._known
        for slot, word in words:
            if self._lingering:
                self._tell_lingering(slot, word)
            if slot not in known.profile.fields:
                continue
            before = self._values_in(slot) if self.polled else {}
            readings = known.record(slot, word, "reported")
            echo = self.is_echo is not None and self.is_echo(slot, word)
            for parameter, value in readings:
                if parameter.name in self._maps and isinstance(value, int):
                    is_news = not echo and before.get(parameter.name) != value
                    self._run(parameter, value, taken, is_news)
        return taken

    def announce(self, parameter: Parameter, value: int) -> list[Binding]:
        """As `take`, for a value that needs no decoding."""
        taken: list[Binding] = []
        self._known.store(parameter, value, "reported")
        if parameter.name in self._maps:
            self._run(parameter, value, taken, is_news=True)
        return taken

    def listens_to(self, slot: Slot) -> bool:
        return any(
            binding.applies()
            for parameter in self._known.profile.fields.get(slot, ())
            for binding in self._bindings_of(parameter.name)
        )

    def program_changed(self) -> None:
        self._known.forget_scopes("voice")
        self.program_changed_at = self._now()
        self.on_program()

    def release_keys(self) -> None:
        """All Notes Off lifts the keys that work maps, too."""
        for binding in self.bindings():
            if binding.source_is_key:
                binding.let_go()

    def _run(self, parameter: Parameter, value: int, taken: list[Binding], is_news: bool) -> None:
        # Chosen before any runs, since one of them may change the scene.
        bindings = self._bindings.get(parameter.name) or self._bindings_of(parameter.name)
        chosen = tuple(filter(Binding.applies, bindings))
        for binding in bindings:
            if binding in chosen:
                taken.append(binding)
                hold_off = binding.map.hold_off
                if is_news and not (hold_off and self._now() < self.program_changed_at + hold_off):
                    binding.hear(value)
                    continue
            if binding.is_holding():
                binding.hear(value)
            else:
                binding.overhear(value)

    def _bindings_of(self, name: str) -> list[Binding]:
        if name not in self._bindings:
            maps = self._maps.get(name, ())
            self._bindings[name] = [Binding(map_, self._stage, self.holds) for map_ in maps]
        return self._bindings[name]

    def bindings(self) -> list[Binding]:
        """The maps whose sources have spoken."""
        return [*self._lingering, *(b for bindings in self._bindings.values() for b in bindings)]

    def _tell_lingering(self, slot: Slot, word: int) -> None:
        for binding in self._lingering:
            source = binding.map.source
            if isinstance(source, ParameterEnd) and slot in source.parameter.slots:
                value = source.parameter.definition.read(word)
                if value is not None and binding.is_holding():
                    binding.hear(value)
        self._lingering = [binding for binding in self._lingering if binding.is_holding()]

    def _slots_of(self, name: str) -> tuple[Slot, ...]:
        return self._known.profile.parameters[name].slots

    def _values_in(self, slot: Slot) -> dict[str, object]:
        """A poll's answer is news only if it differs from the last."""
        fields = self._known.profile.fields[slot] if slot.layout else ()
        return {parameter.name: self._known.get(parameter.name) for parameter in fields}


def _can_linger(binding: Binding) -> bool:
    """Only a source that is still understood without the old rig can bring the release."""
    source = binding.map.source
    slots = source.parameter.slots if isinstance(source, ParameterEnd) else ()
    return bool(slots) and slots[0].kind in ("note", "cc", "bend", "pressure")
