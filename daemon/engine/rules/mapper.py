"""One device's maps: hands each value that it says to those that are on."""

from collections.abc import Iterable, Mapping, Sequence

from daemon.engine.clock import Clock
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.binding import Binding
from daemon.engine.rules.context import RuleContext
from daemon.rig.model import Map, ParameterEnd
from translators.instrument.parameter import Parameter
from translators.midi.slots import Slot


class Mapper:
    def __init__(
        self, instrument: Instrument, holds: Holds, context: RuleContext, clock: Clock
    ) -> None:
        self.lingering: list[Binding] = []
        """Maps of an earlier rig, which stay until they let go of what they are holding."""
        self._instrument = instrument
        self._holds = holds
        self._context = context
        self._now = clock.now
        self._maps: Mapping[str, Sequence[Map]] = {}
        self._bindings: dict[str, list[Binding]] = {}

    def follow(self, maps: Mapping[str, Sequence[Map]]) -> None:
        holding = [binding for binding in self.bindings() if binding.is_holding()]
        self._maps, self._bindings, self.lingering = maps, {}, []
        for binding in holding:
            if _can_linger(binding):
                self.lingering.append(binding)
            else:
                binding.let_go()

    def hear(self, parameter: Parameter, value: int, *, is_news: bool = True) -> list[Binding]:
        """Return the maps that take the value. One that is no news is taken, but not sent on."""
        if parameter.name not in self._maps:
            return []
        bindings = self._bindings.get(parameter.name) or self._bindings_of(parameter.name)
        # Chosen before any runs, since one of them may change the scene.
        chosen = list(filter(Binding.applies, bindings))
        for binding in bindings:
            is_due = is_news and binding in chosen and not self._is_held_off(binding.map)
            if is_due or binding.is_holding():
                binding.hear(value)
            else:
                binding.overhear(value)
        return chosen

    def tell_lingering(self, slot: Slot, word: int) -> None:
        for binding in self.lingering:
            source = binding.map.source
            if isinstance(source, ParameterEnd) and slot in source.parameter.slots:
                value = source.parameter.definition.read(word)
                if value is not None and binding.is_holding():
                    binding.hear(value)
        self.lingering = [binding for binding in self.lingering if binding.is_holding()]

    def takes_any(self, parameters: Iterable[Parameter]) -> bool:
        return any(binding.applies() for p in parameters for binding in self._bindings_of(p.name))

    def release_keys(self) -> None:
        """All Notes Off lifts the keys that work maps, too."""
        for binding in self.bindings():
            if binding.source_is_key:
                binding.let_go()

    def bindings(self) -> list[Binding]:
        """The maps whose sources have spoken."""
        return [*self.lingering, *(b for bindings in self._bindings.values() for b in bindings)]

    def _is_held_off(self, map_: Map) -> bool:
        pause = map_.hold_off
        return bool(pause) and self._now() < self._instrument.program_changed_at + pause

    def _bindings_of(self, name: str) -> list[Binding]:
        if name not in self._bindings:
            maps = self._maps.get(name, ())
            self._bindings[name] = [Binding(map_, self._context, self._holds) for map_ in maps]
        return self._bindings[name]


def _can_linger(binding: Binding) -> bool:
    """Only a source that is still understood without the old rig can bring the release."""
    source = binding.map.source
    slots = source.parameter.slots if isinstance(source, ParameterEnd) else ()
    return bool(slots) and slots[0].kind in ("note", "cc", "bend", "pressure")
