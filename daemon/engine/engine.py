"""The running rig. The daemon, `simulate` and the tests all drive this one class."""

from collections.abc import Callable
from functools import partial

from daemon.engine.binding import Binding
from daemon.engine.clock import Clock
from daemon.engine.destination import Destination
from daemon.engine.device import Device
from daemon.engine.holds import Holds
from daemon.engine.inlet import Inlet
from daemon.engine.journal import Journal
from daemon.engine.known import KnownValues
from daemon.engine.loops import LoopGuard
from daemon.engine.outbox import Outbox
from daemon.engine.player import Player, unmapped_player
from daemon.engine.routing import EVERY_TYPE, Routing
from daemon.rig.model import NEXT_SCENE, PREVIOUS_SCENE, DeviceSetup, Rig, Route, TopicEnd, Voice
from daemon.rig.port_names import PortName
from daemon.rig.shapes import read_payload
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value


class Engine:
    def __init__(self, clock: Clock, *, guard_loops: bool = True) -> None:
        self.clock = clock
        self.journal = Journal()
        self.rig = Rig()
        self.scene: str | None = None
        self.devices: dict[str, Device] = {}
        self.known: dict[str, KnownValues] = {}
        self.destinations: dict[str, Destination] = {}
        self.inlets: dict[PortName, Inlet] = {}
        self.outboxes: dict[PortName, Outbox] = {}
        self.cut_links: set[tuple[str, str]] = set()
        self.holds = Holds()
        """What commands, scenes and topics are holding."""
        self.publish: Callable[[TopicEnd, int | str], None] = lambda end, value: None
        """Gets the values of maps to `mqtt:` ends. It runs on the MIDI path: it must not wait."""
        self._topic_bindings: dict[TopicEnd, list[Binding]] = {}
        self._raw_players: dict[str, Player] = {}
        self._guard_loops = guard_loops
        self._loops = LoopGuard(self.devices, self.cut_links, self._rewire, clock, self.journal)

    def load(self, rig: Rig) -> None:
        """Take a rig, first or new. Whatever it shares with the old one plays on undisturbed."""
        self._retire(rig)
        self.rig = rig
        old_destinations = dict(self.destinations)
        for name, setup in rig.devices.items():
            device = self.devices.get(name) or self._add_device(setup)
            if setup.output and name not in self.destinations:
                outbox = self._outbox(setup.output)
                self.destinations[name] = Destination(
                    setup, device.known, outbox, self.clock, self.journal
                )
            device.configure(rig, self.destinations.get(name))
        self._arrange_ports()
        scene_is_gone = self.scene not in rig.scenes
        if scene_is_gone:
            self.scene = next(iter(rig.scenes), None)
        self._rewire()
        for name, destination in self.destinations.items():
            if scene_is_gone and self.scene:
                self._send_scene(name)
            elif destination is not old_destinations.get(name):
                self._welcome(name)

    def enter_scene(self, name: str) -> None:
        scenes = list(self.rig.scenes)
        if name in (NEXT_SCENE, PREVIOUS_SCENE) and self.scene:
            step = 1 if name == NEXT_SCENE else -1
            name = scenes[(scenes.index(self.scene) + step) % len(scenes)]
        if name in scenes:
            self.scene = name
            self._rewire()
            self._send_scene()
            self.journal.info(f"scene {name}")

    def set(self, device: str, parameter: Parameter, value: Value) -> None:
        holder = (device, parameter.slots[:1])
        self.destinations[device].set(parameter, value, self.holds, holder)

    def send_raw(self, device: str, messages: list[bytes]) -> None:
        """Send any messages, with their notes and pedals held like everyone else's."""
        if device not in self._raw_players:
            self._raw_players[device] = unmapped_player(self, self.clock)
        player = self._raw_players[device]
        route = Route("raw", "", (device,), EVERY_TYPE, controllers=frozenset(range(128)))
        player.follow(Routing([route], self.destinations))
        handlers = player.handlers(None)
        for message in messages:
            handlers[message[0]](message)

    def receive_topic(self, end: TopicEnd, given: object) -> None:
        """Run the maps from an `mqtt:` source. If one cannot read the value, none runs."""
        if end not in self._topic_bindings:
            maps = self.rig.maps_from_topic.get(end, ())
            self._topic_bindings[end] = [Binding(map_, self, self.holds) for map_ in maps]
        heard = []
        for binding in self._topic_bindings[end]:
            is_on = binding.applies() or binding.is_holding()
            if is_on and (value := read_payload(binding.map, given)) is not None:
                heard.append((binding, value))
        for binding, value in heard:
            binding.hear(value)

    def release_all(self) -> None:
        """End every note, pedal and bend that fivepin has started."""
        for holds in (self.holds, *(player.holds for player in self._raw_players.values())):
            holds.release_all()
        for device in self.devices.values():
            device.let_go()
        for outbox in self.outboxes.values():
            outbox.drop_waiting_notes()

    def drop_all_but_releases(self) -> None:
        for outbox in self.outboxes.values():
            outbox.drop_all_but_releases()

    def panic(self) -> None:
        self.release_all()
        for destination in self.destinations.values():
            destination.silence(every_note=False, every_channel=False)
        self.journal.info("panic")

    def silence_after_crash(self) -> None:
        """Nobody knows what was held, so end every note, as each output comes."""
        for destination in self.destinations.values():
            destination.silence(every_note=True, every_channel=self._uses_any_channel(destination))

    def input_found(self, port: PortName) -> None:
        inlet = self.inlets[port]
        inlet.connect()
        for device in inlet.devices:
            device.inquiries.ask_about_sound()

    def input_lost(self, port: PortName) -> None:
        self.inlets[port].disconnect()
        for device in self.inlets[port].devices:
            device.went_away()

    def input_overflowed(self, port: PortName) -> None:
        inlet = self.inlets[port]
        inlet.overflows += 1
        inlet.lose_track()
        self.journal.warning(f"input from {inlet.name} overflowed; its notes are released")

    def output_found(self, port: PortName) -> None:
        self.outboxes[port].connect()
        for destination in self._destinations_on(port):
            destination.forget_wire()
            self._welcome(destination.name)
        self._arrange_sensing(port)

    def output_lost(self, port: PortName) -> None:
        destinations = self._destinations_on(port)
        self.outboxes[port].disconnect([each for d in destinations for each in d.releases()])
        self._arrange_sensing(port)
        for destination in destinations:
            self.devices[destination.name].went_away()

    def output_overflowed(self, port: PortName) -> None:
        self.outboxes[port].counts["dropped_by_port"] += 1
        for destination in self._destinations_on(port):
            destination.silence(every_note=True, every_channel=False)
        self.journal.warning(f"{port} is not taking its bytes, and some are lost")

    def is_online(self, name: str) -> bool:
        setup = self.devices[name].setup
        inlet = self.inlets[setup.input] if setup.input else None
        hears = not inlet or (inlet.connected and inlet.sensing != "lost")
        return hears and (not setup.output or self.outboxes[setup.output].connected)

    def is_idle(self) -> bool:
        return all(outbox.is_idle() for outbox in self.outboxes.values())

    def _add_device(self, setup: DeviceSetup) -> Device:
        device = self.devices[setup.name] = Device(setup, self, self.clock, self.journal)
        device.player.is_probe = partial(self._loops.is_probe, device)
        device.on_return = partial(self._welcome, setup.name)
        self.known[setup.name] = device.known
        return device

    def _retire(self, rig: Rig) -> None:
        for bindings in self._topic_bindings.values():
            for binding in bindings:
                binding.let_go()
        self._topic_bindings.clear()
        for name, device in list(self.devices.items()):
            device.stop_functions()
            setup = rig.devices.get(name)
            if setup is None:
                device.retire()
                del self.devices[name], self.known[name]
            if name in self.destinations and (setup is None or setup.output != device.setup.output):
                self.destinations.pop(name).retire()

    def _outbox(self, port: PortName) -> Outbox:
        if port not in self.outboxes:
            self.outboxes[port] = Outbox(self.clock, self.journal)
        return self.outboxes[port]

    def _arrange_ports(self) -> None:
        listeners: dict[PortName, list[Device]] = {}
        for device in self.devices.values():
            if device.setup.input:
                listeners.setdefault(device.setup.input, []).append(device)
        for port in self.inlets.keys() - listeners.keys():
            del self.inlets[port]
        for port, devices in listeners.items():
            if port not in self.inlets:
                self.inlets[port] = Inlet(self.clock, self.journal)
                if self._guard_loops:
                    self._loops.watch(self.inlets[port])
            self.inlets[port].serve(devices)
        for port, outbox in self.outboxes.items():
            if rates := [d.setup.wire_rate for d in self._destinations_on(port)]:
                outbox.wire.byte_time = max(1 / rate if rate else 0 for rate in rates)
            self._arrange_sensing(port)

    def drop_unused_outputs(self) -> list[PortName]:
        """Forget the outputs that have left the rig, once their last releases have gone."""
        used = {device.setup.output for device in self.devices.values()}
        gone = [port for port, box in self.outboxes.items() if port not in used and box.is_idle()]
        for port in gone:
            self.outboxes.pop(port).disconnect([])
        return gone

    def _arrange_sensing(self, port: PortName) -> None:
        outbox = self.outboxes[port]
        wanted = (d.name for d in self._destinations_on(port) if d.setup.send_sensing)
        outbox.wire.send_sensing_for(next(wanted, None) if outbox.connected else None)

    def _rewire(self) -> None:
        for name, device in self.devices.items():
            reachable = self.destinations
            if self.cut_links:
                reachable = {
                    to: d for to, d in reachable.items() if (name, to) not in self.cut_links
                }
            device.follow_scene(self.scene, reachable)

    def _welcome(self, name: str) -> None:
        self._send_scene(name)
        self.devices[name].inquiries.ask_about_sound()

    def _send_scene(self, only_to: str | None = None) -> None:
        for step in self.rig.scenes[self.scene].in_order() if self.scene else ():
            if only_to in (None, step.device) and self.destinations[step.device].outbox.connected:
                if isinstance(step, Voice):
                    self.devices[step.device].sync.load(step)
                else:
                    self.set(*step)

    def _destinations_on(self, port: PortName) -> list[Destination]:
        return [each for each in self.destinations.values() if each.setup.output == port]

    def _uses_any_channel(self, destination: Destination) -> bool:
        routes = (route for route in self.rig.routes if destination.name in route.destinations)
        return destination.setup.channel is None or any(r.to_channel is not None for r in routes)
