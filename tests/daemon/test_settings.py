import pytest

from daemon.failure import FailureError
from daemon.rig.loader import parse_rig
from daemon.settings import read_settings
from tests.harness.virtual_rig import rig_text

RIG = parse_rig(rig_text('[mqtt]\nurl = "mqtt://attic"\nusername = "me"\n', keys=""))


@pytest.mark.parametrize(
    ("variables", "key", "value"),
    [
        ({"FIVEPIN_MQTT__URL": "mqtt://cellar"}, "url", "mqtt://cellar"),
        ({"FIVEPIN_MQTT__URL": ""}, "url", "mqtt://attic"),
        ({"fivepin_mqtt__keepalive_s": "7"}, "keepalive_s", 7),
        ({"FIVEPIN_MQTT__BASE_TOPIC": "[1]"}, "base_topic", "[1]"),
        ({"FIVEPIN_MQTT__FOLLOW": "stage"}, "follow", ("stage",)),
        ({"FIVEPIN_MQTT__FOLLOW": "2"}, "follow", ("2",)),
        ({"FIVEPIN_MQTT": "null", "FIVEPIN_MQTT__KEEPALIVE_S": "7"}, "keepalive_s", 7),
        ({"FIVEPIN_MQTT__FOLLOW": '["a", "b"]'}, "follow", ("a", "b")),
        ({"FIVEPIN_MQTT": '{"allow_raw": true}'}, "allow_raw", True),
        ({"FIVEPIN_MQTT__ALLOW_RAW": "no", "FIVEPIN_MQTT": '{"allow_raw": 1}'}, "allow_raw", False),
    ],
)
def test_the_environment_overrides_one_key_and_leaves_the_rest(monkeypatch, variables, key, value):
    for variable, text in variables.items():
        monkeypatch.setenv(variable, text)
    mqtt = read_settings(RIG).mqtt
    assert (getattr(mqtt, key), mqtt.username) == (value, "me")


@pytest.mark.parametrize("variable", ["FIVEPIN_MQTT", "FIVEPIN_MQTT__PASWORD", "FIVEPIN_LOG_LEVEL"])
def test_a_wrong_variable_is_named_and_its_value_is_not(monkeypatch, variable):
    monkeypatch.setenv(variable, "sesame")
    with pytest.raises(FailureError, match=variable) as error:
        read_settings(RIG)
    assert "sesame" not in str(error.value)
