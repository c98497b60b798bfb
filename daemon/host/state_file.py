"""The scene, its place in a set list, and what each device holds, kept across restarts."""

import json
import os
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from daemon.engine.engine import Engine
from daemon.engine.views import DeviceView, Keep, ShapedVoice, ValueWish, WantedRecord
from daemon.host.saved_wishes import (
    SavedWanted,
    checksum_of,
    parsed,
    record_from,
    saved_form,
    shown,
)
from daemon.rig.model import DeviceSetup
from daemon.rig.set_list_model import ALL_SCENES, Place, SetList
from translators.instrument.held_values import Origin
from translators.instrument.profile import Profile
from translators.instrument.values import Value
from translators.scaling import Offset

VERSION = 1
_MAX_BYTES = 32 << 20


class SavedShaping(BaseModel):
    stored: dict[str, int | str]
    """The voice before macros and relative maps moved it."""
    sent: dict[str, int | str]
    offsets: dict[str, tuple[int, int, int]]


class SavedDevice(BaseModel):
    profile: str
    values: dict[str, tuple[int | str, Literal["sent", "reported"]]]
    shaping: SavedShaping | None = None
    wanted: SavedWanted | None = None


class SavedPlace(BaseModel):
    name: str
    songs: tuple[str, ...]
    """The list as it was, by which the place is found again in an edited rig."""
    position: int
    is_past: bool = False

    @classmethod
    def of(cls, place: Place) -> "SavedPlace":
        name = place.set_list.name
        songs = () if name == ALL_SCENES else place.set_list.songs
        return cls(name=name, songs=songs, position=place.position, is_past=place.is_past)

    def place(self) -> Place:
        position = min(self.position, len(self.songs))
        return Place(SetList(self.name, self.songs), position, self.is_past)


class SavedState(BaseModel):
    version: Literal[1]
    running: bool
    """Still true at the next start if the daemon did not get to release its notes."""
    scene: str | None
    devices: dict[str, SavedDevice]
    set_list: SavedPlace | None = None


class DeviceSnapshot(NamedTuple):
    setup: DeviceSetup
    profile: Profile
    values: dict[str, Value]
    origins: dict[str, Origin]
    shaped: ShapedVoice | None
    wanted: WantedRecord

    def saved_form(self) -> dict[str, object]:
        profile, values, is_own = self.profile, self.values, self.setup.is_own
        parameters = (profile.find(name) for name in sorted(values))
        saved: dict[str, object] = {
            "profile": profile.name,
            "values": {
                p.name: [p.values.show(values[p.name]), self.origins[p.name]]
                for p in parameters
                if p.definition.scope != "controller"  # wheels and pedals spring back
                # Of its own devices only what was changed, so that an edited rig has its say.
                if not (is_own and values[p.name] == p.definition.default)
            },
        }
        if self.shaped:
            saved["shaping"] = {
                "stored": shown(profile, self.shaped.stored),
                "sent": shown(profile, self.shaped.sent),
                "offsets": self.shaped.offsets,
            }
        wanted = saved_form(self.wanted, self.setup)
        return saved | {"wanted": wanted.model_dump(mode="json", exclude_defaults=True)}


class Snapshot(NamedTuple):
    """Plain copies, quick to take on the event loop and safe to read on another thread."""

    running: bool
    scene: str | None
    devices: dict[str, DeviceSnapshot]
    place: Place | None

    @classmethod
    def of(cls, engine: Engine, *, running: bool) -> "Snapshot":
        devices = {
            v.name: DeviceSnapshot(
                v.setup, v.profile, *v.held_values(), v.shaped_voice(), v.wanted()
            )
            for v in (*engine.views(), *engine.own_views())
        }
        return cls(running, engine.scene, devices, place_to_save(engine))

    def to_json(self) -> str:
        devices = {name: each.saved_form() for name, each in self.devices.items()}
        state: dict[str, object] = {
            "version": VERSION,
            "running": self.running,
            "scene": self.scene,
        }
        if self.place:
            state["set_list"] = SavedPlace.of(self.place).model_dump()
        return json.dumps({**state, "devices": devices})


def place_to_save(engine: Engine) -> Place | None:
    """Return the place, or None without lists, so that a rig which gains some takes the first."""
    return engine.place if engine.rig.set_lists else None


class UnusableStateError(Exception):
    pass


def read_state(path: Path) -> SavedState | None:
    """None if there is none yet. A file that cannot be used is set aside, never overwritten."""
    try:
        with path.open("rb") as file:
            return SavedState.model_validate_json(file.read(_MAX_BYTES))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    except ValidationError as error:
        is_newer = any(
            each["type"] == "literal_error" and each["loc"] == ("version",)
            for each in error.errors()
        )
        cause = "comes from another version of fivepin" if is_newer else "is damaged"
    aside = next(p for n in count(1) if not os.path.lexists(p := Path(f"{path}.set-aside-{n}")))
    with suppress(OSError):
        path.rename(aside)
        cause += f", and is set aside as {aside.name}"
    raise UnusableStateError(f"the state file {path} {cause}")


def restore_state(saved: SavedState, engine: Engine) -> None:
    """Take up a saved state before any port is open, without what no longer fits the rig."""
    engine.resume(saved.scene, saved.set_list.place() if saved.set_list else None)
    for name, stored in saved.devices.items():
        device = engine.view(name)
        if device and device.setup.profile.name == stored.profile:
            _restore_device(stored, device, engine, after_crash=saved.running)
    if saved.running:
        engine.journal.warning("fivepin did not stop cleanly last time; silencing every output")
        engine.silence_after_crash()


def _restore_device(
    saved: SavedDevice, device: DeviceView, engine: Engine, *, after_crash: bool
) -> None:
    """Restore one device. A scene that has been edited since the save has the last word."""
    name, setup = device.name, device.setup
    is_same_scene = bool(
        saved.wanted and saved.wanted.scene == checksum_of(device.wanted().scene_part)
    )
    if setup.is_own and is_same_scene:
        for parameter in (setup.profile.parameters[key] for key in setup.shown):
            if parameter.definition.default is not None and parameter.name not in saved.values:
                engine.recall(name, parameter, parameter.definition.default, "sent")
    for key, (given, origin) in saved.values.items():
        with suppress(ValueError):
            parameter = setup.profile.find(key)
            engine.recall(name, parameter, parameter.parse(given), origin)
    if saved.wanted and not setup.is_own:
        record = record_from(saved.wanted, setup, engine.clock.now())
        engine.recall_wanted(
            name, record if is_same_scene else _without_scenes(record, device, engine)
        )
    shaped = _shaped_voice(setup.profile, saved.shaping) if saved.shaping else None
    engine.recall_shaping(name, shaped, after_crash=after_crash)
    if not is_same_scene and (saved.wanted or not setup.is_own):
        engine.send_scene(name)


def _without_scenes(record: WantedRecord, device: DeviceView, engine: Engine) -> WantedRecord:
    """Take back what the rig's scenes insisted on before they were edited."""
    for wish in record.wishes:
        if isinstance(wish, ValueWish) and wish.parameter.name in device.setup.watched:
            wish.keep = Keep.EDIT if wish.is_a_scenes else wish.keep
    scenes = engine.rig.scenes.values()
    is_still_set = record.sound_is_set and any(device.name in each.sounds_set for each in scenes)
    return record._replace(sound_is_set=is_still_set)


def _shaped_voice(profile: Profile, saved: SavedShaping) -> ShapedVoice:
    sent = {name: value for name, value in parsed(profile, saved.sent) if isinstance(value, int)}
    offsets = {name: Offset(*offset) for name, offset in saved.offsets.items() if name in sent}
    return ShapedVoice(dict(parsed(profile, saved.stored)), sent, offsets)


def write_whole(path: Path, content: str | bytes, *, private: bool = False) -> None:
    """After a power cut the file is either the old one or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    try:
        with draft.open("wb") as file:
            if private:
                draft.chmod(0o600)
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
