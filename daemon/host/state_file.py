"""The scene and the known values, kept across restarts."""

import json
import os
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from daemon.engine.engine import Engine
from daemon.engine.views import ShapedVoice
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


class SavedState(BaseModel):
    version: Literal[1]
    running: bool
    """Still true at the next start if the daemon did not get to release its notes."""
    scene: str | None
    devices: dict[str, SavedDevice]


class Snapshot(NamedTuple):
    """Plain copies, quick to take on the event loop and safe to read on another thread."""

    running: bool
    scene: str | None
    devices: dict[str, tuple[Profile, dict[str, Value], dict[str, Origin], ShapedVoice | None]]
    own: Container[str] = ()
    """Of these, only what was changed is kept, so that an edited rig has its say."""

    @classmethod
    def of(cls, engine: Engine, *, running: bool) -> "Snapshot":
        devices = {
            each.name: (each.profile, *each.held_values(), each.shaped_voice())
            for each in (*engine.views(), *engine.own_views())
        }
        return cls(running, engine.scene, devices, engine.rig.own_devices)

    def to_json(self) -> str:
        devices: dict[str, dict[str, object]] = {}
        for device, (profile, values, origins, shaped) in self.devices.items():
            parameters = (profile.find(name) for name in sorted(values))
            devices[device] = {
                "profile": profile.name,
                "values": {
                    p.name: [p.values.show(values[p.name]), origins[p.name]]
                    for p in parameters
                    if p.definition.scope != "controller"  # wheels and pedals spring back
                    if not (device in self.own and values[p.name] == p.definition.default)
                },
            }
            if shaped:
                devices[device]["shaping"] = {
                    "stored": _shown(profile, shaped.stored),
                    "sent": _shown(profile, shaped.sent),
                    "offsets": shaped.offsets,
                }
        devices = {n: each for n, each in devices.items() if each["values"] or n not in self.own}
        state = {"version": VERSION, "running": self.running, "scene": self.scene}
        return json.dumps({**state, "devices": devices})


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
    """Before any port is open. What no longer fits the rig is left out."""
    if saved.scene and saved.scene in engine.rig.scenes:
        engine.enter_scene(saved.scene)
    for name, stored in saved.devices.items():
        device = engine.view(name)
        if device is None or device.setup.profile.name != stored.profile:
            continue
        for key, (given, origin) in stored.values.items():
            with suppress(ValueError):
                parameter = device.setup.profile.find(key)
                engine.recall(name, parameter, parameter.parse(given), origin)
        shaped = _shaped_voice(device.setup.profile, stored.shaping) if stored.shaping else None
        engine.recall_shaping(name, shaped, after_crash=saved.running)
    if saved.running:
        engine.journal.warning("fivepin did not stop cleanly last time; silencing every output")
        engine.silence_after_crash()


def _shown(profile: Profile, values: Mapping[str, Value]) -> dict[str, int | str]:
    named = profile.parameters
    return {name: named[name].values.show(value) for name, value in values.items() if name in named}


def _shaped_voice(profile: Profile, saved: SavedShaping) -> ShapedVoice:
    def parsed(values: Mapping[str, int | str]) -> Iterator[tuple[str, Value]]:
        for name in values.keys() & profile.parameters.keys():
            with suppress(ValueError):
                yield name, profile.parameters[name].parse(values[name])

    sent = {name: value for name, value in parsed(saved.sent) if isinstance(value, int)}
    offsets = {name: Offset(*offset) for name, offset in saved.offsets.items() if name in sent}
    return ShapedVoice(dict(parsed(saved.stored)), sent, offsets)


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
