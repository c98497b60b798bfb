"""Mosquitto drops whatever comes, answers too, once 1,000 packets are waiting for a client."""

import json
import re
import subprocess

import pytest

from tests.harness.live import wait_for
from tests.harness.mqtt import Observer, free_port
from tests.harness.virtual_rig import map_, rig_text
from tests.system.mosquitto import Mosquitto
from tests.system.relay import PUBACK, SUBACK, UNSUBACK, Relay

STATE = "fivepin/bridge/state"
VALUE = re.compile("fivepin/[^/]+/param/[^/]+")
SHOWN = "fivepin/a/param/element1.level"


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


def start(live, url, keys="", rules="", **devices):
    synth = live.cable("synth")
    table = f'{rules}\n[mqtt]\nurl = "{url}"\n{keys}'
    live.start(rig_text(table, synth=f'port = "{synth.port}"', **devices))
    live.wait_until_online("synth")
    wait_for(lambda: "mqtt" in live.status(), "the front to start")
    return synth


def leave_all(mqtt, topics):
    for count, topic in enumerate(topics, 1):
        mqtt.send(topic, "1", retain=True)
        if count % 500 == 0 or count == len(topics):  # or the observer too would miss some
            mqtt.expect(topic, "1")


def values(topics):
    return {topic: text for topic, text in list(topics.items()) if VALUE.fullmatch(topic)}


def old_values(count):
    return [f"fivepin/gone/param/element1.afm.op1.old.{number}" for number in range(count)]


def test_commands_work_while_thousands_of_stale_values_are_read_and_cleared(live, mosquitto):
    with Observer(mosquitto.start().port) as mqtt, Relay(mosquitto.port, 250_000) as relay:
        leave_all(mqtt, old_values(6000))
        synth = start(live, f"mqtt://127.0.0.1:{relay.port}")
        mqtt.expect(STATE, "online")
        for value in range(10):
            mqtt.send("fivepin/synth/param/cc.7/set", value)
            synth.expect(f"B0 07 {value:02X}")
        assert len(values(mqtt.latest)) > 3000
        wait_for(lambda: not values(mqtt.latest), "the stale values to go")
        assert values(mqtt.kept()) == {}
        assert mqtt.on(STATE) == ["online"]
        assert live.status()["problems"] == []


def play_two_tg77s(live, mqtt, url, count):
    """Returns their values, `count` of each and one that is shown, once the broker has them."""
    tg77 = 'profile = "yamaha-tg77"\nport = "sim"\nwire_rate = 0\nexpose = "element1.level"'
    start(live, url, a=tg77, b=tg77)
    rows = json.loads(live.cli("params", "yamaha-tg77", "--json").stdout)
    for device in ("a", "b"):
        for row in [row for row in rows if row["name"].startswith("drum.")][:count]:
            live.ask("set", name=f"{device}.{row['name']}", value=row["min"])
    for level in (98, 99):  # the second follows all that was waiting with the first
        live.ask("set", name="a.element1.level", value=level)
        mqtt.expect(SHOWN, str(level))
    return values(mqtt.latest)


def connect_afresh(live, mqtt, mosquitto):
    """Returns when the sweep has ended."""

    def sweeps():
        return (mosquitto.folder / "mosquitto.log").read_text().count("Client fivepin-visit")

    wait_for(lambda: sweeps() == 1, "the first sweep")
    mqtt.heard.clear()
    live.write_rig(f"{live.rig.read_text()}\nkeepalive_s = 11")
    assert live.ask("reload")["status"] == "ok"
    wait_for(lambda: sweeps() == 2, "the second sweep")


def test_stale_values_are_found_behind_more_good_ones_than_a_replay_holds(live, mosquitto):
    """Over WebSockets, a replay ends after 1,000 however quick the link."""
    websocket = mosquitto.listen("protocol websockets", "allow_anonymous true")
    with Observer(mosquitto.start().port) as mqtt:
        good = play_two_tg77s(live, mqtt, f"ws://127.0.0.1:{websocket}", 800)
        assert len(good) > 1100
        leave_all(mqtt, old_values(1500))
        connect_afresh(live, mqtt, mosquitto)
        wait_for(lambda: values(mqtt.kept()) == good, "only the good values to be left")
        assert set(mqtt.on(SHOWN)) == {"99"}


def test_on_a_quick_link_no_good_value_is_touched(live, mosquitto):
    with Observer(mosquitto.start().port) as mqtt:
        assert len(play_two_tg77s(live, mqtt, f"mqtt://127.0.0.1:{mosquitto.port}", 200)) > 200
        leave_all(mqtt, stale := old_values(200))
        connect_afresh(live, mqtt, mosquitto)
        mqtt.settle()
        assert {each.topic for each in mqtt.heard if not each.text} == set(stale)


def test_more_devices_have_left_than_a_replay_holds(live, mosquitto):
    websocket = mosquitto.listen("protocol websockets", "allow_anonymous true")
    kinds = ("fivepin/old{}/status", "homeassistant/device/fivepin/old{}/config")
    with Observer(mosquitto.start().port) as mqtt:
        leave_all(mqtt, [kind.format(number) for kind in kinds for number in range(1200)])
        start(live, f"ws://127.0.0.1:{websocket}")
        wait_for(lambda: not [topic for topic in list(mqtt.latest) if "/old" in topic])


@pytest.mark.parametrize("limit", ["use_username_as_clientid true", "max_connections 1"])
def test_a_broker_that_allows_one_connection_is_swept_on_that(live, mosquitto, limit):
    port = mosquitto.listen("allow_anonymous true", limit)
    with Observer(mosquitto.start().port) as mqtt:
        leave_all(mqtt, old_values(10))
        synth = start(live, f"mqtt://band@127.0.0.1:{port}")
        wait_for(lambda: not values(mqtt.latest), "the stale values to go")
        mqtt.expect(STATE, "online")
        mqtt.send("fivepin/synth/param/cc.7/set", 5)
        synth.expect("B0 07 05")


@pytest.mark.parametrize("answer", [SUBACK, UNSUBACK, PUBACK])
def test_an_answer_that_never_comes_is_a_problem_until_the_next_attempt(live, mosquitto, answer):
    with Observer(mosquitto.start().port) as mqtt, Relay(mosquitto.port) as relay:
        relay.loses = answer
        url, lamp = f"mqtt://127.0.0.1:{relay.port}", map_("synth.cc.11", "mqtt:lamp")
        synth = start(live, url, "keepalive_s = 1", lamp)
        synth.play("B0 0B 10")
        wait_for(lambda: "left fivepin waiting" in str(live.status()["problems"]), "the problem")
        relay.loses = None
        wait_for(lambda: live.status()["problems"] == [], "the next attempt")
        synth.play("B0 0B 20")
        mqtt.expect("lamp", "32")
    assert "Traceback" not in live.log()


@pytest.mark.parametrize("broker", ["mosquitto", "amqtt"])
def test_an_embedded_broker_loses_no_command_from_mosquitto_pub(live, broker):
    port = free_port()
    keys = f'embedded = true\nembedded_broker = "{broker}"'
    synth = start(live, f"mqtt://127.0.0.1:{port}", keys)
    wait_for(lambda: live.status()["mqtt"]["connected"], "the connection")
    for value in range(100):
        command = f"mosquitto_pub -h 127.0.0.1 -p {port} -t fivepin/synth/param/cc.7/set -m {value}"
        subprocess.run(command.split(), check=True)
        synth.expect(f"B0 07 {value:02X}")
