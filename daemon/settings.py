"""Settings outside the rules. The environment wins over the rig file."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from daemon.failure import FailureError
from daemon.host.folders import user_state_folder
from daemon.rig.model import Rig
from daemon.rig.services import MqttTable, WebTable
from translators.documents.shapes import AnyCase

_PREFIX = "fivepin_"
_TABLES = ("mqtt", "web")


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid")

    state_dir: Path | None = None
    socket: Path | None = None
    log_format: AnyCase[Literal["text", "json"]] = "text"
    log_level: AnyCase[Literal["debug", "info", "warning", "error"]] = "info"
    realtime_priority: int = Field(0, ge=0, le=99)
    mqtt: MqttTable | None = None
    web: WebTable | None = None

    def __init__(self, **given: Any) -> None:
        for name, value in _from_the_environment().items():
            table = given.get(name)
            given[name] = table | value if isinstance(table, dict) else value
        super().__init__(**given)

    def state_file(self, rig: Path) -> Path:
        folder = self.state_dir or os.environ.get("STATE_DIRECTORY", "").partition(":")[0]
        if not folder:
            # Rigs in different folders often have the same name.
            place = hashlib.sha256(os.fsencode(rig.absolute().parent)).hexdigest()[:8]
            folder = user_state_folder() / place
        return Path(folder, f"{rig.stem}.state.json")


def _from_the_environment() -> dict[str, Any]:
    """FIVEPIN_WEB__PORT is `port` in `web`, and wins over FIVEPIN_WEB, which takes JSON."""
    found: dict[str, Any] = {}
    for variable, text in sorted((name.lower(), text) for name, text in os.environ.items()):
        name, _, key = variable.removeprefix(_PREFIX).partition("__")
        if not (text and variable.startswith(_PREFIX) and name in Settings.model_fields):
            continue
        if name not in _TABLES:
            found |= {} if key else {name: text}
        elif key:
            found.setdefault(name, {})[key] = _as_json(text, list, str) if key == "follow" else text
        elif isinstance(table := _as_json(text, dict), dict):
            found[name] = table
        elif text != "null":
            raise FailureError(f"{variable.upper()} in the environment should be a JSON object")
    return found


def _as_json(text: str, *kinds: type) -> object:
    """The text itself, unless it is JSON of one of these kinds."""
    with suppress(ValueError):
        if isinstance(value := json.loads(text), kinds):
            return value
    return text


def read_settings(rig: Rig) -> Settings:
    tables = {"mqtt": rig.mqtt, "web": rig.web}
    given = {name: table.model_dump(exclude_unset=True) for name, table in tables.items() if table}
    try:
        settings = Settings(**given)
    except ValidationError as error:
        # The value is left out, since it may be a password.
        causes = (
            f"FIVEPIN_{'__'.join(map(str, each['loc'])).upper()}: {each['msg']}"
            for each in error.errors()
        )
        raise FailureError("\n".join(causes)) from None
    # A password or token left in the environment must not open a network socket by itself.
    if rig.mqtt is None and settings.mqtt and "url" not in settings.mqtt.model_fields_set:
        settings.mqtt = None
    if settings.mqtt:
        settings.mqtt = settings.mqtt.beside(rig.path.parent)
    if rig.web is None:
        settings.web = None
    return settings
