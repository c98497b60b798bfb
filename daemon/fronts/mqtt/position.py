"""The position in a set list that a rig publishes, and by which other rigs follow it."""

from typing import Self

from pydantic import BaseModel, PositiveInt, ValidationError

from daemon.engine.engine import Engine
from daemon.rig.set_list_model import Place, SetList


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
