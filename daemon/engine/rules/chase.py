"""Controller chase: sends wheel and pedal positions to destinations that a route newly reaches.

The chase waits for the next note, so that it follows any program change, which may reset them.
"""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import Protocol

from daemon.engine.instruments.wanted import WHEEL_SLOTS
from daemon.engine.rules.routing import Outlet
from translators.midi.slots import Slot


class Player(Protocol):
    """The rules from one device, as far as the chase needs them."""

    def outlets_of(self, channel: int, slot: Slot) -> Sequence[Outlet]: ...

    def is_mapped(self, slot: Slot) -> bool: ...

    def tell(self, outlet: Outlet, channel: int, slot: Slot, word: int) -> None: ...

    def tell_functions(self, channel: int, slot: Slot, word: int, skip: Set[str]) -> None: ...


@dataclass(slots=True)
class _Position:
    word: int
    told: Sequence[Outlet]

    def was_told(self, outlet: Outlet) -> bool:
        return any(each[:2] == outlet[:2] for each in self.told)


class Chase:
    def __init__(self) -> None:
        self._positions: dict[tuple[Player, int, Slot], _Position] = {}
        """Each wheel's and pedal's position, oldest move first, so that the latest wins."""
        self._set_by_scene: Set[tuple[str, Slot]] = frozenset()
        self._is_due = False

    def moved(
        self, player: Player, channel: int, slot: Slot, word: int, told: Sequence[Outlet]
    ) -> None:
        self._positions.pop((player, channel, slot), None)
        self._positions[player, channel, slot] = _Position(word, told)

    def forget(self, player: Player, channel: int | None = None) -> None:
        for place in [*self._positions]:
            if place[0] is player and channel in (None, place[1]):
                del self._positions[place]

    def forget_held(self, player: Player) -> None:
        """Forget a device's pedals, bend and pressure, which must stay released after a panic."""
        for place in [*self._positions]:
            if place[0] is player and place[2] not in WHEEL_SLOTS:
                del self._positions[place]

    def follow(self, player: Player, set_by_scene: Set[tuple[str, Slot]]) -> None:
        """Note that a device's routes may have changed, and chase at the next note."""
        self._set_by_scene, self._is_due = set_by_scene, True
        for (owner, channel, slot), position in self._positions.items():
            if owner is player:
                position.told = [*filter(position.was_told, self._reached(player, channel, slot))]

    def catch_up(self) -> None:
        if not self._is_due:
            return
        self._is_due = False
        for (player, channel, slot), position in [*self._positions.items()]:
            if not player.is_mapped(slot):
                reached = self._reached(player, channel, slot)
                for outlet in reached:
                    if outlet.route.chase and not position.was_told(outlet):
                        player.tell(outlet, channel, slot, position.word)
                position.told = [*position.told, *(each for each in reached if each.route.chase)]
                skip = {name for name, its_slot in self._set_by_scene if its_slot == slot}
                player.tell_functions(channel, slot, position.word, skip)

    def _reached(self, player: Player, channel: int, slot: Slot) -> list[Outlet]:
        """Return where a control is routed, except where the scene gives it a value."""
        outlets = player.outlets_of(channel, slot)
        return [each for each in outlets if (each.instrument.name, slot) not in self._set_by_scene]
