"""A scene that was kept brings back the very sound, however that was arrived at."""

import asyncio
import random
import tomllib

import pytest

from daemon.commands.command import Caller
from daemon.commands.console.scene_edits import KeepInScene
from daemon.commands.console.voice_history import VoiceHistory
from daemon.rig.editing.draft import Draft
from daemon.rig.loader import parse_rig
from daemon.rig.model import Voice
from tests.harness.virtual_rig import VirtualRig, rig_text
from tests.translators.dumps import by_hand as hand
from translators.conversion.loading import playable
from translators.dumps.contents import read_dump
from translators.midi.templates import Unit

FM = ("op2.level", "op3.level", "op1.level", "feedback", "algorithm", "lfo.speed")
EDITED = {
    "dx21": (*FM, "op1.eg.attack_rate"),
    "dx7ii": (*FM, "op1.eg.rate1"),
    "tg77": [f"element1.afm.{name}" for name in ("op2.level", "op1.eg.rate1", "filter1.cutoff")],
    "microkorg": ("filter.cutoff", "amp_eg.attack", "filter.resonance"),
}
SCENES = "[scenes.verse]\n[scenes.chorus]\n"


class Studio(VirtualRig):
    """One simulated instrument in virtual time, with as much of a service as keeping needs."""

    def __init__(self, device, scenes=SCENES):
        super().__init__(scenes, **{device: "sync = true"})
        self.device, self.text = device, rig_text(scenes, **{device: "sync = true"})
        self.far_end = self.instrument(device, answering=True)
        self.view = self.engine.view(device)
        self.voice_history, self.rig_file = VoiceHistory(self.engine), self
        self.change_to(program=2)

    def change_to(self, **values):
        for name, value in values.items():
            self.set(f"{self.device}.{name}", value)
            self.wait(4000)

    def keep(self):
        asyncio.run(KeepInScene(revision="", key="chorus").run(self, Caller(may_edit=True)))
        kept = tomllib.loads(self.text)["scenes"]["chorus"]["set"]
        return [(name.partition(".")[2], value) for name, value in kept.items()]

    async def change(self, revision, edit, check):
        edit(draft := Draft(self.text.encode()))
        self.text = draft.encoded().decode()
        self.load(parse_rig(self.text))

    def sound(self):
        places = self.view.dump_format.edit_buffer
        return [self.far_end.memory.read(place).records()[0].values() for place in places]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("inherits", [False, True])
@pytest.mark.parametrize("device", EDITED)
def test_edits_and_macros_in_any_order(device, inherits, seed):
    shared = f"[every_scene.set.{device}]\n'{EDITED[device][0]}' = 70\nmacro.brightness = 20\n"
    studio, chance = Studio(device, SCENES + shared * inherits), random.Random(seed)
    names = [*EDITED[device], "macro.brightness", "macro.brightness", "macro.attack"]
    for _ in range(3):
        for name in chance.choices(names, k=5):
            studio.change_to(**{name: chance.choice(studio.view.profile.find(name).values.all())})
        wanted = studio.sound()
        studio.keep()
        studio.change_to(program=1)
        studio.engine.enter_scene("chorus")
        studio.wait(8000)
        assert studio.sound() == wanted


def test_a_macro_from_every_scene_is_kept_only_at_rest_or_behind_an_edit():
    studio = Studio("dx7ii", SCENES + "[every_scene]\nset.dx7ii.macro.brightness = 20\n")
    studio.change_to(**{"macro.brightness": 20})
    assert studio.keep() == [("program", 2)]
    studio.change_to(**{"lfo.speed": 5})
    assert studio.keep() == [("program", 2), ("lfo.speed", 5), ("macro.brightness", 20)]
    studio.change_to(**{"macro.brightness": 0})
    assert studio.keep() == [("program", 2), ("lfo.speed", 5), ("macro.brightness", 0)]


def test_an_edit_made_after_a_macro_follows_it_in_the_scene_and_outlasts_a_replug():
    studio = Studio("dx7ii")
    studio.change_to(**{"lfo.speed": 5, "macro.brightness": 50, "op2.level": 50})
    studio.unplug("dx7ii")
    studio.plug("dx7ii")
    studio.wait(4000)
    assert studio.far_end.value("op2.level") == 50
    assert studio.keep() == [("lfo.speed", 5), ("macro.brightness", 50), ("op2.level", 50)]


@pytest.mark.parametrize("device", ["dx21", "dx7ii", "tg77"])
def test_a_program_chosen_after_a_voice_from_a_file_is_kept_with_no_edits(device):
    studio = Studio(device)
    bank = read_dump(hand.dx21_bank() if device == "dx21" else hand.dx7_bank())
    sound = playable(studio.view.dump_format, bank, 3).sound
    studio.engine.load_voice(Voice(device, tuple(sound.format.in_order(sound.blocks))))
    studio.wait(4000)
    studio.change_to(program=3)
    assert studio.keep() == [("program", 3)]


@pytest.mark.parametrize("feedback", range(1, 8))
@pytest.mark.parametrize("program", [1, 2, 3])
def test_a_value_that_only_a_macro_has_moved_is_not_kept(program, feedback, tmp_path):
    studio = Studio("dx21")
    studio.change_to(program=program)
    blocks = [each.with_values({"feedback": feedback}) for each in studio.view.voice_blocks()]
    (tmp_path / "voice.syx").write_bytes(studio.view.dump_format.write(*blocks, Unit()))
    studio.engine.load_voice(Voice("dx21", tuple(blocks), {"file": str(tmp_path / "voice.syx")}))
    studio.change_to(**{"macro.brightness": 36})
    studio.change_to(feedback=studio.far_end.value("feedback") - 1)
    wanted = studio.sound()
    assert {name for name, _ in studio.keep()} <= {"program", "feedback", "macro.brightness"}
    studio.engine.enter_scene("chorus")
    studio.wait(8000)
    assert studio.sound() == wanted
