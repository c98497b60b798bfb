"""Publishing and subscribing on a connection that is logged in. Every wait has a time limit."""

import asyncio
from collections.abc import Callable, Collection
from contextlib import suppress

import aiomqtt
import structlog

from daemon.fronts.mqtt.topics import Topics
from daemon.rig.services import MqttTable

SURELY_WHOLE = 100
"""A replay of fewer retained topics than this is whole. Mosquitto drops from 1,000 waiting."""
_FIRST_WAIT = 0.25
_GRACE = 5
_LONGEST_PATIENCE = 60

Hear = Callable[[str, bytes, bool], None]
"""A quick callback that takes a topic, a payload, and whether the message was retained."""

log = structlog.get_logger()


class Ear:
    """Passes incoming messages on, and records the retained topics for each running `subscribe`."""

    def __init__(self, hear: Hear | None) -> None:
        self._hear = hear
        self.replays: list[set[str]] = []

    def hear(self, topic: str, payload: bytes, retained: bool) -> None:
        if retained:
            for replay in self.replays:
                replay.add(topic)
        if self._hear:
            self._hear(topic, payload, retained)


class BrokerSession:
    """A connection that is logged in to a broker. Every call yields to the event loop.

    A call raises MqttError once the broker is gone, and TimeoutError if the broker does not answer.
    """

    def __init__(self, client: aiomqtt.Client, ear: Ear, settings: MqttTable) -> None:
        self._client = client
        self._ear = ear
        self._patience = min(settings.keepalive_s + _GRACE, _LONGEST_PATIENCE)
        self._unused_topic = Topics(settings.base_topic).bridge("nothing")

    async def publish(
        self, topic: str, payload: bytes, *, retain: bool = False, confirmed: bool = False
    ) -> None:
        async with asyncio.timeout(self._patience):
            await self._client.publish(topic, payload, qos=int(confirmed), retain=retain)

    async def subscribe(self, filters: Collection[str]) -> set[str]:
        """Subscribe, wait for the replay of retained messages, and return their topics."""
        replay: set[str] = set()
        if not filters:
            return replay
        self._ear.replays.append(replay)
        try:
            async with asyncio.timeout(self._patience):
                codes = await self._client.subscribe([(each, 0) for each in filters])
            await self.catch_up()
        finally:
            self._ear.replays = [each for each in self._ear.replays if each is not replay]
        for each, code in zip(filters, codes, strict=False):
            if getattr(code, "is_failure", False):
                log.warning(
                    f"the MQTT broker does not let fivepin listen to {each}",
                    part="mqtt",
                    topic=each,
                )
        return replay

    async def unsubscribe(self, filters: Collection[str]) -> None:
        """Unsubscribe, and retry while there is no answer, since a full queue drops answers too."""
        if not filters:
            return None
        loop, wait, heard = asyncio.get_running_loop(), _FIRST_WAIT, self._count_replayed()
        deadline = loop.time() + self._patience
        while (left := deadline - loop.time()) > 0:
            with suppress(TimeoutError):
                async with asyncio.timeout(min(wait, left)):
                    return await self._client.unsubscribe(list(filters))
            wait *= 2
            if heard != (heard := self._count_replayed()):  # slow, but getting there
                deadline = loop.time() + self._patience
        raise TimeoutError

    async def catch_up(self) -> None:
        """Wait until the broker has read all that we sent, and we have read all that it queued."""
        await self.unsubscribe([self._unused_topic])

    async def until_lost(self) -> None:
        await anext(self._client.messages)  # it yields no message, but raises at a disconnection

    def _count_replayed(self) -> int:
        return sum(map(len, self._ear.replays))
