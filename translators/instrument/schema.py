"""The shape of a profile file. docs/profiles.md explains each key."""

from collections.abc import Callable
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
    """Read a plain number, or 7-bit hex bytes as a manual prints an address: "31 00 23"."""
    if not isinstance(given, str):
        return given
    data = from_hex(given.strip().removeprefix("-"))
    if not data.isascii():
        raise ValueError("each byte should be from 00 to 7F")
    return -join_number(data) if given.strip().startswith("-") else join_number(data)


def _joined(given: Any, is_group: Callable[[dict[str, Any]], bool]) -> Any:
    """Rejoin dotted names such as `lfo.speed`, which TOML reads as nested tables if unquoted."""
    if not isinstance(given, dict):
        return given
    joined: dict[str, Any] = {}
    for name, item in given.items():
        if isinstance(item, dict) and item and is_group(item):
            joined |= {f"{name}.{key}": inner for key, inner in _joined(item, is_group).items()}
        else:
            joined[name] = item
    return joined


def _joined_to_values(given: Any) -> Any:
    return _joined(given, lambda _: True)


def _joined_to_tables(given: Any) -> Any:
    return _joined(given, lambda table: all(isinstance(item, dict) for item in table.values()))


WireNumber = Annotated[Whole, BeforeValidator(_wire_number), Field(gt=-(1 << 56), lt=1 << 56)]
Bounded = Annotated[Whole, Field(gt=-(1 << 32), lt=1 << 32)]
Bit = Annotated[Whole, Field(ge=0, le=31)]
Pair = tuple[DataByte, DataByte]
Count = Annotated[Bounded, Field(ge=1)]
When = Annotated[dict[str, OneOrMore[int | str]], BeforeValidator(_joined_to_values)]
Dotted = Annotated[dict[str, Any], BeforeValidator(_joined_to_tables)]
OperatorKind = Literal[
    "all",
    "carriers",
    "upper_carriers",
    "modulators",
    "direct_modulators",
    "highest_modulators",
    "feedback_modulators",
]


class Behaviour(Table):
    sysex_gap_ms: Milliseconds = 0
    program_settle_ms: Milliseconds = 0
    dump_gap_ms: Milliseconds = 0
    sensing_timeout_ms: Annotated[Milliseconds, Field(ge=10)] = 330
    sends_sensing_every_ms: Milliseconds = 0
    receive_buffer: Annotated[Whole, Field(ge=0)] = 0
    all_notes_off: bool = True
    sustain: AnyCase[Literal["continuous", "switch", "notes"]] = "continuous"
    data_entry_edits_panel: bool = False
    device_number_is_channel: bool = False
    bank_size: Annotated[Whole, Field(ge=1, le=128)] = 128
    new_voice_starts_with: str = ""
    identity: str = ""
    dump_format: AnyCase[DumpFormatName] | None = None
    panel_settings: tuple[str, ...] = ()
    boot_ms: Milliseconds = 0
    sends_voice_after_program: bool = False
    programs: Annotated[Whole, Field(ge=1, le=128)] = 128
    multi_banks: tuple[str, ...] = ()
    multi_programs: Annotated[Whole, Field(ge=1, le=128)] = 128
    multi_takes: tuple[str, ...] = ()


class MessageTable(Table):
    template: str
    request: str = ""


class RepeatTable(Table):
    count: Annotated[Whole, Field(ge=1, le=1024)] | None = None
    notes: str | None = None
    labels: dict[str, WireNumber] | None = None
    step: WireNumber = 0


class SharedKeys(Table):
    """The keys that a block may give once for all its parameters."""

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
    synonym: bool = False
    button: bool = False
    needs_edit_mode: bool = False
    writes_memory: bool = False
    inferred: str = ""
    outlasts_load: bool = False
    chooses_voice: bool = False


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
    labels: list[str] | str | None = None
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
    range: tuple[Bounded, Bounded] | None = None


class OperatorsTable(Table):
    name: Name
    algorithm: Name
    level: Name = "level"
    pitch: Name = ""
    silent_when: When = Field(default={})
    to_output: Name = ""
    passes_output: Name = ""


class AlgorithmTable(Table):
    carriers: OneOrMore[Whole]
    links: str | None = None
    feedback: str = ""


class UnheardTable(Table):
    parameters: OneOrMore[Name]
    when: Annotated[When, Field(min_length=1)]
    because: Annotated[str, Field(min_length=1)]
    absent: bool = False


class MoveTable(Table):
    set: int | str | None = None
    to: int | str | None = None
    percent: Annotated[Whole, Field(ge=1, le=100)] = 100
    by: Bounded = 0
    limit: int | str | None = None
    apart: Count = 0
    slow_start: bool = False


class MacroCaseTable(Table):
    operators: AnyCase[OperatorKind] | None = None
    when: When = Field(default={})


class MacroRuleTable(MacroCaseTable):
    only_if: OneOrMore[Any] = ()
    unless: OneOrMore[Any] = ()
    fallback: bool = False
    at_most: Count | None = None
    down: Dotted = Field(default={})
    up: Dotted = Field(default={})


class MacroTable(Table):
    rules: list[Any]
    most_edits: Count | None = None


class EditModeTable(Table):
    enter: Name
    leave: Name


class KnobsTable(Table):
    count: Annotated[Whole, Field(ge=1, le=64)]
    block: Name
    position: Name
    requests: tuple[str, ...] = ()
    follow: dict[str, list[OneOrMore[Name]]]
    presets: dict[str, Any] | None = None


class KnobPresetsTable(Table):
    selector: Name
    ended_by: OneOrMore[Name] = ()
    blocks: OneOrMore[Name]
    types: dict[str, OneOrMore[Name]]


class VerifyTable(Table):
    leave: OneOrMore[Name] = ()
    voices: list[Annotated[dict[str, int | str], BeforeValidator(_joined_to_values)]] = Field(
        default=[]
    )


class ProfileFile(Table):
    version: Any = None
    name: str
    credit: str = ""
    program_labels: list[list[str] | Annotated[Whole, Field(ge=1, le=128)]] = Field(default=[])
    behaviour: dict[str, Any] = Field(default={})
    messages: dict[str, Any] = Field(default={})
    repeats: dict[str, Any] = Field(default={})
    lists: dict[str, list[str] | dict[str, WireNumber]] = Field(default={})
    parameters: dict[str, Any] = Field(default={})
    blocks: list[Any] = Field(default=[])
    roles: dict[str, Any] = Field(default={})
    edit_mode: dict[str, Any] | None = None
    knobs: dict[str, Any] | None = None
    operators: dict[str, Any] | None = None
    verify: dict[str, Any] = Field(default={})
    algorithms: dict[str, Any] = Field(default={})
    unheard: list[Any] = Field(default=[])
    envelopes: list[Any] = Field(default=[])
    macros: dict[str, Any] = Field(default={})
