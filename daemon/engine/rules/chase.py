"""Brings a newly routed destination up to date with the player's wheels and pedals.

It is done at the next note, and so after the scene's program change, which may reset them.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set

from daemon.engine.outputs.holds import Holds
from daemon.engine.outputs.messages import WHEELS
from daemon.engine.rules.routing import Outlet, Routing
from daemon.engine.rules.scripts import Script
from translators.midi import messages as midi
from translators.midi.slots import Slot
from translators.midi.templates import Unit

Control = tuple[int, Slot]
"""A source's channel, and a wheel or pedal on it."""


class Chase:
    def __init__(
        self, positions: Mapping[Control, int], holds: Holds, is_mapped: Callable[[Slot], bool]
    ) -> None:
        self.behind: dict[tuple[Control, object], Outlet | Script] = {}
        self._positions = positions
        self._holds = holds
        self._is_mapped = is_mapped

    def follow(
        self,
        before: tuple[Routing, Iterable[Script]],
        now: tuple[Routing, Iterable[Script]],
        set_by_scene: Set[tuple[str, Slot]],
    ) -> None:
        reached, behind = dict(self._reached(*before)), self.behind
        self.behind = {
            place: way
            for place, way in self._reached(*now)
            if way.route.chase and (place in behind or place not in reached)
            if not any((name, place[0][1]) in set_by_scene for name in _devices(way))
        }

    def start_over(
        self,
        device: str,
        now: tuple[Routing, Iterable[Script]],
        set_by_scene: Set[tuple[str, Slot]],
    ) -> None:
        """It has been plugged back in, with its pedals lifted."""
        self.behind |= {
            place: way
            for place, way in self._reached(*now)
            if way.route.chase and device in _devices(way)
            if (device, place[0][1]) not in set_by_scene
        }
        for way in self.behind.values():
            if isinstance(way, Script):
                way.forget_controls()

    def catch_up(self) -> None:
        behind, self.behind = self.behind, {}
        for (control, _), way in behind.items():
            channel, slot = control
            word = self._positions.get(control)
            if word is None or self._is_mapped(slot):
                continue
            if isinstance(way, Script):
                way.catch_up(
                    slot.encode(word, Unit(0, channel)), is_at_start=word == _at_start(slot)
                )
            elif slot.kind != "cc" or slot.number not in WHEELS:
                self._holds.join(
                    control, way.instrument.destination.gesture(way.channel, slot), word
                )
            else:
                has = way.instrument.destination.last_control(way.channel, slot.number)
                if word != (_at_start(slot) if has is None else has):
                    way.instrument.control(way.channel, slot.number, word)

    def _reached(
        self, routing: Routing, scripts: Iterable[Script]
    ) -> Iterator[tuple[tuple[Control, object], Outlet | Script]]:
        for control in self._positions:
            status = control[1].encode(0, Unit(0, control[0]))[0]
            for outlet in routing.outlets[status << 7 | control[1].number]:
                yield (control, (outlet.instrument, outlet.channel)), outlet
            yield from (((control, script), script) for script in scripts)


def _devices(way: Outlet | Script) -> tuple[str, ...]:
    return way.route.destinations if isinstance(way, Script) else (way.instrument.name,)


def _at_start(slot: Slot) -> int:
    return midi.BEND_CENTRE if slot.kind == "bend" else WHEELS.get(slot.number, 0)
