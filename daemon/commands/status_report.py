"""The answer to `status`, as the JSON that it becomes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NotRequired, TypedDict

if TYPE_CHECKING:  # the engine is slow to import, and the command line needs only these types
    from daemon.engine.views import Sensing

FrontName = Literal["mqtt", "web"]


class FrontStatus(TypedDict, total=False):
    """What the MQTT front or the console shows in `status`. It never holds a secret."""

    url: str
    problem: str
    connected: bool
    """Whether the MQTT front is logged in to its broker."""
    broker: str
    """The embedded broker's name and version."""
    because: str
    """Why the embedded broker is amqtt and not Mosquitto."""
    lacks: str
    """What amqtt cannot do."""
    browsers: int
    """How many consoles are open, if any are."""


class PortHealth(TypedDict):
    port: str
    """The port as the rig names it."""
    connected_to: str | None
    """The full name of the port that was found for it."""
    messages: int


class InputHealth(PortHealth):
    discarded_bytes: Mapping[str, int]
    overflows: int


class OutputHealth(PortHealth):
    merged: int
    """Edits that gave way to a newer value while they waited."""
    thinned: int
    """Values of controllers and wheels that gave way to a newer one on a busy wire."""
    dropped: dict[str, int]
    waiting: int
    longest_wait_ms: float
    held_notes: int


class DeviceHealth(TypedDict):
    input: InputHealth | None
    output: OutputHealth | None


class DeviceStatus(TypedDict):
    profile: str
    online: bool
    program: int | str | None
    playing: bool
    """Whether notes have been played on it lately."""
    tempo: float | None
    sensing: Sensing


class DeviceReport(DeviceStatus, DeviceHealth):
    unheard: dict[str, str]
    """The map targets that do nothing to the present voice, each with the reason."""


class Song(TypedDict):
    name: str
    title: str
    """The scene's name, with the capitals that it has in the file."""
    about: str


class SetListOutline(TypedDict):
    name: str
    title: str
    songs: Sequence[str]


class PlaceReport(TypedDict):
    """Where the rig stands in its set list."""

    set_list: str
    position: int
    """It counts from 1, and is 0 before the first song."""
    song: Song
    """The scene that is on."""
    is_at_position: bool
    """False while the scene is one from outside the list, and the position waits."""
    next: Song | None
    previous: Song | None


class StatusReport(TypedDict):
    version: str
    rig: str
    uptime_s: int
    scene: str | None
    scenes: list[str]
    titles: Mapping[str, str]
    """The titles of the scenes that are written with capitals."""
    about: Mapping[str, str]
    set_lists: list[str]
    """The names of the rig's lists, and `all`."""
    set_list: SetListOutline | None
    place: PlaceReport | None
    devices: dict[str, DeviceReport]
    own: dict[str, dict[str, int | str | None]]
    """The values of fivepin's own devices, such as the clock."""
    problems: list[str]
    mqtt: NotRequired[FrontStatus]
    web: NotRequired[FrontStatus]


def ports_of(device: DeviceHealth) -> list[PortHealth]:
    """Return whichever of its input and its output a device has."""
    return [port for port in (device["input"], device["output"]) if port]
