"""Plays concert.toml at random, and notes what a listener would be entitled to hear."""

import random
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from daemon.rig.loader import parse_rig
from daemon.simulation.offline import OfflineRig
from tests.harness.receiver import Receiver
from tests.translators.dumps import by_hand as hand

RIG = Path(__file__).with_name("concert.toml").read_text()
NARROW = """
def narrow(message):
    return message.copy(note=message.note // 2 * 2) if "note" in message.type else message
"""
SCENES = {"verse": 100, "chorus": 140, "solo": None}
WHEELS = {1: 0, 11: 127, 64: 0, "bend": 0x2000}


class Struck(NamedTuple):
    at: float
    note: int
    controls: dict


def bank_of_voices():
    """Six operators at level 70 in algorithm 1, under three names."""
    operators = {17 * op + at: value for op in range(6) for at, value in ((4, 99), (14, 70))}
    voices = (
        hand.filled(128, operators | {118: f"VOICE {n}".ljust(10).encode()}) for n in range(1, 33)
    )
    return hand.yamaha(9, b"".join(voices))


class Performer(OfflineRig):
    def __init__(self, seed, folder):
        (folder / "narrow.py").write_text(NARROW)
        (folder / "bank.syx").write_bytes(bank_of_voices())
        self._rigs = [parse_rig(RIG, folder / "rig.toml") for _ in range(2)]
        super().__init__(self._rigs[0])
        self.engine.journal.show_traffic_to(None)
        self.chance, self.happened = random.Random(seed), Counter()
        self.hears = {}
        for name, setup in self.engine.rig.devices.items():
            if setup.output:
                self.hears[name] = Receiver(self.clock.now)
                self.engine.output_lost(setup.output)
                self.engine.output_found(setup.output, self.hears[name].hear)
        self.scene, self.scene_changes, self.tempos = "verse", [(0, "verse")], [(0, 100)]
        self.wheels, self.keys_down, self.pads_down, self.pressing = dict(WHEELS), {}, set(), None
        self.struck, self.lifted = defaultdict(list), []
        self.programs, self.positions, self.bank = [], [], 0
        self.hits, self.is_toggled, self.is_shifted, self.encoded = 0, False, False, None
        self.transpose, self.is_muted, self.last = 0, False, {}

    @property
    def now(self):
        return self.clock.time

    def send(self, device, *data):
        self.engine.receive(self.engine.rig.devices[device].input, bytes(data))

    def wait(self, seconds):
        self.clock.run_until(self.now + seconds)

    # The keyboard

    def press_a_key(self):
        note, velocity = self.chance.randrange(48, 72), self.chance.randint(1, 127)
        if note in self.keys_down:
            return
        self.keys_down[note], self.last[23] = self.now, velocity
        played = Struck(self.now, note, dict(self.wheels))
        for name in ("piano", "korg", "dx7ii", *["organ"] * (self.scene == "chorus")):
            self.struck[name].append(played)
        self.struck["layer"].append(played._replace(note=note // 2 * 2))
        if self.scene != "chorus" and not self.is_muted:
            self.struck["strings"].append(played._replace(note=note + self.transpose))
        self.send("keys", 0x90, note, velocity)

    def lift_a_key(self):
        if self.keys_down:
            note = self.chance.choice(sorted(self.keys_down))
            self.lifted.append((note, self.keys_down.pop(note), self.now))
            self.send("keys", 0x80, note, 64)

    def lean_on_a_key(self):
        if self.keys_down:
            self.send(
                "keys",
                0xA0,
                self.chance.choice(sorted(self.keys_down)),
                self.chance.randint(1, 127),
            )

    def move_a_wheel(self):
        name = self.chance.choice(list(WHEELS))
        self.move(
            name,
            self.chance.choice(
                [WHEELS[name], 127] if name == 64 else [WHEELS[name], self.chance.randrange(128)]
            ),
        )

    def move(self, name, value):
        self.wheels[name] = value
        self.send(
            "keys", *((0xE0, value & 0x7F, value >> 7) if name == "bend" else (0xB0, name, value))
        )

    def play_a_flurry(self):
        for _ in range(8):
            self.move_a_wheel()
            self.press_a_key()
            self.move_a_wheel()
            self.lift_a_key()
        self.wait(0.05)

    def choose_a_program(self):
        if self.chance.random() < 0.5 or not self.programs:
            self.bank = self.chance.randrange(3)
            self.send("keys", 0xB0, 0, self.bank)
        self.programs.append((self.bank, self.chance.randrange(10, 20)))
        self.send("keys", 0xC0, self.programs[-1][1])

    def change_scene(self):
        self.scene = self.chance.choice(list(SCENES))
        self.scene_changes.append((self.now, self.scene))
        self.tempos += [(self.now, SCENES[self.scene])] if SCENES[self.scene] else []
        self.send("keys", 0xC0, list(SCENES).index(self.scene))

    def flip_the_shift_switch(self):
        self.is_shifted ^= True
        self.send("keys", 0xB0, 80, 127 * self.is_shifted)

    # The pads and knobs

    def hit_or_lift_a_pad(self):
        pad = self.chance.choice([36, 36, 36, 37, 38, 39, 40])
        self.pads_down ^= {pad}
        if pad in self.pads_down:
            self.hits += pad == 36
            self.is_toggled ^= pad == 37
            self.is_muted ^= pad == 40
            self.transpose = (self.transpose + 5 * (pad == 39) + 12) % 25 - 12
        self.send("pads", 0x90, pad, self.chance.choice([1, 127, 127]) * (pad in self.pads_down))
        self.wait(0.002)

    def turn_a_knob(self):
        clicks, fader = self.chance.choice([-3, -1, 1, 2]), self.chance.randrange(1 << 14)
        if self.is_shifted:
            self.encoded = min(max((64 if self.encoded is None else self.encoded) + clicks, 0), 127)
        self.last["bend"] = fader
        self.send(
            "pads",
            0xB0,
            16,
            clicks % 128,
            33,
            fader & 0x7F,
            1,
            fader >> 7,
            17,
            self.chance.randrange(128),
        )

    # The others

    def play_mpe(self):
        channel, bend = self.chance.randint(1, 3), self.chance.randrange(128)
        self.struck[f"mpe {channel}"].append(Struck(self.now, 60, {"bend": bend << 7}))
        self.send("mpe", 0xE0 | channel, 0, bend, 0x90 | channel, 60, 90)
        self.send("mpe", 0xE0 | channel, 0, 64, 0x80 | channel, 60, 64)

    def locate(self):
        position = bytes([0xF2, self.chance.randrange(128), 0])
        self.positions += [position, b"\xfb", b"\xf8"]
        self.send("seq", *position, 0xFB, 0xF8)

    def edit_the_pitch_envelope_and_lfo(self):
        for address in (0, 1, 2, 3, 4, 5, 9, 10, 11, 12):
            self.send("editor", 0xF0, 0x43, 0x10, 1, address, self.chance.randrange(100), 0xF7)

    # What happens to the rig

    def pause(self):
        self.wait(self.chance.choice([0.002, 0.01, 0.05, 0.3]))

    def reload(self):
        self.load(self._rigs[self.engine.rig is self._rigs[0]])

    def panic(self):
        self.wait(0.3)
        while self.keys_down:
            self.lift_a_key()
        self.engine.panic()
        self.lift_everything()

    def replug_the_pads(self):
        self.lift_the_pads()
        setup = self.engine.rig.devices["pads"]
        self.engine.input_lost(setup.input)
        self.engine.output_lost(setup.output)
        self.hears["pads"] = Receiver(self.clock.now)
        self.engine.input_found(setup.input)
        self.engine.output_found(setup.output, self.hears["pads"].hear)

    def lift_the_pads(self):
        while self.pads_down:
            self.send("pads", 0x80, self.pads_down.pop(), 64)

    def lift_everything(self):
        while self.keys_down:
            self.lift_a_key()
        self.lift_the_pads()
        for name in (64, "bend"):
            self.move(name, WHEELS[name])

    def perform(self, events):
        weights = {
            self.press_a_key: 16, self.lift_a_key: 16, self.move_a_wheel: 10, self.lean_on_a_key: 2,
            self.hit_or_lift_a_pad: 16, self.turn_a_knob: 5, self.pause: 25, self.play_mpe: 3,
            self.play_a_flurry: 1.5, self.choose_a_program: 2, self.change_scene: 3,
            self.flip_the_shift_switch: 1, self.edit_the_pitch_envelope_and_lfo: 1.5,
            self.locate: 1, self.reload: 0.7, self.panic: 0.7, self.replug_the_pads: 0.5,
        }  # fmt: skip
        for action in self.chance.choices(list(weights), list(weights.values()), k=events):
            self.happened[action.__name__] += 1
            action()

    def rest(self):
        self.lift_everything()
        self.send("pads", 0xB0, 17, 63, 17, 64)
        self.wait(2)
