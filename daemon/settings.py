"""The daemon's settings: the FIVEPIN_ variables, laid over the rig's [mqtt] and [web]."""

import hashlib
import os
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError
from pydantic.fields import FieldInfo
from pydantic_settings import (
    BaseSettings,
    EnvSettingsSource,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
)

from daemon.failure import FailureError
from daemon.host.folders import user_state_folder
from daemon.rig.model import Rig
from daemon.rig.services import MqttTable, WebTable
from translators.documents.shapes import AnyCase


class _Environment(EnvSettingsSource):
    """pydantic-settings wants JSON for every list and table. Here a list of one may be plain."""

    def decode_complex_value(self, field_name: str, field: FieldInfo, value: Any) -> Any:
        try:
            decoded = super().decode_complex_value(field_name, field, value)
        except ValueError:
            decoded = value
        is_table = field_name in self.settings_cls.model_fields
        if not is_table:
            return decoded if isinstance(decoded, list | str) else value
        if not isinstance(decoded, dict | None):
            variable = f"{self.env_prefix}{field_name}".upper()
            raise FailureError(f"{variable} in the environment should be a JSON object")
        return decoded or {}


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="FIVEPIN_", env_nested_delimiter="__", env_ignore_empty=True
    )

    state_dir: Path | None = None
    socket: Path | None = None
    log_format: AnyCase[Literal["text", "json"]] = "text"
    log_level: AnyCase[Literal["debug", "info", "warning", "error"]] = "info"
    realtime_priority: int = Field(0, ge=0, le=99)
    mqtt: MqttTable | None = None
    web: WebTable | None = None

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        """The environment wins over the constructor's arguments, which come from the rig."""
        return _Environment(settings_cls), init_settings

    def state_file(self, rig: Path) -> Path:
        folder = self.state_dir or os.environ.get("STATE_DIRECTORY", "").partition(":")[0]
        if not folder:
            # Rigs in different folders often have the same name.
            place = hashlib.sha256(os.fsencode(rig.absolute().parent)).hexdigest()[:8]
            folder = user_state_folder() / place
        return Path(folder, f"{rig.stem}.state.json")


def read_settings(rig: Rig) -> Settings:
    tables = {"mqtt": rig.mqtt, "web": rig.web}
    given: dict[str, Any] = {
        name: table.model_dump(exclude_unset=True) for name, table in tables.items() if table
    }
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
