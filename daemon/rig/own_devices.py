"""fivepin's own clock, routes and scenes, as devices whose parameters rules can name."""

import re
from collections.abc import Container, Iterable

from daemon.rig.model import CLOCK, ROUTE, SCENE, DeviceSetup
from daemon.rig.schema import ClockTable
from translators.documents.mistakes import suggestion
from translators.instrument.ends import PRESS
from translators.instrument.parameter import Definition, Parameter
from translators.instrument.profile import Profile
from translators.instrument.values import SWITCH, Values
from translators.midi.templates import Unit

TEMPOS = Values(20, 300, unit="bpm")
TRANSPOSITIONS = Values(-48, 48, unit="semitones")
_TRANSPOSE = Definition(TRANSPOSITIONS, default=0, scope="system")
_ON = Definition(SWITCH, default=1, scope="system")
_IS_CURRENT = Definition(SWITCH, default=0, scope="controller")


class _OwnProfile(Profile):
    """The profile of one of fivepin's own devices, which lacks the standard MIDI parameters."""

    def find(self, name: str, owner: str | None = None) -> Parameter:
        name = name.strip().lower()
        route, dot, rest = name.rpartition(".")
        spelt = f"{control_name(route)}{dot}{rest}" if self.name == ROUTE else name
        if found := self.parameters.get(spelt):
            return found
        hint = suggestion(name, self.parameters) or _HINTS[self.name]
        raise ValueError(f'{self.name} has no parameter "{name[:80]}".{hint}')


_HINTS = {
    CLOCK: " It has bpm, tap, start, stop and continue.",
    ROUTE: ' A route with name = "bass" has route.bass.transpose and route.bass.on.',
    SCENE: "",
}


def control_name(route_name: str) -> str:
    """Return a route's name in a form that can be part of a parameter's name or an MQTT topic."""
    return re.sub(r"[^\w-]+", "_", route_name.strip().lower())


def own_devices(
    route_names: Iterable[str],
    scenes: Iterable[str],
    clock: ClockTable | None,
    taken: Container[str],
) -> dict[str, DeviceSetup]:
    routes = {
        f"{name}.{key}": definition
        for name in filter(None, map(control_name, route_names))
        for key, definition in (("transpose", _TRANSPOSE), ("on", _ON))
    }
    devices = [
        _device(ROUTE, "Routes", routes),
        _device(SCENE, "Scenes", dict.fromkeys(scenes, _IS_CURRENT)),
    ]
    if clock:
        buttons = dict.fromkeys(("tap", "start", "stop", "continue"), PRESS)
        tempo = Definition(TEMPOS, default=clock.bpm, scope="system")
        devices.append(_device(CLOCK, "Clock", {"bpm": tempo, **buttons}))
    return {d.name: d for d in devices if d.name not in taken and d.profile.parameters}


def _device(name: str, title: str, definitions: dict[str, Definition]) -> DeviceSetup:
    parameters = {key: Parameter(key, definition, ()) for key, definition in definitions.items()}
    return DeviceSetup(
        name=name,
        profile=_OwnProfile(name, title, parameters=parameters),
        input=None,
        output=None,
        channel=None,
        unit=Unit(),
        sysex_gap=0,
        wire_rate=0,
        send_sensing=False,
        sustain_is_switch=False,
        poll=0,
        sync=False,
        idle_after=0,
        shown=tuple(key for key, each in definitions.items() if each.scope == "system"),
        is_own=True,
    )
