"""A rig with simulated instruments on cables that can fail, and a daemon that can be restarted."""

from daemon.engine.clock import VirtualClock
from daemon.engine.engine import Engine
from daemon.host.state_file import SavedState, Snapshot, restore_state
from daemon.rig.loader import parse_rig
from daemon.simulation.instrument import SimulatedInstrument
from tests.harness.virtual_rig import rig_text
from translators.midi.messages import to_hex
from translators.midi.stream import StreamParser


class _Lifetime:
    """The clock of one run of the daemon, whose timers end with it."""

    def __init__(self, clock):
        self.now, self._clock, self.is_over = clock.now, clock, False

    def call_at(self, when, callback):
        self._clock.call_at(when, lambda: None if self.is_over else callback())


class Cabled:
    """One instrument, its two DIN leads, and the interface that they are plugged into."""

    def __init__(self, stage, setup):
        self.synth = SimulatedInstrument(setup, stage.clock)
        self.synth.send = self._from_synth
        self.has_leads = self.has_interface = self.takes_bytes = True
        self.heard = []
        self._stage, self._setup, self._parser = stage, setup, StreamParser()

    def pull_interface(self, noticed_after=0.0):
        """Bytes are lost from now on, though its ports say so only after a while."""
        self.has_interface = False
        self._parser.reset()
        self._stage.after(noticed_after, self._tell_of_loss)

    def push_interface(self):
        self.has_interface = True
        self.connect()

    def connect(self):
        engine, setup = self._stage.engine, self._setup
        if engine and self.has_interface:
            if setup.input:
                engine.input_found(setup.input)
            engine.output_found(setup.output, self._to_synth)

    def overflow(self):
        """End a time in which `takes_bytes` was off, by saying that bytes were lost."""
        self.takes_bytes = True
        if self._stage.engine:
            self._stage.engine.output_overflowed(self._setup.output)

    def take(self):
        heard, self.heard = self.heard, []
        return heard

    def _tell_of_loss(self):
        if (engine := self._stage.engine) and not self.has_interface:
            if self._setup.input:
                engine.input_lost(self._setup.input)
            engine.output_lost(self._setup.output)

    def _to_synth(self, data):
        if self.has_leads and self.has_interface and self.takes_bytes:
            self.heard += map(to_hex, self._parser.feed(data))
            self.synth.receive(data)

    def _from_synth(self, data):
        if self._stage.engine and self._setup.input and self.has_leads and self.has_interface:
            self._stage.engine.receive(self._setup.input, data)


class Stage:
    """Each keyword is a device, as for `VirtualRig`. Those with an output get an instrument."""

    def __init__(self, rules, folder, **devices):
        self.clock, self.engine, self.state = VirtualClock(), None, None
        self._folder, self._devices = folder, devices
        self.edit_rig(rules)
        outputs = {name: each for name, each in self.rig.devices.items() if each.output}
        self.cables = {name: Cabled(self, setup) for name, setup in outputs.items()}
        self.start()

    def __getitem__(self, name):
        return self.cables[name]

    def edit_rig(self, rules):
        self.rig = parse_rig(rig_text(rules, **self._devices), self._folder / "rig.toml")

    def reload(self, rules):
        self.edit_rig(rules)
        self.engine.load(self.rig)

    def start(self):
        self.engine = Engine(_Lifetime(self.clock), guard_loops=False)
        self.engine.load(self.rig)
        if self.state:
            restore_state(SavedState.model_validate_json(self.state), self.engine)
        for setup in self.rig.devices.values():
            if not setup.output:
                self.engine.input_found(setup.input)
        for cable in self.cables.values():
            cable.connect()

    def save(self, running=True):
        self.state = Snapshot.of(self.engine, running=running).to_json()

    def stop(self):
        self.engine.stop_clock()
        self.engine.release_all()
        self.wait(0.5)
        self.save(running=False)
        self.crash()

    def crash(self):
        self.engine.clock.is_over, self.engine = True, None

    def restart(self):
        self.stop()
        self.wait(2)
        self.start()

    def wait(self, seconds):
        self.clock.run_until(self.clock.time + seconds)

    def after(self, seconds, action):
        if seconds:
            self.clock.call_at(self.clock.time + seconds, action)
        else:
            action()

    def play(self, message, on="keys", then=0.0):
        self.engine.receive(self.rig.devices[on].input, bytes.fromhex(message))
        self.wait(then)

    def set(self, name, given, then=0.0):
        device, _, own = name.partition(".")
        parameter = self.engine.view(device).profile.find(own)
        self.engine.set(device, parameter, parameter.parse(given))
        self.wait(then)

    def enter(self, scene, then=0.0):
        self.engine.enter_scene(scene)
        self.wait(then)

    def known(self, name):
        device, _, own = name.partition(".")
        return self.engine.view(device).value(own)
