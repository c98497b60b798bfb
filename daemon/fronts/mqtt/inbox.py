"""Incoming messages wait here and are acted on one by one, so that notes can pass between."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Hashable
from typing import NamedTuple

import structlog

from daemon.failure import FailureError
from daemon.fronts.mqtt.backlog import Backlog
from daemon.fronts.mqtt.payloads import to_json
from daemon.fronts.mqtt.session import BrokerSession
from daemon.fronts.mqtt.topics import Topics

MAX_PAYLOAD = 256 << 10
DOUBTFUL = "doubtful"
"""The queue key shared by all messages that will probably be refused, so junk cannot fill it."""
_PAUSE = 0.002
"""Seconds between two commands, so that a flood leaves half of a MIDI cable's time to notes."""
_BURST = 32
"""How many may wait before any is merged, so that an automation's steps all arrive."""

log = structlog.get_logger()


class Message(NamedTuple):
    topic: str
    payload: bytes


Act = Callable[[Message], Awaitable[None]]
"""The handler of one message. To refuse the message, it raises FailureError or ValueError."""


class Inbox:
    def __init__(self, topics: Topics, counts: Counter[str]) -> None:
        self._errors = topics.bridge("error")
        self._counts = counts
        self._waiting: Backlog[tuple[Act, Message]] = Backlog(counts)
        self._replies: Backlog[Message] = Backlog(counts)
        self._is_flooded = False

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, message: Message, act: Act, key: Hashable, *, merge: bool) -> None:
        size = len(message.payload)
        self._counts["received"] += 1
        if size > MAX_PAYLOAD:
            self.refuse(message.topic, f"the payload has {size:,} bytes; the limit is 256 KiB")
            return
        size += len(message.topic)
        merge = merge and len(self) >= _BURST
        if not (self._waiting.put(key, (act, message), merge=merge, size=size) or self._is_flooded):
            self._is_flooded = True
            self.refuse(message.topic, "commands are coming too fast, and some are dropped")

    def reply(self, topic: str, data: object) -> None:
        payload = to_json(data)
        self._replies.put(topic, Message(topic, payload), merge=False, size=len(payload))

    def refuse(self, topic: str, cause: str) -> None:
        self._counts["refused"] += 1
        if topic != self._errors:  # a map may listen there, and must not feed itself
            self.reply(self._errors, {"topic": topic[:1000], "error": cause[:4000]})

    async def work(self) -> None:
        while True:
            act, message = await self._waiting.get()
            self._is_flooded &= bool(self._waiting)
            try:
                await act(message)
            except (FailureError, ValueError) as error:
                self.refuse(message.topic, str(error))
            except Exception as error:
                log.exception("a fault in an MQTT command", part="mqtt", topic=message.topic)
                self.refuse(message.topic, f"a fault in fivepin: {error!r}")
            await asyncio.sleep(_PAUSE)

    async def keep_replying(self, session: BrokerSession) -> None:
        while True:
            await session.publish(*await self._replies.get())

    async def send_last_replies(self, session: BrokerSession) -> None:
        while self._replies:
            await session.publish(*self._replies.pop())
