"""Answers a command that is sent to a topic of nearly the right shape.

The filters name this rig's own devices, and fit nothing that fivepin publishes. A wider one would
bring back its thousands of values, and the commands of a rig whose base topic lies under this one.
"""

from functools import partial

from daemon.engine.engine import Engine
from daemon.failure import FailureError
from daemon.fronts.mqtt.inbox import DOUBTFUL, Inbox, Message
from daemon.fronts.mqtt.topics import Topics
from daemon.rig.model import SCENE, TopicEnd

_OF_THE_BRIDGE = ("set", "set/+", "request", "request/+/+", "panic", "reload")
_OF_A_DEVICE = ("set", "set/+", "+/set")


class NearMisses:
    def __init__(self, engine: Engine, topics: Topics, inbox: Inbox) -> None:
        self._engine = engine
        self._topics = topics
        self._inbox = inbox

    def filters(self) -> list[str]:
        topics, devices = self._topics, self._engine.rig.every_device
        return [
            *map(topics.bridge, _OF_THE_BRIDGE),
            *(f"{topics.base}/{device}/{end}" for device in devices for end in _OF_A_DEVICE),
        ]

    def hear(self, message: Message) -> None:
        if meant := self._meant(self._topics.levels(message.topic)):
            self._inbox.put(message, partial(self._refuse, meant), DOUBTFUL, merge=False)

    def _meant(self, levels: list[str]) -> str | None:
        topics, devices = self._topics, self._engine.rig.every_device
        match levels:
            case ["bridge", "set", "scene" | "set_list" as what]:
                return topics.bridge(f"{what}/set")
            case ["bridge", "set"] | ["bridge", "set", _] | ["bridge", "request"]:
                return f"{topics.bridge('request/COMMAND')} or {topics.setter('DEVICE', 'NAME')}"
            case ["bridge", "request", op, _] | ["bridge", "panic" | "reload" as op]:
                return topics.bridge(f"request/{op}")
            case [device, "set"] | [device, "param", "set"] if device in devices:
                is_scene = device == SCENE
                return topics.bridge("scene/set") if is_scene else topics.setter(device, "NAME")
            case [device, name, "set"] | [device, "set", name] if device in devices:
                return topics.setter(device, name)
        return None

    async def _refuse(self, meant: str, message: Message) -> None:
        """Refuse a message and name the topic that was meant, unless a map uses this topic."""
        ends = (end for map_ in self._engine.rig.maps for end in (map_.source, map_.target))
        if not any(isinstance(end, TopicEnd) and end.topic == message.topic for end in ends):
            raise FailureError(f"this topic is not a command; send it to {meant}")
