"""What each instrument's voice was when it arrived, by which its later edits can be told."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse
from typing import NamedTuple

from daemon.engine.engine import Engine
from daemon.engine.views import DeviceView, ShapedVoice
from daemon.rig.model import DeviceSetup, Scene
from translators.dumps.model import Block
from translators.instrument.held_values import Origin
from translators.instrument.parameter import Parameter
from translators.instrument.profile import Profile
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
        return self.loaded.values() if self.loaded else self.arrived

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


class _Trail:
    """One instrument's voice, from each tick's changes."""

    def __init__(self) -> None:
        self.arrived: dict[str, Value] = {}
        self.audition: Loaded | None = None
        self._audition_values: tuple[int, Mapping[str, Value]] = (-1, {})
        self._forgotten: dict[str, Value] = {}
        self._latest: dict[str, Value] = {}
        self._voices_taken = -1

    def follow(self, device: DeviceView, changed: Set[str]) -> None:
        has_a_dump = self._voices_taken != device.voices_taken
        self._voices_taken = device.voices_taken
        if not changed:
            return
        held, origins = device.held_values()
        untouched = filter(held.__contains__, filterfalse(changed.__contains__, self.arrived))
        if self.arrived and not any(untouched):  # the whole voice has been forgotten, or replaced
            self._forgotten, self.arrived = self.arrived, {}
        known = {name: held[name] for name in changed if name in held}
        if has_a_dump:
            self._take_dump(device, known, origins)
        self._latest |= known

    def note_audition(self, device: DeviceView, voice: Loaded, values: Mapping[str, Value]) -> None:
        self.audition, self._audition_values = voice, (device.voices_taken, values)
        self.arrived |= values

    def _take_dump(
        self, device: DeviceView, known: dict[str, Value], origins: Mapping[str, Origin]
    ) -> None:
        """An edit or a macro may have followed it within the same tick."""
        voice = _of_the_voice(known, device.profile)
        reported = [name for name in voice if origins[name] == "reported"]
        shaped = device.shaped_voice()
        unshaped = {n: shaped.stored[n] for n in shaped.sent if n in known} if shaped else {}
        if self._audition_values[0] == device.voices_taken:
            self.arrived |= self._audition_values[1]
        elif reported and all(self._latest.get(name) == known[name] for name in reported):
            # It has only said again what it holds, edits and all.
            same = self._forgotten.keys() & {*reported, *unshaped}
            self.arrived |= {name: self._forgotten[name] for name in same}
        else:
            is_mixed = 0 < len(reported) < len(voice)
            self.arrived |= {name: voice[name] for name in reported} if is_mixed else voice
            self.arrived |= unshaped


class VoiceHistory:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._trails: defaultdict[tuple[str, str], _Trail] = defaultdict(_Trail)

    def notice(self, changes: Mapping[str, Set[str]]) -> None:
        for device in self._engine.views():
            self._trail(device).follow(device, changes.get(device.name, frozenset()))

    def note_audition(self, device: DeviceView, voice: Loaded, values: Mapping[str, Value]) -> None:
        self._trail(device).note_audition(device, voice, values)

    def state_of(self, device: DeviceView) -> VoiceState:
        name, engine, trail = device.name, self._engine, self._trail(device)
        scene = engine.rig.scenes.get(engine.scene or "", Scene(""))
        candidates = [
            *(Loaded(v.blocks, scene=scene.name) for v in scene.voices if v.device == name),
            *filter(None, [trail.audition]),
        ]
        return VoiceState(
            device.setup,
            *device.held_values(),
            device.shaped_voice(),
            dict(trail.arrived),
            {each.parameter.name: each.value for each in scene.settings if each.device == name},
            candidates,
        )

    def _trail(self, device: DeviceView) -> _Trail:
        return self._trails[device.name, device.profile.name]


def _of_the_voice(values: Mapping[str, Value], profile: Profile) -> dict[str, Value]:
    """Of a TG77's 1,500 values, only a few dozen need a closer look."""
    voice, named = dict(values), profile.parameters
    for name in {*filterfalse(profile.simple.__contains__, values), *profile.macros.names}:
        if name not in named or not _is_of_the_voice(named[name]):
            voice.pop(name, None)
    return voice


def _is_of_the_voice(parameter: Parameter) -> bool:
    return parameter.definition.scope == "voice" and not parameter.definition.is_macro
