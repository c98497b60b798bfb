"""Reads a rig file, and reports all its mistakes at once."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from daemon.rig import schema
from daemon.rig.devices import read_device
from daemon.rig.feedback import with_feedback
from daemon.rig.leftovers import leftovers
from daemon.rig.maps import read_map
from daemon.rig.model import (
    ROUTE,
    ClockSetup,
    DeviceSetup,
    Map,
    ParameterEnd,
    Rig,
    Route,
    Scene,
    Setting,
    TopicEnd,
)
from daemon.rig.names import Names
from daemon.rig.own_devices import own_devices
from daemon.rig.routes import read_route
from daemon.rig.rules import RulePlace
from daemon.rig.scenes import read_scene, read_settings
from daemon.rig.services import MqttTable, WebTable
from daemon.rig.set_lists import read_set_lists
from daemon.rig.shaping import unknown_voices, with_targets
from daemon.rig.warnings import device_doubts, double_clocks, route_cycles
from translators.documents.document import Document
from translators.documents.mistakes import MistakesError
from translators.documents.toml_lines import KeyPath
from translators.midi.slots import Slot

_MAX_MAPS = 200_000


def load_rig(path: Path, between_rules: Callable[[], None] = lambda: None) -> Rig:
    return _RigReader(Document.read(path), path, between_rules).read()


def parse_rig(text: str, path: Path = Path("rig.toml")) -> Rig:
    """Read a rig from `text`, as if that were in the file at `path`."""
    return _RigReader(Document(text, str(path)), path, lambda: None).read()


class _RigReader:
    def __init__(self, document: Document, path: Path, between_rules: Callable[[], None]) -> None:
        document.check_version(schema.VERSION)
        file = document.table(schema.RigFile, document.data, ())
        if file is None:
            raise MistakesError(document.mistakes)
        self._document = document
        self._path = path
        self._between_rules = between_rules
        self._file = file
        self._tables = {
            name: document.table(schema.DeviceTable, data, ("devices", name))
            for name, data in file.devices.items()
        }
        devices = {
            name: read_device(document, name, table, path.parent) if table else None
            for name, table in self._tables.items()
        }
        self._clock = None
        if file.clock is not None:
            self._clock = document.table(schema.ClockTable, file.clock, ("clock",))
        names = (data.get("name") for data in file.routes if isinstance(data, dict))
        own = own_devices(
            (n for n in names if isinstance(n, str)), file.scenes, self._clock, devices
        )
        self._names = Names(devices, file.scenes, own, file.set_lists)

    def read(self) -> Rig:
        document, file = self._document, self._file
        if not file.devices and file.web is None:  # the console can add the first
            document.report((), "the rig has no devices; `fivepin init` writes a first one")
        routes = self._routes()
        maps = self._maps()
        every_scene = self._every_scene()
        scenes = self._scenes(maps, every_scene)
        set_lists = read_set_lists(document, file.set_lists, self._names)
        self._expose()
        mqtt = None if file.mqtt is None else document.table(MqttTable, file.mqtt, ("mqtt",))
        web = None if file.web is None else document.table(WebTable, file.web, ("web",))
        devices = with_targets(self._names.completed_devices(), maps)
        self._check_shared_ports(devices)
        clock = self._clock_setup()
        document.finish()

        devices = _with_mapped_slots(with_feedback(devices, maps), maps)
        warnings = [*document.warnings, *device_doubts(document, devices)]
        warnings += unknown_voices(document, devices, scenes.values())
        warnings += double_clocks(document, devices, routes, clock)
        warnings += route_cycles(document, routes)
        if ROUTE not in devices:
            warnings += leftovers(document, scenes, set_lists, routes, maps)
        ends = (end for map_ in maps for end in (map_.source, map_.target))
        if mqtt is None and any(isinstance(end, TopicEnd) for end in ends):
            doubt = "a map has an mqtt: end, which needs [mqtt] or FIVEPIN_MQTT__URL"
            warnings.append(document.locate(("maps",), doubt))
        return Rig(
            self._path, devices, tuple(routes), tuple(maps), scenes, mqtt, web,
            tuple(dict.fromkeys(warnings)),
            with_feedback(self._names.completed_own_devices(), maps), clock,
            set_lists, every_scene,
        )  # fmt: skip

    def _routes(self) -> dict[Route, KeyPath]:
        routes: dict[Route, KeyPath] = {}
        for index, data in enumerate(self._file.routes):
            self._between_rules()
            place = RulePlace(self._document, ("routes", index), f"route {index + 1}")
            if table := self._document.table(schema.RouteTable, data, place.path):
                found = read_route(place, table, self._names, self._path.parent)
                routes |= dict.fromkeys(found, place.path)
        return routes

    def _maps(self) -> list[Map]:
        maps: list[Map] = []
        for index, data in enumerate(self._file.maps):
            self._between_rules()
            place = RulePlace(self._document, ("maps", index), f"map {index + 1}")
            table = self._document.table(schema.MapTable, data, place.path)
            # Counted first, since two lists that are quick to write can make millions of pairs.
            pairs = len(table.source) * len(table.to) if table else 0
            if table and pairs <= _MAX_MAPS:
                maps += read_map(place, table, self._names)
            if max(pairs, len(maps)) > _MAX_MAPS:
                place.report("to", f"the maps make over {_MAX_MAPS:,} connections")
                break
        return maps

    def _every_scene(self) -> tuple[Setting, ...]:
        place = RulePlace(self._document, ("every_scene",), "every scene")
        table = self._document.table(schema.EverySceneTable, self._file.every_scene, place.path)
        if table and table.set and not self._file.scenes:
            place.warn("set", "[every_scene] does nothing, since the rig has no scenes")
        return read_settings(place, table.set, self._names) if table else ()

    def _scenes(self, maps: list[Map], every_scene: tuple[Setting, ...]) -> dict[str, Scene]:
        scenes = {}
        for name, data in self._file.scenes.items():
            self._between_rules()
            place = RulePlace(self._document, ("scenes", name), f"scene {name}")
            if table := self._document.table(schema.SceneTable, data, place.path):
                scenes[name], triggers = read_scene(
                    place, name, table, self._names, self._path.parent, every_scene
                )
                maps += triggers
        titles = self._document.spellings("scenes")
        return {name: replace(s, title=titles.get(name, name)) for name, s in scenes.items()}

    def _clock_setup(self) -> ClockSetup | None:
        if self._clock is None:
            return None
        for name in self._clock.to:
            with RulePlace(self._document, ("clock",), "clock").at("to"):
                self._names.device(name, "output")
        return ClockSetup(self._clock.bpm, tuple(dict.fromkeys(self._clock.to)))

    def _expose(self) -> None:
        for device, table in self._tables.items():
            if table is None:
                continue
            for name in table.expose:
                with RulePlace(self._document, ("devices", device), device).at("expose"):
                    self._names.show(*self._names.parameter(f"{device}.{name}"))

    def _check_shared_ports(self, devices: dict[str, DeviceSetup]) -> None:
        bauds: dict[str, tuple[str, int]] = {}
        for name, device in devices.items():
            for port in (device.input, device.output):
                if port and port.scheme == "serial":
                    other, baud = bauds.setdefault(port.name, (name, port.baud))
                    if baud != port.baud:
                        clash = f"{name} shares {port} with {other}; give both the same baud"
                        self._document.report(("devices", name, "baud"), clash)


def _with_mapped_slots(devices: dict[str, DeviceSetup], maps: list[Map]) -> dict[str, DeviceSetup]:
    slots: defaultdict[str, set[Slot]] = defaultdict(set)
    for source in (map_.source for map_ in maps):
        if isinstance(source, ParameterEnd):
            slots[source.device].update(source.parameter.slots)
    return {name: replace(d, mapped_slots=frozenset(slots[name])) for name, d in devices.items()}
