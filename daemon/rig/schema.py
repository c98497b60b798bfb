"""The shape of a rig file. The descriptions become the JSON Schema that editors show."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from translators.documents.document import Table
from translators.documents.shapes import AnyCase, DataByte, Milliseconds, Name, OneOrMore, Whole

VERSION = 1

MessageType = Literal[
    "channel", "notes", "controllers", "program", "bend", "pressure",
    "clock", "transport", "time_code", "sysex",
]  # fmt: skip
_TYPE_SPELLINGS = {
    "note": "notes", "cc": "controllers", "controller": "controllers", "programs": "program",
    "program_change": "program", "pitch_bend": "bend", "aftertouch": "pressure",
}  # fmt: skip


def _usual_spelling(given: Any) -> Any:
    word = given.strip().lower() if isinstance(given, str) else None
    return _TYPE_SPELLINGS.get(word, word) if word else given


Channel = Annotated[Whole, Field(ge=1, le=16)]
Semitones = Annotated[Whole, Field(ge=-127, le=127)]
Given = bool | int | float | str
"""A parameter's value: a number, a choice's name, or text."""
Numbers = OneOrMore[Whole | str]
"""Single numbers, and ranges such as "64..69"."""
CurveName = AnyCase[Literal["linear", "exponential", "logarithmic", "s-curve"]]
Button = Literal["toggle", "momentary", "step"]
Encoder = Literal["twos-complement", "sign-magnitude", "offset"]
RawTable = dict[str, Any]
"""A TOML table that has not been checked yet, so any key may hold anything."""


def _key(description: str, default: Any = None, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


class DeviceTable(Table):
    profile: str = _key("A built-in profile's name, or a path from the rig file.", "generic")
    port: str | None = _key("The port for both directions; `fivepin ports` lists them.")
    input: str | None = _key("The port on which the device plays to fivepin.")
    output: str | None = _key("The port on which fivepin plays to the device.")
    channel: Channel | None = _key("Listen and send on this channel only.")
    device_number: Whole = _key("The instrument's SysEx device number.", 1, ge=1, le=128)
    sysex_gap_ms: Milliseconds | None = _key("The pause after each SysEx; else the profile's.")
    wire_rate: Whole | None = _key("Bytes a second; 0 for no limit.", ge=0, le=100_000_000)
    baud: Whole = _key("The speed of a serial port.", 31250, ge=50, le=4_000_000)
    send_sensing: bool = _key("Send active sensing, so it falls silent if fivepin dies.", False)
    sustain: AnyCase[Literal["continuous", "switch", "notes"]] | None = _key(
        "Else the profile's. With notes, fivepin holds the note-offs back."
    )
    lsb_first: bool = _key("Its 14-bit pairs come and go with the low half first.", False)
    running_status: bool = _key("Leave out repeated status bytes, on a serial output.", False)
    controllers: RawTable = _key("CC numbers changed on the instrument, by parameter.", {})
    poll: float = _key("Ask for the mapped parameters this many times a second.", 0, ge=0, le=50)
    sync: bool = _key("Ask for the current sound on connect and after a program change.", False)
    voices: str | None = _key("A backup of its memory, so a program change tells the voice.")
    expose: OneOrMore[Name] = _key("More parameters for the console and Home Assistant.", ())
    idle_after_s: float = _key("`playing` turns off this long after the last note.", 5, gt=0)


class RuleTable(Table):
    name: str = _key("What the monitor and the logs call this rule.", "")
    scenes: OneOrMore[Name] | None = _key("The scenes in which it is on; else all.")


class RouteTable(RuleTable):
    source: OneOrMore[Name] = _key("The device that plays.", ..., alias="from")
    to: OneOrMore[Name] = _key("One device or a list.", ...)
    types: OneOrMore[Annotated[MessageType, BeforeValidator(_usual_spelling)]] = _key(
        "What it carries.", ("channel",)
    )
    channels: Numbers | None = _key("Only these incoming channels.")
    notes: Numbers | None = _key('Only these notes, such as "C3..G8".')
    velocities: Numbers | None = _key('Only notes this loud, such as "100..127".')
    controllers: Numbers | None = _key("Only these CC numbers.")
    transpose: Semitones = _key("Semitones.", 0)
    chord: OneOrMore[Semitones] = _key("Play these intervals for each note.", (0,), max_length=16)
    to_channel: Channel | None = _key("Send on this channel.")
    velocity: Annotated[DataByte, Field(ge=1)] | None = _key("Play every note at this velocity.")
    velocity_curve: CurveName = _key("Exponential is quieter, logarithmic louder.", "linear")
    velocity_range: tuple[DataByte, DataByte] = _key("Squeeze velocities into this.", (1, 127))
    clock_divider: Whole = _key("Pass every Nth clock.", 1, ge=1, le=96)
    chase: bool = _key("Bring its destinations up to date with the wheels and pedals.", True)
    function: str | None = _key('Pass messages through Python: "FILE.py:NAME".')


class ShapeTable(Table):
    """The shaping keys, which a map may give for all its targets and a target for itself."""

    range: tuple[Given, Given] | None = _key("The part of the target's range to use.")
    from_range: tuple[Given, Given] | None = _key("The part of the source's range to use.")
    invert: bool = _key("Turn the direction round.", False)
    curve: CurveName = _key("How the travel is bent.", "linear")
    points: list[tuple[Given, Given]] | None = _key("[source, target] pairs.", min_length=2)
    choices: OneOrMore[Given] | None = _key("Target values that share the source's travel.")
    table: dict[str, Given] | None = _key("A target value for each source value.", min_length=1)
    button: AnyCase[Button] | None = _key("The source is a button.")
    encoder: AnyCase[Encoder] | None = _key(
        "The source is an endless knob. One step down is 127, 65 or 63."
    )
    step: Whole = _key(
        "How far one click or press moves the target. A button's may be negative.", 1
    )
    wrap: bool = _key("A step past one end of the range goes to the other.", False)
    feedback: bool = _key("Keep the source's lamp, ring or fader true to the target.", False)
    takeover: bool = _key("Wait until the knob reaches the target's known value.", False)
    relative: bool = _key("The source's middle is the target's stored value.", False)
    payload: str = _key("What to publish to an mqtt: target.", "{value}")
    retain: bool = _key("Publish to an mqtt: target as retained.", False)


class TargetTable(ShapeTable):
    to: str = _key("DEVICE.PARAMETER, mqtt:TOPIC, scene.NAME, set_list.NAME or panic.", ...)


class MapTable(RuleTable, ShapeTable):
    source: OneOrMore[str] = _key("DEVICE.PARAMETER, mqtt:TOPIC or DEVICE.", ..., alias="from")
    to: OneOrMore[str | RawTable] = _key("One target or a list.", ...)
    when: RawTable = _key("Only while these parameters have these values.", {})
    hold_off_ms: Milliseconds = _key("Ignore the source this long after a program change.", 0)
    field: str | None = _key("The JSON field of an mqtt: source, such as light.level.")


class LoadTable(Table):
    file: str = _key("A dump file, as a path from the rig file.", ...)
    slot: Whole | str | None = _key("Which of its voices, by slot, name or panel label.")
    voice: Whole | str | None = _key("The same as slot.")


class SceneTable(Table):
    trigger: OneOrMore[str] = _key("What switches to it, such as cp1.program.2.", ())
    set: RawTable = _key("Programs and values to send on entering it.", {})
    load: RawTable = _key("By device, a voice file to send before the values.", {})
    about: str = _key("A line for the player, shown on stage.", "")


class EverySceneTable(Table):
    set: RawTable = _key("Values for each scene that does not set them itself.", {})


class ClockTable(Table):
    bpm: Whole = _key("The tempo, until a scene, a tap or a knob changes it.", 120, ge=20, le=300)
    to: OneOrMore[Name] = _key("The devices that get its clock, Start and Stop.", ...)


class RigFile(Table):
    version: Any = None
    devices: RawTable = Field(default={})
    routes: list[Any] = Field(default=[])
    maps: list[Any] = Field(default=[])
    scenes: RawTable = Field(default={})
    set_lists: RawTable = Field(default={})
    every_scene: RawTable = Field(default={})
    clock: RawTable | None = None
    mqtt: RawTable | None = None
    web: RawTable | None = None
