"""Maps to and from topics, through the embedded broker."""

import json
import time

import tomlkit

from tests.harness.examples import released_rig
from tests.harness.live import wait_for
from tests.harness.virtual_rig import map_, route

SCENES = "[scenes.one]\n[scenes.two]\n[scenes.three]\n"


def test_a_pedal_dims_a_lamp(studio):
    payload = """payload = '{"brightness": {value}}'\nrange = [0, 254]"""
    studio.load(map_("keys.cc.11", "mqtt:home/Lamp/set", payload))
    began = time.monotonic()
    for value in range(128):
        studio.keys.play(bytes((0xB0, 11, value)))
        time.sleep(0.004)
    studio.mqtt.expect("home/Lamp/set", '{"brightness": 254}')
    assert len(studio.mqtt.on("home/Lamp/set")) <= 10 * (time.monotonic() - began) + 2
    assert "home/Lamp/set" not in studio.mqtt.kept()


def test_every_press_of_a_button_is_published(studio):
    studio.load(map_("keys.note.C1", "mqtt:home/fan", 'button = "toggle"\nretain = true'))
    studio.keys.play("90 24 64 80 24 40 " * 5)
    wait_for(lambda: len(studio.mqtt.on("home/fan")) == 5)
    assert studio.mqtt.on("home/fan") == ["on", "off", "on", "off", "on"]
    wait_for(lambda: studio.mqtt.kept().get("home/fan") == "on")


def test_a_fixed_payload_goes_at_the_press_only(studio):
    studio.load(
        map_("keys.note.C1", "mqtt:home/door", 'payload = "TOGGLE"')
        + map_("keys.note.D1", "mqtt:home/done")
    )
    studio.keys.play("90 24 64 80 24 40 90 24 20 80 24 40 90 26 01")
    studio.mqtt.expect("home/done", "1")
    assert studio.mqtt.on("home/door") == ["TOGGLE", "TOGGLE"]


def test_the_first_note_turns_on_the_light(studio):
    light = map_("keys.playing", "mqtt:home/light", """payload = '{"state": {value}}'""")
    studio.load(route("keys", "synth") + light, keys="idle_after_s = 0.1")
    studio.keys.play("90 3C 64 90 3E 64 80 3C 40 80 3E 40")
    studio.synth.expect("90 3C 64", "90 3E 64", "80 3C 40", "80 3E 40")
    studio.mqtt.expect("home/light", '{"state": "off"}')
    assert [json.loads(text)["state"] for text in studio.mqtt.on("home/light")] == ["on", "off"]


def test_a_sensor_moves_a_filter(studio):
    keys = 'field = "light.lux"\nfrom_range = [0, 1000]'
    studio.load(map_("mqtt:home/window", "tg77.element1.afm.filter1.cutoff", keys))
    studio.mqtt.send("home/window", {"light": {"lux": 787.4}, "battery": 90})
    studio.tg77.expect("F0 43 10 34 09 00 00 01 00 64 F7")
    assert 'no field "light.lux"' in studio.mqtt.refusal("home/window", {"battery": 90})
    assert "not a number" in studio.mqtt.refusal("home/window", {"light": {"lux": "dark"}})
    assert "not JSON" in studio.mqtt.refusal("home/window", "dark")
    studio.tg77.expect_silence(0.05)


def test_a_retained_message_moves_nothing(studio):
    studio.mqtt.leave("home/old", "99")
    studio.load(map_("mqtt:home/old", "synth.cc.7"))
    studio.mqtt.send("home/old", "5")
    studio.synth.expect("B0 07 05")


def test_press_on_and_nothing_each_step_the_scene(studio):
    studio.load(SCENES + map_("mqtt:home/button", "scene.next"))
    for payload, scene in [("PRESS", "two"), ("", "three"), ("ON", "one"), ("OFF", "one")]:
        studio.mqtt.send("home/button", payload)
        assert studio.mqtt.request("status")["data"]["scene"] == scene
    assert "is not a value" in studio.mqtt.refusal("home/button", "maybe")


def test_a_wireless_button_has_a_word_for_each_map(studio):
    studio.load(
        SCENES
        + map_("mqtt:home/remote", "scene.next", 'field = "action"\ntable = { single = "on" }')
        + map_("mqtt:home/remote", "scene.one", 'field = "action"\ntable = { double = "on" }')
    )
    steps = [("single", "two"), ("", "two"), ("hold", "two"), ("single", "three")]
    for action, scene in [*steps, ("double", "one")]:
        studio.mqtt.send("home/remote", {"action": action})
        assert studio.mqtt.request("status")["data"]["scene"] == scene
    assert not studio.mqtt.on("fivepin/bridge/error")


def test_a_rig_does_not_hear_its_own_echo(studio):
    studio.load(map_("keys.cc.7", "mqtt:home/level") + map_("mqtt:home/level", "keys.cc.7"))
    studio.keys.play("B0 07 10")
    studio.mqtt.expect("home/level", "16")
    studio.mqtt.send("home/level", "32")
    studio.keys.expect("B0 07 20")


def test_a_map_that_has_left_the_rig_no_longer_listens(studio):
    studio.load(map_("mqtt:home/a", "synth.cc.7"))
    studio.load(map_("mqtt:home/b", "synth.cc.7"))
    studio.mqtt.send("home/a", "1")
    studio.mqtt.send("home/b", "2")
    studio.synth.expect("B0 07 02")


def test_a_map_on_the_error_topic_does_not_feed_itself(studio):
    studio.load(map_("mqtt:fivepin/bridge/error", "synth.cc.7"))
    studio.mqtt.refusal("fivepin/bridge/scene/set", "nowhere")
    for _ in range(3):
        studio.mqtt.settle()
    assert len(studio.mqtt.on("fivepin/bridge/error")) == 1


def test_the_example_rig(studio):
    rig = tomlkit.parse(released_rig("home-studio", cp1=studio.keys.port, tg77=studio.tg77.port))
    del rig["mqtt"]
    studio.reload(tomlkit.dumps(rig) + studio.table)
    studio.live.wait_until_online("cp1", "tg77")
    studio.tg77.expect("C0 00")
    studio.keys.play("90 3C 64 80 3C 40 B0 04 7F")
    studio.tg77.expect("90 3C 64", "80 3C 40")
    studio.mqtt.expect("zigbee2mqtt/studio light/set", '{"state": "ON"}')
    studio.mqtt.expect("zigbee2mqtt/piano lamp/set", '{"brightness": 254}')
    studio.mqtt.send("zigbee2mqtt/button", {"action": "single"})
    studio.mqtt.send("zigbee2mqtt/window sensor", {"illuminance": 0})
    studio.tg77.expect("C0 0B", "F0 43 10 34 09 00 00 01 00 28 F7")
