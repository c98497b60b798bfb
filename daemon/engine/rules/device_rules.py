"""All the rules from one device: its maps, its routes and its functions."""

from collections.abc import Mapping, Sequence

from daemon.engine.clock import Clock
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.journal import Journal
from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.context import RuleContext
from daemon.engine.rules.mapper import Mapper
from daemon.engine.rules.router import Handler, Router, ignore
from daemon.engine.rules.routing import Routing
from daemon.engine.rules.scripts import Script, with_scripts
from daemon.rig.model import Map, Route, is_on


class DeviceRules:
    def __init__(
        self, instrument: Instrument, context: RuleContext, clock: Clock, journal: Journal
    ) -> None:
        holds = Holds()
        self.mapper = Mapper(instrument, holds, context, clock)
        self.router = Router(holds)
        self.scripts: list[Script] = []
        self._name = instrument.name
        self._context = context
        self._journal = journal
        self._routes: Sequence[Route] = ()

    def follow_rig(self, routes: Sequence[Route], maps: Mapping[str, Sequence[Map]]) -> None:
        self.mapper.follow(maps)
        self._routes = routes
        self.scripts = [script for script in self.scripts if script.is_holding()]
        self.scripts += [Script(route, self._journal) for route in routes if route.function]

    def follow_scene(self) -> None:
        reachable = self._context.reachable_from(self._name)
        routes = [route for route in self._routes if is_on(route, self._context.scenes.current)]
        self.router.follow(Routing([route for route in routes if not route.function], reachable))
        for script in self.scripts:
            script.switch(on=script.route in routes)
            script.reach(reachable)

    def with_functions(self, handlers: list[Handler]) -> list[Handler]:
        if not self.scripts:
            return handlers
        return [each if each is ignore else with_scripts(each, self.scripts) for each in handlers]

    def stop_functions(self) -> None:
        """Before a reload: an old function keeps only what its keys are still holding."""
        for script in self.scripts:
            script.switch(on=False)

    def let_go(self) -> None:
        self.router.holds.release_all()
        self.router.controllers.forget()
        for script in self.scripts:
            script.let_go()
