"""The commands of a performance: scenes, set lists, panic, reload, and playing."""

from typing import Annotated

from pydantic import Field

from daemon.commands.answers import (
    Done,
    NotePlayed,
    RawSent,
    RigReloaded,
    SceneEntered,
    SetListEntered,
)
from daemon.commands.command import Caller, Command, check_reachable, find_device
from daemon.commands.service import Service
from daemon.failure import FailureError
from daemon.rig.model import NEXT_SCENE, PREVIOUS_SCENE
from daemon.rig.schema import Channel
from daemon.rig.set_list_model import Place, SetList
from translators.documents.mistakes import suggestion
from translators.documents.shapes import DataByte, Milliseconds, Whole
from translators.midi.messages import from_hex
from translators.midi.notes import note_name, note_number
from translators.midi.stream import split_messages

_MAX_COMMANDED_NOTES = 256
_MAX_RAW_MESSAGES = 256


class EnterScene(Command):
    """Enters a scene by its name, or by its position in the chosen list.

    Given both, it refuses unless they agree, which guards a caller whose list is out of date.
    """

    name: str | Whole | None = None
    position: Whole | None = None

    async def run(self, service: Service, caller: Caller) -> SceneEntered:
        engine = service.engine
        name = None if self.name is None else str(self.name).strip().lower()
        if not engine.place:
            raise FailureError("the rig has no scenes")
        if self.position is not None:
            set_list = engine.place.set_list
            song = _song_at(set_list, self.position, name)
            engine.enter_scene(song, Place(set_list, self.position))
        elif name is None:
            raise FailureError('scene: "name" is missing')
        elif name in engine.rig.scenes or name in (NEXT_SCENE, PREVIOUS_SCENE):
            engine.enter_scene(name)
        else:
            hint = suggestion(name, [*engine.rig.scenes, NEXT_SCENE, PREVIOUS_SCENE])
            raise FailureError(f'there is no scene "{name[:80]}".{hint}')
        return {"scene": engine.scene}


def _song_at(set_list: SetList, position: int, expected: str | None) -> str:
    if not (song := set_list.song_at(position)):
        raise FailureError(f"the positions of {set_list.name} run from 1 to {len(set_list.songs)}")
    if expected not in (None, song):
        raise FailureError(f'song {position} of {set_list.name} is "{song}", not "{expected:.80}"')
    return song


class EnterSetList(Command):
    name: str | Whole

    async def run(self, service: Service, caller: Caller) -> SetListEntered:
        engine, name = service.engine, str(self.name).strip().lower()
        if name not in engine.rig.every_set_list:
            hint = suggestion(name, engine.rig.every_set_list)
            raise FailureError(f'there is no set list "{name[:80]}".{hint}')
        engine.enter_set_list(name)
        return {"set_list": name, "scene": engine.scene}


class Panic(Command):
    async def run(self, service: Service, caller: Caller) -> Done:
        service.engine.panic()
        return {}


class Reload(Command):
    async def run(self, service: Service, caller: Caller) -> RigReloaded:
        rig = await service.reload()
        return {"rig": str(rig.path), "warnings": [str(warning) for warning in rig.warnings]}


class PlayNote(Command):
    device: str
    note: Whole | str
    velocity: Annotated[DataByte, Field(ge=1)] = 100
    length_ms: Milliseconds = 500
    channel: Channel | None = None

    async def run(self, service: Service, caller: Caller) -> NotePlayed:
        engine, note = service.engine, note_number(str(self.note))
        device = find_device(service, self.device)
        check_reachable(device)
        if engine.commanded_notes >= _MAX_COMMANDED_NOTES:
            raise FailureError(f"{_MAX_COMMANDED_NOTES} notes from commands are already sounding")
        channel = device.setup.unit.channel if self.channel is None else self.channel - 1
        engine.play_note(device.name, channel, note, self.velocity, self.length_ms / 1000)
        return {"device": device.name, "note": note_name(note)}


class SendRaw(Command):
    device: str
    hex: str

    async def run(self, service: Service, caller: Caller) -> RawSent:
        caller.require_raw()
        device = find_device(service, self.device)
        check_reachable(device)
        messages = split_messages(from_hex(self.hex))
        if not 0 < len(messages) <= _MAX_RAW_MESSAGES:
            raise FailureError(f"raw takes from 1 to {_MAX_RAW_MESSAGES} messages at a time")
        service.engine.send_raw(device.name, messages)
        return {"device": device.name, "messages": len(messages)}
