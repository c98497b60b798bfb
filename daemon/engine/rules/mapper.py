"""Hands each value that one device sends to those of its maps that are switched on."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from daemon.engine.clock import Clock
from daemon.engine.instruments.echoes import Verdict
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.binding import Binding
from daemon.engine.rules.bindings import Bindings
from daemon.engine.rules.context import RuleContext
from daemon.rig.model import Map, ParameterEnd
from translators.instrument.parameter import Parameter
from translators.midi.slots import Slot


class Mapper:
    def __init__(
        self, instrument: Instrument, holds: Holds, context: RuleContext, clock: Clock
    ) -> None:
        self.lingering: list[Binding] = []
        """The maps that a reload removed, kept until the player releases what they hold."""
        self._instrument = instrument
        self._instruments = context.instruments
        self._now = clock.now
        self._bindings: Bindings[str] = Bindings(context, holds)

    def follow(self, maps: Mapping[str, Sequence[Map]]) -> None:
        orphans, self.lingering = [*self.lingering, *self._bindings.follow(maps)], []
        for binding in orphans:
            if binding.may_linger() and _is_heard_without_its_rig(binding):
                self.lingering.append(binding)
            else:
                binding.let_go()

    def follow_scene(self) -> None:
        self._bindings.follow_scene()

    def hear(
        self, parameter: Parameter, value: int, verdict: Verdict = Verdict.NEWS
    ) -> list[Binding]:
        """Offer a value to the maps, and return those that take it. A repeat is not sent on."""
        if parameter.name not in self._bindings.maps:
            return []
        bindings = self._bindings[parameter.name]
        # Chosen before any runs, since one of them may change the scene.
        chosen = list(filter(Binding.applies, bindings))
        for binding in bindings:
            if binding not in chosen:
                binding.overhear(value, is_off=True)
            elif binding.map.hold_off and self._is_held_off(binding.map):
                binding.overhear(value, is_off=not binding.is_engaged())
            elif verdict is Verdict.NEWS or (
                verdict is Verdict.DOUBTFUL and not binding.leads_back()
            ):
                binding.hear(value)
            else:
                binding.overhear(value, is_off=False)
        return chosen

    def begin_at(self, name: str, value: int) -> None:
        """Give a source's present value to its new maps, if their targets are instruments."""
        for binding in self._bindings[name]:
            target = binding.map.target
            if (
                isinstance(target, ParameterEnd)
                and not self._instruments[target.device].setup.is_own
            ):
                binding.begin_at(value)

    def placed_at(self, name: str, position: int) -> None:
        for binding in self._bindings[name]:
            binding.placed_at(position)

    def forget(self) -> None:
        self.let_go()
        self._bindings.clear()

    def tell_lingering(self, slot: Slot, word: int) -> None:
        for binding in self.lingering:
            source = binding.map.source
            assert isinstance(source, ParameterEnd)
            parameter = source.parameter
            if slot in parameter.slots and (value := parameter.definition.read(word)) is not None:
                binding.overhear(value, is_off=True)
        self.lingering = [binding for binding in self.lingering if binding.is_engaged()]

    def taking(self, parameters: Iterable[Parameter]) -> list[Binding]:
        """Return the maps from these parameters that are on."""
        mapped = (p.name for p in parameters if p.name in self._bindings.maps)
        return [each for name in mapped for each in self._bindings[name] if each.applies()]

    def let_go(self, of: Callable[[Slot], bool] | None = None) -> None:
        """Release what the maps hold: all of them, or those whose source slot passes `of`."""
        for binding in (*self.lingering, *self._bindings.engaged()):
            source = binding.map.source
            if not of or (
                isinstance(source, ParameterEnd) and any(map(of, source.parameter.slots))
            ):
                binding.let_go()

    def bindings(self) -> list[Binding]:
        """Return the bindings made so far, which are those whose sources have been heard."""
        return [binding for bindings in self._bindings.values() for binding in bindings]

    def _is_held_off(self, map_: Map) -> bool:
        return self._now() < self._instrument.delivery.program_changed_at + map_.hold_off


def _is_heard_without_its_rig(binding: Binding) -> bool:
    source = binding.map.source
    slots = source.parameter.slots if isinstance(source, ParameterEnd) else ()
    return bool(slots) and slots[0].kind in ("note", "cc", "bend", "pressure")
