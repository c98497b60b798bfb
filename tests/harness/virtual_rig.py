"""The engine on a virtual clock: captures in, captures out, and no sleeps."""

from pathlib import Path

from daemon.rig.loader import parse_rig
from daemon.simulation.instrument import SimulatedInstrument
from daemon.simulation.offline import OfflineRig
from translators.midi.capture import Event
from translators.midi.messages import to_hex

PROFILES = {
    "cp1": "yamaha-cp1",
    "tg77": "yamaha-tg77",
    "dx21": "yamaha-dx21",
    "dx7ii": "yamaha-dx7ii",
    "microkorg": "korg-microkorg",
}


def rig_text(rules="", **devices):
    """Each keyword is a device with its extra keys. Instruments get their own profiles."""
    text = "version = 1\n"
    for name, keys in devices.items():
        text += f"[devices.{name}]\n{keys}\n"
        text += "" if "port" in keys or "put =" in keys else 'port = "sim"\n'
        text += "" if "profile" in keys else f'profile = "{PROFILES.get(name, "generic")}"\n'
    return text + rules


def route(source, to, keys=""):
    return f'[[routes]]\nfrom = "{source}"\nto = "{to}"\n{keys}\n'


def map_(source, to, keys=""):
    return f'[[maps]]\nfrom = "{source}"\nto = "{to}"\n{keys}\n'


class VirtualRig(OfflineRig):
    def __init__(self, rules="", folder=Path(), guard_loops=False, **devices):
        self._path = folder / "rig.toml"
        self._devices = devices
        rig = parse_rig(rig_text(rules, **devices), self._path)
        super().__init__(rig, guard_loops=guard_loops)

    def reload(self, rules="", **devices):
        self.load(parse_rig(rig_text(rules, **(devices or self._devices)), self._path))

    def send(self, device, *messages):
        """Play now, with no time passing."""
        self.play(Event(self.clock.time, device, bytes.fromhex(each)) for each in messages)

    def wait(self, milliseconds):
        self.clock.run_until(self.clock.time + milliseconds / 1000)

    def heard(self, device=None):
        """What went out since the last look, once all that was waiting has gone."""
        while not self.engine.is_idle():
            self.wait(1)
        sent = self.take_sent()
        if device:
            return [to_hex(event.data) for event in sent if event.device == device]
        return [f"{event.device} {to_hex(event.data)}" for event in sent]

    def through(self, source, *messages, to=None):
        """Play one message at a time, slowly, and return what came of them."""
        heard = []
        for message in messages:
            self.send(source, message)
            heard += self.heard(to)
        return heard

    def set(self, name, given):
        device, _, own = name.partition(".")
        parameter = self.engine.known[device].profile.find(own)
        self.engine.set(device, parameter, parameter.parse(given))

    def known(self, name):
        device, _, own = name.partition(".")
        view = self.engine.view(device)
        return view.value(own), view.origin(own)

    def counts(self, device):
        return self.engine.destinations[device].outbox.counts

    def notices(self):
        return [text for level, text in self.engine.journal.notices if level != "info"]

    def instrument(self, device, *, answering=False):
        """Put a simulated instrument on a device's output, and if asked on its input too."""
        setup = self.engine.rig.devices[device]
        instrument = SimulatedInstrument(setup, self.clock)
        self.engine.outboxes[setup.output].wire.write = instrument.receive
        if answering:
            instrument.send = self.engine.inlets[setup.input].receive
        return instrument

    def unplug(self, device):
        setup = self.engine.rig.devices[device]
        self.engine.input_lost(setup.input)
        self.engine.output_lost(setup.output)

    def plug(self, device):
        setup = self.engine.rig.devices[device]
        self.engine.input_found(setup.input)
        self.engine.output_found(setup.output)
