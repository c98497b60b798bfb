"""A gig that fills the state file. Played on 57a9708, it left a state file and a last good rig.

The rig's ports are relative, so the daemon must run in the folder that holds the cables.
"""

import shutil

from tests.harness.main_job import Module
from tests.harness.own_voices import dx21_voice
from tests.released.evening import HERE
from tests.translators.dumps import by_hand as hand

RIG = """
version = 1
devices.keys = { port = "serial:keys" }
devices.pads = { port = "serial:pads" }
devices.dx21 = { port = "serial:dx21", profile = "yamaha-dx21" }
devices.mine = { port = "serial:mine", profile = "my-synth.toml" }
devices.spare = { output = "serial:spare", profile = "yamaha-dx21" }
devices.drums = { port = "sim" }
clock = { bpm = 120, to = "drums" }
routes = [
  { name = "lead", from = "keys", to = "mine", channels = 1 },
  { from = "keys", to = "mine", channels = 2, function = "octave.py:up" },
]
maps = [
  { from = "keys.cc.74", to = "dx21.macro.brightness" },
  { from = "keys.cc.76", to = "dx21.lfo.speed", relative = true },
  { from = "keys.cc.80", to = "pads.lamp.C1" },
  { from = "pads.note.D1", to = "mine.filter.type", button = "toggle" },
]
scenes.opener = {}
scenes.ballad = {}
scenes.encore.load.spare = "solo.syx"
"""
OCTAVE = "def up(message):\n    return message.copy(note=message.note + 12)\n"
STORED = dx21_voice()[6:-2]
MODULATOR_LEVELS, FEEDBACK, LFO_SPEED = (10, 23, 36), 53, 54  # from the DX21's manual
SETTINGS = {"route.lead.transpose": -2, "clock.bpm": 96, "pads.lamp.C1": 21, "mine.op2.detune": -3}
SHAPED = ("macro.brightness", "op1.level", "op2.level", "op3.level", "op4.level", "feedback")
NAMES = (
    *SETTINGS,
    *(f"dx21.{name}" for name in (*SHAPED, "lfo.speed", "voice.name")),
    "mine.filter.type",
)


class Dx21(Module):
    """A DX21 at the far end of a cable. It applies edits to its voice, and can send that."""

    def __init__(self, cable, voice):
        super().__init__(cable, "F0 43 10 12")
        self._at_first = voice

    @property
    def voice(self):
        return bytes(self.edits.get(f"{at:02x}", byte) for at, byte in enumerate(self._at_first))

    def answer_the_request(self):
        self.answer("F0 43 20 03", hand.yamaha(3, self.voice))


def plug_cables(live):
    return {name: live.cable(name) for name in ("keys", "pads", "dx21", "mine", "spare")}


def write_files(live):
    shutil.copy(HERE / "config/my-synth.toml", live.folder)
    (live.folder / "octave.py").write_text(OCTAVE)
    (live.folder / "solo.syx").write_bytes(hand.dx21_voice())
    live.write_rig(RIG)


def value_of(live, name):
    return live.ask("get", name=name)["data"]["value"]


def play(live):
    """Play the gig and stop. Return what `get` said last, and the voice left in the DX21."""
    cables = plug_cables(live)
    write_files(live)
    live.start(None, "--fall-back")
    dx21 = Dx21(cables["dx21"], STORED)
    dx21.answer_the_request()
    assert live.ask("scene", name="ballad")["status"] == "ok"
    for name, value in SETTINGS.items():
        assert live.ask("set", name=name, value=value)["status"] == "ok"
    cables["pads"].play("90 26 7F 80 26 40")
    cables["keys"].play("B0 4A 10 B0 4C 60")
    moved = (*MODULATOR_LEVELS, FEEDBACK, LFO_SPEED)
    dx21.until(lambda: all(dx21.voice[at] != STORED[at] for at in moved))
    dx21.until(lambda: not live.status()["devices"]["dx21"]["output"]["waiting"])
    values = {name: value_of(live, name) for name in NAMES}
    assert live.stop() == 0
    dx21.listen()
    return {"values": values, "dx21": dx21.voice.hex()}
