"""Checks maps that have `feedback = true`, and marks the controls and values that they join."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import assert_never

from daemon.rig.model import (
    NEXT_SCENE,
    PREVIOUS_SCENE,
    SCENE,
    DeviceSetup,
    End,
    Map,
    PanicEnd,
    ParameterEnd,
    SceneEnd,
    SetListEnd,
    SourceEnd,
    TopicEnd,
)
from daemon.rig.names import Names
from translators.instrument.ends import lamp
from translators.instrument.parameter import Parameter
from translators.midi.slots import Slot


def display_of(control: Parameter) -> Parameter:
    """Return the parameter that shows a value on a control: a key's lamp, or the control itself."""
    is_key = bool(control.slots) and control.slots[0].kind == "note"
    return lamp(control.slots[0].number) if is_key else control


def check_feedback(map_: Map, names: Names) -> None:
    for device, name in _states_of(map_.target):
        if device == SCENE:  # a scene's state is watched only if some rule names it
            names.parameter(f"{device}.{name}")
    source = _control_of(map_.source)
    display = display_of(source.parameter)
    if display.slots[0].kind == "bend":
        raise ValueError(
            f"a wheel cannot show a value; for a motor fader, write {source.device}.fader"
        )
    if display.slots[0].kind == "pressure" or display.definition.button or not display.is_received:
        raise ValueError(f"{source} is no control that could show a value")
    names.device(source.device, "output")
    names.watch(source.device, display)


def with_feedback(
    devices: Mapping[str, DeviceSetup], maps: Iterable[Map]
) -> dict[str, DeviceSetup]:
    lit: defaultdict[str, set[Slot]] = defaultdict(set)
    fed_back: defaultdict[str, set[str]] = defaultdict(set)
    for map_ in (each for each in maps if each.shape.feedback):
        source = _control_of(map_.source)
        lit[source.device].update(display_of(source.parameter).slots)
        fed_back[source.device].add(source.parameter.name)
        for device, name in _states_of(map_.target):
            fed_back[device].add(name)
        for device, condition in map_.conditions:
            fed_back[device].add(condition.parameter)
    for name, setup in devices.items():
        slots = (slot for each in setup.watched for slot in setup.profile.parameters[each].slots)
        lit[name].update(slot for slot in slots if slot.kind in ("lamp", "fader"))
    return {
        name: replace(setup, lit=frozenset(lit[name]), fed_back=frozenset(fed_back[name]))
        for name, setup in devices.items()
    }


def _states_of(target: End) -> list[tuple[str, str]]:
    """Return each device and parameter to watch for a target's value, or raise if it has none."""
    match target:
        case ParameterEnd(device, parameter) if not parameter.definition.button:
            return [(device, parameter.name)]
        case SceneEnd(scene) if scene not in (NEXT_SCENE, PREVIOUS_SCENE):
            return [(SCENE, scene)]
        case SetListEnd():  # choosing a list enters a scene, at which every lamp is looked at
            return []
        case ParameterEnd() | SceneEnd() | TopicEnd() | PanicEnd():
            raise ValueError(f"{target} has no value to feed back")
        case _:
            assert_never(target)


def _control_of(source: SourceEnd) -> ParameterEnd:
    """Return the source as a control on a MIDI device, or raise if it is none."""
    match source:
        case ParameterEnd(parameter=parameter) if parameter.slots:
            return source
        case ParameterEnd() | TopicEnd():
            raise ValueError(f"{source} is no control that could show a value")
        case _:
            assert_never(source)
