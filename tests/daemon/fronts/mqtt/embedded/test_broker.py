"""The embedded broker's life, and which one it is. tests/system repeats some on Mosquitto."""

import asyncio
import os
import re
import signal
import socket
from contextlib import contextmanager
from pathlib import Path

import paho.mqtt.publish
import pytest
from paho.mqtt import MQTTException

from daemon.failure import FailureError
from daemon.fronts.mqtt.embedded import amqtt, child, mosquitto
from daemon.fronts.mqtt.embedded.broker import EmbeddedBroker, choose
from daemon.fronts.mqtt.login import read_login
from daemon.rig.services import MqttTable
from tests.harness.live import ROOT, wait_for
from tests.harness.mqtt import Observer, free_port, is_listening
from tests.harness.virtual_rig import rig_text


@pytest.fixture
def broker():
    return "amqtt"


def rig(port, keys=""):
    return rig_text(f'[mqtt]\nurl = "mqtt://127.0.0.1:{port}"\nembedded = true\n{keys}', synth="")


@contextmanager
def running(**keys):
    """The broker alone: its port, and what `status` would say of it."""
    port = free_port()
    settings = MqttTable(url=f"mqtt://127.0.0.1:{port}", embedded=True, **keys)
    broker = EmbeddedBroker(settings)
    try:
        yield port, asyncio.run(broker.ensure_running(read_login(settings)))
    finally:
        asyncio.run(broker.stop())
    assert not is_listening(port)


def install_as_mosquitto(script, folder, monkeypatch):
    (folder / "mosquitto").write_text(f"#!/bin/sh\n{script}")
    (folder / "mosquitto").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)


def test_it_wants_the_password_and_dies_with_the_daemon(live, broker):
    port = free_port()
    live.env["FIVEPIN_MQTT__PASSWORD"] = "20250817"
    keys = f'username = "band"\nbase_topic = "stage/left"\nembedded_broker = "{broker}"'
    live.start(rig(port, keys))
    with Observer(port, "band", "20250817") as mqtt:
        mqtt.expect("stage/left/bridge/state", "online")
        status = mqtt.request("status", "stage/left")["data"]["mqtt"]
    assert re.fullmatch(rf"{broker} \d+\.\d+\.\d+", status.pop("broker").lower())
    if broker == "amqtt":
        assert "MQTT 5" in status.pop("lacks")
        assert "embedded_broker" in status.pop("because")
    assert status == {"url": f"mqtt://127.0.0.1:{port}", "connected": True}
    for account in (None, {"username": "band", "password": "wrong"}):
        with pytest.raises(MQTTException, match="Not authorized"):
            paho.mqtt.publish.single("a", hostname="127.0.0.1", port=port, auth=account)
    live.stop(signal.SIGKILL)
    wait_for(lambda: not is_listening(port), "the broker to end")


@pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="finds the child in /proc")
def test_it_waits_for_its_port_returns_if_it_dies_and_says_goodbye(live, broker):
    with socket.create_server(("127.0.0.1", 0)) as occupant:
        port = occupant.getsockname()[1]
        live.start(rig(port, f'embedded_broker = "{broker}"'))
        wait_for(lambda: any("already in use" in each for each in live.status()["problems"]))
    wait_for(lambda: live.status()["mqtt"]["connected"])
    assert live.status()["problems"] == []

    threads = Path(f"/proc/{live.process.pid}/task").glob("*/children")
    [process] = [int(pid) for each in threads for pid in each.read_text().split()]
    os.kill(process, signal.SIGKILL)
    wait_for(lambda: not Path(f"/proc/{process}").exists())
    with Observer(port) as mqtt:
        mqtt.expect("fivepin/bridge/state", "online")
        mqtt.expect("fivepin/synth/availability", "online")
        assert live.stop() == 0
        mqtt.expect("fivepin/bridge/state", "offline")
    assert not is_listening(port)


def test_doctor_names_the_one_that_runs_and_what_it_lacks(running_studio):
    report = " ".join(running_studio.live.cli("doctor").stdout.split())
    assert re.search(r"note broker \S+ is the embedded amqtt 0\S+ because .* lacks MQTT 5", report)


def test_amqtt_stands_in_for_a_mosquitto_that_does_not_start(tmp_path, monkeypatch):
    install_as_mosquitto("echo 'Error: Unable to open config file.' >&2", tmp_path, monkeypatch)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with running() as (port, report):
        assert is_listening(port)
    assert report["broker"].startswith("amqtt")
    assert report["because"] == "Mosquitto does not start (Unable to open config file)"


def test_a_broker_that_hangs_while_starting_is_given_up(tmp_path, monkeypatch):
    install_as_mosquitto("sleep 100", tmp_path, monkeypatch)
    monkeypatch.setattr(child, "START_PATIENCE", 0.05)
    with pytest.raises(FailureError, match="does not start"), running(embedded_broker="mosquitto"):
        pass


def test_what_is_missing_is_named(monkeypatch):
    monkeypatch.setattr(mosquitto, "find_program", lambda: None)
    assert choose(MqttTable(embedded=True)) == ("amqtt", "Mosquitto is not installed")
    with pytest.raises(FailureError, match=r"needs mosquitto: install Debian's package mosquitto$"):
        choose(MqttTable(embedded=True, embedded_broker="mosquitto"))
    monkeypatch.setattr(amqtt, "is_installed", lambda: False)
    with pytest.raises(FailureError, match=r"package mosquitto, or .* its extra `broker`"):
        choose(MqttTable(embedded=True))
