"""`Engine`, which plays a rig. The daemon, `simulate` and the tests all drive it alike."""

from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from functools import partial
from typing import assert_never

from daemon.engine import events
from daemon.engine.cables import Cables
from daemon.engine.clock import Clock
from daemon.engine.device import Device
from daemon.engine.inputs.inlet import Inlet
from daemon.engine.inputs.loops import LoopGuard
from daemon.engine.inputs.source import Source
from daemon.engine.journal import Journal
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.holds import Holds, Layer
from daemon.engine.outputs.messages import is_note_on
from daemon.engine.outputs.step import Outcome
from daemon.engine.outputs.wire import Write
from daemon.engine.registry import Registry
from daemon.engine.rules.context import RuleContext
from daemon.engine.rules.feedback import Feedback
from daemon.engine.rules.own_controls import OwnControls
from daemon.engine.rules.routing import EVERY_TYPE, Routing
from daemon.engine.rules.scenes import Scenes
from daemon.engine.rules.topics import TopicMaps
from daemon.engine.sysex_link import SysexLink
from daemon.engine.views import DeviceView, InputView, OutputView, ShapedVoice, WantedRecord
from daemon.rig.model import Rig, Route, TopicEnd, Voice
from daemon.rig.port_names import PortName
from daemon.rig.renaming import renamed_devices
from daemon.rig.set_list_model import Place
from translators.instrument.held_values import Origin
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value

_LONGEST_CHAIN_OF_SCENES = 8
"""The most scenes that maps may enter in a row, since they could form a circle."""

Publish = Callable[[TopicEnd, int | str], None]


class Engine:
    def __init__(self, clock: Clock, *, guard_loops: bool = True) -> None:
        self.clock = clock
        self.journal = Journal()
        self.rig = Rig()
        self._registry = registry = Registry()
        self._instruments = registry.view(lambda device: device.instrument)
        # Programs may rely on these names, but the rest of fivepin uses the methods below.
        self.devices = registry.view(lambda device: None if device.setup.is_own else device)
        self.known = registry.view(lambda d: None if d.setup.is_own else d.instrument.held)
        self.destinations = registry.view(lambda d: d.destination if d.setup.output else None)
        self.cut_links: set[tuple[str, str]] = set()
        self.holds = Holds()
        self.publish: Publish | None = None
        self._cables = Cables(self.devices, self._new_inlet, clock, self.journal)
        self.inlets, self.outboxes = self._cables.inlets, self._cables.outboxes

        self._scenes = Scenes(self._instruments, self.holds, self.journal)
        self._context = context = RuleContext(
            self._scenes, self._instruments, self.cut_links, self._value_of, self._announce
        )
        self._topics = TopicMaps(context, self.holds)
        self._own = OwnControls(context, registry.view(lambda device: device.rules), clock)
        self._feedback = Feedback(context, clock)
        self._scenes_being_entered = 0
        self._guard_loops = guard_loops
        sources = registry.view(lambda device: device.source)
        self._loops = LoopGuard(sources, self.cut_links, context, clock, self.journal)

    # The rig

    def load(self, rig: Rig) -> None:
        """Begin to play a rig. Whatever it shares with the previous one plays on undisturbed."""
        self._stop_waiting_for_halves()
        if renamed := [*renamed_devices(self.rig, rig)]:
            self._topics.let_go()  # maps know their devices by name
            self._registry.rename(renamed)
        self._topics.follow(rig.maps_from_topic)
        before, self.rig = self.rig, rig
        self._feedback.follow(rig.feedback_maps)
        fresh = self._registry.follow(rig, self._cables.outbox, self._new_device)
        self._cables.follow_devices()
        self._own.follow_rig(rig)
        scene_is_new = self._scenes.follow(rig)
        self._rewire()
        self._scenes.send(rig.every_device if scene_is_new else fresh.new)
        self._scenes.follow_edited_scene()
        self._own.start_new_routes(before)
        self._own.show_scene()
        self._own.start_new_maps()
        for name in (*fresh.new, *fresh.moved):
            self._put_right(name)

    def resume(self, scene: str | None, place: Place | None = None) -> None:
        """Begin again in the scene from before a restart, as if no other had been entered."""
        self.release_all()
        self._own.start_over()
        for instrument in self._instruments.values():
            instrument.restart.start_over()
        self.enter_scene(*self._scenes.resumed(scene, place))
        self._own.start_new_maps()

    def recall(self, device: str, parameter: Parameter, value: Value, origin: Origin) -> None:
        """Take up a value from before a restart. Nothing is sent."""
        self._instruments[device].recall(parameter, value, origin)

    def recall_shaping(self, device: str, shaped: ShapedVoice | None, *, after_crash: bool) -> None:
        """Restore which recalled values macros and relative maps had moved. Call it last."""
        self._instruments[device].restart.recall_shaping(shaped, after_crash=after_crash)

    def recall_wanted(self, device: str, record: WantedRecord) -> None:
        """Restore the state that a device should be in. Call it before `recall_shaping`."""
        self._instruments[device].restart.recall_wanted(record)

    def send_scene(self, device: str) -> None:
        self._scenes.send([device])

    # Playing it

    def receive(self, port: PortName, data: bytes) -> None:
        self.inlets[port].receive(data)

    def receiver(self, port: PortName) -> Callable[[bytes], None]:
        """Return the function that takes an input port's bytes."""
        return self.inlets[port].receive

    def receive_topic(self, end: TopicEnd, given: object) -> None:
        """Run the maps from an `mqtt:` source. If one cannot read the value, none runs."""
        self._topics.hear(end, given)

    @contextmanager
    def publishing_to(self, publish: Publish) -> Iterator[None]:
        """Give `publish` the values for `mqtt:` targets. It runs amid MIDI, so must not wait."""
        before, self.publish = self.publish, publish
        try:
            yield
        finally:
            self.publish = before

    def enter_scene(
        self, name: str, place: Place | None = None, *, is_playing_already: bool = False
    ) -> None:
        """Enter a scene, `next` or `previous`. With `place`, the set list goes on from there.

        A scene that was just made from the present sounds `is_playing_already`, and is not sent.
        """
        self._stop_waiting_for_halves()
        may_enter = self._scenes_being_entered < _LONGEST_CHAIN_OF_SCENES
        if may_enter and self._scenes.choose(name, place):
            self._scenes_being_entered += 1
            try:
                self._rewire()
                if is_playing_already:
                    self._scenes.follow_edited_scene()
                else:
                    self._scenes.send(self._registry)
                self.journal.info(f"scene {self.scene}", scene=self.scene or "")
                self._own.show_scene()
            finally:
                self._scenes_being_entered -= 1

    def enter_set_list(self, name: str) -> None:
        if set_list := self.rig.every_set_list.get(name):
            self.enter_scene(set_list.songs[0], Place(set_list, 1))

    def set(self, device: str, parameter: Parameter, value: Value) -> None:
        if any(slot.kind == "note" for slot in parameter.slots):
            self._context.chase.catch_up()
        self._instruments[device].set_by_name(parameter, value, self.holds)

    def refusal(self, device: str, parameter: Parameter, value: Value) -> str | None:
        """Return why `set` could not send this now, or None, and ask for whatever is missing."""
        return self._instruments[device].refusal(parameter, value)

    def load_voice(self, voice: Voice, on_done: Callable[[Outcome], None] | None = None) -> None:
        self._instruments[voice.device].load(voice, on_done)

    def play_note(
        self, device: str, channel: int, note: int, velocity: int, seconds: float
    ) -> None:
        holder = object()
        self._context.chase.catch_up()
        self.holds.strike(holder, (Layer(self.destinations[device].key(channel, note)),), velocity)
        self.clock.call_at(self.clock.now() + seconds, partial(self._end_note, holder))

    def send_raw(self, device: str, messages: list[bytes]) -> None:
        """Send raw messages. Their notes and pedals are tracked, so that panic ends them."""
        relay = self._registry[device].relay
        route = Route("raw", "", (device,), EVERY_TYPE, controllers=frozenset(range(128)))
        relay.follow(Routing([route], self._context.reachable_from("")))
        for message in messages:
            if is_note_on(message):
                self._context.chase.catch_up()
            relay.play(message)

    def sysex_link(self, device: str) -> SysexLink:
        return SysexLink(self.devices[device], self._inlet_of(device))

    # Silencing it

    def release_all(self) -> None:
        """End every note, pedal and bend that fivepin has started."""
        self._stop_waiting_for_halves()
        self._topics.let_go()
        self.holds.release_all()
        for device in self.devices.values():
            device.relay.holds.release_all()
            device.rules.let_go()
        for instrument in self._instruments.values():
            instrument.editor.forget_released()
        for outbox in self.outboxes.values():
            outbox.drop_waiting_notes()

    def drop_all_but_releases(self) -> None:
        for outbox in self.outboxes.values():
            outbox.drop_all_but_releases()

    def panic(self) -> None:
        self.release_all()
        for destination in self.destinations.values():
            destination.silence("panic", every_note=False, every_channel=False)
        self.journal.info("panic")

    def silence_after_crash(self) -> None:
        """End every note on each output as it comes, since nobody knows what was held."""
        moved = {to for r in self.rig.routes if r.to_channel is not None for to in r.destinations}
        for name, destination in self.destinations.items():
            every_channel = destination.setup.channel is None or name in moved
            self._instruments[name].recovery.end_every_note("crash", every_channel=every_channel)

    def switch_off_function(self, name: str, cause: str) -> None:
        """Switch off each route with this function, as if it had failed, until the next reload."""
        for device in self.devices.values():
            for script in device.rules.scripts:
                if script.route.function and script.route.function.name == name:
                    script.fail(cause)

    def stop_clock(self) -> None:
        self._own.stop_clock()

    def stop_own_songs(self) -> None:
        """Send Stop wherever fivepin itself has sent Start, before it shuts down."""
        for destination in self.destinations.values():
            destination.stop_own_song()

    def stop_timers(self) -> None:
        """Stop polling the instruments, so that the outputs can fall idle."""
        for instrument in self._instruments.values():
            instrument.delivery.inquiries.poll_sources_of([])

    # Its ports

    def input_found(self, port: PortName) -> None:
        self.inlets[port].connect()
        for source in self.inlets[port].sources:
            self._put_right(source.name)

    def input_lost(self, port: PortName) -> None:
        self.inlets[port].disconnect()
        for source in self.inlets[port].sources:
            self._instruments[source.name].recovery.lose_touch(self.clock.now())

    def input_overflowed(self, port: PortName) -> None:
        self.inlets[port].overflowed()

    def output_found(self, port: PortName, write: Write | None = None) -> None:
        """Connect an output. Without `write`, the bytes go where they went before."""
        outbox = self.outboxes[port]
        if write:
            outbox.wire.lead_to(write)
        if outbox.connected:
            self.output_lost(port)
        outbox.connect()
        for destination in self._cables.destinations_on(port):
            self._put_right(destination.name)
        self._cables.arrange_sensing(port)

    def output_lost(self, port: PortName) -> None:
        self.outboxes[port].disconnect()
        self._cables.arrange_sensing(port)
        for destination in self._cables.destinations_on(port):
            self._instruments[destination.name].recovery.lose_touch(self.clock.now())

    def output_overflowed(self, port: PortName) -> None:
        self.outboxes[port].note_port_loss()
        for destination in self._cables.destinations_on(port):
            self._instruments[destination.name].recovery.overflowed()
        names = ",".join(each.name for each in self._cables.destinations_on(port))
        news = f"{port} is not taking its bytes, and some are lost"
        self.journal.warning(news, device=names, port=str(port), direction="output")

    def drop_unused_outputs(self) -> list[PortName]:
        """Forget the outputs that have left the rig, once their last releases have gone."""
        return self._cables.drop_unused_outputs()

    # Views of its state

    @property
    def scene(self) -> str | None:
        return self._scenes.current

    @property
    def place(self) -> Place | None:
        """The chosen set list and the position in it, or None in a rig without scenes."""
        return self._scenes.place

    @property
    def input_ports(self) -> tuple[PortName, ...]:
        return tuple(self.inlets)

    @property
    def output_ports(self) -> tuple[PortName, ...]:
        return tuple(self.outboxes)

    @property
    def commanded_notes(self) -> int:
        return len(self.holds.notes)

    def view(self, device: str) -> DeviceView | None:
        found = self._registry.get(device)
        return DeviceView(found, self._inlet_of(device)) if found else None

    def views(self) -> list[DeviceView]:
        return [DeviceView(each, self._inlet_of(name)) for name, each in self.devices.items()]

    def own_views(self) -> list[DeviceView]:
        """Return views of fivepin's own clock, routes and scenes, where the rig has them."""
        return [DeviceView(self._registry[name], None) for name in self.rig.own_devices]

    def input_views(self) -> list[InputView]:
        return [InputView.of(inlet) for inlet in self.inlets.values()]

    def output_views(self) -> list[OutputView]:
        return [OutputView.of(outbox) for outbox in self.outboxes.values()]

    def is_online(self, name: str) -> bool:
        return DeviceView(self.devices[name], self._inlet_of(name)).is_online

    def is_idle(self) -> bool:
        is_reading = any(device.source.waits_for_a_half for device in self.devices.values())
        return not is_reading and all(outbox.is_idle() for outbox in self.outboxes.values())

    def problems(self) -> list[str]:
        found = [f"MIDI loop: {source} does not play {to} for now" for source, to in self.cut_links]
        return found + [problem for each in self.devices.values() for problem in each.problems()]

    def take_changes(self) -> dict[str, frozenset[str]]:
        """Return, by device, the parameters that changed or became unknown since last asked."""
        changes = ((name, device.take_changed()) for name, device in self._registry.items())
        return {name: frozenset(changed) for name, changed in changes if changed}

    # Inside

    def _announce(self, event: events.Event) -> None:  # noqa: C901 (a case for each event)
        match event:
            case events.TopicMoved(end, value):
                if self.publish:
                    self.publish(end, value)
            case events.ValueChanged(device, name):
                self._feedback.changed(device, name)
            case events.KnobPlaced(device, name, position):
                self._registry[device].rules.mapper.placed_at(name, position)
            case events.FunctionFailed(route):
                self._own.function_failed(route)
            case events.OwnValueSet(device, parameter, value):
                self._own.set(device, parameter, value)
            case events.SceneChosen(name):
                self.enter_scene(name)
            case events.SetListChosen(name):
                self.enter_set_list(name)
            case events.PanicPressed():
                self.panic()
            case events.DeviceFellSilent(name, since):
                for each in self._cables.behind_the_leads_of(name):
                    self._instruments[each].recovery.lose_touch(since)
            case events.DeviceReturned(name):
                for each in self._cables.behind_the_leads_of(name):
                    # Sending went on during the silence, and none of that may have arrived either.
                    self._instruments[each].recovery.lose_touch(self.clock.now())
                    self._put_right(each)
            case events.LinksChanged():
                self._rewire()
            case _:
                assert_never(event)

    def _rewire(self) -> None:
        for device in self._registry.values():
            device.rules.follow_scene()
        self._feedback.look_soon()
        self._topics.follow_scene()

    def _stop_waiting_for_halves(self) -> None:
        for device in self.devices.values():
            device.source.stop_waiting_for_halves()

    def _put_right(self, name: str) -> None:
        self._feedback.plugged_in(name)
        self._instruments[name].recovery.put_right()

    def _new_device(self, destination: Destination) -> Device:
        return Device(destination, self._context, self._loops.is_probe, self.clock, self.journal)

    def _new_inlet(self) -> Inlet:
        return Inlet(self._announce, self._suspect_loop, self.clock, self.journal)

    def _suspect_loop(self, sources: list[Source], sample: Set[bytes]) -> None:
        if self._guard_loops:
            self._loops.suspect(sources, sample)

    def _inlet_of(self, device: str) -> Inlet | None:
        port = self._registry[device].setup.input
        return self.inlets[port] if port else None

    def _value_of(self, device: str, name: str) -> Value | None:
        return self._registry[device].value(name)

    def _end_note(self, holder: object) -> None:
        self.holds.release(holder)
