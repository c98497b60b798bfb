"""What happens when a parameter of fivepin's own clock, routes or scenes is set."""

from collections.abc import Mapping

from daemon.engine.clock import Clock
from daemon.engine.events import SceneChosen
from daemon.engine.instruments.own import OwnInstrument
from daemon.engine.rules.context import RuleContext
from daemon.engine.rules.device_rules import DeviceRules
from daemon.engine.rules.metronome import Metronome
from daemon.rig.model import CLOCK, ROUTE, SCENE, ClockSetup, Rig, Route
from translators.instrument.ends import ENDS
from translators.instrument.parameter import Parameter


class OwnControls:
    def __init__(
        self, context: RuleContext, rules: Mapping[str, DeviceRules], clock: Clock
    ) -> None:
        self._context = context
        self._rules = rules
        self._clock = clock
        self._metronome: Metronome | None = None
        self._rig = Rig()
        self._scene_shown: str | None = None
        self._being_told: set[tuple[str, str]] = set()

    def follow_rig(self, rig: Rig) -> None:
        before, self._rig = self._rig.clock, rig
        if ROUTE in rig.own_devices:
            routes = self._routes()
            meant, routes.overruled = routes.overruled, {}
            for name in meant.keys() & routes.setup.profile.parameters.keys():
                self._store(ROUTE, routes.setup.profile.parameters[name], meant[name])
        if rig.clock:
            self._follow_clock(rig.clock, is_new_tempo=not before or before.bpm != rig.clock.bpm)
        else:
            self.stop_clock()

    def start_new_routes(self, before: Rig) -> None:
        """Give each route that a reload has added or renamed the scene's transposition and mute."""
        scene = self._rig.scenes.get(self._context.scenes.current or "")
        if scene and ROUTE in self._rig.own_devices and ROUTE in before.own_devices:
            had = before.own_devices[ROUTE].profile.parameters
            for device, parameter, value in scene.settings:
                if device == ROUTE and parameter.name not in had:
                    self.set(device, parameter, int(value))

    def stop_clock(self) -> None:
        if self._metronome:
            self._metronome.switch_off()

    def set(self, device: str, parameter: Parameter, value: int) -> None:
        if device == SCENE:
            if value:
                self._context.announce(SceneChosen(parameter.name))
        elif device == CLOCK:
            self._set_clock(parameter, value)
        elif parameter.name in self._routes().overruled:
            self._routes().overruled[parameter.name] = value
        elif self._store(device, parameter, value):
            control = parameter.name.rpartition(".")[0]
            for rules in self._rules.values():
                if control in rules.route_controls:
                    rules.follow_scene()

    def function_failed(self, route: Route) -> None:
        """Show `route.NAME.on` as off until a reload, if no route of that name still works."""
        if ROUTE not in self._rig.own_devices or not route.control:
            return
        routes, name = self._routes(), f"{route.control}.on"
        works = any(rules.has_working(route.control) for rules in self._rules.values())
        if name in routes.setup.profile.parameters and not works:
            routes.overruled.setdefault(name, int(routes.held.get(name) or 0))
            self._store(ROUTE, routes.setup.profile.parameters[name], 0)

    def show_scene(self) -> None:
        """Update the `scene.NAME` values: the old scene's to 0, then the new one's to 1."""
        before, self._scene_shown = self._scene_shown, self._context.scenes.current
        if scenes := self._rig.own_devices.get(SCENE):
            for name in dict.fromkeys((before, self._scene_shown)):
                if name and (parameter := scenes.profile.parameters.get(name)):
                    self._store(SCENE, parameter, int(name == self._scene_shown))

    def start_new_maps(self) -> None:
        """Run each new map from a clock, route or scene value, starting with those that are off."""
        for own in self._rig.own_devices:
            held = self._context.instruments[own].held
            values = ((held.get(name), name) for name in self._rig.maps_from[own])
            for value, name in sorted(each for each in values if isinstance(each[0], int)):
                assert isinstance(value, int)
                self._rules[own].mapper.begin_at(name, value)

    def start_over(self) -> None:
        """Reset the clock, route and scene values to the rig's, as before any scene."""
        for own in self._rig.own_devices.values():
            for parameter in (own.profile.parameters[name] for name in own.shown):
                if (default := parameter.definition.default) is not None:
                    self.set(own.name, parameter, default)
            self._rules[own.name].mapper.forget()

    def _routes(self) -> OwnInstrument:
        routes = self._context.instruments[ROUTE]
        assert isinstance(routes, OwnInstrument)
        return routes

    def _follow_clock(self, setup: ClockSetup, *, is_new_tempo: bool) -> None:
        self._metronome = self._metronome or Metronome(self._clock)
        self._metronome.send_to(self._context.instruments[name].destination for name in setup.to)
        if is_new_tempo:
            self._metronome.set_tempo(setup.bpm)

    def _set_clock(self, parameter: Parameter, value: int) -> None:
        metronome = self._metronome
        if not (metronome and value):
            return
        if parameter.name == "bpm":
            metronome.set_tempo(value)
        elif parameter.name != "tap":
            metronome.send(bytes((ENDS[parameter.name].slots[0].number,)))
        elif tapped := metronome.tap():
            metronome.set_tempo(tapped)
            self._store(
                CLOCK, self._rig.own_devices[CLOCK].profile.parameters["bpm"], round(tapped)
            )
        self._store(CLOCK, parameter, value)

    def _store(self, device: str, parameter: Parameter, value: int) -> bool:
        """Store a value and, if it changed, run the maps from it. Return whether it did."""
        held, place = self._context.instruments[device].held, (device, parameter.name)
        if held.get(parameter.name) == value:
            return False
        held.store(parameter, value, "sent")
        if place not in self._being_told:  # or a circle of maps would never end
            self._being_told.add(place)
            try:
                self._rules[device].mapper.hear(parameter, value)
            finally:
                self._being_told.remove(place)
        return True
