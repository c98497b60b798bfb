"""All the rules from one device: its maps, its routes and its functions."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from daemon.engine.clock import Clock
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.instruments.wanted import WHEEL_SLOTS
from daemon.engine.journal import Journal
from daemon.engine.outputs.holds import Holds
from daemon.engine.outputs.messages import WHEELS
from daemon.engine.rules.context import RuleContext
from daemon.engine.rules.mapper import Mapper
from daemon.engine.rules.router import Handler, Router, ignore
from daemon.engine.rules.routing import Outlet, Routing
from daemon.engine.rules.scripts import Script, with_scripts
from daemon.rig.model import Map, Route, is_on
from translators.midi.controllers import pairs_by_controller
from translators.midi.messages import BEND_CENTRE
from translators.midi.slots import BANK_AND_PROGRAM_SLOT, BEND_SLOT, FADER_SLOT, PROGRAM_SLOT, Slot
from translators.midi.templates import Unit


class IdleRoute(NamedTuple):
    label: str


class DeviceRules:
    def __init__(
        self,
        instrument: Instrument,
        context: RuleContext,
        clock: Clock,
        journal: Journal,
    ) -> None:
        holds = Holds()
        self.mapper = Mapper(instrument, holds, context, clock)
        self.router = Router(holds)
        self.chase = context.chase
        self.scripts: list[Script] = []
        self._instrument = instrument
        self._context = context
        self._journal = journal
        self._routes: Sequence[Route] = ()
        self._takes_programs = False
        self.route_controls: set[str] = set()

    def follow_rig(self, routes: Sequence[Route], maps: Mapping[str, Sequence[Map]]) -> None:
        self.mapper.follow(maps)
        self._routes = routes
        self.route_controls = {route.control for route in routes}
        fields = self._instrument.setup.profile.fields
        programs = (
            p for slot in (PROGRAM_SLOT, BANK_AND_PROGRAM_SLOT) for p in fields.get(slot, ())
        )
        self._takes_programs = any(parameter.name in maps for parameter in programs)
        self.scripts = [script for script in self.scripts if script.is_holding()]
        kept = {script.route for script in self.scripts}
        fresh = (route for route in routes if route.function and route not in kept)
        self.scripts += [Script(route, self._context.announce, self._journal) for route in fresh]

    def follow_scene(self) -> None:
        context, banks = self._context, self._takes_programs
        reachable = context.reachable_from(self._instrument.name)
        routes = {route: now for route in self._routes if (now := context.as_it_is_now(route))}
        plain = [route for route in routes.values() if not route.function]
        self.router.follow(Routing(plain, reachable, withholds_banks=banks))
        for script in self.scripts:
            script.switch(on=script.route in routes)
            script.reach(reachable, routes.get(script.route), withholds_banks=banks)
        context.chase.follow(self, context.scenes.slots_set)
        self.mapper.follow_scene()

    def outlets_of(self, channel: int, slot: Slot) -> Sequence[Outlet]:
        status = slot.encode(0, Unit(0, channel))[0]
        return self.router.routing.outlets[status << 7 | slot.number]

    def tell(self, outlet: Outlet, channel: int, slot: Slot, word: int) -> None:
        """Bring one destination to where a wheel or pedal of this device stands."""
        if slot in WHEEL_SLOTS:
            outlet.instrument.catch_up(outlet.channel, slot.number, word)
        else:
            gesture = outlet.instrument.destination.gesture(outlet.channel, slot)
            self.router.holds.join((channel, slot), gesture, word)

    def tell_functions(self, channel: int, slot: Slot, word: int, skip: Set[str]) -> None:
        """Chase a wheel or pedal through each function that plays no device in `skip`."""
        at_start = BEND_CENTRE if slot == BEND_SLOT else WHEELS.get(slot.number, 0)
        for script in self.scripts:
            if script.is_on and script.route.chase and skip.isdisjoint(script.route.destinations):
                script.catch_up(slot.encode(word, Unit(0, channel)), is_at_start=word == at_start)

    def has_working(self, control: str) -> bool:
        """Whether a route with this name is here, and its function, if any, has not failed."""
        failed = {script.route for script in self.scripts if script.failure}
        return any(route.control == control and route not in failed for route in self._routes)

    def idle_routes(self, message: bytes) -> list[IdleRoute]:
        """Return the scene's routes that would have carried a message, had they been on."""
        failed = {script.route for script in self.scripts if script.failure}
        return [
            IdleRoute(f"{route.label} ({'switched off' if route in failed else 'muted'})")
            for route in self._routes
            if route.carries_message(message) and is_on(route, self._context.scenes.current)
            if route in failed or not self._context.as_it_is_now(route)
        ]

    def with_functions(self, handlers: list[Handler]) -> list[Handler]:
        if not self.scripts:
            return handlers
        return [each if each is ignore else with_scripts(each, self.scripts) for each in handlers]

    def stop_functions(self) -> None:
        """Switch the functions off for a reload. Each still finishes its held notes."""
        for script in self.scripts:
            script.switch(on=False)

    def let_go(self) -> None:
        self.mapper.let_go()
        self.router.holds.release_all()
        self.chase.forget_held(self)
        for script in self.scripts:
            script.let_go()

    def is_mapped(self, slot: Slot) -> bool:
        profile = self._instrument.held.profile
        readings = [slot, FADER_SLOT] if slot == BEND_SLOT else [slot]
        if slot.kind == "cc":
            readings += pairs_by_controller(profile.paired_slots).get(slot.number, [])
        return any(self.mapper.taking(profile.fields.get(each, ())) for each in readings)
