"""Lamps, rings and motor faders show the truth."""

import pytest

from daemon.host.state_file import SavedState, Snapshot, restore_state
from tests.harness.stage import Stage, map_
from tests.translators.dumps import by_hand as hand
from translators.documents.mistakes import MistakesError

BACK = "feedback = true\n"
SCENES = "[scenes.verse]\n[scenes.chorus]\n"


def shown(stage, device="pads"):
    stage.wait(600)
    return stage.heard(device)


def test_a_lamp_is_a_state_that_panic_and_the_sweep_after_a_crash_leave_and_a_replug_repaints():
    stage = Stage(map_("keys.cc.1", "pads.lamp.C1"), keys="", pads="")
    assert stage.through("keys", "B0 01 05", "B0 01 00", "B0 01 15", to="pads") == [
        "90 24 05",
        "90 24 00",
        "90 24 15",
    ]
    stage.engine.panic()
    stage.engine.silence_after_crash()
    assert {"80 24 40", "90 24 00", "B0 7B 00"}.isdisjoint(shown(stage))
    assert stage.engine.view("pads").held_notes == 0
    stage.unplug("pads")
    stage.send("keys", "B0 01 03")
    stage.plug("pads")
    assert shown(stage) == ["90 24 03"]


def test_nothing_centres_a_fader():
    stage = Stage(map_("keys.cc.1", "desk.fader", "scenes = 'verse'") + SCENES, keys="", desk="")
    assert stage.through("keys", "B0 01 7F", to="desk") == ["E0 7F 7F"]
    stage.engine.enter_scene("chorus")
    stage.engine.panic()
    stage.unplug("keys")
    assert not [message for message in shown(stage, "desk") if message.startswith("E0")]


@pytest.mark.parametrize(
    ("source", "keys", "positions"),
    [
        ("cc.16", "", ["B0 10 00", "B0 10 3A", "B0 10 7F"]),
        ("cc.16", "invert = true", ["B0 10 7F", "B0 10 45", "B0 10 00"]),
        ("cc.16", "range = [45, 50]", ["B0 10 00", "B0 10 7F"]),
        ("cc.16", "table = { 3 = 45 }", ["B0 10 03"]),
        ("cc.16", "encoder = 'offset'", ["B0 10 00", "B0 10 3A", "B0 10 7F"]),
        ("note.C1", "button = 'toggle'\nfrom_range = [5, 21]", ["90 24 05", "90 24 15"]),
    ],
)
def test_the_control_follows_through_the_inverse_of_the_shape(source, keys, positions):
    stage = Stage(map_(f"pads.{source}", "dx21.lfo.speed", BACK + keys), pads="", dx21="")
    heard = []
    for speed in (0, 45, 99):
        stage.set("dx21.lfo.speed", speed)
        heard += shown(stage)
    assert heard == positions


def test_a_motor_fader_follows_a_fetched_voice_and_goes_where_it_would_give_that_value():
    stage = Stage(map_("desk.fader", "dx21.lfo.speed", BACK), desk="", dx21="")
    assert stage.heard("dx21") == ["F0 43 20 03 F7"]
    stage.send("dx21", hand.dx21_voice(speed=33).hex())
    [message] = map(bytes.fromhex, shown(stage, "desk"))
    assert round((message[2] << 7 | message[1]) * 99 / 16383) == 33


def test_it_never_fights_the_hand_and_is_right_once_that_rests():
    stage = Stage(map_("pads.cc.16", "synth.cc.74", BACK), pads="", synth="")
    for value in range(40):
        stage.send("pads", f"B0 10 {value:02X}")
        stage.set("synth.cc.74", 100)
        stage.wait(20)
    assert stage.heard("pads") == []
    assert shown(stage) == ["B0 10 64"]
    stage.send("pads", "B0 10 65")
    assert shown(stage) == []


def test_a_ring_follows_another_knob_a_scene_a_shift_key_and_a_replug():
    rules = map_("pads.cc.16", "synth.cc.1", BACK + "when = { pads.note.C1 = 'off' }")
    rules += map_("pads.cc.16", "synth.cc.2", BACK + "when = { pads.note.C1 = 'on' }")
    rules += map_("keys.cc.1", "synth.cc.1") + SCENES + "set = { synth.cc.1 = 9, synth.cc.2 = 8 }"
    stage = Stage(rules, pads="", keys="", synth="")
    steps = [
        lambda: stage.send("keys", "B0 01 20"),
        lambda: stage.engine.enter_scene("chorus"),
        lambda: stage.send("pads", "90 24 7F"),
        lambda: (stage.unplug("pads"), stage.plug("pads")),
    ]
    assert [(step(), shown(stage))[1] for step in steps] == [
        ["B0 10 20"],
        ["B0 10 09"],
        ["B0 10 08"],
        ["B0 10 09"],
    ]


def test_a_macros_ring_returns_to_the_middle_with_a_new_program():
    stage = Stage(map_("pads.cc.16", "dx21.macro.attack", BACK), pads="", dx21="")
    assert shown(stage) == ["B0 10 40"]
    stage.send("pads", "B0 10 7F")
    stage.set("dx21.program", 2)
    assert shown(stage) == ["B0 10 40"]


@pytest.mark.parametrize("number", [20, 64])
def test_a_toggles_button_stays_lit_after_the_finger_has_gone_and_through_panic(number):
    stage = Stage(map_(f"pads.cc.{number}", "fx.cc.1", BACK + "button = 'toggle'"), pads="", fx="")
    lit = f"B0 {number:02X} 7F"
    for message in (lit, f"B0 {number:02X} 00"):
        shown(stage)
        stage.send("pads", message)
    stage.engine.panic()
    assert [message for message in shown(stage) if message[:5] == lit[:5]] == [lit]


@pytest.mark.parametrize(
    "rules",
    [
        map_("pads.note.36", "scene.verse", BACK) + map_("pads.note.37", "scene.chorus", BACK),
        map_("scene.verse", "pads.lamp.36") + map_("scene.chorus", "pads.lamp.37"),
    ],
)
def test_lamps_show_the_scene(rules):
    stage = Stage(rules + SCENES, pads="")
    assert sorted(shown(stage)) == ["90 24 7F", "90 25 00"]
    stage.engine.enter_scene("chorus")
    assert shown(stage) == ["90 24 00", "90 25 7F"]
    stage.reload(rules + SCENES)
    assert shown(stage) == []
    stage.unplug("pads")
    stage.plug("pads")
    assert sorted(shown(stage)) == ["90 24 00", "90 25 7F"]


@pytest.mark.parametrize(
    ("rules", "mistake"),
    [
        (map_("pads.bend", "synth.cc.1", BACK), "write pads.fader"),
        (map_("pads.velocity", "synth.cc.1", BACK), "no control that could show"),
        (map_("pads.cc.1", "panic", BACK), "no value to feed back"),
        (map_("keys.cc.1", "synth.cc.1", BACK), "keys has no output"),
        (map_("pads.lamp.C1", "synth.cc.1"), "its pad is pads.note.c1"),
    ],
)
def test_mistakes(rules, mistake):
    with pytest.raises(MistakesError, match=mistake):
        Stage(rules, pads="", synth="", keys="input = 'x'")


def test_a_press_just_after_its_lamp_counts_where_earlier_lamps_were_not_echoed():
    stage = Stage(map_("pads.note.36", "fx.cc.20", BACK + "button = 'toggle'"), pads="", fx="")
    stage.wait(600)
    stage.engine.set("fx", stage.engine.view("fx").profile.find("cc.20"), 127)
    stage.wait(20)
    assert stage.through("pads", "90 24 7F", to="fx")[-1] == "B0 14 00"


def test_a_lamp_that_leaves_the_rig_goes_dark_and_stays_so():
    before, after = (map_("scene.verse", f"pads.lamp.{n}", "range = [0, 9]") for n in (1, 2))
    stage = Stage(before + SCENES, pads="")
    assert shown(stage) == ["90 01 09"]
    assert not stage.counts("pads")
    state = SavedState.model_validate_json(Snapshot.of(stage.engine, running=False).to_json())
    stage.reload(after + SCENES)
    assert shown(stage) == ["90 01 00", "90 02 09"]
    restarted = Stage(after + SCENES, pads="")
    restore_state(state, restarted.engine)
    for each in (stage, restarted):
        shown(each)
        each.unplug("pads")
        each.plug("pads")
        assert shown(each) == ["90 02 09"]
