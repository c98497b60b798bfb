"""A loaded rig, with every name resolved and every number as it goes on the wire."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, assert_never

from daemon.rig.port_names import PortName
from daemon.rig.route_model import Route as Route
from daemon.rig.schema import Button, Encoder
from daemon.rig.services import MqttTable, WebTable
from daemon.rig.set_list_model import ALL_SCENES, SetList
from translators.documents.mistakes import Mistake
from translators.dumps.model import Block
from translators.instrument.parameter import Condition, Parameter
from translators.instrument.profile import Profile
from translators.instrument.values import Value, Values
from translators.midi.slots import Slot
from translators.midi.templates import Unit
from translators.scaling import Scale, Span

NEXT_SCENE = "next"
PREVIOUS_SCENE = "previous"
CLOCK, ROUTE, SCENE = "clock", "route", "scene"
"""The names of fivepin's own devices. A rig's device called clock or route takes precedence."""
SET_LIST = "set_list"
"""The first word of the target that chooses a list. A device of that name takes precedence."""
VALUE_MARK = "{value}"


@dataclass(frozen=True)
class DeviceSetup:
    name: str
    profile: Profile
    """The device's profile, with the rig's CC numbers and the standard parameters that it uses."""
    input: PortName | None
    output: PortName | None
    channel: int | None
    unit: Unit
    sysex_gap: float
    wire_rate: int
    send_sensing: bool
    sustain_is_switch: bool
    poll: float
    sync: bool
    idle_after: float
    shown: tuple[str, ...] = ()
    """The mapped and exposed parameters, for which a person would want a slider."""
    watched: frozenset[str] = frozenset()
    """Every parameter that some rule reads or writes."""
    watches_notes: bool = False
    mapped_slots: frozenset[Slot] = frozenset()
    """The slots that its maps listen to. The loader finds them, to spare the engine at a reload."""
    uses_knobs: bool = False
    shaped: tuple[str, ...] = ()
    """The macros that the rig uses, and the targets of its relative maps."""
    targets: tuple[tuple[str, ...], ...] = ()
    """The parameters that maps move, alone or grouped by role. A group works if any of it does."""
    voices: Mapping[int, tuple[Block, ...]] = field(default_factory=dict)
    """The voice stored in each memory slot, from the backup that the rig names as `voices`."""
    sustains_notes: bool = False
    lsb_first: bool = False
    running_status: bool = False
    is_own: bool = False
    """Whether the device is fivepin's own `clock`, `route` or `scene`, and no instrument."""
    lit: frozenset[Slot] = frozenset()
    """The lamps, faders and other controls that show a state, which panic must not reset."""
    fed_back: frozenset[str] = frozenset()
    """The parameters whose changes may call for feedback to a control."""

    @property
    def can_be_set(self) -> bool:
        return bool(self.output) or self.is_own

    def stored_voice(self, bank: int, program: int) -> tuple[Block, ...]:
        """Return what `voices` has for a bank and a program, both counted from 0, or nothing."""
        size = self.profile.behaviour.bank_size
        return self.voices.get(bank * size + program % size + 1, ())


class ParameterEnd(NamedTuple):
    device: str
    parameter: Parameter

    def __str__(self) -> str:
        return f"{self.device}.{self.parameter.name}"


class TopicEnd(NamedTuple):
    topic: str
    field: str | None = None
    payload: str = VALUE_MARK
    retain: bool = False

    def __str__(self) -> str:
        return f"mqtt:{self.topic}"


class SceneEnd(NamedTuple):
    scene: str

    def __str__(self) -> str:
        return f"scene.{self.scene}"


@dataclass(frozen=True)  # as a tuple, it would equal the end of a scene with the same name
class SetListEnd:
    set_list: str

    def __str__(self) -> str:
        return f"{SET_LIST}.{self.set_list}"


class PanicEnd(NamedTuple):
    def __str__(self) -> str:
        return "panic"


End = ParameterEnd | TopicEnd | SceneEnd | SetListEnd | PanicEnd
SourceEnd = ParameterEnd | TopicEnd
"""The ends that a map can listen to. Any end can be a target."""
DeviceCondition = tuple[str, Condition]


@dataclass(frozen=True)
class Shape:
    """How a source's value becomes a target's."""

    scale: Scale
    source_span: Span
    target_span: Span
    source_values: Values | None
    """The values that the source can have, or None for a topic that carries any number."""
    target_values: Values
    button: Button | None = None
    encoder: Encoder | None = None
    step: int = 1
    takeover: bool = False
    is_table: bool = False
    """Whether the map has a `table`, and so ignores the source values that are not in it."""
    relative_to: Span | None = None
    """The target's own range, if `scale` gives offsets from its stored value."""
    wrap: bool = False
    stops: tuple[int, ...] = ()
    """The values that a step button goes through. Empty means the target's whole range."""
    feedback: bool = False


@dataclass(frozen=True, eq=False)
class Map:
    """A connection from one source to one target. One [[maps]] table may make many."""

    label: str
    written: tuple[str, str]
    """The source and target as a person names them: `cp1.knob1`, not that knob's parameter."""
    source: SourceEnd
    target: End
    shape: Shape
    scenes: frozenset[str] | None = None
    conditions: tuple[DeviceCondition, ...] = ()
    hold_off: float = 0
    role: str = ""

    @property
    def is_pressed(self) -> bool:
        """Whether every value counts, as for a button, and not just the latest, as for a knob."""
        match self.source:
            case ParameterEnd(parameter=parameter):
                return bool(self.shape.button) or parameter.is_pressed
            case TopicEnd():
                return bool(self.shape.button)
            case _:
                assert_never(self.source)


class Setting(NamedTuple):
    device: str
    parameter: Parameter
    value: Value


class Voice(NamedTuple):
    device: str
    blocks: tuple[Block, ...]
    source: Mapping[str, object] | None = None
    """For a voice from the console's library, what a scene's `load` would say to find it."""


@dataclass(frozen=True)
class Scene:
    name: str
    settings: tuple[Setting, ...] = ()
    """All that it sets, in the order of sending, with what it takes from [every_scene]."""
    voices: tuple[Voice, ...] = ()
    selections: int = 0
    """How many of the settings choose a bank or program, which would wipe a voice sent before."""
    title: str = ""
    """The scene's name, with the capitals that it has in the file."""
    about: str = ""
    own_settings: tuple[Setting, ...] = ()
    """The settings that are written in the scene itself."""

    @property
    def sounds_set(self) -> set[str]:
        """The devices to which the scene gives a bank, a program or a voice."""
        return {each.device for each in self.in_order()[: self.selections + len(self.voices)]}

    def in_order(self) -> tuple[Setting | Voice, ...]:
        return *self.settings[: self.selections], *self.voices, *self.settings[self.selections :]


class ClockSetup(NamedTuple):
    bpm: int
    to: tuple[str, ...]


@dataclass
class Rig:
    path: Path = Path()
    devices: Mapping[str, DeviceSetup] = field(default_factory=dict)
    routes: tuple[Route, ...] = ()
    maps: tuple[Map, ...] = ()
    scenes: Mapping[str, Scene] = field(default_factory=dict)
    mqtt: MqttTable | None = None
    web: WebTable | None = None
    warnings: tuple[Mistake, ...] = ()
    own_devices: Mapping[str, DeviceSetup] = field(default_factory=dict)
    clock: ClockSetup | None = None
    set_lists: Mapping[str, SetList] = field(default_factory=dict)
    every_scene: tuple[Setting, ...] = ()

    def __post_init__(self) -> None:
        # The indexes are built here, on the reload's thread, so that MIDI does not wait for them.
        self.every_device = {**self.own_devices, **self.devices}
        self.every_set_list = dict(self.set_lists)
        if self.scenes:
            self.every_set_list[ALL_SCENES] = SetList(ALL_SCENES, tuple(self.scenes), "All")
        self.titles = {name: s.title for name, s in self.scenes.items() if s.title != name}
        self.about = {name: scene.about for name, scene in self.scenes.items() if scene.about}
        self.feedback_maps = [map_ for map_ in self.maps if map_.shape.feedback]
        self.routes_from: dict[str, list[Route]] = {name: [] for name in self.every_device}
        self.maps_from: dict[str, dict[str, list[Map]]] = {name: {} for name in self.every_device}
        self.maps_from_topic: dict[TopicEnd, list[Map]] = {}
        self.pressed_topics = {
            m.target for m in self.maps if isinstance(m.target, TopicEnd) and m.is_pressed
        }
        self.sources_of: dict[PortName | None, set[str]] = {}
        for route in self.routes:
            self.routes_from[route.source].append(route)
            for name in route.destinations:
                self.sources_of.setdefault(self.devices[name].output, set()).add(route.source)
        for map_ in self.maps:
            match map_.source:
                case ParameterEnd(device, parameter):
                    self.maps_from[device].setdefault(parameter.name, []).append(map_)
                case TopicEnd():
                    self.maps_from_topic.setdefault(map_.source, []).append(map_)
                case _:
                    assert_never(map_.source)


def is_on(rule: Route | Map, scene: str | None) -> bool:
    return rule.scenes is None or scene in rule.scenes
