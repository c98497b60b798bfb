"""The maps whose source is an MQTT topic."""

from collections.abc import Mapping, Sequence

from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.bindings import Bindings
from daemon.engine.rules.context import RuleContext
from daemon.rig.model import Map, TopicEnd
from daemon.rig.shapes import read_payload


class TopicMaps:
    def __init__(self, context: RuleContext, holds: Holds) -> None:
        self._bindings: Bindings[TopicEnd] = Bindings(context, holds)

    def follow(self, maps: Mapping[TopicEnd, Sequence[Map]]) -> None:
        for orphan in self._bindings.follow(maps):
            orphan.let_go()

    def follow_scene(self) -> None:
        self._bindings.follow_scene()

    def let_go(self) -> None:
        for binding in self._bindings.engaged():
            binding.let_go()

    def hear(self, end: TopicEnd, given: object) -> None:
        heard = []
        for binding in self._bindings[end]:
            is_on = binding.applies()
            if (is_on or binding.is_engaged()) and (
                value := read_payload(binding.map, given)
            ) is not None:
                heard.append((binding, value, is_on))
        for binding, value, is_on in heard:
            if is_on:
                binding.hear(value)
            else:
                binding.overhear(value, is_off=True)
