"""Where an instrument's voice came from, and what has been done to it since."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from daemon.engine.engine import Engine
from daemon.engine.views import DeviceView, ShapedVoice
from daemon.rig.model import DeviceSetup, Scene
from translators.dumps.model import Block
from translators.instrument.held_values import Origin
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value


class Loaded(NamedTuple):
    """A voice that fivepin has sent, and where a scene's `load` would find it."""

    blocks: tuple[Block, ...]
    source: Mapping[str, object] | None = None
    scene: str | None = None
    """Or else the scene whose `load` says so."""

    def values(self) -> dict[str, Value]:
        records = (record for block in self.blocks for record in block.records())
        return {name: value for record in records for name, value in record.values().items()}


@dataclass
class VoiceState:
    """One moment of one instrument. It holds copies, so a thread may take its time over it."""

    setup: DeviceSetup
    held: dict[str, Value]
    origins: dict[str, Origin]
    shaped: ShapedVoice | None
    arrived: dict[str, Value]
    scene_sets: dict[str, Value]
    candidates: list[Loaded]

    @cached_property
    def loaded(self) -> Loaded | None:
        """Which of the voices that fivepin has sent it still holds, if any."""
        return next(filter(self.came_from, self.candidates), None)

    @cached_property
    def stored(self) -> dict[str, Value]:
        """A dump gives an effect's values by their meanings, where an edit is told by place."""
        told, profile = self.loaded.values() if self.loaded else self.arrived, self.setup.profile
        places = {}
        for name, value in told.items():
            meaning = profile.parameters[name]
            if meaning.definition.alias and (owner := profile.owner_of(meaning)):
                places[owner.name] = owner.definition.read(meaning.definition.to_bits(int(value)))
        return {name: value for name, value in places.items() if value is not None} | told

    def came_from(self, voice: Loaded) -> bool:
        values = voice.values()
        shared = (values.keys() & self.arrived.keys()) - self.scene_sets.keys()
        return bool(shared) and all(values[name] == self.arrived[name] for name in shared)

    def without_macros(self, name: str) -> Value | None:
        shaped = self.shaped
        if shaped and name in shaped.sent and name not in shaped.offsets:
            return shaped.stored.get(name)
        return self.held.get(name)

    def edits(self) -> Iterator[Parameter]:
        """Of the voice, in the profile's order. What a macro has moved is no edit."""
        for name, parameter in self.setup.profile.parameters.items():
            if name in self.held and _is_of_the_voice(parameter):
                is_unchanged = self.without_macros(name) == self.stored.get(name)
                if not is_unchanged and not parameter.definition.alias:
                    yield parameter

    def moved_macros(self) -> list[Parameter]:
        profile = self.setup.profile
        return [profile.parameters[name] for name in profile.macros.names if self.held.get(name)]

    def overruling_macros(self) -> list[Parameter]:
        """Those that the macros, set afresh, would not bring to where they now stand."""
        profile, held = self.setup.profile, self.held
        positions = {each.name: int(held[each.name]) for each in self.moved_macros()}
        shifted = self.shaped.sent if self.shaped else {}
        start = held | {n: v for n in shifted if (v := self.without_macros(n)) is not None}
        found: set[str] = set()

        def astray(voice: dict[str, Value]) -> set[str]:
            shaped = voice | profile.macros.plan(voice).values(positions)
            return {name for name in held if shaped[name] != held[name]} - found

        # A macro starts from the voice without the later edits, unless it has to wait for it.
        while more := astray(start | {n: held[n] for n in found}) | astray(
            start | {n: self.stored.get(n, held[n]) for n in found}
        ):
            found |= more
        return [each for name, each in profile.parameters.items() if name in found]


class VoiceHistory:
    """Remembers the voice that each instrument was last sent from the Sounds page."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._auditions: dict[Hashable, Loaded] = {}

    def note_audition(self, device: DeviceView, voice: Loaded) -> None:
        self._auditions[_instrument_of(device)] = voice

    def state_of(self, device: DeviceView) -> VoiceState:
        name, engine = device.name, self._engine
        scene = engine.rig.scenes.get(engine.scene or "", Scene(""))
        candidates = [
            *(Loaded(v.blocks, scene=scene.name) for v in scene.voices if v.device == name),
            *filter(None, [self._auditions.get(_instrument_of(device))]),
        ]
        return VoiceState(
            device.setup,
            *device.held_values(),
            device.shaped_voice(),
            device.arrived_voice(),
            {each.parameter.name: each.value for each in scene.settings if each.device == name},
            candidates,
        )


def _instrument_of(device: DeviceView) -> Hashable:
    """Not by its name, which may change."""
    return device.setup.output, device.setup.unit, device.profile.name


def _is_of_the_voice(parameter: Parameter) -> bool:
    return parameter.definition.scope == "voice" and not parameter.definition.is_macro
