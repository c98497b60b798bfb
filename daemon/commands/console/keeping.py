"""Works out what a scene has to send, to bring back the sound of this moment."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from daemon.commands.command import Caller
from daemon.commands.console.background import on_a_thread
from daemon.commands.console.limits import refusal
from daemon.commands.console.program_names import name_in
from daemon.commands.console.voice_history import VoiceSnapshot
from daemon.commands.service import Service
from daemon.rig.editing.draft import Draft
from daemon.rig.model import ParameterEnd, Rig, Scene
from translators.dumps.formats import format_of
from translators.instrument.parameter import Parameter
from translators.instrument.standard import PROGRAM
from translators.instrument.values import Value
from translators.midi.messages import PEDALS
from translators.midi.slots import BANK_AND_PROGRAM_SLOT, Slot

_PLAYED = frozenset({1, 2, 4, *PEDALS})
"""The player's controllers, which a scene does not keep: wheel, breath, foot and pedals."""


class _AsInScene(NamedTuple):
    name: str


class Difference(NamedTuple):
    """One thing that keeping would change in a scene. None stands for "not set"."""

    device: str
    name: str
    before: str | None
    after: str | None


@dataclass
class Kept:
    """Changes to a scene's `set` and `load` tables. None removes a key."""

    set: dict[str, int | str | None] = field(default_factory=dict)
    load: dict[str, _AsInScene | Mapping[str, object] | None] = field(default_factory=dict)
    voice_names: dict[str, str] = field(default_factory=dict)
    last: dict[str, list[str]] = field(default_factory=dict)
    """By device, the keys that must come last: its macros, and then edits that overrule them."""
    differences: list[Difference] = field(default_factory=list)

    def voices(self, draft: Draft) -> dict[str, object]:
        """Return the changes to `load`, as the rig file writes them."""
        return {
            device: draft.get(("scenes", voice.name, "load", device))
            if isinstance(voice, _AsInScene)
            else voice
            for device, voice in self.load.items()
        }

    @property
    def count(self) -> int:
        return sum(value is not None for value in (*self.set.values(), *self.load.values()))


async def what_to_keep(service: Service, scene: str | None, caller: Caller) -> Kept:
    """Return the changes that make a scene recall the present sound.

    An instrument of which nothing is known keeps its part of the scene as it is.
    """
    engine, kept = service.engine, Kept()
    rig = engine.rig
    before = rig.scenes.get(scene or "", Scene("", rig.every_scene))
    for name in rig.devices:
        if (device := engine.view(name)) and device.is_reachable:
            state = service.voice_history.state_of(device)
            await on_a_thread(_keep, kept, state, before, rig, caller)
    in_scenes = {each.parameter for one in rig.scenes.values() for each in one.own_settings}
    inherited = _inherited(before)
    for own in engine.own_views():
        for parameter in (own.profile.parameters[name] for name in own.setup.shown):
            value = own.value(parameter.name)
            end = ParameterEnd(own.name, parameter)
            if str(end) in inherited:
                is_wanted = value != inherited[str(end)]
            else:
                is_wanted = value != parameter.definition.default or parameter in in_scenes
            if is_wanted and value is not None and not refusal(rig, end, caller):
                kept.set[str(end)] = parameter.values.show(value)
    kept.differences = await on_a_thread(lambda: list(_differences(kept, before, rig)))
    return kept


def _differences(kept: Kept, scene: Scene, rig: Rig) -> Iterator[Difference]:
    loaded = {voice.device: name_in(voice.blocks) or "a voice" for voice in scene.voices}
    for device, voice in kept.load.items():
        if voice != _AsInScene(scene.name) and (voice or device in loaded):
            after = kept.voice_names[device] if voice else None
            yield Difference(device, "voice", loaded.get(device), after)
    had = {f"{each.device}.{each.parameter.name}": each.value for each in scene.own_settings}
    for end, shown in kept.set.items():
        device, _, name = end.partition(".")
        values = rig.every_device[device].profile.find(name).values
        old, new = had.get(end), None if shown is None else values.parse(shown)
        if old != new:
            before, after = (None if v is None else values.describe(v) for v in (old, new))
            yield Difference(device, name, before, after)


def _keep(kept: Kept, state: VoiceSnapshot, before: Scene, rig: Rig, caller: Caller) -> None:
    name, profile = state.setup.name, state.setup.profile
    had = [each.parameter for each in before.settings if each.device == name]
    still_set = (n for n, value in state.scene_sets.items() if state.without_macros(n) == value)
    wanted = [
        *(p for n, p in profile.parameters.items() if n in state.held and _is_choice(p, state)),
        *(p for p in had if p.name in state.held),
        *map(profile.find, still_set),
        *state.edits(),
    ]
    overruling = state.overruling_macros()
    last = state.moved_macros() + overruling
    wanted = [each for each in wanted if not each.definition.is_macro and each not in last] + last
    wanted = _once_each(wanted, had)
    if any(BANK_AND_PROGRAM_SLOT in each.slots for each in wanted):  # a preset says it all
        wanted = [p for p in wanted if BANK_AND_PROGRAM_SLOT in p.slots or not p.selects_sound]
    values = {
        p: state.held[p.name] if p in overruling else state.without_macros(p.name) for p in wanted
    }
    knows_the_sound = bool(state.arrived) or PROGRAM.name in state.held
    if knows_the_sound:
        # A macro at rest is left out of a scene, unless [every_scene] would move it.
        shared = (s.parameter for s in rig.every_scene if s.device == name and s.value)
        values = {**{each: 0 for each in shared if each.definition.is_macro}, **values}
        kept.set |= {
            f"{name}.{each.name}": None
            for each in had
            if each not in wanted and not each.name.startswith("sysex:")
            if (each.definition.scope == "voice" and not each.is_pressed)
            or (each.selects_sound and PROGRAM.name in state.held)
        }
        loaded = state.loaded
        kept.load[name] = loaded and (_AsInScene(loaded.scene) if loaded.scene else loaded.source)
        kept.voice_names[name] = name_in(state.blocks) or "a voice"
    format_ = format_of(profile)
    for parameter, value in _beyond_inherited(values, last, before, name).items():
        can_be_set = parameter.is_received or (format_ and parameter.name in format_.patchable)
        if (
            can_be_set
            and value is not None
            and not refusal(rig, ParameterEnd(name, parameter), caller)
        ):
            kept.set[f"{name}.{parameter.name}"] = parameter.values.show(value)
            if parameter in last:
                kept.last.setdefault(name, []).append(f"{name}.{parameter.name}")


def _once_each(wanted: list[Parameter], had: list[Parameter]) -> list[Parameter]:
    """Leave out the second name of a controller that has two, such as cc.7 beside volume."""
    first_names: dict[tuple[Slot, ...], Parameter] = {}
    for each in sorted(wanted, key=lambda each: (each not in had, each.name.startswith("cc."))):
        if each.definition.scope == "controller" and each.slots:
            first_names.setdefault(each.slots, each)
    return [each for each in wanted if each in had or first_names.get(each.slots, each) == each]


def _inherited(scene: Scene) -> dict[str, Value]:
    """Return the values that a scene takes from [every_scene], by their whole names."""
    settings = (each for each in scene.settings if each not in scene.own_settings)
    return {f"{device}.{parameter.name}": value for device, parameter, value in settings}


def _beyond_inherited(
    values: Mapping[Parameter, Value | None], last: list[Parameter], scene: Scene, device: str
) -> dict[Parameter, Value | None]:
    """Return what a scene must set itself for a device to end with `values`."""
    inherited = _inherited(scene)
    differing = {p for p, value in values.items() if value != inherited.get(f"{device}.{p.name}")}
    # A controller can have two names, as volume and cc.7, and may be inherited under the other.
    own = {each.parameter.name for each in scene.own_settings if each.device == device}
    same = {p.slots for p in values.keys() - differing if p.definition.scope == "controller"}
    differing = {p for p in differing if p.name in own or not p.slots or p.slots not in same}
    # What is inherited goes first, so a macro has to be repeated behind the scene's own edits.
    if any(p.definition.scope == "voice" and not p.definition.is_macro for p in differing):
        differing.update(last)
    return {p: value for p, value in values.items() if p in differing}


def _is_choice(parameter: Parameter, state: VoiceSnapshot) -> bool:
    """Return whether a parameter is a program, a bank, or a sent controller such as the volume."""
    if parameter.selects_sound:
        return True
    return (
        parameter.definition.scope == "controller"
        and state.origins[parameter.name] == "sent"
        and any(slot.kind == "cc" and slot.number not in _PLAYED for slot in parameter.slots)
    )
