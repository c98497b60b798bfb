"""What a route or map can see of the running rig, and how it announces events."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field

from daemon.engine.events import Announce
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.rules.chase import Chase
from daemon.engine.rules.scenes import Scenes
from daemon.rig.model import ROUTE, Map, Route, is_on
from translators.instrument.values import Value


@dataclass(frozen=True, slots=True)
class RuleContext:
    scenes: Scenes
    instruments: Mapping[str, Instrument]
    cut_links: Set[tuple[str, str]]
    """The pairs of source and destination that are cut off because of a MIDI loop."""
    value_of: Callable[[str, str], Value | None]
    """Returns a control's position or an instrument's value, given the device and name."""
    announce: Announce
    chase: Chase = field(default_factory=Chase)
    last_stepped: dict[str, int] = field(default_factory=dict)
    """The last step's value by target, shared by up and down buttons if none can be read."""

    def is_on(self, map_: Map) -> bool:
        if map_.scenes is not None and self.scenes.current not in map_.scenes:
            return False
        for device, (name, allowed) in map_.conditions:
            if self.value_of(device, name) not in allowed:
                return False
        return True

    def as_it_is_now(self, route: Route) -> Route | None:
        """Return a route with its live transposition, or None if it is muted or out of scene."""
        if not is_on(route, self.scenes.current):
            return None
        own = self.instruments.get(ROUTE)
        if not (route.control and own and own.setup.is_own):
            return route
        shift = own.held.get(f"{route.control}.transpose")
        if isinstance(shift, int) and shift:
            route = route.transposed(shift)
        return route if own.held.get(f"{route.control}.on") else None

    def reachable_from(self, source: str) -> dict[str, Instrument]:
        return {
            name: instrument
            for name, instrument in self.instruments.items()
            if instrument.setup.output and (source, name) not in self.cut_links
        }
