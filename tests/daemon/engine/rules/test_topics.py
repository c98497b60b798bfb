"""Maps from and to MQTT topics, with no broker."""

import pytest

from tests.harness.virtual_rig import VirtualRig, map_

SCENES = "[scenes.a]\n[scenes.b]\n"
BELL = map_("mqtt:door", "synth.note.C3", "button = 'momentary'\nscenes = 'a'")


def say(offline, payload):
    (topic,) = offline.engine.rig.maps_from_topic
    offline.engine.receive_topic(topic, payload)
    return offline.heard("synth")


def test_a_topic_moves_only_the_maps_that_are_on():
    rules = map_("mqtt:dim", "synth.cc.20", "scenes = 'a'") + map_(
        "mqtt:dim", "synth.cc.21", "scenes = 'b'"
    )
    offline = VirtualRig(SCENES + rules, synth="")
    assert say(offline, 33) == ["B0 14 21"]
    offline.engine.enter_scene("b")
    assert say(offline, 0) == ["B0 15 00"]


def test_its_note_rings_on_into_the_next_scene_and_is_not_played_there_again():
    offline = VirtualRig(SCENES + BELL, synth="")
    assert say(offline, "on") == ["90 3C 7F"]
    offline.engine.enter_scene("b")
    assert [say(offline, each) for each in ("off", "on")] == [["80 3C 40"], []]


@pytest.mark.parametrize(("rules", "heard"), [(BELL, []), ("", ["80 3C 40"])])
def test_its_note_ends_when_the_map_leaves_the_rig(rules, heard):
    offline = VirtualRig(SCENES + BELL, synth="")
    say(offline, "on")
    offline.reload(SCENES + rules)
    assert offline.heard("synth") == heard


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ("", [127, 0]),
        ("button = 'momentary'", ["on", "off"]),
        ("button = 'momentary'\npayload = 'go'", ["on"]),
        ("button = 'momentary'\npayload = 'go'\nrange = [9, 3]", [3]),
        ("payload = 'go'", [127, 0]),
    ],
)
def test_a_fixed_payload_stands_for_a_buttons_press_and_not_its_release(keys, values):
    offline, published = VirtualRig(map_("keys.cc.16", "mqtt:lamp", keys), keys=""), []
    with offline.engine.publishing_to(lambda end, value: published.append(value)):
        offline.send("keys", "B0 10 7F", "B0 10 00")
    offline.send("keys", "B0 10 7F")
    assert published == values


def test_a_panic_button_acts_when_it_is_pressed():
    offline = VirtualRig(map_("keys.cc.80", "panic"), keys="input = 'in'", synth="")
    assert "B0 7B 00" in offline.through("keys", "B0 50 7F", to="synth")
    assert offline.through("keys", "B0 50 00") == []
