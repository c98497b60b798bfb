import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.fronts.mqtt.payloads import fill, read_field, read_value


@pytest.mark.parametrize(
    ("template", "value", "payload"),
    [
        ("{value}", 'say "hi"', 'say "hi"'),
        ("level={value}%", -7, "level=-7%"),
        ('{"a": {value}, "b": "{value}"}', 64, '{"a": 64, "b": "64"}'),
        ('{"a": {value}}', "on", '{"a": "on"}'),
        ('{"a": {value}}', "true", '{"a": true}'),
        ('{"a": {"b": [{value}]}}', "007", '{"a": {"b": ["007"]}}'),
        ("{other} {value}", 1, "{other} 1"),
    ],
)
def test_templates(template, value, payload):
    assert fill(template, value).decode() == payload


@given(st.text())
def test_any_text_stays_text_inside_json(text):
    assert json.loads(fill('{"a": "\\"<{value}>", "b": 1}', text)) == {"a": f'"<{text}>', "b": 1}


def test_quotes_are_taken_off_only_if_they_are_json():
    assert read_value(b'"E.Piano \\"1\\""') == 'E.Piano "1"'
    assert read_value(b'"12" Bass') == '"12" Bass'


def test_fields():
    payload = b'{"a": {"b": [4, 5.5]}, "pm2.5": 12, "empty": null}'
    assert read_field(payload, "a.b.1") == 5.5
    assert read_field(payload, "pm2.5") == 12
    for field in ("a.c", "a.b.2", "a.b.1.0"):
        with pytest.raises(ValueError, match="has no field"):
            read_field(payload, field)
    for field in ("a", "empty"):
        with pytest.raises(ValueError, match="not a number or a word"):
            read_field(payload, field)
