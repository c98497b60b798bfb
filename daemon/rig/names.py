"""Resolves the names that rules use, and remembers which parameters they mention."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple, assert_never
from weakref import WeakValueDictionary

from daemon.rig.model import (
    CLOCK,
    NEXT_SCENE,
    PREVIOUS_SCENE,
    ROUTE,
    SCENE,
    SET_LIST,
    DeviceSetup,
    ParameterEnd,
)
from daemon.rig.set_list_model import ALL_SCENES
from translators.documents.mistakes import Vocabulary
from translators.documents.toml_lines import KeyPath
from translators.dumps.formats import format_of
from translators.instrument import standard
from translators.instrument.parameter import Condition, Parameter
from translators.instrument.profile import KnobTarget, Profile

PortRole = Literal["input", "output"]

_NEEDED_FOR_OWN = {
    CLOCK: 'a [clock] table, with to = ["DEVICE"]',
    ROUTE: 'a route with that name, given as name = "..."',
    SCENE: "a scene of that name",
}


class BrokenDeviceError(Exception):
    """A rule names a device that has a mistake of its own, so the rule cannot be checked yet."""


class Meaning(NamedTuple):
    """The parameter that a written name stands for while the conditions hold on its device."""

    end: ParameterEnd
    conditions: tuple[Condition, ...]


_extended_profiles: WeakValueDictionary[object, Profile] = WeakValueDictionary()


class Names:
    def __init__(
        self,
        devices: Mapping[str, DeviceSetup | None],
        scenes: Collection[str],
        own: Mapping[str, DeviceSetup],
        set_lists: Collection[str],
    ) -> None:
        self._devices = devices
        self._own = own
        self._device_names = Vocabulary(devices)
        self._scenes = Vocabulary(scenes)
        self._scenes_and_steps = Vocabulary([*scenes, NEXT_SCENE, PREVIOUS_SCENE] if scenes else [])
        self._set_lists = Vocabulary([*set_lists, ALL_SCENES] if scenes else set_lists)
        self._watched: defaultdict[str, dict[str, Parameter]] = defaultdict(dict)
        self._shown: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._knob_users: set[str] = set()

    def device(self, name: str, needs: PortRole | None = None) -> DeviceSetup:
        name = name.strip().lower()
        if name not in self._devices:
            hint = self._device_names.suggestion(name)
            raise ValueError(f'there is no device "{name[:80]}".{hint}')
        device = self._devices[name]
        if device is None:
            raise BrokenDeviceError
        if needs and getattr(device, needs) is None:
            raise ValueError(f'{name} has no {needs}; give it "port" or "{needs}"')
        return device

    def scene(self, name: str, *, relative: bool = False) -> str:
        allowed = self._scenes_and_steps if relative else self._scenes
        if name not in allowed:
            raise ValueError(f'there is no scene "{name[:80]}".{allowed.suggestion(name)}')
        return name

    def set_list(self, text: str) -> str | None:
        """Return the list that a target such as `set_list.friday` names, or None for any other."""
        first, _, name = text.partition(".")
        if first != SET_LIST or first in self._devices:
            return None
        if name not in self._set_lists:
            hint = self._set_lists.suggestion(name)
            raise ValueError(f'there is no set list "{name[:80]}".{hint}')
        return name

    def parameter(self, text: str, needs: PortRole | None = None) -> ParameterEnd:
        device, name = self._split(text, needs)
        if name in device.profile.knobs:
            raise ValueError(f"{name} can only be an end of a map; name the parameter itself here")
        return self.watch(device.name, device.profile.find(name, device.name))

    def meanings(self, text: str, needs: PortRole) -> list[Meaning]:
        """Return the parameter that `text` names, or all that an assignable knob could move."""
        device, name = self._split(text, needs)
        targets = device.profile.knobs.get(name)
        if targets is None:
            parameter = device.profile.find(name, device.name)
            targets = (KnobTarget(parameter, tuple(c.or_unknown() for c in parameter.when)),)
            self.show(device.name, parameter)
        else:
            self._knob_users.add(device.name)
        return [Meaning(self.watch(device.name, target), when) for target, when in targets]

    def check_settable(self, end: ParameterEnd) -> None:
        direction = end.parameter.definition.direction
        match direction:
            case "both" | "receives":
                pass
            case "sends":
                raise ValueError(f"{end} is only sent; the instrument has no message to set it")
            case "dump":
                format_ = format_of(self.device(end.device).profile)
                if not (format_ and end.parameter.name in format_.patchable):
                    raise ValueError(
                        f"{end} lives only in dumps; the instrument has no message to set it"
                    )
            case _:
                assert_never(direction)

    def watch(self, device: str, parameter: Parameter) -> ParameterEnd:
        self._watched[device][parameter.name] = parameter
        return ParameterEnd(device, parameter)

    def show(self, device: str, parameter: Parameter) -> None:
        is_an_event = parameter.definition.button or parameter.name.startswith(("note.", "sysex:"))
        if not is_an_event and parameter is not standard.PLAYING:
            self._shown[device][parameter.name] = None

    def completed_devices(self) -> dict[str, DeviceSetup]:
        return {name: self._complete(setup) for name, setup in self._devices.items() if setup}

    def completed_own_devices(self) -> dict[str, DeviceSetup]:
        return {
            name: replace(own, watched=frozenset(self._watched[name]))
            for name, own in self._own.items()
        }

    def _complete(self, device: DeviceSetup) -> DeviceSetup:
        watched = self._watched[device.name]
        profile = _extended(device.profile, (standard.PROGRAM, *watched.values()))
        profile.prepare(device.unit)
        if format_ := format_of(profile):
            format_.prepare()
        return replace(
            device,
            profile=profile,
            shown=tuple(self._shown[device.name]),
            watched=frozenset(watched),
            watches_notes=any(
                s.kind == "note" for n in watched for s in profile.parameters[n].slots
            ),
            uses_knobs=device.name in self._knob_users,
        )

    def _split(self, text: str, needs: PortRole | None) -> tuple[DeviceSetup, str]:
        device, dot, name = text.strip().lower().partition(".")
        if device in _NEEDED_FOR_OWN and device not in self._devices and device not in self._own:
            raise ValueError(f'"{text[:80]}" needs {_NEEDED_FOR_OWN[device]}')
        if device == SET_LIST and device not in self._devices:
            raise ValueError(f'"{text[:80]}" can only be the target of a map')
        setup = self._own.get(device) or self.device(device, needs)
        if not dot:
            raise ValueError(f'"{text}" needs a parameter too, as in "{setup.name}.cc.7"')
        return setup, name


def _extended(profile: Profile, used: Iterable[Parameter]) -> Profile:
    """Return the profile with the standard parameters that the rig uses added to it.

    A TG77's tables take 1 MB, so devices and reloads share the result while any of them needs it.
    """
    added = {each.name: each for each in used if each.name not in profile.parameters}
    key = (profile, *added.values())
    if not (extended := _extended_profiles.get(key)):
        extended = replace(profile, parameters={**added, **profile.parameters})
        _extended_profiles[key] = extended
    return extended


def flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return a table's values by their dotted names."""
    return {name: value for name, value, _ in dotted_items(table, ())}


def dotted_items(table: Mapping[str, Any], path: KeyPath) -> Iterator[tuple[str, Any, KeyPath]]:
    """Yield the dotted name, value and path of each item in a table and the tables within it.

    TOML reads the unquoted key `tg77.program` as a table within a table, and this joins it again.
    """
    for key, value in table.items():
        if isinstance(value, dict):
            for rest, inner, inner_path in dotted_items(value, (*path, key)):
                yield f"{key}.{rest}", inner, inner_path
        else:
            yield key, value, (*path, key)
