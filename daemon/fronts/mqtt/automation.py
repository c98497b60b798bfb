"""The `mqtt:` ends of maps, in both directions."""

import asyncio
from collections import Counter, deque
from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple, assert_never

from aiomqtt import Topic

from daemon.engine.engine import Engine
from daemon.fronts.mqtt.backlog import MAX_IN_FULL, Backlog
from daemon.fronts.mqtt.inbox import DOUBTFUL, Inbox, Message
from daemon.fronts.mqtt.payloads import fill, read_field, read_value
from daemon.fronts.mqtt.session import BrokerSession
from daemon.rig.model import (
    VALUE_MARK,
    Map,
    PanicEnd,
    ParameterEnd,
    Rig,
    SceneEnd,
    SetListEnd,
    TopicEnd,
)

KNOB_INTERVAL = 0.1
FRESH_FOR = 3.0
"""Seconds that a press may wait for the broker. Later than that it would only be a surprise."""


class Listener:
    """Subscribes to the topics that maps come from, and gives their messages to the engine."""

    def __init__(self, engine: Engine, inbox: Inbox) -> None:
        self._engine = engine
        self._inbox = inbox
        self._rig: Rig | None = None
        self._ends: dict[str, dict[TopicEnd, bool]] = {}
        """By topic: its ends, and whether only the latest value of each matters."""
        self._subscribed: set[str] = set()
        self._own: deque[tuple[Message, float]] = deque(maxlen=MAX_IN_FULL)

    def start_afresh(self) -> None:
        self._rig, self._subscribed = None, set()

    async def follow_rig(
        self,
        session: BrokerSession,
        other_filters: Collection[str],
        rig_filters: Callable[[], list[str]],
    ) -> None:
        """Subscribe to the topics of a new rig's maps, and to the filters from `rig_filters`.

        A topic that one of those or of `other_filters` already covers is left out.
        """
        if self._rig is self._engine.rig:
            return
        self._rig = self._engine.rig
        ends: dict[str, dict[TopicEnd, bool]] = {}
        wanted = set(rig_filters())
        other_filters = [*other_filters, *wanted]
        for end, maps in self._rig.maps_from_topic.items():
            ends.setdefault(end.topic, {})[end] = all(map(_is_knob, maps))
            # Under two subscriptions, a broker may deliver a message twice.
            if not any(map(Topic(end.topic).matches, other_filters)):
                wanted.add(end.topic)
            await asyncio.sleep(0)
        self._ends = ends
        await session.unsubscribe(self._subscribed - wanted)
        await session.subscribe(wanted - self._subscribed)
        self._subscribed = wanted

    def expect_echo(self, message: Message) -> None:
        """Note one of our own messages, to ignore its echo. MQTT 3.1.1 cannot turn echoes off."""
        if message.topic in self._ends:
            self._own.append((message, self._engine.clock.now()))

    def hear(self, message: Message) -> None:
        if message.topic not in self._ends or self._is_echo(message):
            return
        for end, is_knob in self._ends[message.topic].items():
            act = partial(self._run_maps, end)
            if _mentions_field(message, end):
                self._inbox.put(message, act, end, merge=is_knob)
            else:  # a sensor's battery report must not take the place of its last reading
                self._inbox.put(message, act, DOUBTFUL, merge=False)

    def _is_echo(self, message: Message) -> bool:
        own = self._own
        while own and own[0][1] < self._engine.clock.now() - FRESH_FOR:
            own.popleft()
        for index, (sent, _) in enumerate(own):
            if sent == message:
                del own[index]
                return True
        return False

    async def _run_maps(self, end: TopicEnd, message: Message) -> None:
        if not end.field:
            self._engine.receive_topic(end, read_value(message.payload))
        elif (value := read_field(message.payload, end.field)) != "":  # a button at rest
            self._engine.receive_topic(end, value)


class _Noted(NamedTuple):
    end: TopicEnd
    value: int | str
    at: float


class Speaker:
    """Publishes the values that maps send to topics, and limits the rate of knobs."""

    def __init__(self, engine: Engine, listener: Listener, counts: Counter[str]) -> None:
        self._engine = engine
        self._listener = listener
        self._counts = counts
        self._waiting: Backlog[_Noted] = Backlog(counts)
        self._latest: dict[TopicEnd, _Noted] = {}
        """Each end's latest value, until the broker has it."""
        self._resting: set[TopicEnd] = set()
        """Knobs that have just been published, and have to wait for their next turn."""

    def __len__(self) -> int:
        return len(self._waiting)

    def note(self, end: TopicEnd, value: int | str) -> None:
        """Queue a value to be published. This runs on the MIDI path, so it must be quick."""
        noted = _Noted(end, value, self._engine.clock.now())
        if end in self._resting:
            self._counts["merged"] += end in self._latest
        else:
            self._waiting.put(end, noted, merge=end not in self._engine.rig.pressed_topics)
        self._latest[end] = noted

    async def keep_publishing(self, session: BrokerSession) -> None:
        while True:
            noted = await self._waiting.get()
            if self._is_stale(noted):
                self._counts["dropped"] += 1
                await asyncio.sleep(0)
            else:
                await self._publish(session, noted)
            if self._latest.get(noted.end) is noted:
                del self._latest[noted.end]

    async def _publish(self, session: BrokerSession, noted: _Noted) -> None:
        end = noted.end
        if end not in self._engine.rig.pressed_topics:
            self._resting.add(end)
            asyncio.get_running_loop().call_later(KNOB_INTERVAL, self._wake, noted)
        message = Message(end.topic, fill(end.payload, noted.value))
        self._listener.expect_echo(message)
        try:
            await session.publish(*message, retain=end.retain, confirmed=True)
        except BaseException:
            if self._latest.get(end) is noted and VALUE_MARK in end.payload:
                self._waiting.put(end, noted, merge=True)  # for the next connection
            raise

    def _wake(self, published: _Noted) -> None:
        self._resting.discard(published.end)
        if (latest := self._latest.get(published.end, published)) is not published:
            self._waiting.put(latest.end, latest, merge=True)

    def _is_stale(self, noted: _Noted) -> bool:
        """Return whether a value is too old to publish.

        An end's final value never is, so that a lamp ends up where its pedal did.
        """
        is_final = self._latest.get(noted.end) is noted and VALUE_MARK in noted.end.payload
        return not is_final and self._engine.clock.now() - noted.at > FRESH_FOR


def _mentions_field(message: Message, end: TopicEnd) -> bool:
    """Guess whether a payload has the end's JSON field, which is quicker than parsing it."""
    keys = (end.field or "").split(".")
    return all(key.isdecimal() or key.encode() in message.payload for key in keys)


def _is_knob(map_: Map) -> bool:
    """Return whether only the latest of a map's values matters, so that a flood may be merged."""
    shape, target = map_.shape, map_.target
    if shape.button or shape.encoder or shape.is_table:
        return False
    match target:
        case ParameterEnd():
            return not target.parameter.is_pressed
        case TopicEnd() | SceneEnd() | SetListEnd() | PanicEnd():
            return True
        case _:
            assert_never(target)
