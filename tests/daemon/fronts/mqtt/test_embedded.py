"""The embedded broker's life."""

import os
import signal
import socket
from pathlib import Path

import paho.mqtt.publish
import pytest
from paho.mqtt import MQTTException

from tests.harness.live import wait_for
from tests.harness.mqtt import Observer, free_port, is_listening
from tests.harness.stage import rig_text


def rig(port, keys=""):
    return rig_text(f'[mqtt]\nurl = "mqtt://127.0.0.1:{port}"\nembedded = true\n{keys}', synth="")


def test_it_wants_the_password_and_dies_with_the_daemon(live):
    port = free_port()
    live.env["FIVEPIN_MQTT__PASSWORD"] = "20250817"
    live.start(rig(port, 'username = "band"\nbase_topic = "stage/left"'))
    with Observer(port, "band", "20250817") as mqtt:
        mqtt.expect("stage/left/bridge/state", "online")
        status = mqtt.request("status", "stage/left")["data"]
    assert status["mqtt"] == {"url": f"mqtt://127.0.0.1:{port}", "connected": True}
    for account in (None, {"username": "band", "password": "wrong"}):
        with pytest.raises(MQTTException, match="Not authorized"):
            paho.mqtt.publish.single("a", hostname="127.0.0.1", port=port, auth=account)
    live.stop(signal.SIGKILL)
    wait_for(lambda: not is_listening(port), "the broker to end")


def test_it_waits_for_a_port_in_use_and_says_goodbye_at_the_end(live):
    with socket.create_server(("127.0.0.1", 0)) as occupant:
        port = occupant.getsockname()[1]
        live.start(rig(port))
        wait_for(lambda: any("already in use" in each for each in live.status()["problems"]))
    with Observer(port) as mqtt:
        mqtt.expect("fivepin/bridge/state", "online")
        assert live.status()["problems"] == []
        assert live.stop() == 0
        mqtt.expect("fivepin/bridge/state", "offline")
    assert not is_listening(port)


@pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="finds the child in /proc")
def test_it_is_started_again_if_it_dies(live):
    port = free_port()
    live.start(rig(port))
    wait_for(lambda: live.status().get("mqtt", {}).get("connected"))
    threads = Path(f"/proc/{live.process.pid}/task").glob("*/children")
    [child] = [int(pid) for each in threads for pid in each.read_text().split()]
    os.kill(child, signal.SIGKILL)
    wait_for(lambda: not Path(f"/proc/{child}").exists())
    with Observer(port) as mqtt:
        mqtt.expect("fivepin/bridge/state", "online")
        mqtt.expect("fivepin/synth/availability", "online")
