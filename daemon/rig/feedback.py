"""What `feedback = true` needs of a map, and what it means for the devices at its ends."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from daemon.rig.model import (
    NEXT_SCENE,
    PREVIOUS_SCENE,
    SCENE,
    DeviceSetup,
    Map,
    ParameterEnd,
    SceneEnd,
)
from daemon.rig.names import Names
from translators.instrument.ends import lamp
from translators.instrument.parameter import Parameter
from translators.midi.slots import Slot


def display_of(control: Parameter) -> Parameter:
    """What shows a value on a control: for a key its lamp, and otherwise the control itself."""
    is_key = bool(control.slots) and control.slots[0].kind == "note"
    return lamp(control.slots[0].number) if is_key else control


def check_feedback(map_: Map, names: Names) -> None:
    source, target = map_.source, map_.target
    if isinstance(target, SceneEnd) and target.scene not in (NEXT_SCENE, PREVIOUS_SCENE):
        names.parameter(str(target))
    elif not isinstance(target, ParameterEnd) or target.parameter.definition.button:
        raise ValueError(f"{target} has no value to feed back")
    if not isinstance(source, ParameterEnd) or not source.parameter.slots:
        raise ValueError(f"{source} is no control that could show a value")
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
    stirring: defaultdict[str, set[str]] = defaultdict(set)
    for map_ in (each for each in maps if each.shape.feedback):
        source, target = map_.source, map_.target
        assert isinstance(source, ParameterEnd)
        lit[source.device].update(display_of(source.parameter).slots)
        stirring[source.device].add(source.parameter.name)
        if isinstance(target, ParameterEnd):
            stirring[target.device].add(target.parameter.name)
        elif isinstance(target, SceneEnd):
            stirring[SCENE].add(target.scene)
        for device, condition in map_.conditions:
            stirring[device].add(condition.parameter)
    for name, setup in devices.items():
        slots = (slot for each in setup.watched for slot in setup.profile.parameters[each].slots)
        lit[name].update(slot for slot in slots if slot.kind in ("lamp", "fader"))
    return {
        name: replace(setup, lit=frozenset(lit[name]), fed_back=frozenset(stirring[name]))
        for name, setup in devices.items()
    }
