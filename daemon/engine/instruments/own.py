"""fivepin's clock, routes or scenes, which hold values as an instrument does but have no cable."""

from collections.abc import Hashable, Mapping, Sequence

from daemon.engine.clock import Clock
from daemon.engine.events import Announce, OwnValueSet
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.instruments.wanted import Keep
from daemon.engine.journal import Journal, Traffic
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.holds import Holds
from daemon.rig.model import SCENE, Map
from translators.instrument.held_values import Origin
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value


class OwnInstrument(Instrument):
    def __init__(
        self, destination: Destination, announce: Announce, clock: Clock, journal: Journal
    ) -> None:
        super().__init__(destination, announce, clock, journal)
        self.overruled: dict[str, int] = {}
        """The `route.NAME.on` values set for failed functions, which the next reload applies."""

    def lasting_values(self) -> dict[str, Value]:
        return {**self.held.values, **self.overruled}

    def refusal(self, parameter: Parameter, value: Value) -> str | None:
        if value and parameter.name in self.overruled:
            return "stays off until the next reload, because its function has failed"
        return None

    @property
    def is_reachable(self) -> bool:
        return True

    def configure(self, destination: Destination, maps: Mapping[str, Sequence[Map]]) -> None:
        """Follow a new rig. Each value is kept, unless the rig now gives it a new default."""
        before, named = self.held.profile.parameters, destination.setup.profile.parameters
        super().configure(destination, maps)
        self.held.forget(self.held.values.keys() - named.keys())
        for name in {*self.setup.shown, *self.setup.watched}:
            default = named[name].definition.default
            is_new = name not in self.held.values or before[name].definition.default != default
            if is_new and default is not None:
                self.held.store(named[name], default, "sent")

    def set(
        self,
        parameter: Parameter,
        value: Value,
        holds: Holds,
        holder: Hashable,
        keep: Keep = Keep.EDIT,
        rest: int | None = None,
    ) -> None:
        assert isinstance(value, int)
        if (tap := self._journal.tap) and self.name != SCENE:
            tap(Traffic(self._now(), self.name, True, b"", own_value=(parameter.name, value)))
        self._announce(OwnValueSet(self.name, parameter, value))

    def recall(self, parameter: Parameter, value: Value, origin: Origin) -> None:
        self.set(parameter, value, Holds(), None)
