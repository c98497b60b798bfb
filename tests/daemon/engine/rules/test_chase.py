"""Before its next note, an instrument is told where every source's wheels and pedals stand."""

import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route

SCENES = "[scenes.a]\n[scenes.b]\n"


def test_a_wheel_that_a_map_had_taken_is_chased_when_the_route_has_it_back():
    rules = route("keys", "synth") + map_("keys.cc.1", "synth.cc.74", "scenes = 'b'")
    offline = VirtualRig(rules + SCENES, keys="", synth="")
    offline.send("keys", "B0 01 7F")
    offline.engine.enter_scene("b")
    offline.through("keys", "B0 01 00")
    offline.engine.enter_scene("a")
    assert offline.through("keys", "90 3C 64", to="synth") == ["B0 01 00", "90 3C 64"]


@pytest.mark.parametrize(
    "play",
    [
        lambda offline: offline.send("keys", "90 3C 64"),
        lambda offline: offline.send("keys", "B0 50 64"),
        lambda offline: offline.set("synth.note.C3", 100),
        lambda offline: offline.engine.play_note("synth", 0, 60, 100, 9),
        lambda offline: offline.engine.send_raw("synth", [bytes.fromhex("90 3C 64")]),
    ],
    ids=["a key", "a map", "set", "play", "send"],
)
def test_a_floor_units_pedals_go_ahead_of_a_note_from_anywhere(play):
    rules = route("keys", "synth", "scenes = 'b'") + route("floor", "synth", "scenes = 'b'")
    rules += map_("keys.cc.80", "synth.note.C3")
    offline = VirtualRig(rules + SCENES, keys="", floor="", synth="")
    offline.send("floor", "B0 0B 20 40 7F")
    offline.engine.enter_scene("b")
    play(offline)
    assert offline.heard("synth") == ["B0 0B 20", "B0 40 7F", "90 3C 64"]


def test_the_pedal_has_its_say_again_after_a_scene_that_gave_its_own_value():
    scenes = "[scenes.a]\n[scenes.b]\nset.synth.cc.11 = 90"
    offline = VirtualRig(route("keys", "synth") + scenes, keys="", synth="")
    offline.send("keys", "B0 0B 20")
    offline.engine.enter_scene("b")
    offline.heard()
    offline.engine.enter_scene("a")
    assert offline.through("keys", "90 3C 64", to="synth") == ["B0 0B 20", "90 3C 64"]


def test_a_wheel_that_it_has_heard_does_not_undo_a_later_knob():
    rules = route("keys", "synth") + map_("keys.cc.16", "synth.cc.1")
    offline = VirtualRig(rules + SCENES, keys="", synth="")
    offline.through("keys", "B0 01 20 10 70")
    offline.engine.enter_scene("b")
    assert offline.through("keys", "90 3C 64", to="synth") == ["90 3C 64"]


def test_after_an_accident_a_wheel_is_not_taken_to_be_at_rest():
    offline = VirtualRig(route("keys", "synth", "scenes = 'b'") + SCENES, keys="", synth="")
    offline.send("keys", "B0 01 00")
    offline.unplug("synth")
    offline.plug("synth")
    offline.engine.enter_scene("b")
    assert offline.through("keys", "90 3C 64", to="synth") == ["B0 01 00", "90 3C 64"]


def test_a_wheel_that_a_map_takes_in_two_halves_is_not_chased_down_the_route():
    rules = route("keys", "synth") + map_("keys.cc14.1", "synth.cc.20")
    offline = VirtualRig(rules + SCENES, keys="", synth="")
    offline.through("keys", "B0 01 40 21 00")
    assert offline.through("keys", "90 3C 64", to="synth") == ["90 3C 64"]


@pytest.mark.parametrize("how", ["panic", "System Reset"])
def test_a_pedal_and_a_bend_that_were_let_go_are_not_brought_back(how):
    offline = VirtualRig(route("keys", "synth", "scenes = 'b'") + SCENES, keys="", synth="")
    offline.send("keys", "B0 01 30 40 7F E0 00 70")
    offline.engine.panic() if how == "panic" else offline.send("keys", "FF")
    offline.engine.enter_scene("b")
    offline.heard("synth")
    assert offline.through("keys", "90 3C 64", to="synth") == ["B0 01 30", "90 3C 64"]
