"""A random show on all four synths, which can be played with its accidents or without them."""

import random
from functools import cache, partial

from daemon.engine.clock import VirtualClock
from daemon.rig.loader import parse_rig
from daemon.simulation.instrument import SimulatedInstrument
from tests.harness.stage import Stage
from tests.harness.virtual_rig import map_, rig_text, route

FM = ("op2.level", "feedback", "lfo.speed")
EDITED = {
    "dx21": (*FM, "op1.eg.attack_rate"),
    "dx7ii": (*FM, "op1.eg.rate1"),
    "tg77": [f"element1.{name}" for name in ("afm.op2.level", "afm.op1.eg.rate1", "level")],
    "microkorg": ("filter.cutoff", "amp_eg.attack", "eq.low_gain"),
}
SHIFTED = {
    "dx21": "lfo.delay", "dx7ii": "lfo.delay", "tg77": "voice.volume", "microkorg": "delay.depth",
}  # fmt: skip
SYNTHS, SONGS = tuple(EDITED), [f"song{number}" for number in range(1, 6)]
BANKS = ("voice_internal", "voice_preset1")
MOMENTARY, TOGGLED = 80, 81
AT_POWER_ON = {1: 0, 11: 127, 64: 0, MOMENTARY: 0, TOGGLED: 0}


@cache
def voice_file(synth):
    """A voice to load, which is none of those that the instrument has stored."""
    setup = parse_rig(rig_text(**{synth: ""})).devices[synth]
    instrument = SimulatedInstrument(setup, VirtualClock())
    instrument.choose(3)
    instrument.turn(EDITED[synth][0], 33)
    instrument.held.store(setup.profile.find("voice.name"), "From file", "reported")
    return b"".join(instrument.memory.voice_dump())


class Show:
    """A list of moves. Each says what happens, and how long it is until the next."""

    def __init__(self, seed, folder):
        self.chance = chance = random.Random(seed)
        self.folder = folder
        self.is_set = {synth: chance.random() < 0.7 for synth in SYNTHS}
        self.answers = {s: not self.is_set[s] or chance.random() < 0.8 for s in SYNTHS}
        self.rules = self._maps() + self._routes() + self._songs()
        self.moves, self.time = [], 0.0
        self.trouble_until = dict.fromkeys(SYNTHS, 0.0)
        self.chose_by_dump = False
        self._down, self._wheels = {}, {}
        self._add(None, 2)
        for _ in range(60):
            self._improvise()
        self._finish()

    def play(self, *, with_accidents):
        """Return what each synth is left with."""
        devices = {
            s: "channel = 1\n" + ("" if self.answers[s] else f"output = '{s}'") for s in SYNTHS
        }
        stage = Stage(self.rules, self.folder, keys="input = 'k'", floor="input = 'f'", **devices)
        for name in SYNTHS:
            stage[name].synth.reply_delay = _Lateness(self.chance, stage, loses=with_accidents)
        begins = 0.0
        for action, is_accident, seconds in self.moves:
            stage.clock.run_until(begins)
            if action and (with_accidents or not is_accident):
                action(stage)
            begins += seconds
        stage.clock.run_until(begins)
        return {name: self._outcome(name, stage[name].synth) for name in SYNTHS}

    def _outcome(self, name, synth):
        controls = {f"cc {n}": synth.controls.get((0, n), at) for n, at in AT_POWER_ON.items()}
        if name != "microkorg":  # whose CC 7 is part of its voice
            controls["volume"] = synth.controls.get((0, 7))
        # A DX21 reports a choice as a voice, so it gets that voice back and not its number.
        program = None if name == "dx21" and self.chose_by_dump else (synth.bank, synth.program)
        played = {"program": program, "keys": synth.keys, "bend": synth.bends.get(0, 0)}
        return played | controls | synth.sound()

    # The rig

    def _maps(self):
        rules = ""
        for number, synth in enumerate(SYNTHS):
            knobs = ["macro.brightness", "macro.attack", *EDITED[synth]]
            for knob, target in enumerate(knobs if self.answers[synth] else knobs[:4]):
                rules += map_(f"floor.nrpn.{number}.{knob}", f"{synth}.{target}")
            rules += map_(f"floor.nrpn.{number}.6", f"{synth}.{SHIFTED[synth]}", "relative = true")
            rules += map_("floor.cc.80", f"{synth}.cc.{MOMENTARY}", "button = 'momentary'")
            if self.is_set[synth]:
                rules += map_("floor.cc.81", f"{synth}.cc.{TOGGLED}", "button = 'toggle'")
                rules += map_(f"floor.nrpn.{number}.7", f"{synth}.program", "range = [1, 12]")
        return rules

    def _routes(self):
        rules = ""
        for synth in SYNTHS:
            keys = (
                f"scenes = {[*self.chance.sample(SONGS, 3), 'last']}\ncontrollers = [1, 7, 11, 64]"
            )
            rules += route("keys", synth, keys) + route("floor", synth, keys)
        return rules

    def _songs(self):
        chance, text = self.chance, ""
        for song in SONGS:
            text += f"[scenes.{song}]\n"
            for synth in SYNTHS:
                if self.is_set[synth] and (song == SONGS[0] or chance.random() < 0.6):
                    text += self._sound_of(synth)
                if chance.random() < 0.3:
                    text += f"set.{synth}.{EDITED[synth][1]} = {chance.randint(1, 7)}\n"
                if chance.random() < 0.3:
                    text += f"set.{synth}.macro.brightness = {chance.randint(-64, 63)}\n"
        return text + "[scenes.last]\n"

    def _sound_of(self, synth):
        if self.chance.random() < 0.35:
            (self.folder / f"{synth}.syx").write_bytes(voice_file(synth))
            return f"load.{synth} = '{synth}.syx'\n" + self._program_of(synth)
        return self._program_of(synth)

    def _program_of(self, synth):
        bank = f"set.tg77.bank = '{self.chance.choice(BANKS)}'\n" if synth == "tg77" else ""
        return f"{bank}set.{synth}.program = {self.chance.randint(1, 12)}\n"

    # The playing

    def _add(self, action, seconds, *, is_accident=False):
        self.moves.append((action, is_accident, seconds))
        self.time += seconds

    def _improvise(self):
        weights = {
            self._press: 20, self._lift: 16, self._wheel: 10, self._knob: 28, self._song: 7,
            self._panel: 2, self._accident: 11, self._restart: 1.5, self._deafen: 1,
        }  # fmt: skip
        self.chance.choices([*weights], [*weights.values()])[0]()

    def _send(self, source, message):
        pause = self.chance.choice([0.003, 0.02, 0.1, 0.3, 0.3, 1])
        self._add(lambda stage: stage.play(message, source), pause)

    def _press(self):
        note = f"{self.chance.randint(48, 60):02X}"
        source, press, release = self.chance.choice([
            ("keys", f"90 {note} 64", f"80 {note} 40"), ("keys", f"90 {note} 64", f"80 {note} 40"),
            ("floor", "B0 40 7F", "B0 40 00"), ("keys", f"E0 00 {note}", "E0 00 40"),
            ("floor", "B0 50 7F", "B0 50 00"), ("floor", "B0 51 7F", "B0 51 00"),
        ])  # fmt: skip
        if (source, release) not in self._down:
            self._down[source, release] = None
            self._send(source, press)

    def _lift(self):
        if self._down:
            source, release = self.chance.choice([*self._down])
            del self._down[source, release]
            self._send(source, release)

    def _wheel(self):
        source, number = self.chance.choice([("keys", 1), ("floor", 11), ("keys", 7)])
        message = f"B0 {number:02X} {self.chance.choice([0, 127, self.chance.randrange(128)]):02X}"
        if number in AT_POWER_ON:
            self._wheels[source, number] = message
        self._send(source, message)

    def _knob(self):
        synth, knob = self.chance.randrange(4), self.chance.choice([0, 0, 0, 1, 2, 3, 4, 5, 6, 7])
        for _ in range(self.chance.choice([1, 1, 3])):
            self._send(
                "floor", f"B0 63 {synth:02X} 62 {knob:02X} 06 {self.chance.randrange(128):02X}"
            )

    def _song(self):
        song = self.chance.choice(SONGS)
        self._add(lambda stage: stage.enter(song), self.chance.choice([0.05, 0.3, 1]))

    def _panel(self):
        """What the player does on an instrument can be known only while its cables work."""
        synth, program = self.chance.choice(SYNTHS), self.chance.randint(1, 12)
        if self.answers[synth]:
            self._rest(self.trouble_until[synth])
            if self.is_set[synth] and program % 2:
                self.chose_by_dump |= synth == "dx21"
                self._add(lambda stage: stage[synth].synth.choose(program), 0.5)
            else:
                self._add(
                    lambda stage: stage[synth].synth.turn(EDITED[synth][0], 40 + program), 0.5
                )

    def _rest(self, until=0.0):
        self._add(None, max(until - self.time, 0) + 6)

    def _lift_all(self):
        while self._down:
            self._lift()

    def _finish(self):
        self._lift_all()
        self._add(lambda stage: stage.enter("last"), 0.1)
        self._send("floor", "B0 40 7F")
        self._rest(max(self.trouble_until.values()))
        self._send("keys", "90 3C 64 80 3C 40")
        self._send("floor", "B0 40 00")
        self._rest()

    # The accidents

    def _accident(self):
        chance, synth = self.chance, self.chance.choice(SYNTHS)
        if self.time < self.trouble_until[synth]:
            return
        kinds = [_replug, _overflow, _power_cut_while_unplugged]
        if self.answers[synth]:  # the others show only in its active sensing
            kinds += [_leads_out, _power_cut, _boots_after_its_interface]
        seconds = chance.choice([0.5, 1, 3]) + chance.random()
        accident = partial(chance.choice(kinds), seconds, chance.choice([0, 0.05, 0.4]))
        self._add(
            lambda stage: accident(stage, stage[synth]), chance.random() / 9, is_accident=True
        )
        self.trouble_until[synth] = self.time + seconds + chance.choice([4.5, 8])

    def _restart(self):
        """A crash loses what has not been saved yet, so here only notes come after the save."""
        self._lift_all()
        self._rest(max(self.trouble_until.values()) - self.chance.choice([0, 0, 10]))
        if self.chance.random() < 0.5:
            self._add(Stage.stop, 2, is_accident=True)
        else:
            self._add(Stage.save, 0.1, is_accident=True)
            self._add(lambda stage: stage.play("90 30 64 B0 40 7F E0 00 50"), 0.1)
            self._add(Stage.crash, 0.1, is_accident=True)
            self._add(lambda stage: stage.engine and stage.play("80 30 40 B0 40 00 E0 00 40"), 2)
        self._add(Stage.start, 0.1, is_accident=True)
        for (source, _), message in self._wheels.items():  # nobody knows them until they move
            self._send(source, message)

    def _deafen(self):
        self._rest(self.trouble_until["dx21"])
        self._add(lambda stage: stage["dx21"].synth.press_play(), 0.1, is_accident=True)


class _Lateness:
    """From 2 to 300 ms, and now and then never, though not twice running."""

    def __init__(self, chance, stage, *, loses):
        self._chance, self._stage, self._loses, self._lost_at = chance, stage, loses, 0

    def __call__(self):
        now = self._stage.clock.time
        if self._loses and now > self._lost_at + 8 and self._chance.random() < 0.1:
            self._lost_at = now
            return None
        return self._chance.uniform(0.002, 0.3)


def _replug(seconds, noticed_after, stage, cable):
    cable.pull_interface(noticed_after)
    stage.after(seconds, cable.push_interface)


def _overflow(seconds, noticed_after, stage, cable):
    cable.takes_bytes = False
    stage.after(noticed_after + 0.1, cable.overflow)


def _leads_out(seconds, noticed_after, stage, cable):
    cable.has_leads = False
    stage.after(seconds, lambda: setattr(cable, "has_leads", True))


def _power_cut(seconds, noticed_after, stage, cable):
    cable.synth.switch_off()
    stage.after(seconds, cable.synth.switch_on)


def _boots_after_its_interface(seconds, noticed_after, stage, cable):
    _power_cut(seconds, noticed_after, stage, cable)
    _replug(seconds, noticed_after, stage, cable)


def _power_cut_while_unplugged(seconds, noticed_after, stage, cable):
    _power_cut(0.1, noticed_after, stage, cable)
    _replug(seconds + 4, noticed_after, stage, cable)
