"""Whatever happens, once all keys are up nothing sounds.

FIVEPIN_TEST_EVENTS=1000000 makes a long run of it.
"""

import os
import random
from collections import Counter
from functools import cache

import pytest

from daemon.rig.loader import parse_rig
from daemon.simulation.offline import OfflineRig
from tests.harness.virtual_rig import map_, rig_text, route
from translators.midi.stream import StreamParser

SEEDS = range(8)
EVENTS = int(os.environ.get("FIVEPIN_TEST_EVENTS", 40_000)) // len(SEEDS)
SOURCES, SYNTHS, SCENES = ["a", "b", "c"], ["x", "y", "z"], ["one", "two", "three"]
NOTES = range(58, 66)
ROUTE_KEYS = [
    "", "", "transpose = 2", "transpose = -1", "chord = [0, 2, 4]", "notes = '58..61'",
    "velocities = '64..127'", "to_channel = 3", "channels = 1", "types = 'notes'",
    "types = ['channel', 'sysex', 'clock']", "function = 'mine.py:detune'",
]  # fmt: skip
MAPS = [
    ("cc.1", "cc.7"), ("cc.1", "nrpn.0.1"), ("cc.80", "note.60"), ("note.60", "cc.64"),
    ("cc.64", "note.61"), ("note.62", "note.63"), ("pressure", "cc.66"), ("bend", "bend"),
]  # fmt: skip
FUNCTION = """
count = 0
def detune(message):
    global count
    count += 1
    if count > 150:
        raise RuntimeError
    return message.copy(note=message.note + count % 3) if "note" in message.type else message
"""


class Synth:
    """Ignores All Notes Off, and keeps playing while its cable is out."""

    def __init__(self):
        self.keys, self.pedals, self.bends, self.notes_heard = set(), {}, {}, 0
        self._parser = StreamParser()

    def hear(self, data):
        for status, *rest in self._parser.feed(data):
            kind, channel = status & 0xF0, status & 0xF
            if kind == 0x90 and rest[1]:
                self.keys.add((channel, rest[0]))
                self.notes_heard += 1
            elif kind in (0x80, 0x90):
                self.keys.discard((channel, rest[0]))
            elif kind == 0xB0 and rest[0] in (64, 66):
                self.pedals[channel, rest[0]] = rest[1]
            elif kind == 0xE0:
                self.bends[channel] = rest != [0, 64]

    def sounding(self):
        return self.keys | {key for key, value in (self.pedals | self.bends).items() if value}


@cache
def random_rig(number, folder):
    chance = random.Random(number)
    ending = "_renamed" * (number % 3 == 0)  # a device's port is the first letter of its name
    sources = [name + ending for name in chance.sample(SOURCES, chance.choice([2, 3, 3]))]
    synths = [name + ending for name in chance.sample(SYNTHS, chance.choice([2, 3, 3]))]
    devices = {
        name: f"input = '{name[0]}'\n" + chance.choice(["", "", "channel = 1"]) for name in sources
    }
    for name in synths:
        keys = chance.choice(
            ["", "channel = 2", "sustain = 'switch'", "sustain = 'notes'", "wire_rate = 0"]
        )
        profile = "yamaha-dx21" if name[0] == "x" else "generic"
        devices[name] = f"output = '{name[0]}'\nprofile = '{profile}'\n{keys}"

    def when():
        return chance.choice(["", f"\nscenes = {chance.sample(SCENES, 2)}"])

    rules = ""
    for index in range(6):
        rules += route(
            chance.choice(sources),
            chance.choice(synths),
            f"name = 'r{index % 3}'\n{chance.choice(ROUTE_KEYS)}{when()}",
        )
    for source, target in chance.sample(MAPS, 3):
        rules += map_(
            f"{chance.choice(sources)}.{source}", f"{chance.choice(synths)}.{target}", when()
        )
    if f"x{ending}" in synths:
        rules += map_(f"{sources[0]}.cc.1", f"x{ending}.lfo.speed")
    for program, scene in enumerate(SCENES, 1):
        rules += f"[scenes.{scene}]\ntrigger = '{sources[0]}.program.{program}'\n"
        rules += f"set = {{ '{chance.choice(synths)}.program' = {program} }}\n"
    return parse_rig(rig_text(rules, **devices), folder / "rig.toml")


class Show(OfflineRig):
    def __init__(self, seed, folder):
        self.chance = random.Random(seed)
        self.folder = folder
        self.synths = {name: Synth() for name in SYNTHS}
        self.down = {name: set() for name in SOURCES}
        self.happened = Counter()
        super().__init__(random_rig(seed, folder))
        self.engine.journal.tap = None

    def load(self, rig):
        engine = self.engine
        inputs, outputs = set(engine.inlets), set(engine.outboxes)
        engine.load(rig)
        for port in [port for port in engine.inlets if port not in inputs]:
            engine.input_found(port)
        for port in [port for port in engine.outboxes if port not in outputs]:
            engine.outboxes[port].wire.write = self.synths[port.name].hear
            engine.output_found(port)

    def send(self, source, *data):
        for port, inlet in self.engine.inlets.items():
            if port.name == source and inlet.connected:
                inlet.receive(bytes(data))

    def play_something(self):
        chance = self.chance
        source, channel = chance.choice(SOURCES), chance.choice([0, 0, 1])
        note, value = chance.choice(NOTES), chance.randint(1, 127)
        pedal = chance.choice([64, 64, 66, 80])
        press, release = chance.choice([
            ((0x90 | channel, note, value), (0x80 | channel, note, 64)),
            ((0x90 | channel, note, value), (0x90 | channel, note, 0)),
            ((0xB0 | channel, pedal, value), (0xB0 | channel, pedal, 0)),
            ((0xE0 | channel, value, value), (0xE0 | channel, 0, 64)),
            ((0xD0 | channel, value), (0xD0 | channel, 0)),
        ])  # fmt: skip
        self.send(source, *press)
        self.down[source].add(release)

    def lift_something(self):
        source = self.chance.choice(SOURCES)
        if self.down[source]:
            release = self.chance.choice(sorted(self.down[source]))
            self.down[source].remove(release)
            self.send(source, *release)

    def other_traffic(self):
        chance = self.chance
        messages = [
            (0xB0, 1, chance.randrange(128)), (0xC0, chance.randrange(5)), (0xFE,), (0xF8,),
            (0xB0, 123, 0), (0xB1, 121, 0), (0xB0, 99, 0, 98, 1, 6, 5), (0xF0, *[1] * 300, 0xF7),
        ]  # fmt: skip
        self.send(chance.choice(SOURCES), *chance.choice(messages))

    def change_scene(self):
        self.engine.enter_scene(self.chance.choice(SCENES))

    def transpose_or_mute(self):
        parameter = self.chance.choice(list(self.engine.view("route").profile.parameters.values()))
        self.engine.set("route", parameter, self.chance.choice([0, 1, 1, 1]))

    def reload(self):
        self.load(random_rig(self.chance.randrange(12), self.folder))

    def pull_or_plug_a_cable(self):
        engine = self.engine
        port = self.chance.choice([*engine.inlets, *engine.outboxes])
        if port in engine.inlets:
            (engine.input_lost if engine.inlets[port].connected else engine.input_found)(port)
        else:
            (engine.output_lost if engine.outboxes[port].connected else engine.output_found)(port)

    def overload(self):
        source = self.chance.choice(SOURCES)
        self.send(source, *[0x90, 70, 64, 0x90, 71, 64, 0x80, 70, 64, 0x80, 71, 64] * 1200)

    def pause(self):
        self.clock.run_until(self.clock.time + self.chance.choice([0.001, 0.005, 0.05, 0.4]))

    def step(self):
        weights = {
            self.play_something: 30, self.lift_something: 30, self.pause: 20,
            self.other_traffic: 10, self.change_scene: 2, self.reload: 1,
            self.engine.panic: 0.3, self.transpose_or_mute: 2,
            self.pull_or_plug_a_cable: 1.5, self.overload: 0.03,
        }  # fmt: skip
        [action] = self.chance.choices(list(weights), list(weights.values()))
        self.happened[action.__name__] += 1
        action()

    def lift_all_keys(self):
        for source, releases in self.down.items():
            while releases:
                self.send(source, *releases.pop())
        for port, outbox in self.engine.outboxes.items():
            if not outbox.connected:
                self.engine.output_found(port)
        self.finish()


@pytest.mark.timeout(1200)
@pytest.mark.parametrize("seed", SEEDS)
def test_once_all_keys_are_up_nothing_sounds(seed, tmp_path):
    (tmp_path / "mine.py").write_text(FUNCTION)
    show = Show(seed, tmp_path)
    for event in range(1, EVENTS + 1):
        show.step()
        if event % 100 == 0:
            show.lift_all_keys()
            stuck = {name: synth.sounding() for name, synth in show.synths.items()}
            assert not any(stuck.values()), f"after event {event}: {stuck}"
    assert sum(synth.notes_heard for synth in show.synths.values()) > EVENTS / 20
    assert len(show.happened) >= 7
