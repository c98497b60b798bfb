"""Lamps, rings and motor faders show the truth."""

import pytest

from daemon.host.state_file import SavedState, Snapshot, restore_state
from tests.harness.virtual_rig import VirtualRig, map_
from tests.translators.dumps import by_hand as hand
from translators.documents.mistakes import MistakesError

BACK = "feedback = true\n"
SCENES = "[scenes.verse]\n[scenes.chorus]\n"


def shown(offline, device="pads"):
    offline.wait(600)
    return offline.heard(device)


def test_a_lamp_is_a_state_that_panic_and_the_sweep_after_a_crash_leave_and_a_replug_repaints():
    offline = VirtualRig(map_("keys.cc.1", "pads.lamp.C1"), keys="", pads="")
    assert offline.through("keys", "B0 01 05", "B0 01 00", "B0 01 15", to="pads") == [
        "90 24 05",
        "90 24 00",
        "90 24 15",
    ]
    offline.engine.panic()
    offline.engine.silence_after_crash()
    assert {"80 24 40", "90 24 00", "B0 7B 00"}.isdisjoint(shown(offline))
    assert offline.engine.view("pads").held_notes == 0
    offline.unplug("pads")
    offline.send("keys", "B0 01 03")
    offline.plug("pads")
    assert shown(offline) == ["90 24 03"]


def test_nothing_centres_a_fader():
    offline = VirtualRig(
        map_("keys.cc.1", "desk.fader", "scenes = 'verse'") + SCENES, keys="", desk=""
    )
    assert offline.through("keys", "B0 01 7F", to="desk") == ["E0 7F 7F"]
    offline.engine.enter_scene("chorus")
    offline.engine.panic()
    offline.unplug("keys")
    assert not [message for message in shown(offline, "desk") if message.startswith("E0")]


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
    offline = VirtualRig(map_(f"pads.{source}", "dx21.lfo.speed", BACK + keys), pads="", dx21="")
    heard = []
    for speed in (0, 45, 99):
        offline.set("dx21.lfo.speed", speed)
        heard += shown(offline)
    assert heard == positions


def test_a_motor_fader_follows_a_fetched_voice_and_goes_where_it_would_give_that_value():
    offline = VirtualRig(map_("desk.fader", "dx21.lfo.speed", BACK), desk="", dx21="")
    assert offline.heard("dx21") == ["F0 43 20 03 F7"]
    offline.send("dx21", hand.dx21_voice(speed=33).hex())
    [message] = map(bytes.fromhex, shown(offline, "desk"))
    assert round((message[2] << 7 | message[1]) * 99 / 16383) == 33


def test_it_never_fights_the_hand_and_is_right_once_that_rests():
    offline = VirtualRig(map_("pads.cc.16", "synth.cc.74", BACK), pads="", synth="")
    for value in range(40):
        offline.send("pads", f"B0 10 {value:02X}")
        offline.set("synth.cc.74", 100)
        offline.wait(20)
    assert offline.heard("pads") == []
    assert shown(offline) == ["B0 10 64"]
    offline.send("pads", "B0 10 65")
    assert shown(offline) == []


def test_a_ring_follows_another_knob_a_scene_a_shift_key_and_a_replug():
    rules = map_("pads.cc.16", "synth.cc.1", BACK + "when = { pads.note.C1 = 'off' }")
    rules += map_("pads.cc.16", "synth.cc.2", BACK + "when = { pads.note.C1 = 'on' }")
    rules += map_("keys.cc.1", "synth.cc.1") + SCENES + "set = { synth.cc.1 = 9, synth.cc.2 = 8 }"
    offline = VirtualRig(rules, pads="", keys="", synth="")
    steps = [
        lambda: offline.send("keys", "B0 01 20"),
        lambda: offline.engine.enter_scene("chorus"),
        lambda: offline.send("pads", "90 24 7F"),
        lambda: (offline.unplug("pads"), offline.plug("pads")),
    ]
    assert [(step(), shown(offline))[1] for step in steps] == [
        ["B0 10 20"],
        ["B0 10 09"],
        ["B0 10 08"],
        ["B0 10 09"],
    ]


def test_a_macros_ring_returns_to_the_middle_with_a_new_program():
    offline = VirtualRig(map_("pads.cc.16", "dx21.macro.attack", BACK), pads="", dx21="")
    assert shown(offline) == ["B0 10 40"]
    offline.send("pads", "B0 10 7F")
    offline.set("dx21.program", 2)
    assert shown(offline) == ["B0 10 40"]


@pytest.mark.parametrize("number", [20, 64])
def test_a_toggles_button_stays_lit_after_the_finger_has_gone_and_through_panic(number):
    offline = VirtualRig(
        map_(f"pads.cc.{number}", "fx.cc.1", BACK + "button = 'toggle'"), pads="", fx=""
    )
    lit = f"B0 {number:02X} 7F"
    for message in (lit, f"B0 {number:02X} 00"):
        shown(offline)
        offline.send("pads", message)
    offline.engine.panic()
    assert [message for message in shown(offline) if message[:5] == lit[:5]] == [lit]


@pytest.mark.parametrize(
    "rules",
    [
        map_("pads.note.36", "scene.verse", BACK) + map_("pads.note.37", "scene.chorus", BACK),
        map_("scene.verse", "pads.lamp.36") + map_("scene.chorus", "pads.lamp.37"),
    ],
)
def test_lamps_show_the_scene(rules):
    offline = VirtualRig(rules + SCENES, pads="")
    assert sorted(shown(offline)) == ["90 24 7F", "90 25 00"]
    offline.engine.enter_scene("chorus")
    assert shown(offline) == ["90 24 00", "90 25 7F"]
    offline.reload(rules + SCENES)
    assert shown(offline) == []
    offline.unplug("pads")
    offline.plug("pads")
    assert sorted(shown(offline)) == ["90 24 00", "90 25 7F"]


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
        VirtualRig(rules, pads="", synth="", keys="input = 'x'")


def test_a_press_just_after_its_lamp_counts_where_earlier_lamps_were_not_echoed():
    offline = VirtualRig(
        map_("pads.note.36", "fx.cc.20", BACK + "button = 'toggle'"), pads="", fx=""
    )
    offline.wait(600)
    offline.engine.set("fx", offline.engine.view("fx").profile.find("cc.20"), 127)
    offline.wait(20)
    assert offline.through("pads", "90 24 7F", to="fx")[-1] == "B0 14 00"


def test_a_lamp_that_leaves_the_rig_goes_dark_and_stays_so():
    before, after = (map_("scene.verse", f"pads.lamp.{n}", "range = [0, 9]") for n in (1, 2))
    offline = VirtualRig(before + SCENES, pads="")
    assert shown(offline) == ["90 01 09"]
    assert not offline.counts("pads")
    state = SavedState.model_validate_json(Snapshot.of(offline.engine, running=False).to_json())
    offline.reload(after + SCENES)
    assert shown(offline) == ["90 01 00", "90 02 09"]
    restarted = VirtualRig(after + SCENES, pads="")
    restore_state(state, restarted.engine)
    for each in (offline, restarted):
        shown(each)
        each.unplug("pads")
        each.plug("pads")
        assert shown(each) == ["90 02 09"]
