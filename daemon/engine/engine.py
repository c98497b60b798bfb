"""The running rig, and the engine's whole face. The daemon, `simulate` and the tests drive it."""

from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from functools import partial
from typing import Any

from daemon.engine import events
from daemon.engine.cables import Cables
from daemon.engine.clock import Clock
from daemon.engine.device import Device
from daemon.engine.inputs.inlet import Inlet
from daemon.engine.inputs.loops import LoopGuard
from daemon.engine.inputs.source import Source
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.journal import Journal
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.holds import Holds, Layer
from daemon.engine.outputs.step import Outcome
from daemon.engine.outputs.wire import Write
from daemon.engine.rules.context import RuleContext
from daemon.engine.rules.device_rules import DeviceRules
from daemon.engine.rules.feedback import Feedback
from daemon.engine.rules.own_controls import OwnControls
from daemon.engine.rules.relay import Relay
from daemon.engine.rules.routing import EVERY_TYPE, Routing
from daemon.engine.rules.scenes import Scenes
from daemon.engine.rules.topics import TopicMaps
from daemon.engine.sysex_link import SysexLink
from daemon.engine.views import DeviceView, InputView, OutputView, ShapedVoice
from daemon.rig.model import DeviceSetup, Rig, Route, TopicEnd, Voice
from daemon.rig.port_names import PortName
from daemon.rig.renaming import renamed_devices
from translators.instrument.held_values import HeldValues, Origin
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value

_LONGEST_CHAIN_OF_SCENES = 8
"""A map from one scene may choose another, but not round and round."""

Publish = Callable[[TopicEnd, int | str], None]


class Engine:
    def __init__(self, clock: Clock, *, guard_loops: bool = True) -> None:
        self.clock = clock
        self.journal = Journal()
        self.rig = Rig()
        # Programs may rely on these names, but the rest of fivepin uses the methods below.
        self.devices: dict[str, Device] = {}
        self.known: dict[str, HeldValues] = {}
        self.destinations: dict[str, Destination] = {}
        self.cut_links: set[tuple[str, str]] = set()
        self.holds = Holds()
        self.publish: Publish | None = None
        self._cables = Cables(self.devices, self._new_inlet, clock, self.journal)
        self.inlets, self.outboxes = self._cables.inlets, self._cables.outboxes

        self._every_device: dict[str, Device] = {}
        self._rules: dict[str, DeviceRules] = {}
        self._sources: dict[str, Source] = {}
        self._instruments: dict[str, Instrument] = {}
        self._scenes = Scenes(self._instruments, self.holds, self.journal)
        self._context = RuleContext(
            self._scenes, self._instruments, self.cut_links, self._value_of, self._announce
        )
        self._topics = TopicMaps(self._context, self.holds)
        self._own = OwnControls(self._context, self._rules, clock)
        self._feedback = Feedback(self._context, clock)
        self._relays: dict[str, Relay] = {}
        self._scenes_being_entered = 0
        self._guard_loops = guard_loops
        self._loops = LoopGuard(self._sources, self.cut_links, self._context, clock, self.journal)

    # The rig

    def load(self, rig: Rig) -> None:
        """Take a rig, first or new. Whatever it shares with the old one plays on undisturbed."""
        for old, new in renamed_devices(self.rig, rig):
            self._rename(old, new)
        self._topics.follow(rig.maps_from_topic)
        kept = self._retire(rig)
        self.rig = rig
        self._feedback.follow(rig.feedback_maps)
        for name, setup in rig.every_device.items():
            self._configure(setup, kept.get(name))
        self._cables.follow_devices()
        self._own.follow_rig(rig)
        scene_is_new = self._scenes.follow(rig.scenes)
        self._rewire()
        for name in rig.own_devices if scene_is_new else ():
            self._scenes.send(name)
        self._own.show_scene()
        for name in self.destinations:
            if name not in kept:
                self._welcome(name)
            elif scene_is_new:
                self._scenes.send(name)
            else:
                self._own.tell_again(name, only_new_maps=True)

    def recall(self, device: str, parameter: Parameter, value: Value, origin: Origin) -> None:
        """Take up a value from before a restart. Nothing is sent."""
        self._instruments[device].recall(parameter, value, origin)

    def recall_shaping(self, device: str, shaped: ShapedVoice | None, *, after_crash: bool) -> None:
        """After `recall`: which of those values were fivepin's own macro edits."""
        self._instruments[device].recall_shaping(shaped, after_crash=after_crash)

    # Playing it

    def receive(self, port: PortName, data: bytes) -> None:
        self.inlets[port].receive(data)

    def receiver(self, port: PortName) -> Callable[[bytes], None]:
        """`receive` for one port, with nothing to look up."""
        return self.inlets[port].receive

    def receive_topic(self, end: TopicEnd, given: object) -> None:
        """Run the maps from an `mqtt:` source. If one cannot read the value, none runs."""
        self._topics.hear(end, given)

    @contextmanager
    def publishing_to(self, publish: Publish) -> Iterator[None]:
        """It gets the values of maps to `mqtt:` ends, on the MIDI path: it must not wait."""
        before, self.publish = self.publish, publish
        try:
            yield
        finally:
            self.publish = before

    def enter_scene(self, name: str) -> None:
        if self._scenes_being_entered < _LONGEST_CHAIN_OF_SCENES and self._scenes.choose(name):
            self._scenes_being_entered += 1
            try:
                self._rewire()
                self._scenes.send()
                self.journal.info(f"scene {self.scene}")
                self._own.show_scene()
            finally:
                self._scenes_being_entered -= 1

    def set(self, device: str, parameter: Parameter, value: Value) -> None:
        self._instruments[device].set_by_name(parameter, value, self.holds)

    def refusal(self, device: str, parameter: Parameter, value: Value) -> str | None:
        """Why `set` could not send this now, to follow its name. What is missing is asked for."""
        return self._instruments[device].refusal(parameter, value)

    def load_voice(self, voice: Voice, on_done: Callable[[Outcome], None] | None = None) -> None:
        self._instruments[voice.device].load(voice.blocks, on_done)

    def play_note(
        self, device: str, channel: int, note: int, velocity: int, seconds: float
    ) -> None:
        holder = object()
        self.holds.strike(holder, (Layer(self.destinations[device].key(channel, note)),), velocity)
        self.clock.call_at(self.clock.now() + seconds, partial(self._end_note, holder))

    def send_raw(self, device: str, messages: list[bytes]) -> None:
        """Send any messages, with their notes and pedals held like everyone else's."""
        relay = self._relays.get(device) or self._relays.setdefault(device, Relay())
        route = Route("raw", "", (device,), EVERY_TYPE, controllers=frozenset(range(128)))
        relay.follow(Routing([route], self._context.reachable_from("")))
        for message in messages:
            relay.play(message)

    def sysex_link(self, device: str) -> SysexLink:
        return SysexLink(self.devices[device], self._inlet_of(device))

    # Silencing it

    def release_all(self) -> None:
        """End every note, pedal and bend that fivepin has started."""
        self._topics.let_go()
        for holds in (self.holds, *(relay.holds for relay in self._relays.values())):
            holds.release_all()
        for device in self.devices.values():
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
        """Nobody knows what was held, so end every note, as each output comes."""
        moved = {to for r in self.rig.routes if r.to_channel is not None for to in r.destinations}
        for name, destination in self.destinations.items():
            every_channel = destination.setup.channel is None or name in moved
            destination.silence("crash", every_note=True, every_channel=every_channel)

    def stop_clock(self) -> None:
        self._own.stop_clock()

    def stop_timers(self) -> None:
        """End what would keep a wire busy for ever."""
        for instrument in self._instruments.values():
            instrument.inquiries.poll_sources_of([])

    # Its ports

    def input_found(self, port: PortName) -> None:
        self.inlets[port].connect()
        for source in self.inlets[port].sources:
            self._instruments[source.name].ask_about_sound()

    def input_lost(self, port: PortName) -> None:
        self.inlets[port].disconnect()
        for source in self.inlets[port].sources:
            self._instruments[source.name].went_away()

    def input_overflowed(self, port: PortName) -> None:
        self.inlets[port].overflowed()

    def output_found(self, port: PortName, write: Write | None = None) -> None:
        """Without `write`, the bytes go where they went before."""
        if write:
            self.outboxes[port].wire.lead_to(write)
        self.outboxes[port].connect()
        for destination in self._cables.destinations_on(port):
            destination.forget_wire()
            self._welcome(destination.name)
            for rules in self._rules.values():
                rules.plugged_in(destination.name)
        self._cables.arrange_sensing(port)

    def output_lost(self, port: PortName) -> None:
        destinations = self._cables.destinations_on(port)
        self.outboxes[port].disconnect([each for d in destinations for each in d.releases()])
        self._cables.arrange_sensing(port)
        for destination in destinations:
            destination.repeat_releases(self.clock.now())
            self._instruments[destination.name].went_away()

    def output_overflowed(self, port: PortName) -> None:
        self.outboxes[port].note_port_loss()
        for destination in self._cables.destinations_on(port):
            destination.silence("overflow", every_note=True, every_channel=False)
        self.journal.warning(f"{port} is not taking its bytes, and some are lost")

    def drop_unused_outputs(self) -> list[PortName]:
        """Forget the outputs that have left the rig, once their last releases have gone."""
        return self._cables.drop_unused_outputs()

    # Views of its state

    @property
    def scene(self) -> str | None:
        return self._scenes.current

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
        found = self._every_device.get(device)
        return DeviceView(found, self._inlet_of(device)) if found else None

    def views(self) -> list[DeviceView]:
        return [DeviceView(each, self._inlet_of(name)) for name, each in self.devices.items()]

    def own_views(self) -> list[DeviceView]:
        """Those of fivepin's clock, routes and scenes, as far as the rig has them."""
        return [DeviceView(self._every_device[name], None) for name in self.rig.own_devices]

    def input_views(self) -> list[InputView]:
        return [InputView.of(inlet) for inlet in self.inlets.values()]

    def output_views(self) -> list[OutputView]:
        return [OutputView.of(outbox) for outbox in self.outboxes.values()]

    def is_online(self, name: str) -> bool:
        return DeviceView(self.devices[name], self._inlet_of(name)).is_online

    def is_idle(self) -> bool:
        is_shaping = any(each.shaping.is_about_to_send for each in self._instruments.values())
        return not is_shaping and all(outbox.is_idle() for outbox in self.outboxes.values())

    def problems(self) -> list[str]:
        found = [f"MIDI loop: {source} does not play {to} for now" for source, to in self.cut_links]
        return found + [problem for each in self.devices.values() for problem in each.problems()]

    def take_changes(self) -> dict[str, frozenset[str]]:
        """By device, the names that have changed or become unknown since the last call."""
        changes = ((name, device.take_changed()) for name, device in self._every_device.items())
        return {name: frozenset(changed) for name, changed in changes if changed}

    # Inside

    def _announce(self, event: events.Event) -> None:
        match event:
            case events.TopicMoved(end, value) if self.publish:
                self.publish(end, value)
            case events.ValueChanged(device, name):
                self._feedback.changed(device, name)
            case events.OwnValueSet(device, parameter, value):
                self._own.set(device, parameter, value)
            case events.SceneChosen(name):
                self.enter_scene(name)
            case events.PanicPressed():
                self.panic()
            case events.DeviceFellSilent(name):
                self._instruments[name].went_away()
            case events.DeviceReturned(name):
                self._welcome(name)
            case events.LinksChanged():
                self._rewire()

    def _configure(self, setup: DeviceSetup, kept: Destination | None) -> None:
        name = setup.name
        device = self._every_device.get(name)
        if device and not (device.setup.output or setup.output):
            kept = device.destination
        destination = kept or Destination(setup, self._cables.outbox(setup.output))
        if not device:
            device = Device(
                destination, self._context, self._loops.is_probe, self.clock, self.journal
            )
            self._every_device[name], self._sources[name] = device, device.source
            self._rules[name], self._instruments[name] = device.rules, device.instrument
            if not setup.is_own:
                self.devices[name], self.known[name] = device, device.instrument.held
        if setup.output:
            self.destinations[name] = destination
        device.configure(self.rig, destination)

    def _rename(self, old: str, new: str) -> None:
        """It keeps its sound and its notes. The maps know it by name, so they let go first."""
        self._topics.let_go()
        for rules in self._rules.values():
            rules.mapper.let_go()
        self.devices[old].rename(new)
        listings: list[dict[str, Any]] = [*self._listings(), self.destinations, self._relays]
        for listing in listings:
            if old in listing:
                listing[new] = listing.pop(old)

    def _retire(self, rig: Rig) -> dict[str, Destination]:
        """End what the new rig lacks, and return the destinations that it keeps."""
        for name, device in list(self._every_device.items()):
            device.rules.stop_functions()
            setup = rig.every_device.get(name)
            is_gone = setup is None or setup.is_own != device.setup.is_own
            if is_gone:
                device.retire()
                for listing in self._listings():
                    listing.pop(name, None)
            if name in self.destinations and (
                is_gone or not setup or setup.output != device.setup.output
            ):
                self.destinations.pop(name).retire()
        return dict(self.destinations)

    def _listings(self) -> tuple[dict[str, Any], ...]:
        return (
            self.devices,
            self.known,
            self._every_device,
            self._sources,
            self._rules,
            self._instruments,
        )

    def _rewire(self) -> None:
        for rules in self._rules.values():
            rules.follow_scene()
        self._feedback.look_soon()
        self._topics.follow_scene()

    def _welcome(self, name: str) -> None:
        self._feedback.plugged_in(name)
        with self._instruments[name].editor.repainting():
            self._scenes.send(name)
            self._own.tell_again(name, only_new_maps=False)
        self._instruments[name].ask_about_sound()

    def _new_inlet(self) -> Inlet:
        return Inlet(self._announce, self._suspect_loop, self.clock, self.journal)

    def _suspect_loop(self, sources: list[Source], sample: Set[bytes]) -> None:
        if self._guard_loops:
            self._loops.suspect(sources, sample)

    def _inlet_of(self, device: str) -> Inlet | None:
        port = self._every_device[device].setup.input
        return self.inlets[port] if port else None

    def _value_of(self, device: str, name: str) -> Value | None:
        return self._every_device[device].value(name)

    def _end_note(self, holder: object) -> None:
        self.holds.release(holder)
