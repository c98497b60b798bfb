"""The rig's tables as a JSON Schema, with which an editor completes keys and marks mistakes."""

from typing import Any, Literal

from pydantic import Field
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from daemon.rig import schema
from daemon.rig.services import MqttTable, WebTable
from translators.documents.document import Table
from translators.documents.shapes import OneOrMore

_LIMITS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum"}


class MapTable(schema.MapTable):
    to: OneOrMore[str | schema.TargetTable] = Field(description="One target or a list.")  # type: ignore[assignment]


class SceneTable(schema.SceneTable):
    load: dict[str, str | schema.LoadTable] = Field({}, description="By device, a voice to send.")


# The loader takes the tables one by one, to report every mistake; an editor needs them as a whole.
class Rig(Table):
    version: Literal[1] = Field(description="The format of this file.")
    devices: dict[str, schema.DeviceTable] = Field(min_length=1, description="The instruments.")
    routes: list[schema.RouteTable] = Field([], description="Routes pass playing through.")
    maps: list[MapTable] = Field([], description="Maps turn one value into others.")
    scenes: dict[str, SceneTable] = Field({}, description="The rig's state for each song.")
    set_lists: dict[str, OneOrMore[str]] = Field(
        {}, description="Named orders of scenes. A new rig starts in the first."
    )
    every_scene: schema.EverySceneTable | None = Field(None, description="What all scenes set.")
    clock: schema.ClockTable | None = Field(None, description="Turns fivepin's own clock on.")
    mqtt: MqttTable | None = Field(None, description="Turns MQTT on.")
    web: WebTable | None = Field(None, description="Turns the console on.")


def rig_schema() -> JsonSchemaValue:
    heading = {"$schema": _ForToml.schema_dialect, "title": "A fivepin rig"}
    return heading | Rig.model_json_schema(schema_generator=_ForToml) | heading


class _ForToml(GenerateJsonSchema):
    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        """Give limits JSON Schema's names. On a field with a validator, pydantic keeps its own."""
        made = super().generate_inner(schema)
        return {_LIMITS.get(key, key): value for key, value in made.items()}

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        """Leave null out of an optional key's types, since TOML has none."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        made = super().default_schema(schema)
        return {key: value for key, value in made.items() if value is not None}

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        """Allow a single item wherever a list of any length is allowed, as the loader does."""
        several = super().tuple_schema(schema)
        if "items" not in several:
            return several
        return {"anyOf": [several["items"], several | {"minItems": 1}]}

    def field_title_should_be_set(self, schema: object) -> bool:
        return False
