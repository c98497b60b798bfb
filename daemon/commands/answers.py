"""The answers and events of the commands that every front has, as the JSON that they become.

The command line reads these too, so nothing slow is imported here. An enum arrives there as a plain
string: compare it with `==`, never with `is`.
"""

from enum import Enum, StrEnum, auto
from typing import Literal, NotRequired, TypedDict


class ReplyStatus(StrEnum):
    OK = auto()
    ERROR = auto()


class Reply(TypedDict):
    """The envelope of every command's answer or refusal."""

    status: ReplyStatus
    data: object
    error: str | None


def error_reply(cause: str) -> Reply:
    return Reply(status=ReplyStatus.ERROR, data=None, error=cause)


class Done(TypedDict):
    """The empty answer of a command that has nothing to report."""


class DeviceNamed(TypedDict):
    """The answer of a command that reports only which device it acted on."""

    device: str


class KnownValue(TypedDict):
    name: str
    value: int | str | None
    origin: Literal["sent", "reported", "unknown"]


class ValueSet(TypedDict):
    name: str
    value: int | str
    guessed: list[str]
    """The parameters that share its byte and were unknown, and so went as their defaults."""


class SceneEntered(TypedDict):
    scene: str | None


class SetListEntered(SceneEntered):
    set_list: str


class RigReloaded(TypedDict):
    rig: str
    warnings: list[str]


class NotePlayed(TypedDict):
    device: str
    note: str


class RawSent(TypedDict):
    device: str
    messages: int


class TransferProgress(TypedDict):
    """The event that a backup or a restore sends while it runs."""

    doing: str
    done: int
    total: int


class BackupMade(TypedDict):
    device: str
    data: str
    """The dump file, in hex."""
    holds: str
    remarks: list[str]


class RestoreReport(TypedDict):
    """The answer to `restore`. That of a dry run lacks the last two keys."""

    device: str
    overwrites: str
    remarks: list[str]
    verified: NotRequired[bool]
    unchecked: NotRequired[str]
    """The sounds that could not be read back to check them."""


class VoiceLoaded(TypedDict):
    """The answer to `load`. Only a converted voice has the last two keys."""

    device: str
    name: str
    converted_from: NotRequired[str]
    losses: NotRequired[list[str]]


class IdentifiedBy(StrEnum):
    IDENTITY = auto()
    DUMP = auto()


class ProfileMatch(Enum):
    """Whether the instrument that answered is the one that its device's profile describes."""

    SAME = True
    OTHER = False
    UNKNOWN = None


class Identification(TypedDict):
    """What `identify` found out about one device."""

    asked: bool
    answer: IdentifiedBy | None
    reply: str | None
    """The identity reply, in hex."""
    profile: str | None
    """The built-in profile of the instrument that answered."""
    matches: bool | None
    """The value of a `ProfileMatch`."""


class LoopbackTrial(TypedDict):
    """The fate of one SysEx that `loopback` sent. The numbers count bytes."""

    sent: int
    returned: int
    broken: int
    """The bytes that the input discarded meanwhile."""
    first_wrong: int | None
    """The position of the first wrong byte, from 1, or None if the message came back whole."""


class Flow(StrEnum):
    IN = auto()
    OUT = auto()


class TrafficRow(TypedDict):
    """One MIDI message as `monitor` reports it."""

    ms: float
    device: str
    direction: Flow
    hex: str
    text: str
    values: dict[str, int | str]
    rules: list[str]
    missed: int
    """How many messages were skipped since the last row, because the reader fell behind."""
