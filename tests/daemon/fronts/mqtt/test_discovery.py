"""Home Assistant's view. `make check-home-assistant` shows the same to Home Assistant itself."""

import json
import re

from daemon.fronts.mqtt.entities import describe, slug
from daemon.fronts.mqtt.topics import Topics
from daemon.rig.loader import parse_rig
from tests.harness.live import wait_for
from tests.harness.virtual_rig import map_, rig_text

CONFIG = "homeassistant/device/fivepin/tg77/config"


def entities(device, rules="", may_write_memory=False, **devices):
    rig = parse_rig(rig_text(rules, **devices))
    described = describe(rig, Topics("fivepin"), may_write_memory=may_write_memory)
    found = next(each for each in described if each.name == device)
    return {entity["unique_id"].rpartition("/")[2]: entity for _, entity in found.entities}


def test_an_instrument_offers_what_is_mapped_or_exposed_with_true_ranges():
    exposed = '["voice.name", "element1.afm.filter1.type", "element1.afm.op1.key_sync"]'
    found = entities(
        "tg77", map_("keys.cc.1", "tg77.element2.detune"), keys="", tg77=f"expose = {exposed}"
    )
    assert {name: entity["platform"] for name, entity in found.items()} == {
        "connected": "binary_sensor",
        "playing": "binary_sensor",
        "tempo": "sensor",
        "program": "number",
        "element2.detune": "number",
        "voice.name": "text",
        "element1.afm.filter1.type": "select",
        "element1.afm.op1.key_sync": "switch",
    }
    detune = found["element2.detune"]
    assert (detune["min"], detune["max"]) == (-7, 7)
    assert detune["command_topic"] == "fivepin/tg77/param/element2.detune/set"
    assert (found["program"]["min"], found["program"]["max"]) == (1, 128)
    assert found["voice.name"]["max"] == 10
    assert sorted(found["element1.afm.filter1.type"]["options"]) == ["hpf", "lpf", "thru"]


def test_what_cannot_be_set_is_a_sensor():
    assert entities("pad", pad='input = "sim"\nexpose = "cc.7"')["cc.7"]["platform"] == "sensor"
    for allowed, platform in [(False, "sensor"), (True, "switch")]:
        found = entities(
            "dx7ii", may_write_memory=allowed, dx7ii='expose = "system.memory_protect"'
        )
        assert found["system.memory_protect"]["platform"] == platform


def test_the_bridge_has_scenes_panic_and_diagnostics():
    found = entities("bridge", "[scenes.verse]\n[scenes.none]", keys="")
    assert found["scene"]["options"] == ["verse", "(none)"]
    assert found["panic"]["command_topic"] == "fivepin/bridge/request/panic"
    assert found["problem"]["entity_category"] == "diagnostic"


def test_ids_are_plain_and_distinct():
    names = ["a.b", "a-b", "a_b", "a/b", "a b", "flügel", "flögel", "ピアノ"]
    assert len({slug(name) for name in names}) == len(names)
    assert all(re.fullmatch(r"[A-Za-z0-9_-]+", slug(name)) for name in names)


def test_an_entity_is_withdrawn_before_it_is_left_out(studio):
    studio.load(tg77='expose = "element1.level"')
    studio.mqtt.json(CONFIG, lambda config: "number_element1-level" in config["components"])
    studio.mqtt.heard.clear()
    studio.load()
    studio.mqtt.json(CONFIG, lambda config: "number_element1-level" not in config["components"])
    first = json.loads(studio.mqtt.on(CONFIG)[0])["components"]
    assert first["number_element1-level"] == {"platform": "number"}
    assert first["number_program"]["max"] == 128


def test_home_assistants_birth_brings_everything_again(studio):
    studio.load()
    studio.mqtt.send("fivepin/tg77/param/element1.level/set", 110)
    studio.mqtt.expect("fivepin/tg77/param/element1.level", "110")
    studio.mqtt.json(CONFIG)
    studio.mqtt.forget()
    studio.mqtt.send("homeassistant/status", "online")
    wait_for(lambda: studio.mqtt.on(CONFIG))
    studio.mqtt.expect("fivepin/tg77/param/element1.level", "110")
    studio.mqtt.expect("fivepin/bridge/state", "online")
