"""Rigs that follow each other's scenes.

They listen to `bridge/cue`, where a rig names only the scenes that it chose itself. Following
`bridge/scene` instead, two rigs would chase each other's reports for ever.
"""

from daemon.engine.engine import Engine
from daemon.fronts.mqtt.inbox import Inbox, Message
from daemon.fronts.mqtt.session import BrokerSession
from daemon.fronts.mqtt.topics import ONLINE, Topics
from daemon.rig.services import MqttTable

_ECHO_PATIENCE = 2.0


class Following:
    def __init__(self, engine: Engine, settings: MqttTable, inbox: Inbox) -> None:
        self._engine = engine
        self._inbox = inbox
        self._cue = Topics(settings.base_topic).bridge("cue")
        leaders = [Topics(base) for base in settings.follow if base != settings.base_topic]
        self._cues = {leader.bridge("cue") for leader in leaders}
        self._state_of = {leader.bridge("scene"): leader.bridge("state") for leader in leaders}
        self._heard: dict[str, bytes] = {}
        self._shared = engine.scene
        """The last scene that was cued, by this rig or by a leader."""
        self._cued_at: float | None = None
        """When our own cue was published, or None once the broker has echoed it."""
        # States before scenes, since retained messages come in this order.
        self.filters = [*self._state_of.values(), *self._state_of, *self._cues]
        self.filters += [self._cue] if leaders else []

    async def cue(self, session: BrokerSession) -> None:
        before, self._shared = self._shared, self._engine.scene
        if self._shared and self._shared != before:
            self._cued_at = self._engine.clock.now()
            try:
                await session.publish(self._cue, self._shared.encode(), confirmed=True)
            except BaseException:
                self._shared = before  # so that the next connection cues it
                raise

    def hear(self, message: Message, *, retained: bool) -> None:
        topic, payload = message
        if topic == self._cue and not retained:
            self._cued_at = None
        elif topic in self._cues and not retained:
            self._follow(message)
        elif topic in self.filters:
            # Catch up with what a leader did while we were away, unless it is away itself.
            is_online = self._heard.get(self._state_of.get(topic, "")) == ONLINE
            if retained and is_online and payload != self._heard.get(topic):
                self._follow(message)
            self._heard[topic] = payload[:1000]

    def _follow(self, message: Message) -> None:
        # When two cues cross, both rigs take the one that reached the broker last.
        if self._cued_at is None or self._engine.clock.now() > self._cued_at + _ECHO_PATIENCE:
            self._inbox.put(message, self._enter, "follow", merge=True)

    async def _enter(self, message: Message) -> None:
        engine, scene = self._engine, message.payload.decode(errors="replace")
        has_own_news = engine.scene != self._shared
        if scene in engine.rig.scenes and scene != engine.scene and not has_own_news:
            self._shared = scene
            engine.enter_scene(scene)
