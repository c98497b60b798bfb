"""Set lists over MQTT: the topic that chooses one, and the position that a rig tells others."""

from typing import Self

from pydantic import BaseModel, PositiveInt, ValidationError

from daemon.commands.command import Caller
from daemon.commands.performance import EnterSetList
from daemon.commands.service import Service
from daemon.engine.engine import Engine
from daemon.fronts.mqtt.inbox import Inbox, Message
from daemon.fronts.mqtt.payloads import read_value
from daemon.fronts.mqtt.topics import Topics
from daemon.rig.set_list_model import Place, SetList


class SetListChoice:
    def __init__(self, service: Service, topics: Topics, inbox: Inbox) -> None:
        self._service = service
        self._inbox = inbox
        self.topic = topics.bridge("set_list/set")

    def hear(self, message: Message) -> None:
        if message.topic == self.topic:
            self._inbox.put(message, self._choose, "set_list", merge=False)

    async def _choose(self, message: Message) -> None:
        caller = Caller(may_send_raw=False, may_write_memory=False)
        await EnterSetList(name=read_value(message.payload)).run(self._service, caller)


class Position(BaseModel):
    """The payload of `bridge/position` and `bridge/cue/position`."""

    scene: str
    set_list: str
    position: int
    song: str | None
    """The list's song at the position. The scene may be one from outside the list."""
    occurrence: PositiveInt

    @classmethod
    def of(cls, engine: Engine) -> Self | None:
        """Return where a rig stands, or None if it has no lists."""
        if not (engine.rig.set_lists and engine.scene and (place := engine.place)):
            return None
        return cls(
            scene=engine.scene,
            set_list=place.set_list.name,
            position=place.position,
            song=place.song,
            occurrence=place.occurrence,
        )

    @classmethod
    def read(cls, payload: bytes) -> Self | None:
        try:
            return cls.model_validate_json(payload)
        except ValidationError:
            return None

    def place_in(self, set_list: SetList) -> Place | None:
        """Return the same occurrence of the song in a follower's list, which may differ."""
        if not (positions := set_list.positions_of(self.song)):
            return None
        return Place(set_list, positions[min(self.occurrence, len(positions)) - 1])
