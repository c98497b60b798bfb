"""Where an instrument's voice came from, and what has been done to it since."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from daemon.engine.engine import Engine
from daemon.engine.views import DeviceView, ShapedVoice
from daemon.rig.model import DeviceSetup, Scene, Voice
from translators.dumps.model import Block
from translators.instrument.held_values import Origin
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value


class Loaded(NamedTuple):
    """A voice that fivepin has sent, and where a scene's `load` would find it."""

    blocks: tuple[Block, ...]
    source: Mapping[str, object] | None = None
    scene: str | None = None
    """The scene whose `load` names the voice, if there is no `source`."""


@dataclass
class VoiceSnapshot:
    """A snapshot of one instrument's voice. It holds copies, so a thread may read it."""

    setup: DeviceSetup
    held: dict[str, Value]
    origins: dict[str, Origin]
    shaped: ShapedVoice | None
    arrived: dict[str, Value]
    scene_sets: dict[str, Value]
    blocks: tuple[Block, ...]
    loaded: Loaded | None
    """The instrument's voice, if that was loaded by the present scene or from the library."""

    @cached_property
    def stored(self) -> dict[str, Value]:
        """The voice's values as it arrived, with an effect's under their generic names too.

        A dump names an effect's parameters by its type, but an edit names them by position.
        """
        told, profile = self.arrived, self.setup.profile
        places = {}
        for name, value in told.items():
            meaning = profile.parameters[name]
            if meaning.definition.alias and (owner := profile.owner_of(meaning)):
                places[owner.name] = owner.definition.read(meaning.definition.to_bits(int(value)))
        return {name: value for name, value in places.items() if value is not None} | told

    def without_macros(self, name: str) -> Value | None:
        shaped = self.shaped
        if shaped and name in shaped.sent and name not in shaped.offsets:
            return shaped.stored.get(name)
        return self.held.get(name)

    def edits(self) -> Iterator[Parameter]:
        """Yield the edited parameters in the profile's order. A macro's change is no edit."""
        for name, parameter in self.setup.profile.parameters.items():
            if name in self.held and _is_of_the_voice(parameter):
                is_unchanged = self.without_macros(name) == self.stored.get(name)
                if not is_unchanged and not parameter.definition.alias:
                    yield parameter

    def moved_macros(self) -> list[Parameter]:
        profile = self.setup.profile
        return [profile.parameters[name] for name in profile.macros.names if self.held.get(name)]

    def overruling_macros(self) -> list[Parameter]:
        """Return the edits that must follow the macros in a scene, to bring back this sound."""
        profile, held = self.setup.profile, self.held
        positions = {each.name: int(held[each.name]) for each in self.moved_macros()}
        shifted = self.shaped.sent if self.shaped else {}
        start = held | {n: v for n in shifted if (v := self.without_macros(n)) is not None}

        def astray(later: set[str]) -> set[str]:
            """Return what would come out wrong, if these were set after the macros."""
            voice = start | {name: self.stored.get(name, held[name]) for name in later}
            shaped = voice | profile.macros.plan(voice).values(positions)
            return {name for name in held if shaped[name] != held[name]} - later

        edited, later = [each.name for each in self.edits()], set[str]()
        while wrong := astray(later):
            # An edit such as the feedback changes what a macro does to other values.
            causes = (name for name in edited if len(astray(later | {name})) < len(wrong))
            later |= wrong.intersection(edited) or set(islice(causes, 1)) or wrong
        return [each for name, each in profile.parameters.items() if name in later]


class VoiceHistory:
    """Reads an instrument's voice, and where that came from, out of the engine's own record."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def state_of(self, device: DeviceView) -> VoiceSnapshot:
        name, engine = device.name, self._engine
        scene, loaded = engine.rig.scenes.get(engine.scene or "", Scene("")), None
        if voice := device.loaded_voice():
            if any(each.device == name and _data(each) == _data(voice) for each in scene.voices):
                loaded = Loaded(voice.blocks, scene=scene.name)
            elif voice.source:
                loaded = Loaded(voice.blocks, voice.source)
        return VoiceSnapshot(
            device.setup,
            *device.held_values(),
            device.shaped_voice(),
            device.arrived_voice(),
            {each.parameter.name: each.value for each in scene.settings if each.device == name},
            device.voice_blocks(),
            loaded,
        )


def _data(voice: Voice) -> list[bytes]:
    return [block.data for block in voice.blocks]


def _is_of_the_voice(parameter: Parameter) -> bool:
    return parameter.definition.scope == "voice" and not parameter.definition.is_macro
