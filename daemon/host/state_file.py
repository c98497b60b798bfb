"""The scene and the known values, kept across restarts."""

import json
import os
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from daemon.engine.engine import Engine
from translators.instrument.held_values import Origin
from translators.instrument.profile import Profile
from translators.instrument.values import Value

VERSION = 1
_MAX_BYTES = 32 << 20


class SavedDevice(BaseModel):
    profile: str
    values: dict[str, tuple[int | str, Literal["sent", "reported"]]]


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
    devices: dict[str, tuple[Profile, dict[str, Value], dict[str, Origin]]]

    @classmethod
    def of(cls, engine: Engine, *, running: bool) -> "Snapshot":
        devices = {each.name: (each.profile, *each.held_values()) for each in engine.views()}
        return cls(running, engine.scene, devices)

    def to_json(self) -> str:
        devices = {}
        for device, (profile, values, origins) in self.devices.items():
            parameters = (profile.find(name) for name in sorted(values))
            devices[device] = {
                "profile": profile.name,
                "values": {
                    p.name: [p.values.show(values[p.name]), origins[p.name]]
                    for p in parameters
                    if p.definition.scope != "controller"  # wheels and pedals spring back
                },
            }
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
    if saved.running:
        engine.journal.warning("fivepin did not stop cleanly last time; silencing every output")
        engine.silence_after_crash()


def write_whole(path: Path, text: str) -> None:
    """After a power cut the file is either the old one or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
