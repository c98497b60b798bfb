"""The updates that the console's page gets without asking, as the JSON that they become."""

from collections.abc import Mapping
from enum import StrEnum, auto
from typing import TypedDict

from daemon.commands.answers import KnownValue, TransferProgress
from daemon.commands.console.browsing_rows import ParameterDescription
from daemon.commands.status_report import DeviceStatus, PlaceReport, SetListOutline
from daemon.transfers.restores import Phase


class RigHeading(TypedDict):
    name: str
    version: str
    scenes: list[str]
    titles: dict[str, str]
    about: Mapping[str, str]


class DeviceOutline(TypedDict):
    name: str
    title: str
    dump_format: str | None
    has_input: bool
    has_output: bool
    is_simulated: bool


class RuleKind(StrEnum):
    ROUTE = auto()
    MAP = auto()


RuleOutline = TypedDict(
    "RuleOutline",
    {
        "kind": RuleKind,
        "label": str,
        "from": str,
        "to": str,
        "scenes": list[str] | None,
        "text": str,
    },
)

_MessageCounts = TypedDict("_MessageCounts", {"in": int | None, "out": int | None})


class Presence(DeviceStatus, _MessageCounts):
    """A device's status, with its voice's name, its ports and its message counts."""

    name: str
    voice: int | str | None
    song_sound: str
    """The sound in a few words, for the stage, or nothing if it is not known."""
    ports: list[str]


class UnheardTarget(TypedDict):
    name: str
    why: str | None
    """Why the target does nothing to the present voice, or None if it can be heard."""


class RouteInSong(TypedDict):
    name: str
    transpose: int
    is_on: bool


class RestoreNews(TypedDict):
    """How a device's latest restore stands, whoever began it."""

    device: str
    began: float
    phase: Phase
    text: str
    progress: TransferProgress | None


class Update(TypedDict, total=False):
    """One message, with one of these keys. Those from `begin` to `end` outline a new rig."""

    begin: RigHeading
    devices: list[DeviceOutline]
    sliders: list[ParameterDescription]
    rules: list[RuleOutline]
    set_lists: list[SetListOutline]
    end: bool
    scene: str | None
    place: PlaceReport | None
    routes: list[RouteInSong]
    device: Presence
    unheard: list[UnheardTarget]
    values: list[KnownValue]
    restores: list[RestoreNews]
    problems: list[str]
