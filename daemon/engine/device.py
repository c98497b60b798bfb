"""One device of the running rig. It outlives reloads, and with it all that it is holding."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from daemon.engine.binding import Stage
from daemon.engine.clock import Alarm, Clock
from daemon.engine.destination import Destination
from daemon.engine.inquiries import Inquiries
from daemon.engine.journal import Journal
from daemon.engine.known import KnownValues
from daemon.engine.mapper import Mapper
from daemon.engine.player import Handler, Player, ignore, unmapped_player
from daemon.engine.routing import EVERY_TYPE, Routing
from daemon.engine.scripts import Script, with_scripts
from daemon.engine.sync import Sync
from daemon.engine.tempo import Tempo
from daemon.rig.model import DeviceSetup, Rig, Route, is_on
from translators.instrument.standard import PLAYING, PROGRAM
from translators.midi.messages import from_hex

_IDLE_CHECK = 0.25


class Device:
    def __init__(self, setup: DeviceSetup, stage: Stage, clock: Clock, journal: Journal) -> None:
        self.name = setup.name
        self.setup = setup
        self.known = KnownValues(setup.profile)
        self.tempo = Tempo(clock)
        self.mapper = Mapper(self.known, stage, clock)
        self.player = Player(self.mapper, self.tempo)
        self.inquiries = Inquiries(self.known, clock)
        self.sync = Sync(setup, self.known, clock, journal)
        self.destination: Destination | None = None
        self.scripts: list[Script] = []
        self.on_return: Callable[[], None] = lambda: None
        self._stage = stage
        self._clock = clock
        self._journal = journal
        self._routes: list[Route] = []
        self._mapped: Collection[str] = ()
        self._last_active = 0.0
        self._idle_alarm = Alarm(clock, self._check_idle)
        self.mapper.on_program = self._changed_its_own_program
        self.player.on_first_note = self._note_played
        self.player.sysex_listeners += [self._check_for_new_voice, self.sync.hear]
        self.inquiries.ask_for_dumps = self.sync.ask
        self.sync.on_controllers = self._mind_echoes

    def configure(self, rig: Rig, destination: Destination | None) -> None:
        before, setup = self.setup, rig.devices[self.name]
        if (before.input, before.channel) != (setup.input, setup.channel):
            self.let_go()  # its note-offs would no longer be heard
        if before.profile.text != setup.profile.text:
            self.known.forget(list(self.known.values))
        self.setup = setup
        self.known.profile, self.known.watched = setup.profile, setup.watched
        self.destination = self.inquiries.destination = destination
        maps = rig.maps_from[self.name]
        self.mapper.unit, self.mapper.polled = setup.unit, bool(setup.poll)
        self.mapper.is_echo = destination.is_echo if destination else None
        self.mapper.expected_echoes = destination.recently_sent if destination else ()
        self.mapper.follow(maps)
        if destination:
            destination.configure(setup)
            destination.is_merged = len(rig.sources_of.get(setup.output, ())) > 1
            destination.on_program = self._was_sent_a_program
        self._mapped = maps
        self._mind_echoes()
        self.sync.configure(setup, destination)
        self.inquiries.polled_maps = (
            [m for each in maps.values() for m in each] if setup.poll else []
        )
        self.inquiries.start_polling()
        self._routes = rig.routes_from[self.name]
        self.scripts = [script for script in self.scripts if script.is_holding()] + [
            self._script(route) for route in self._routes if route.function
        ]

    def follow_scene(self, scene: str | None, destinations: Mapping[str, Destination]) -> None:
        routes = [route for route in self._routes if is_on(route, scene)]
        self.player.follow(Routing([r for r in routes if not r.function], destinations))
        for script in self.scripts:
            script.switch(on=script.route in routes)
            script.player.follow(Routing([_plain(script.route)], destinations))

    def handlers(self) -> list[Handler]:
        handlers = self.player.handlers(self.setup.channel)
        if not self.scripts:
            return handlers
        return [each if each is ignore else with_scripts(each, self.scripts) for each in handlers]

    def let_go(self) -> None:
        self.player.holds.release_all()
        self.player.controls.forget()
        self.known.forget_scopes("controller", keep=PLAYING)
        for script in self.scripts:
            script.let_go()

    def retire(self) -> None:
        self.let_go()
        self.mapper.follow({})
        self.sync.went_away()
        self.destination = self.inquiries.destination = None

    def stop_functions(self) -> None:
        """Before a reload: an old function keeps only what its keys are still holding."""
        for script in self.scripts:
            script.switch(on=False)

    def went_away(self) -> None:
        self.sync.went_away()
        self.known.forget_scopes("voice")
        self.known.forget([PROGRAM.name])
        if self.destination:
            self.destination.lane.surely_editing = False

    def came_back(self) -> None:
        """It speaks again after a silence, so it has probably been switched off and on."""
        self.on_return()

    def _script(self, route: Route) -> Script:
        return Script(route, unmapped_player(self._stage, self._clock), self._journal)

    def _mind_echoes(self) -> None:
        if self.destination:
            named = self.known.profile.parameters
            self.destination.echoing = {slot for name in self._mapped for slot in named[name].slots}

    def _changed_its_own_program(self) -> None:
        self.sync.sound_changed()
        if self.destination:
            lane = self.destination.lane
            lane.surely_editing = lane.maybe_editing = False
        self.inquiries.ask_about_sound()

    def _was_sent_a_program(self) -> None:
        self.sync.sound_changed()
        self.mapper.program_changed_at = self._clock.now()
        self.inquiries.ask_about_sound()

    def _check_for_new_voice(self, message: bytes) -> None:
        start = self.setup.profile.behaviour.new_voice_starts_with
        number = f"{self.setup.unit.device_number & 0xF:x}"
        if start and self.destination and message.startswith(from_hex(start.replace("n", number))):
            # It may only be answering a request from its edit mode, so that stays a maybe.
            self.destination.lane.surely_editing = False
            if not self.sync.is_waiting:
                self.known.forget_scopes("voice")

    def _note_played(self) -> None:
        if not self.known.get(PLAYING.name):
            self.mapper.announce(PLAYING, 1)
        self._idle_alarm.set(self._clock.now() + min(_IDLE_CHECK, self.setup.idle_after))

    def _check_idle(self) -> None:
        now = self._clock.now()
        if self.player.has_played or self.player.holds.notes:
            self.player.has_played = False
            self._last_active = now
        if now < self._last_active + self.setup.idle_after:
            self._idle_alarm.set(now + min(_IDLE_CHECK, self.setup.idle_after))
        else:
            self.mapper.announce(PLAYING, 0)


def _plain(route: Route) -> Route:
    """Carries whatever the route's function returns."""
    plain = Route(route.label, route.source, route.destinations, EVERY_TYPE)
    return replace(plain, to_channel=route.to_channel, clock_divider=route.clock_divider)
