"""Mosquitto as the embedded broker."""

import re

import pytest
from paho.mqtt.client import MQTTv5

from daemon.failure import FailureError
from tests.daemon.fronts.mqtt.embedded.test_broker import (
    rig,
    running,
    test_it_waits_for_its_port_returns_if_it_dies_and_says_goodbye,  # noqa: F401
    test_it_wants_the_password_and_dies_with_the_daemon,  # noqa: F401
)
from tests.harness.mqtt import Observer, free_port


@pytest.fixture
def broker():
    """For the tests that are imported above."""
    return "mosquitto"


def test_doctor_names_the_one_that_would_start(live):
    live.write_rig(rig(port := free_port()))
    report = live.cli("doctor", live.rig).stdout
    assert re.search(rf"ok +broker +mqtt://127.0.0.1:{port} is the embedded Mosquitto", report)


def test_mosquitto_is_the_first_choice_speaks_mqtt_5_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with running(username="the bänd", password="a: #b$") as (port, report):
        assert list(report) == ["broker"]
        assert report["broker"].startswith("Mosquitto")
        assert list(tmp_path.iterdir()) == []
        with Observer(port, "the bänd", "a: #b$", protocol=MQTTv5) as mqtt:
            mqtt.leave("a", "1")


def test_without_a_password_mosquitto_admits_any_login():
    with running() as (port, _), Observer(port, "anyone", "anything") as mqtt:
        mqtt.send("a", "1")
        mqtt.expect("a", "1")


@pytest.mark.parametrize("username", ["a:b", "#a", "a ", "a\nb"])
def test_a_username_that_mosquitto_would_misread_is_refused(username):
    keys = {"username": username, "password": "hush", "embedded_broker": "mosquitto"}
    with pytest.raises(FailureError, match="takes no username"), running(**keys):
        pass
