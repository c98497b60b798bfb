"""Joins one device's parts in all four stages. A device keeps its state through reloads."""

from collections.abc import Callable

from daemon.engine.clock import Clock
from daemon.engine.inputs.source import Source
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.instruments.own import OwnInstrument
from daemon.engine.journal import Journal
from daemon.engine.outputs.destination import Destination
from daemon.engine.rules.context import RuleContext
from daemon.engine.rules.device_rules import DeviceRules
from daemon.engine.rules.relay import Relay
from daemon.rig.model import DeviceSetup, Rig
from translators.instrument.held_values import Origin
from translators.instrument.values import Value


class Device:
    def __init__(
        self,
        destination: Destination,
        context: RuleContext,
        is_probe: Callable[[str, bytes], bool],
        clock: Clock,
        journal: Journal,
    ) -> None:
        self.name = destination.name
        kind = OwnInstrument if destination.setup.is_own else Instrument
        self.instrument = kind(destination, context.announce, clock, journal)
        self.rules = DeviceRules(self.instrument, context, clock, journal)
        self.source = Source(self.instrument, self.rules, is_probe, clock)
        self.relay = Relay()
        """The relay that plays the raw MIDI which commands send to this device."""

    @property
    def setup(self) -> DeviceSetup:
        return self.instrument.setup

    @property
    def destination(self) -> Destination:
        return self.instrument.destination

    def configure(self, rig: Rig, destination: Destination) -> None:
        before, setup = self.setup, rig.every_device[self.name]
        if (before.input, before.channel) != (setup.input, setup.channel):
            self.source.lose_track()  # its note-offs would no longer be heard
        if before.profile.text != setup.profile.text:
            self.source.positions.forget()
        destination.configure(setup, is_merged=len(rig.sources_of.get(setup.output, ())) > 1)
        self.instrument.configure(destination, rig.maps_from[self.name])
        self.rules.follow_rig(rig.routes_from[self.name], rig.maps_from[self.name])
        self.source.follow_rig()

    def rename(self, name: str) -> None:
        self.name = self.source.name = self.instrument.name = name
        self.destination.name = self.destination.lane.device = name

    def retire(self) -> None:
        self.source.lose_track()
        self.rules.follow_rig((), {})
        self.instrument.retire()
        self.destination.retire()

    def value(self, name: str) -> Value | None:
        if self._is_position(name):
            return self.source.positions.get(name)
        return self.instrument.held.values.get(name, 0 if self.setup.is_own else None)

    def origin(self, name: str) -> Origin | None:
        return "reported" if self._is_position(name) else self.instrument.held.origins.get(name)

    def problems(self) -> list[str]:
        scripts = self.rules.scripts
        off = [f"{each.label} is switched off: {each.failure}" for each in scripts if each.failure]
        return off + self.instrument.problems()

    def take_changed(self) -> set[str]:
        return self.instrument.held.changes.take()

    def _is_position(self, name: str) -> bool:
        """Whether to show a control's position: always for a key, else if no value is held."""
        is_set = name in self.instrument.held.values and not name.startswith("note.")
        return not is_set and name in self.source.positions.named
