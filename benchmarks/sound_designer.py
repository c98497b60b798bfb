"""A player with macros, loaded voices, rings, a lamp and the clock, all on a DX21 and its desk.

One knob makes many edits, so messages cannot be counted. It checks the final state instead.
"""

import time

from benchmarks.errands import command, until
from benchmarks.player import Player, arrivals
from tests.harness.virtual_rig import map_, route
from translators.dumps.yamaha_dx21 import VOICE, initial_voice
from translators.midi.stream import StreamParser

MACROS = {74: "brightness", 73: "attack", 72: "release"}
MIDDLE = 64
LAMP = 100
BPM = 125
TICKS_PER_SECOND = BPM * 24 / 60

# From the DX21's manual
VOICE_DUMP = bytes.fromhex("F0 43 00 03 00 5D")
VOICE_REQUEST = bytes.fromhex("F0 43 20 03 F7")
EDIT = bytes.fromhex("F0 43 10 12")


class SoundDesigner(Player):
    knobs = (1, *MACROS)

    def __init__(self, live, name, chance):
        super().__init__(live, name, chance)
        self.ticks = self.seconds_plugged_in = 0
        self._stored = self._any_voice()
        self._voice = bytearray(self._stored)
        self._desk = {}
        """Where each ring stands, and how bright the lamp is."""
        self._desk_parser = StreamParser()
        self._last_tick = None

    def rig(self):
        keys, synth = self.names
        devices = {
            keys: f'port = "{self.keys.port}"',
            synth: f'port = "{self.synth.port}"\nprofile = "yamaha-dx21"',
        }
        rules = route(keys, synth) + map_(f"{keys}.note.{LAMP}", "scene.verse", "feedback = true")
        for knob, macro in MACROS.items():
            rules += map_(f"{keys}.cc.{knob}", f"{synth}.macro.{macro}", "feedback = true")
        return devices, f'{rules}[clock]\nbpm = {BPM}\nto = "{synth}"\n'

    def turn(self, knob, position):
        super().turn(knob, position)
        self._desk[knob] = position

    def listen(self):
        super().listen()
        for status, control, value in arrivals(self.keys, self._desk_parser):
            self._desk[control] = value * (status != 0x80)
            self.books["shown"] += 1

    def hear(self, message):
        if message == b"\xf8":
            self._count_tick()
            return
        super().hear(message)
        if message == VOICE_REQUEST:
            self.synth.play(as_dump(self._voice))
        elif message.startswith(VOICE_DUMP):
            assert message == as_dump(self._stored), "a loaded voice came damaged"
            self._voice[:] = self._stored
        elif message.startswith(EDIT) and message[4] < len(self._voice):
            self._voice[message[4]] = message[5]
            self.books["macro edits"] += 1

    def load_a_voice(self):
        self._stored = self._any_voice()
        data = as_dump(self._stored).hex()
        yield from command(self.live, "load", device=self.names[1], data=data)
        yield from self.rest()

    def count_loss(self, cable):
        if cable is self.keys:
            self._desk.clear()
            self._desk_parser.reset()
        else:
            self._last_tick = None

    def check(self):
        """Check that macros at 0 give the stored voice back, and that the desk shows the truth."""
        for macro in MACROS.values():
            yield from command(self.live, "set", name=f"{self.names[1]}.macro.{macro}", value=0)
        yield from until(lambda: self._voice == self._stored, self._drift)
        yield from until(self._desk_is_true, lambda: f"the desk shows {self._desk}")
        self.count_the_daemons_share()

    def _desk_is_true(self):
        is_lit = bool(self._desk.get(LAMP))
        rings = {self._desk.get(knob) for knob in MACROS}
        return rings == {MIDDLE} and is_lit == (self.live.status()["scene"] == "verse")

    def _drift(self):
        pairs = enumerate(zip(self._stored, self._voice, strict=True))
        return f"the voice has drifted: { {at: pair for at, pair in pairs if len(set(pair)) > 1} }"

    def _count_tick(self):
        now = time.monotonic()
        if self._last_tick is None:
            self._last_tick = now + 1  # the first ones may be a backlog
        elif now > self._last_tick:
            self.ticks += 1
            self.seconds_plugged_in += now - self._last_tick
            self._last_tick = now

    def _any_voice(self):
        levels = {f"op{op}.level": self.chance.randint(50, 90) for op in (1, 2, 3, 4)}
        return VOICE.record_of(initial_voice() | levels | {"algorithm": self.chance.randint(1, 7)})


def as_dump(voice):
    return VOICE_DUMP + voice + bytes((-sum(voice) & 0x7F, 0xF7))
