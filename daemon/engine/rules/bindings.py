"""The bindings of one device's maps, or of the MQTT maps, each made when first needed."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Generic, TypeVar

from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.binding import Binding
from daemon.engine.rules.context import RuleContext
from daemon.engine.rules.memory import identities
from daemon.rig.model import Map

Source = TypeVar("Source", bound=Hashable)


class Bindings(dict[Source, list[Binding]], Generic[Source]):
    def __init__(self, context: RuleContext, holds: Holds) -> None:
        self.maps: Mapping[Source, Sequence[Map]] = {}
        self._context = context
        self._holds = holds
        self._of_earlier_rigs: dict[Source, list[Binding]] = {}

    def __missing__(self, source: Source) -> list[Binding]:
        maps, before = self.maps.get(source, ()), self._of_earlier_rigs.pop(source, [])
        known = dict(zip(identities(each.map for each in before), before, strict=True))
        self[source] = bindings = []
        for map_, identity in zip(maps, identities(maps), strict=True):
            if binding := known.get(identity):
                binding.follow(map_)
            bindings.append(binding or Binding(map_, self._context, self._holds))
        _join_banks_to_programs(bindings)
        return bindings

    def follow(self, maps: Mapping[Source, Sequence[Map]]) -> list[Binding]:
        """Adopt a new rig's maps. Return the removed bindings that still hold something."""
        engaged = {source: found for source in self if (found := self._engaged_in(source))}
        earlier = self._of_earlier_rigs | self
        self.maps, self._of_earlier_rigs = maps, {s: b for s, b in earlier.items() if s in maps}
        self.clear()
        return [each for source, old in engaged.items() for each in old if each not in self[source]]

    def follow_scene(self) -> None:
        for binding in self.engaged():
            if not (binding.may_linger() or binding.applies()):
                binding.let_go()

    def engaged(self) -> list[Binding]:
        return [binding for source in self for binding in self._engaged_in(source)]

    def _engaged_in(self, source: Source) -> list[Binding]:
        return [binding for binding in self[source] if binding.is_engaged()]


def _join_banks_to_programs(bindings: list[Binding]) -> None:
    """Order one source's maps so that a bank select precedes its device's program change."""
    programs = [each for each in bindings if each.target.is_program]
    for bank in [each for each in bindings if each.target.is_bank]:
        bank.programs = [each for each in programs if each.target.device == bank.target.device]
        if bank.programs and (first := bindings.index(bank.programs[0])) < bindings.index(bank):
            bindings.remove(bank)
            bindings.insert(first, bank)
