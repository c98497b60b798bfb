"""What the daemon publishes, through its embedded broker."""

import json
import time

from daemon import __version__
from tests.harness.live import wait_for
from tests.harness.virtual_rig import route

LEVEL = "fivepin/tg77/param/element1.level"


def level(value):
    return f"F0 43 10 34 03 00 00 00 00 {value:02X} F7"


def test_a_newcomer_finds_the_whole_state_retained(studio):
    studio.load("[scenes.verse]\n[scenes.chorus]")
    studio.tg77.play(f"C0 0B {level(110)} F0 43 10 34 03 20 00 01 00 0A F7")
    studio.mqtt.expect("fivepin/tg77/param/element2.detune", "-2")
    studio.mqtt.expect(LEVEL, "110")
    studio.mqtt.expect("fivepin/tg77/param/program", "12")
    studio.mqtt.expect("fivepin/tg77/availability", "online")
    studio.mqtt.json("fivepin/tg77/status", lambda status: status["program"] == 12)
    studio.mqtt.settle()

    kept = studio.mqtt.kept()
    assert kept["fivepin/bridge/state"] == kept["fivepin/tg77/availability"] == "online"
    assert kept["fivepin/bridge/scene"] == "verse"
    assert kept[LEVEL] == "110"
    info = json.loads(kept["fivepin/bridge/info"])
    assert (info["version"], info["scenes"]) == (__version__, ["verse", "chorus"])
    assert info["devices"]["tg77"]["profile"] == "yamaha-tg77"
    assert json.loads(kept["fivepin/bridge/health"])["mqtt"]["connections"] == 1
    assert not [topic for topic in kept if "response" in topic or "error" in topic]


def test_a_swept_knob_is_published_ten_times_a_second_at_most_and_ends_right(studio):
    studio.load()
    began = time.monotonic()
    for value in range(128):
        studio.tg77.play(level(value))
        time.sleep(0.004)
    studio.mqtt.expect(LEVEL, "127")
    assert len(studio.mqtt.on(LEVEL)) <= 10 * (time.monotonic() - began) + 2


def test_a_value_that_becomes_unknown_is_cleared(studio):
    studio.load()
    studio.tg77.play(level(110))
    studio.mqtt.expect(LEVEL, "110")
    studio.tg77.play("C0 04")
    studio.mqtt.expect(LEVEL, None)
    wait_for(lambda: LEVEL not in studio.mqtt.kept())


def test_a_device_that_leaves_the_rig_leaves_nothing_behind(studio):
    studio.load("[scenes.verse]")
    studio.tg77.play(level(110))
    studio.mqtt.expect(LEVEL, "110")
    studio.reload(studio.empty)
    wait_for(lambda: not [t for t in studio.mqtt.kept() if "/tg77/" in t or t.endswith("/scene")])


def test_an_unplugged_device_is_offline_until_it_returns(studio):
    studio.load()
    studio.mqtt.expect("fivepin/synth/availability", "online")
    studio.synth.unplug()
    studio.mqtt.expect("fivepin/synth/availability", "offline")
    studio.synth.plug()
    studio.mqtt.expect("fivepin/synth/availability", "online")


def test_playing_and_idle(studio):
    studio.load(route("keys", "synth"), keys="idle_after_s = 0.1")
    studio.keys.play("90 3C 64")
    studio.mqtt.json("fivepin/keys/status", lambda status: status["playing"])
    studio.keys.play("80 3C 40")
    studio.mqtt.json("fivepin/keys/status", lambda status: not status["playing"])


def test_clock_and_sensing_show_as_a_tempo_and_never_as_bytes(studio):
    studio.load()
    studio.mqtt.expect("fivepin/keys/availability", "online")
    studio.mqtt.json("fivepin/keys/status")
    studio.mqtt.heard.clear()

    def has_a_tempo():
        studio.keys.play("F8 FE")
        return json.loads(studio.mqtt.latest["fivepin/keys/status"])["tempo"]

    assert wait_for(has_a_tempo) > 0
    about_keys = {each.topic for each in studio.mqtt.heard if "/keys/" in each.topic}
    assert about_keys <= {"fivepin/keys/status", "fivepin/keys/availability"}


def test_wheels_and_pedals_are_published_only_if_shown(studio):
    studio.load(route("keys", "synth"), keys='expose = "cc.11"')
    studio.keys.play("B0 01 40 E0 00 50 B0 0B 21")
    studio.mqtt.expect("fivepin/keys/param/cc.11", "33")
    studio.mqtt.settle()
    assert {each.topic for each in studio.mqtt.heard if "/param/" in each.topic and each.text} == {
        "fivepin/keys/param/cc.11"
    }


def test_a_name_full_of_signs_stays_text(studio):
    studio.load()
    studio.mqtt.send("fivepin/tg77/param/voice.name/set", 'a"#+/\\{')
    studio.mqtt.expect("fivepin/tg77/param/voice.name", 'a"#+/\\{')
    assert studio.mqtt.request("get", name="tg77.voice.name")["data"]["value"] == 'a"#+/\\{'
