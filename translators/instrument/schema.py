"""The shape of a profile file. docs/profiles.md explains each key."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, StrictBool

from translators.documents.document import Table
from translators.documents.shapes import AnyCase, DataByte, Milliseconds, Name, OneOrMore, Whole
from translators.instrument.parameter import Direction, Scope
from translators.midi.messages import from_hex
from translators.midi.templates import join_number

VERSION = 1

DumpFormatName = Literal[
    "yamaha-dx7ii", "yamaha-dx21", "yamaha-tg77", "yamaha-cp1", "korg-microkorg"
]
DUMP_FORMATS: tuple[str, ...] = get_args(DumpFormatName)


def _wire_number(given: Any) -> Any:
    """A plain number, or 7-bit hex bytes as a manual prints an address: "31 00 23"."""
    if not isinstance(given, str):
        return given
    data = from_hex(given.strip().removeprefix("-"))
    if not data.isascii():
        raise ValueError("each byte should be from 00 to 7F")
    return -join_number(data) if given.strip().startswith("-") else join_number(data)


WireNumber = Annotated[Whole, BeforeValidator(_wire_number), Field(gt=-(1 << 56), lt=1 << 56)]
Bounded = Annotated[Whole, Field(gt=-(1 << 32), lt=1 << 32)]
Bit = Annotated[Whole, Field(ge=0, le=31)]
Pair = tuple[DataByte, DataByte]


class Behaviour(Table):
    sysex_gap_ms: Milliseconds = 0
    program_settle_ms: Milliseconds = 0
    dump_gap_ms: Milliseconds = 0
    sensing_timeout_ms: Annotated[Milliseconds, Field(ge=10)] = 330
    sends_sensing_every_ms: Milliseconds = 0
    receive_buffer: Annotated[Whole, Field(ge=0)] = 0
    all_notes_off: bool = True
    sustain: AnyCase[Literal["continuous", "switch"]] = "continuous"
    data_entry_edits_panel: bool = False
    device_number_is_channel: bool = False
    new_voice_starts_with: str = ""
    identity: str = ""
    dump_format: AnyCase[DumpFormatName] | None = None
    panel_settings: tuple[str, ...] = ()


class MessageTable(Table):
    template: str
    request: str = ""


class RepeatTable(Table):
    count: Annotated[Whole, Field(ge=1, le=1024)] | None = None
    notes: str | None = None
    labels: dict[str, WireNumber] | None = None
    step: WireNumber = 0


class SharedKeys(Table):
    """What a block may say once for all its parameters."""

    message: Name | None = None
    size: Annotated[Whole, Field(ge=1, le=8)] | None = None
    nibbles: bool = False
    low_first: bool = False
    range: tuple[Bounded, Bounded] | None = None
    choices: list[str] | dict[str, WireNumber] | str | None = None
    offset: Bounded = 0
    bands: StrictBool | tuple[DataByte, ...] = False
    unit: str = ""
    direction: AnyCase[Direction] = "both"
    scope: AnyCase[Scope] = "voice"
    when: dict[str, OneOrMore[int | str]] = Field(default={})
    alias: bool = False
    button: bool = False
    needs_edit_mode: bool = False
    writes_memory: bool = False
    inferred: str = ""


class ParameterTable(SharedKeys):
    at: WireNumber | None = None
    cc: DataByte | None = None
    cc14: Annotated[Whole, Field(ge=0, le=31)] | Pair | None = None
    nrpn: Pair | None = None
    nrpn14: Pair | None = None
    rpn: Pair | None = None
    select: AnyCase[Literal["bank", "program", "bank+program"]] | None = None
    text: Annotated[Whole, Field(ge=0, le=128)] = 0
    special: dict[str, WireNumber] = Field(default={})
    also_heard: dict[str, WireNumber] = Field(default={})
    sign_bit: Bit | None = None
    twos_complement: bool = False
    inverted_bits: Annotated[Bounded, Field(ge=0)] = 0
    bits: Annotated[OneOrMore[Bit], Field(max_length=2)] | None = None
    fixed_bits: Annotated[Bounded, Field(ge=0)] = 0
    default: int | str | None = None
    abbr: str = ""
    about: str = ""


class BlockTable(SharedKeys):
    name: Name = ""
    at: WireNumber = 0
    parameters: dict[str, Any]


class RoleTable(Table):
    parameters: OneOrMore[Name]
    reversed: bool = False


class EditModeTable(Table):
    enter: Name
    leave: Name


class KnobsTable(Table):
    count: Annotated[Whole, Field(ge=1, le=64)]
    block: Name
    position: Name
    requests: tuple[str, ...] = ()
    follow: dict[str, list[OneOrMore[Name]]]


class ProfileFile(Table):
    version: Any = None
    name: str
    credit: str = ""
    behaviour: dict[str, Any] = Field(default={})
    messages: dict[str, Any] = Field(default={})
    repeats: dict[str, Any] = Field(default={})
    lists: dict[str, list[str] | dict[str, WireNumber]] = Field(default={})
    parameters: dict[str, Any] = Field(default={})
    blocks: list[Any] = Field(default=[])
    roles: dict[str, Any] = Field(default={})
    edit_mode: dict[str, Any] | None = None
    knobs: dict[str, Any] | None = None
