"""Publishes the rig to Home Assistant's MQTT discovery, and removes what has left the rig."""

import asyncio
import json
from collections.abc import Mapping
from contextlib import suppress

from daemon.engine.engine import Engine
from daemon.fronts.mqtt.entities import Description, describe, slug
from daemon.fronts.mqtt.inbox import MAX_PAYLOAD
from daemon.fronts.mqtt.payloads import to_json
from daemon.fronts.mqtt.session import BrokerSession
from daemon.fronts.mqtt.topics import Topics
from daemon.rig.model import Rig
from daemon.rig.services import MqttTable


class Discovery:
    def __init__(self, engine: Engine, settings: MqttTable) -> None:
        self._engine = engine
        self._settings = settings
        self._folder = f"{settings.discovery_prefix}/device/{slug(settings.base_topic)}/"
        self._rig: Rig | None = None
        self._announced: dict[str, dict[str, str]] = {}
        """By topic, the platform of each entity that Home Assistant may know."""
        self._found: dict[str, bytes] = {}
        self.birth_topic = f"{settings.discovery_prefix}/status"
        # Even with discovery off, so that turning it off removes the devices.
        self.replay_filters = [f"{self._folder}+/config"]
        self.filters = [self.birth_topic] if settings.home_assistant else []

    def start_afresh(self) -> None:
        self._rig = None

    def found(self, topic: str, payload: bytes) -> None:
        """Note a retained discovery message, which may be left from an earlier rig."""
        if topic.startswith(self._folder) and topic.endswith("/config"):
            self._found[topic] = payload if len(payload) <= MAX_PAYLOAD else b""
            self._rig = None

    async def publish(self, session: BrokerSession) -> None:
        if self._rig is self._engine.rig:
            return
        self._rig = rig = self._engine.rig
        while self._found:
            topic, payload = self._found.popitem()
            self._announced.setdefault(topic, {}).update(_platforms(payload))
            await asyncio.sleep(0)
        gone, settings = set(self._announced), self._settings
        if settings.home_assistant:
            topics, may_write = Topics(settings.base_topic), settings.allow_memory_writes
            for device in describe(rig, topics, may_write_memory=may_write):
                topic = f"{self._folder}{slug(device.name)}/config"
                gone.discard(topic)
                await self._announce(session, topic, device)
        for topic in gone:
            await session.publish(topic, b"", retain=True)
            del self._announced[topic]

    async def _announce(self, session: BrokerSession, topic: str, device: Description) -> None:
        entities = {}
        for key, entity in device.entities:
            entities[key] = entity
            await asyncio.sleep(0)
        # Leaving an entity out does not remove it. It must first be sent with only its platform.
        before = self._announced.get(topic, {})
        if gone := {key: {"platform": before[key]} for key in before.keys() - entities}:
            await _publish(session, topic, device, entities | gone)
        self._announced[topic] = {key: entity["platform"] for key, entity in entities.items()}
        await _publish(session, topic, device, entities)


async def _publish(
    session: BrokerSession, topic: str, device: Description, entities: Mapping[str, object]
) -> None:
    await session.publish(topic, to_json({**device.root, "components": entities}), retain=True)


def _platforms(payload: bytes) -> dict[str, str]:
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {key: each["platform"] for key, each in json.loads(payload)["components"].items()}
    return {}
