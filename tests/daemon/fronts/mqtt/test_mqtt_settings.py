"""The [mqtt] table, and the login that comes of it."""

from pathlib import Path

import pytest

from daemon.failure import FailureError
from daemon.fronts.mqtt.login import read_login
from daemon.rig.loader import parse_rig
from daemon.rig.services import MqttTable
from daemon.settings import read_settings
from tests.harness.virtual_rig import rig_text
from translators.documents.mistakes import MistakesError


def settings(keys):
    return read_settings(parse_rig(rig_text(f"[mqtt]\n{keys}", keys=""), Path("/rigs/a.toml"))).mqtt


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("mqtt://Pi.local", "mqtt://pi.local:1883"),
        ("mqtts://band:hush@pi/", "mqtts://pi:8883"),
        ("wss://pi:8884/mqtt?token=hush", "wss://pi:8884/mqtt"),
        ("mqtt://[::1]:1884", "mqtt://[::1]:1884"),
    ],
)
def test_a_url_is_shown_without_its_secrets(url, shown):
    table = settings(f'url = "{url}"')
    assert str(table.address) == shown
    assert "hush" not in repr(table)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('url = "http://band:hush@pi"', "url should look like"),
        ('url = "mqtt://band:hush@pi:port"', "url should look like"),
        ('url = "mqtt://band:12/hush@pi"', "url should look like"),
        ('url = "mqtt://a..b"', "url should look like"),
        ('url = "mqtts://pi"\nembedded = true', "speaks only mqtt://"),
        ('url = "mqtt://pi"\nca_file = "ca.pem"', "start url with mqtts://"),
        ('base_topic = "stage/#"', "with no +, # or $"),
        ('follow = [""]', "the start of a topic"),
    ],
)
def test_a_mistake_is_named_without_quoting_a_password(keys, cause):
    with pytest.raises(MistakesError) as raised:
        settings(keys)
    assert cause in str(raised.value)
    assert "hush" not in str(raised.value)


def test_files_are_found_beside_the_rig():
    table = settings('url = "mqtts://pi"\nca_file = "tls/ca.pem"')
    assert table.ca_file == Path("/rigs/tls/ca.pem")
    with pytest.raises(FailureError, match=r"ca\.pem cannot be read"):
        read_login(table)


def test_where_the_password_comes_from(tmp_path, monkeypatch):
    url = 'url = "mqtt://band:in%2Furl@pi"\n'
    login = read_login(settings(url))
    assert (login.username, login.password) == ("band", "in/url")
    assert read_login(settings(f"{url}password = 1234")).password == "1234"
    monkeypatch.setenv("FIVEPIN_MQTT__PASSWORD", "in the environment")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert read_login(settings(f"{url}password = 1234")).password == "in the environment"
    (tmp_path / "mqtt-password").write_text("a credential\n")
    assert read_login(settings(url)).password == "a credential"


def test_the_embedded_broker_leaves_loopback_only_with_a_password():
    table = {"url": "mqtt://0.0.0.0:1883", "embedded": True}
    assert read_login(MqttTable(**table)).listen_on == "127.0.0.1"
    login = read_login(MqttTable(**table, password="hush"))
    assert (login.listen_on, login.host, login.username) == ("0.0.0.0", "127.0.0.1", "fivepin")
