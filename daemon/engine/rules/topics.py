"""The maps whose source is an MQTT topic."""

from collections.abc import Mapping, Sequence

from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.binding import Binding
from daemon.engine.rules.context import RuleContext
from daemon.rig.model import Map, TopicEnd
from daemon.rig.shapes import read_payload


class TopicMaps:
    def __init__(self, context: RuleContext, holds: Holds) -> None:
        self._context = context
        self._holds = holds
        self._maps: Mapping[TopicEnd, Sequence[Map]] = {}
        self._bindings: dict[TopicEnd, list[Binding]] = {}

    def follow(self, maps: Mapping[TopicEnd, Sequence[Map]]) -> None:
        for bindings in self._bindings.values():
            for binding in bindings:
                binding.let_go()
        self._maps, self._bindings = maps, {}

    def hear(self, end: TopicEnd, given: object) -> None:
        if end not in self._bindings:
            maps = self._maps.get(end, ())
            self._bindings[end] = [Binding(map_, self._context, self._holds) for map_ in maps]
        heard = []
        for binding in self._bindings[end]:
            is_on = binding.applies() or binding.is_holding()
            if is_on and (value := read_payload(binding.map, given)) is not None:
                heard.append((binding, value))
        for binding, value in heard:
            binding.hear(value)
