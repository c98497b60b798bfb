"""Describes a rig in the terms of Home Assistant's device discovery."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from daemon import __version__
from daemon.fronts.mqtt.topics import Topics
from daemon.rig.model import DeviceSetup, Rig
from translators.instrument.parameter import Parameter
from translators.instrument.standard import PROGRAM
from translators.instrument.values import Values

Config = dict[str, Any]
"""A piece of Home Assistant's configuration, whose keys differ from platform to platform."""

# Home Assistant ignores a cleared topic, and would go on showing the old value.
_OR_UNKNOWN = "{{ value or 'None' }}"


class Description(NamedTuple):
    """One Home Assistant device. Its entities are made lazily, to be taken a few at a time."""

    name: str
    root: Config
    entities: Iterator[tuple[str, Config]]


def describe(rig: Rig, topics: Topics, *, may_write_memory: bool) -> Iterator[Description]:
    bridge = {"name": topics.base, "model": "MIDI router", "sw_version": __version__}
    root = _root(topics, "bridge", bridge, [topics.bridge("state")])
    yield Description("bridge", root, _named(topics, "bridge", _bridge_entities(rig, topics)))
    for name, setup in rig.devices.items():
        device = {"name": name, "model": setup.profile.title, "via_device": _id(topics, "bridge")}
        root = _root(topics, name, device, [topics.bridge("state"), topics.availability(name)])
        entities = _device_entities(setup, topics, may_write_memory)
        yield Description(name, root, _named(topics, name, entities))
    for name, setup in rig.own_devices.items():
        if setup.shown:
            device = {
                "name": name,
                "model": setup.profile.title,
                "via_device": _id(topics, "bridge"),
            }
            root = _root(topics, name, device, [topics.bridge("state")])
            yield Description(name, root, _named(topics, name, _own_entities(setup, topics)))


def slug(name: str) -> str:
    """Escape a name into the characters that a discovery id allows. No two names collide."""
    return re.sub(r"[^A-Za-z0-9_.]", lambda sign: f"--{ord(sign[0]):x}-", name).replace(".", "-")


def _id(topics: Topics, device: str) -> str:
    return f"fivepin:{topics.base}/{device}"


def _root(topics: Topics, name: str, device: Config, availability: list[str]) -> Config:
    return {
        "device": {"identifiers": [_id(topics, name)], **device},
        "origin": {"name": "fivepin", "sw_version": __version__},
        "availability": [{"topic": topic} for topic in availability],
        "availability_mode": "all",
    }


def _named(topics: Topics, device: str, entities: Iterator[Config]) -> Iterator[tuple[str, Config]]:
    """Give each entity its key, name and id. The key holds the platform, which cannot change."""
    for entity in entities:
        name = entity["name"]
        words = name.replace(".", " ").replace("_", " ")
        yield (
            f"{entity['platform']}_{slug(name)}",
            entity
            | {"name": words[:1].upper() + words[1:], "unique_id": f"{_id(topics, device)}/{name}"},
        )


def _bridge_entities(rig: Rig, topics: Topics) -> Iterator[Config]:
    if rig.scenes:
        yield _select(list(rig.scenes)) | {
            "name": "scene",
            "state_topic": topics.bridge("scene"),
            "command_topic": topics.bridge("scene/set"),
        }
    if rig.set_lists:
        yield _select(list(rig.every_set_list)) | {
            "name": "set_list",
            "state_topic": topics.bridge("set_list"),
            "command_topic": topics.bridge("set_list/set"),
        }
    yield {
        "platform": "button",
        "name": "panic",
        "command_topic": topics.bridge("request/panic"),
        "payload_press": "{}",
    }
    health = {"state_topic": topics.bridge("health"), "entity_category": "diagnostic"}
    yield health | {
        "platform": "binary_sensor",
        "name": "problem",
        "device_class": "problem",
        "value_template": "{{ 'ON' if value_json.problems else 'OFF' }}",
        "json_attributes_topic": topics.bridge("health"),
        "json_attributes_template": "{{ {'problems': value_json.problems} | tojson }}",
    }
    yield health | {
        "platform": "sensor",
        "name": "dropped_messages",
        "state_class": "total_increasing",
        "value_template": "{{ value_json.dropped }}",
    }
    yield health | {
        "platform": "sensor",
        "name": "longest_wait",
        "unit_of_measurement": "ms",
        "value_template": "{{ value_json.longest_wait_ms }}",
    }


def _device_entities(setup: DeviceSetup, topics: Topics, may_write: bool) -> Iterator[Config]:
    yield {
        "platform": "binary_sensor",
        "name": "connected",
        "device_class": "connectivity",
        "entity_category": "diagnostic",
        "state_topic": topics.availability(setup.name),
        "payload_on": "online",
        "payload_off": "offline",
        "availability": [{"topic": topics.bridge("state")}],
    }
    if setup.input:
        yield {
            "platform": "binary_sensor",
            "name": "playing",
            "state_topic": topics.status(setup.name),
            "value_template": "{{ 'ON' if value_json.playing else 'OFF' }}",
        }
        yield {
            "platform": "sensor",
            "name": "tempo",
            "unit_of_measurement": "BPM",
            "state_topic": topics.status(setup.name),
            "value_template": "{{ value_json.tempo }}",
        }
    for name in dict.fromkeys((PROGRAM.name, *setup.shown)):
        parameter = setup.profile.find(name)
        entity = {"name": name, "state_topic": topics.value(setup.name, name)}
        is_allowed = may_write or not parameter.definition.writes_memory
        if setup.output and parameter.is_received and is_allowed:
            yield entity | _control(parameter) | {"command_topic": topics.setter(setup.name, name)}
        else:
            yield entity | {"platform": "sensor", "value_template": _OR_UNKNOWN}


def _own_entities(setup: DeviceSetup, topics: Topics) -> Iterator[Config]:
    for name, parameter in setup.profile.parameters.items():
        entity = {"name": name, "command_topic": topics.setter(setup.name, name)}
        if parameter.definition.button:
            yield entity | {"platform": "button", "payload_press": "on"}
        else:
            yield entity | _control(parameter) | {"state_topic": topics.value(setup.name, name)}


def _control(parameter: Parameter) -> Config:
    values = parameter.values
    if values.text_length:
        # As JSON, so that a blank name is not an empty payload and quotes stay quotes.
        quoted = "{{ value | tojson }}"
        return {"platform": "text", "max": values.text_length, "command_template": quoted}
    if values.is_switch:
        words = {"payload_on": "on", "payload_off": "off"}
        return {"platform": "switch", "value_template": _OR_UNKNOWN} | words
    if values.names:
        return _select([str(values.show(value)) for value in values.all()])
    return _number(values) | ({"mode": "box"} if parameter.name == PROGRAM.name else {})


def _number(values: Values) -> Config:
    number = {"platform": "number", "min": values.low, "max": values.high, "step": 1}
    unit = {"unit_of_measurement": values.unit} if values.unit not in ("", "note") else {}
    return number | unit | {"value_template": _OR_UNKNOWN}


def _select(options: list[str]) -> Config:
    none = next((option for option in options if option.lower() == "none"), None)
    if none is None:
        return {"platform": "select", "options": options, "value_template": _OR_UNKNOWN}
    # To Home Assistant that word means unknown, so there it goes in brackets.
    return {
        "platform": "select",
        "options": [f"({none})" if option == none else option for option in options],
        "value_template": f"{{{{ '({none})' if value == '{none}' else value or 'None' }}}}",
        "command_template": f"{{{{ '{none}' if value == '({none})' else value }}}}",
    }
