"""Edits and macros land on the voice that they were meant for, however awkward the instrument."""

import pytest

from tests.harness.examples import FUNCTION
from tests.harness.stage import Stage
from tests.harness.virtual_rig import VirtualRig, map_, route
from tests.translators.dumps import by_hand as hand

KEYS = "input = 'keys'"
SYNTHS = ["dx21", "dx7ii", "tg77", "microkorg"]


def shaped(tmp_path, name, rules="", keys=""):
    rules = route("keys", name) + map_("keys.cc.16", f"{name}.macro.brightness") + rules
    stage = Stage(rules, tmp_path, keys=KEYS, **{name: keys})
    stage.wait(3)
    return stage, stage[name].synth


def sound_of(tmp_path, name, *messages):
    stage, synth = shaped(tmp_path, name)
    for message in messages:
        stage.play(message, then=3)
    return synth.sound()


@pytest.mark.parametrize("name", SYNTHS)
@pytest.mark.parametrize("apart", [0.05, 0.15, 0.35, 0.6])
@pytest.mark.parametrize("lateness", [[0.3, 0.002], [0.9, 0.002], [None, 0.002], [None, None, 0.3]])
def test_the_answer_about_an_earlier_program_is_never_believed(tmp_path, name, apart, lateness):
    stage, synth = shaped(tmp_path, name)
    delays = iter(lateness)
    synth.reply_delay = lambda: next(delays, 0.01)
    stage.play("C0 01", then=apart)
    stage.play("C0 02", then=0.02)
    stage.play("B0 10 10", then=6)
    assert synth.sound() == sound_of(tmp_path, name, "C0 02", "B0 10 10")
    stage.play("B0 10 40", then=3)
    assert synth.sound() == sound_of(tmp_path, name, "C0 02")


@pytest.mark.parametrize("name", SYNTHS)
def test_an_instrument_that_has_shown_itself_slower_than_a_second_is_given_longer(tmp_path, name):
    stage, synth = shaped(tmp_path, name)
    synth.reply_delay = lambda: 1.3
    stage.play("C0 03", then=10)
    stage.play("C0 01", then=0.4)
    stage.play("C0 02 B0 10 10", then=10)
    assert synth.sound() == sound_of(tmp_path, name, "C0 02", "B0 10 10")


@pytest.mark.parametrize("name", SYNTHS)
@pytest.mark.parametrize(("lateness", "apart"), [(1.3, 1.2), (2, 1.5), (None, 1.2)])
def test_an_answer_that_was_given_up_is_not_taken_for_the_next(tmp_path, name, lateness, apart):
    stage, synth = shaped(tmp_path, name)
    delays = iter([lateness])
    synth.reply_delay = lambda: next(delays, 0.01)
    stage.play("C0 01", then=apart)
    stage.play("C0 02 B0 10 10", then=8)
    assert synth.sound() == sound_of(tmp_path, name, "C0 02", "B0 10 10")


def test_an_instrument_that_never_answers_is_asked_three_times(tmp_path):
    stage, synth = shaped(tmp_path, "tg77")
    synth.reply_delay = lambda: None
    stage["tg77"].take()
    stage.play("C0 01 B0 10 10", then=30)
    assert [message[:8] for message in stage["tg77"].take()] == ["C0 01", *["F0 43 20"] * 3]
    assert "has not sent its voice" in stage.engine.problems()[0]


@pytest.mark.parametrize("lateness", [0.002, 0.3])
@pytest.mark.parametrize("keys", ["sync = true", ""])
def test_a_dx21s_answer_to_a_program_is_no_choice_on_its_panel(tmp_path, lateness, keys):
    scenes = "[scenes.a]\n[scenes.b]\nset = { dx21.program = 2, dx21.op2.level = 40 }"
    stage, synth = shaped(tmp_path, "dx21", scenes, keys)
    synth.reply_delay = lambda: lateness
    stage.enter("b", then=2)
    assert synth.value("op2.level") == stage.known("dx21.op2.level") == 40
    stage.play("B0 10 7F", then=1)
    assert synth.value("op2.level") > 40
    stage.play("B0 10 40", then=1)
    assert synth.value("op2.level") == 40


def test_choosing_the_same_voice_again_on_the_dx21_puts_the_macros_to_0(tmp_path):
    stage, synth = shaped(tmp_path, "dx21")
    stored = synth.sound()
    stage.play("B0 10 10", then=0.5)
    synth.choose(1)
    stage.wait(2)
    assert (synth.sound(), stage.known("dx21.macro.brightness")) == (stored, 0)


@pytest.mark.parametrize("is_deafened", [False, True])
def test_a_knob_works_at_once_after_a_rest_whatever_was_pressed(tmp_path, is_deafened):
    stage = Stage(map_("keys.cc.16", "dx21.lfo.speed"), tmp_path, keys=KEYS, dx21="")
    cable, fast = stage["dx21"], "F0 43 10 12 36 63 F7"
    stage.play("B0 10 00", then=5)
    if is_deafened:
        cable.synth.press_play()
    cable.take()
    stage.play("B0 10 7F")
    assert cable.take() == [fast]
    stage.wait(4.8)
    assert (cable.take(), cable.synth.value("lfo.speed")) == ([*FUNCTION, fast], 99)
    stage.play("B0 10 00", then=1)
    assert cable.take() == ["F0 43 10 12 36 00 F7"]


@pytest.mark.parametrize("message", ["C0 7C", "C0 46"], ids=["a bank", "a program that it lacks"])
def test_what_changes_no_voice_on_a_tg77_leaves_the_way_back(tmp_path, message):
    stage, synth = shaped(tmp_path, "tg77")
    stored = synth.sound()
    for each in ("B0 10 10", message, "B0 10 11"):
        stage.play(each, then=2)
    assert synth.sound() != stored
    stage.play("B0 10 40", then=2)
    assert synth.sound() == stored


def test_a_multi_comes_back_after_a_power_cut(tmp_path):
    scene = "[scenes.a]\nset = { tg77.bank = 'multi_internal', tg77.program = 70 }"
    stage, synth = shaped(tmp_path, "tg77", scene)
    synth.switch_off()
    synth.switch_on()
    stage.wait(6)
    assert (synth.bank, synth.program) == ("multi_internal", 70)


def test_a_voice_load_leaves_a_dx7iis_performance_and_its_lamp_alone(tmp_path):
    (tmp_path / "bank.syx").write_bytes(hand.dx7_bank())
    toggle = "range = ['single', 'dual']\nbutton = 'toggle'\nfeedback = true"
    rules = map_("pads.note.C1", "dx7ii.performance.mode", toggle)
    rules += "[scenes.a]\n[scenes.b]\nload.dx7ii = { file = 'bank.syx', slot = 4 }"
    offline = VirtualRig(rules, tmp_path, pads="", dx7ii="output = 'x'")
    offline.send("pads", "90 24 7F 80 24 00")
    offline.wait(500)
    offline.heard()
    offline.engine.enter_scene("b")
    offline.wait(500)
    assert offline.heard("pads") == []
    assert offline.through("pads", "90 24 7F", to="dx7ii") == ["F0 43 10 19 00 00 F7"]


def test_a_macro_follows_the_voice_that_a_dx7iis_performance_chooses(tmp_path):
    stage, synth = shaped(tmp_path, "dx7ii")
    stage.play("B0 10 70", then=2)
    stage.set("dx7ii.performance.voice_a", 3, then=2)
    stage.play("B0 10 10", then=2)
    wanted = sound_of(tmp_path, "dx7ii", "C0 02", "B0 10 10")
    assert {name for name in wanted if wanted[name] != synth.sound()[name]} <= {
        "performance.voice_a"
    }


def test_a_routed_knob_is_not_undone_by_a_load_that_is_still_waiting(tmp_path):
    (tmp_path / "lead.syx").write_bytes(hand.korg(0x40, hand.korg_program()))
    scenes = "[scenes.a]\n[scenes.b]\nset.microkorg.program = 2\nload.microkorg = 'lead.syx'"
    stage, synth = shaped(tmp_path, "microkorg", scenes)
    stage.enter("b", then=0.1)
    stage.play("B0 47 33", then=2)
    assert synth.sound()["filter.resonance"] == 0x33


@pytest.mark.parametrize("lateness", [0.002, 0.9])
def test_knobs_and_edits_give_the_same_sound_however_late_the_voice_comes(tmp_path, lateness):
    def result(delay, pause):
        stage, synth = shaped(tmp_path, "dx7ii")
        synth.reply_delay = lambda: delay
        stage.play("C0 01", then=pause)
        moves = [("algorithm", 2), ("op3.level", 50), ("macro.brightness", 40), ("op2.level", 30)]
        for name, value in (*moves, ("macro.attack", 20), ("algorithm", 32)):
            stage.set(f"dx7ii.{name}", value)
        stage.wait(5)
        return synth.sound()

    assert result(lateness, 0) == result(0, 2)
    assert result(lateness, 0)["op2.level"] == 30
