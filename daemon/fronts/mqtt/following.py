"""Rigs that follow each other's scenes.

They listen to `bridge/cue`, where a rig names only the scenes that it chose itself. Following
`bridge/scene` instead, two rigs would chase each other's reports for ever. A rig with set lists
sends `bridge/cue/position` just ahead of each cue, since a song may come twice in a list.
"""

from functools import partial

from daemon.engine.engine import Engine
from daemon.fronts.mqtt.inbox import Inbox, Message
from daemon.fronts.mqtt.payloads import to_json
from daemon.fronts.mqtt.position import Position
from daemon.fronts.mqtt.session import BrokerSession
from daemon.fronts.mqtt.topics import ONLINE, Topics
from daemon.rig.services import MqttTable
from daemon.rig.set_list_model import Place

_ECHO_PATIENCE = 2.0


class Following:
    def __init__(self, engine: Engine, settings: MqttTable, inbox: Inbox) -> None:
        self._engine = engine
        self._inbox = inbox
        self._cue = Topics(settings.base_topic).bridge("cue")
        leaders = [Topics(base) for base in settings.follow if base != settings.base_topic]
        self._cues = {leader.bridge("cue") for leader in leaders}
        self._state_of = {leader.bridge("scene"): leader.bridge("state") for leader in leaders}
        self._scene_of = {leader.bridge("position"): leader.bridge("scene") for leader in leaders}
        self._position_of = {scene: position for position, scene in self._scene_of.items()}
        self._heard: dict[str, bytes] = {}
        self._shared = engine.scene, engine.place
        """The last scene and place that were cued, by this rig or by a leader."""
        self._cued_at: float | None = None
        """When our own cue was published, or None once the broker has echoed it."""
        # States and positions before scenes, since retained messages come in this order.
        self.filters = [*self._state_of.values(), *self._scene_of, *self._state_of, *self._cues]
        self.filters += map(_position_before, self._cues)
        self.filters += [self._cue] if leaders else []

    async def cue(self, session: BrokerSession) -> None:
        engine, scene, has_news = self._engine, self._engine.scene, self._has_own_news()
        before, self._shared = self._shared, (scene, engine.place)
        if scene and has_news:
            self._cued_at = engine.clock.now()
            try:
                if position := Position.of(engine):
                    topic = _position_before(self._cue)
                    await session.publish(topic, to_json(position), confirmed=True)
                await session.publish(self._cue, scene.encode(), confirmed=True)
            except BaseException:
                self._shared = before  # so that the next connection cues it
                raise

    def hear(self, message: Message, *, retained: bool) -> None:
        topic, payload = message
        if topic == self._cue and not retained:
            self._cued_at = None
        elif topic in self._cues and not retained:
            self._follow(message, self._heard.pop(_position_before(topic), b""))
        elif topic in self.filters:
            # Catch up with what a leader did while we were away, unless it is away itself.
            is_online = self._heard.get(self._state_of.get(topic, "")) == ONLINE
            if retained and payload != self._heard.get(topic):
                if topic in self._scene_of:  # the scene that comes next is news, whatever its name
                    self._heard.pop(self._scene_of[topic], None)
                elif is_online:
                    self._follow(message, self._heard.get(self._position_of[topic], b""))
            self._heard[topic] = payload[:1000]

    def _has_own_news(self) -> bool:
        """Whether the rig has moved since the last cue. A list that is only edited has not."""
        engine, (scene, place) = self._engine, self._shared
        is_same_rig = place and place.set_list is engine.rig.every_set_list.get(place.set_list.name)
        return engine.scene != scene or bool(is_same_rig and engine.place != place)

    def _follow(self, message: Message, position: bytes) -> None:
        # When two cues cross, both rigs take the one that reached the broker last.
        if self._cued_at is None or self._engine.clock.now() > self._cued_at + _ECHO_PATIENCE:
            self._inbox.put(message, partial(self._enter, position), "follow", merge=True)

    async def _enter(self, position: bytes, message: Message) -> None:
        engine, scene = self._engine, message.payload.decode(errors="replace")
        if engine.place and scene in engine.rig.scenes and not self._has_own_news():
            place = self._place_for(scene, Position.read(position), engine.place)
            if (scene, place) != (engine.scene, engine.place):
                self._shared = scene, place
                engine.enter_scene(scene, place)

    def _place_for(self, scene: str, position: Position | None, here: Place) -> Place:
        """Return the leader's place, in this rig's list of the same name or else the chosen one."""
        if position and position.scene == scene:
            set_list = self._engine.rig.every_set_list.get(position.set_list, here.set_list)
            unmoved = here if set_list is here.set_list else Place(set_list)
            here = position.place_in(set_list) or unmoved
        elif scene == self._engine.scene:
            return here
        return here.on_choosing(scene)


def _position_before(cue: str) -> str:
    return f"{cue}/position"
