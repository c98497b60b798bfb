"""A real broker that comes late, dies, freezes and refuses. MIDI never notices."""

import asyncio
import json
import signal
import ssl
import sys

import pytest

from daemon.fronts.mqtt.connection import try_broker
from daemon.rig.services import MqttTable
from tests.harness.live import wait_for
from tests.harness.mqtt import Observer, free_port
from tests.harness.virtual_rig import map_, rig_text, route
from tests.system.mosquitto import Mosquitto

STATE = "fivepin/bridge/state"
LEVEL = "fivepin/tg77/param/element1.level"


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


class Band:
    """A keyboard that plays a synth, with a pedal for a lamp."""

    def __init__(self, live, url, keys=""):
        self.live = live
        self.keys, self.synth = live.cable("keys"), live.cable("synth")
        rules = route("keys", "synth") + map_("keys.cc.11", "mqtt:lamp")
        rules += f'[mqtt]\nurl = "{url}"\n{keys}'
        ports = {"keys": f'port = "{self.keys.port}"', "synth": f'port = "{self.synth.port}"'}
        live.start(rig_text(rules, tg77="", **ports)).wait_until_online("keys", "synth")

    def plays(self):
        self.keys.play("90 3C 64 80 3C 40")
        self.synth.expect("90 3C 64", "80 3C 40")

    def has_problem(self, words):
        wait_for(lambda: any(words in each for each in self.live.status()["problems"]), words)

    def is_connected(self):
        wait_for(lambda: self.live.status().get("mqtt", {}).get("connected"), "the connection")
        assert self.live.status()["problems"] == []
        assert "Traceback" not in self.live.log()


def trouble(url, **keys):
    return asyncio.run(try_broker(MqttTable(url=url, **keys)))


def test_a_late_broker_and_then_a_killed_one_get_the_whole_state(live, mosquitto):
    band = Band(live, f"mqtt://127.0.0.1:{mosquitto.port}")
    band.has_problem("nothing listens there")
    live.ask("set", name="tg77.element1.level", value=110)
    band.keys.play("B0 0B 10 B0 0B 20")
    band.plays()
    with Observer(mosquitto.start().port) as mqtt:
        mqtt.expect(LEVEL, "110")
        band.is_connected()
        assert live.log().count("nothing listens there") == 1
        for _ in range(1000):  # so that it dies while the daemon is writing
            mqtt.send("fivepin/bridge/request/status")
        mqtt.json("fivepin/bridge/response/status")
        mosquitto.kill()
    band.has_problem("the broker at")
    band.plays()
    with Observer(mosquitto.start().port) as mqtt:
        mqtt.expect(STATE, "online")
        mqtt.expect(LEVEL, "110")
        mqtt.json("homeassistant/device/fivepin/tg77/config")
        mqtt.send("fivepin/synth/param/cc.7/set", 5)
        band.synth.expect("B0 07 05")
    band.is_connected()


def test_a_frozen_broker_is_noticed_and_gets_the_final_value_when_it_thaws(live, mosquitto):
    band = Band(live, f"mqtt://127.0.0.1:{mosquitto.start().port}", "keepalive_s = 1")
    with Observer(mosquitto.port) as mqtt:
        band.is_connected()
        mosquitto.freeze()
        band.keys.play(b"".join(bytes((0xB0, 11, value)) for value in range(100)))
        band.plays()
        band.has_problem("stopped or frozen")
        band.has_problem("does not answer")
        band.keys.play("B0 0B 7F")
        band.plays()
        mosquitto.thaw()
        mqtt.expect("lamp", "127")
        band.is_connected()
        mqtt.expect(STATE, "online")
        assert len(mqtt.on("lamp")) <= 3

        mosquitto.freeze()
        assert live.stop() == 0
    assert "Traceback" not in live.log()


def test_a_wrong_password_is_named_once_and_the_right_one_is_never_shown(live, mosquitto):
    port = mosquitto.listen(mosquitto.account("band", "right-secret"))
    mosquitto.start()
    live.env["CREDENTIALS_DIRECTORY"] = str(live.folder)
    band = Band(live, f"mqtt://band:wrong-secret@127.0.0.1:{port}")
    band.has_problem("refused the login")
    broker_log = mosquitto.folder / "mosquitto.log"
    wait_for(lambda: broker_log.read_text().count("not authorised") >= 3, "more attempts")
    band.plays()
    assert live.log().count("refused the login") == 1

    with Observer(mosquitto.port) as mqtt:
        (live.folder / "mqtt-password").write_text("right-secret\n")
        band.is_connected()
        mqtt.expect(STATE, "online")
        mqtt.settle()
    for shown in (live.log(), json.dumps(live.status()), str(mqtt.heard)):
        assert "-secret" not in shown


def test_tls_with_a_private_ca_and_a_client_certificate(live, mosquitto):
    folder = mosquitto.folder
    mosquitto.certificate("ca")
    mosquitto.certificate("rig", signed_by="ca")
    anyone = "allow_anonymous true"
    strict = (anyone, f"cafile {folder}/ca.pem", "require_certificate true")
    port = mosquitto.listen(*strict, *mosquitto.certificate("broker", signed_by="ca"))
    misnamed = mosquitto.certificate("other", signed_by="ca", address="127.0.0.2")
    misnamed_port = mosquitto.listen(anyone, *misnamed)
    mosquitto.start()

    url, ca_file = f"mqtts://127.0.0.1:{port}", folder / "ca.pem"
    assert "not trusted" in trouble(url)
    assert "mismatch" in trouble(f"mqtts://127.0.0.1:{misnamed_port}", ca_file=ca_file)
    assert "cert_file" in trouble(url, ca_file=ca_file)
    assert "mqtts://" in trouble(f"mqtt://127.0.0.1:{port}")
    assert "speaks TLS" in trouble(f"mqtts://127.0.0.1:{mosquitto.port}")

    band = Band(live, url, 'ca_file = "ca.pem"\ncert_file = "rig.pem"\nkey_file = "rig.key"')
    with Observer(mosquitto.port) as mqtt:
        mqtt.expect(STATE, "online")
        mqtt.send("fivepin/synth/param/cc.7/set", 5)
        band.synth.expect("B0 07 05")


def test_a_ca_made_by_mosquittos_manual_is_trusted_but_no_other_ca_or_name(mosquitto, monkeypatch):
    def as_strict_as_python_3_13(create=ssl.create_default_context, **options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    if sys.version_info < (3, 13):
        monkeypatch.setattr(ssl, "create_default_context", as_strict_as_python_3_13)
    files = mosquitto.certificates_by_the_manual("ca", "server")
    mosquitto.certificates_by_the_manual("other-ca", "other")
    port = mosquitto.listen("allow_anonymous true", *files)
    folder, url = mosquitto.start().folder, f"mqtts://localhost:{port}"
    assert trouble(url, ca_file=folder / "ca.crt") is None
    assert "mismatch" in trouble(f"mqtts://127.0.0.1:{port}", ca_file=folder / "ca.crt")
    assert "not trusted" in trouble(url, ca_file=folder / "other-ca.crt")


def test_trying_a_broker_leaves_no_trace(mosquitto):
    websocket = mosquitto.listen("protocol websockets", "allow_anonymous true")
    with Observer(mosquitto.start().port) as mqtt:
        assert trouble(f"mqtt://127.0.0.1:{mosquitto.port}") is None
        assert trouble(f"ws://127.0.0.1:{websocket}") is None
        assert "nothing listens there" in trouble(f"mqtt://127.0.0.1:{free_port()}")
        assert mqtt.kept() == {}
        assert mqtt.heard == []


def test_the_will_and_what_a_restart_clears(live, mosquitto):
    table = f'[mqtt]\nurl = "mqtt://127.0.0.1:{mosquitto.start().port}"\n'
    live.start(rig_text(table, tg77="", dx21='expose = "lfo.speed"'))
    dx21 = "homeassistant/device/fivepin/dx21/config"
    with Observer(mosquitto.port) as mqtt:
        mqtt.expect(STATE, "online")
        mqtt.send(f"{LEVEL}/set", 110)
        mqtt.expect(LEVEL, "110")
        live.stop(signal.SIGKILL)
        mqtt.expect(STATE, "offline")
        assert mqtt.kept()[STATE] == "offline"

        for number in range(1500):  # more than Mosquitto queues for a client
            mqtt.send(f"fivepin/tg77/param/old.{number}", "1", retain=True)
        others = {"fivepin/upstairs/tg77/status": "{}", "homeassistant/device/b/c/config": "{}"}
        commands = {"fivepin/dx21/param/program/set": "5", "fivepin/bridge/scene/set": "two"}
        for topic, payload in (others | commands).items():
            mqtt.send(topic, payload, retain=True)
        mqtt.expect("fivepin/bridge/scene/set", "two")
        mqtt.heard.clear()
        live.start(rig_text(f"[scenes.one]\n[scenes.two]\n{table}", dx21=""))
        mqtt.expect(STATE, "online")
        wait_for(lambda: not [t for t in list(mqtt.latest) if "/old." in t or t == LEVEL])

        kept = mqtt.kept()
        assert {topic for topic in kept if "/tg77/" in topic} <= set(others) <= set(kept)
        withdrawal, now = (json.loads(each)["components"] for each in mqtt.on(dx21)[:2])
        assert withdrawal.pop("number_lfo-speed") == {"platform": "number"}
        assert withdrawal == now
        status = mqtt.request("status")["data"]
        assert (status["scene"], status["devices"]["dx21"]["program"]) == ("one", None)


def test_a_reload_can_allow_raw_midi_and_turn_discovery_off(live, mosquitto):
    band = Band(live, f"mqtt://127.0.0.1:{mosquitto.start().port}")
    with Observer(mosquitto.port) as mqtt:
        mqtt.expect(STATE, "online")
        allowing = "allow_raw = true\nallow_memory_writes = true\nhome_assistant = false"
        live.write_rig(f"{live.rig.read_text()}\n{allowing}")
        assert mqtt.request("reload")["status"] == "ok"
        wait_for(lambda: mqtt.on(STATE)[-2:] == ["offline", "online"])
        assert not [topic for topic in mqtt.kept() if topic.startswith("homeassistant/")]
        assert mqtt.request("raw", device="synth", hex="F0 7D 01 F7")["status"] == "ok"
        band.synth.expect("F0 7D 01 F7")
        assert mqtt.request("set", name="tg77.panel.store", value="on")["status"] == "ok"
        endless = "fivepin/synth/param/sysex:F0 7D 02 {value} F7/set"
        assert "from the rig" in mqtt.refusal(endless, "1")
