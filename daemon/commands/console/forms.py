"""The commands that tell the Rig page what its forms may offer."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any, TypedDict

from pydantic import Field
from pydantic.json_schema import JsonSchemaValue

from daemon.commands.answers import Done
from daemon.commands.command import Caller, Command
from daemon.commands.console.background import in_pieces, on_a_thread
from daemon.commands.console.library import Audition
from daemon.commands.console.limits import Section, allowed_keys, allowed_route_types
from daemon.commands.console.program_names import named_programs
from daemon.commands.dumps import find_instrument
from daemon.commands.service import Service
from daemon.failure import FailureError
from daemon.rig.editing.transposing import transposition_of
from daemon.rig.json_schema import rig_schema
from daemon.rig.model import DeviceSetup, Rig
from translators.instrument.parameter import Parameter

_TABLES: dict[Section, str] = {
    "devices": "DeviceTable",
    "routes": "RouteTable",
    "maps": "MapTable",
    "scenes": "SceneTable",
    "clock": "ClockTable",
}


class KeyRow(TypedDict):
    section: Section
    key: str
    schema: JsonSchemaValue
    is_for_targets: bool
    """Whether each target of a map may have this key for itself."""


class ValueRow(TypedDict):
    name: str
    value: Any
    """The value that was given, spelt as in `choices` if it is among them."""
    takes: str
    choices: list[tuple[int | str, str]]
    """Each value with its words, or nothing if the value is better typed."""


class SceneTransposition(TypedDict):
    semitones: int | None
    """None if no route plays notes in the scene, or if it transposes them differently."""


class VoiceSource(TypedDict):
    source: Mapping[str, object]


class ListKeys(Command):
    """Sends a row for each key that this caller may set, with its part of the rig's schema."""

    async def run(self, service: Service, caller: Caller) -> Done:
        caller.require_editing()
        await in_pieces(caller.tell, await on_a_thread(lambda: list(_key_rows(caller))))
        return {}


class DescribeValues(Command):
    """Sends a row for each of these parameters that the rig has, with what it can be set to."""

    values: Annotated[dict[str, Any], Field(max_length=256)]
    """By parameter, its value in a scene or null. A bank decides its programs' names."""

    async def run(self, service: Service, caller: Caller) -> Done:
        caller.require_editing()
        rows = await on_a_thread(lambda: list(self._rows(service.engine.rig)))
        await in_pieces(caller.tell, rows, size=2)
        return {}

    def _rows(self, rig: Rig) -> Iterator[ValueRow]:
        for name, given in self.values.items():
            device, _, rest = name.partition(".")
            if not (setup := rig.every_device.get(device)):
                continue
            try:
                parameter = setup.profile.find(rest)
            except ValueError:
                continue
            values = parameter.values
            with suppress(ValueError):  # a value that is wrong stays as it was written
                given = given if given is None else values.show(values.parse(given))
            takes = f"{values.allowed()} {values.unit}".strip()
            choices = self._choices(setup, parameter)
            yield ValueRow(name=name, value=given, takes=takes, choices=choices)

    def _choices(self, setup: DeviceSetup, parameter: Parameter) -> list[tuple[int | str, str]]:
        values = parameter.values
        if parameter.name == "program":
            return [*named_programs(setup, self.values.get(f"{setup.name}.bank")).items()]
        if not values.is_choice:
            return []
        return [(name, name.replace("_", " ")) for name in values.names.values()]


class FindTransposition(Command):
    """Answers with the transposition of the scene `key`, or of a scene that is yet to be added."""

    key: str = ""

    async def run(self, service: Service, caller: Caller) -> SceneTransposition:
        caller.require_editing()
        draft, _ = await service.rig_file.read()
        return {"semitones": await on_a_thread(transposition_of, draft, self.key)}


class FindVoiceSource(Audition):
    """Answers with what a scene's `load` would say for a voice of the library. Nothing is sent."""

    async def run(self, service: Service, caller: Caller) -> VoiceSource:  # type: ignore[override]
        _, format_ = find_instrument(service, self.device)
        data = await on_a_thread(service.sound_folder.read, self.file)
        *_, source = await on_a_thread(self._prepare, data, format_)
        if source is None:
            raise FailureError(f"a scene cannot tell that voice from the others in {self.file}")
        return {"source": source}


def _key_rows(caller: Caller) -> Iterator[KeyRow]:
    tables = rig_schema()["$defs"]
    for section, table in _TABLES.items():
        for key in allowed_keys(section):
            schema = tables[table]["properties"][key]
            if (section, key) == ("routes", "types"):
                schema = schema | {"anyOf": [{"enum": allowed_route_types(caller)}]}
            is_for_targets = section == "maps" and key in tables["TargetTable"]["properties"]
            yield KeyRow(section=section, key=key, schema=schema, is_for_targets=is_for_targets)
