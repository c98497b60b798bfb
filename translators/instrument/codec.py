"""Encodes and decodes parameters by name, for commands and displays. The engine has its own way."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, assert_never

from translators.instrument.parameter import Known, Parameter
from translators.instrument.profile import Profile
from translators.instrument.standard import standard_parameter
from translators.instrument.values import Value
from translators.midi import messages as midi
from translators.midi import slots
from translators.midi.controllers import ChannelState, Words, pairs_by_controller
from translators.midi.slots import Slot
from translators.midi.stream import split_messages
from translators.midi.templates import Unit

UNKNOWN_LETTER = "?"


class Reading(NamedTuple):
    parameter: Parameter
    value: Value

    @property
    def shown(self) -> int | str:
        return self.parameter.values.show(self.value)


class Encoded(NamedTuple):
    messages: list[bytes]
    guessed: list[str]


def encode(
    profile: Profile,
    settings: Iterable[tuple[str, object]],
    unit: Unit = Unit(),  # noqa: B008 (immutable)
) -> Encoded:
    """Return the messages for some settings. Fields of one packed byte keep each other's values."""
    readings = [Reading(p := profile.find(name), p.parse(given)) for name, given in settings]
    known = {parameter.name: value for parameter, value in reversed(readings)}
    messages: list[bytes] = []
    guessed: list[str] = []
    for parameter, value in readings:
        known[parameter.name] = value
        words = profile.words(parameter, value, known.get)
        guessed += words.guessed
        for slot, word in words.words:
            messages += split_messages(slot.encode(word, unit))
    return Encoded(messages, list(dict.fromkeys(guessed)))


def decode(profile: Profile, data: bytes) -> list[Reading]:
    """Return the values that these whole messages set. The letters of a name make one reading."""
    decoder = Decoder(profile)
    readings: list[Reading] = []
    for message in split_messages(data):
        for reading in decoder.read(message):
            if readings and readings[-1].parameter is reading.parameter and _is_pieced(reading):
                readings.pop()
            readings.append(reading)
    return readings


def _is_pieced(reading: Reading) -> bool:
    in_two_halves = any(slot.kind in ("cc14", "nrpn14") for slot in reading.parameter.slots)
    return isinstance(reading.value, str) or in_two_halves


class Decoder:
    """Decodes the messages to or from one device in order, since some depend on earlier ones."""

    def __init__(
        self, profile: Profile, unit: Unit | None = None, known: Known | None = None
    ) -> None:
        """`known` looks up values that were set before this decoder began to listen."""
        self.known: dict[str, Value] = {}
        self._decider = known or self.known.get
        self._profile = profile
        self._unit = unit
        self._pairs = pairs_by_controller(profile.fields)
        self._channels: defaultdict[int, ChannelState] = defaultdict(ChannelState)

    def read(self, message: bytes) -> list[Reading]:
        """Return the values that a message sets, by the profile's names or else standard ones."""
        words = self.words(message)
        readings = [
            Reading(parameter, value)
            for slot, word in words
            for parameter in self._profile.meanings(slot, self._decider)
            if (value := read_word(parameter, slot, word, self.known.get(parameter.name)))
            is not None
        ]
        if words and (not readings or words[0][0].kind == "program"):
            readings += _standard_reading(*words[0])
        self.known.update((parameter.name, value) for parameter, value in readings)
        return readings

    def words(self, message: bytes) -> Words:
        kind = message[0] & 0xF0
        if message[0] == midi.SYSEX:
            return self._profile.read_sysex(message, self._unit)
        if kind == midi.CONTROL:
            state, selects = self._channels[message[0] & 0xF], self._profile.selects_nrpns
            words = state.control(message[1], message[2], self._pairs, selects=selects)
            starts_a_bank = message[1] == midi.BANK_MSB and slots.BANK_SLOT in self._profile.fields
            return (
                [] if starts_a_bank or (selects and message[1] in midi.PARAMETER_SELECT) else words
            )
        if kind == midi.PROGRAM:
            return self._channels[message[0] & 0xF].program(message[1])
        if kind in (midi.NOTE_ON, midi.NOTE_OFF):
            return [(slots.NOTE_SLOTS[message[1]], message[2] if kind == midi.NOTE_ON else 0)]
        if kind == midi.BEND:
            return [(slots.BEND_SLOT, message[2] << 7 | message[1])]
        return [(slots.PRESSURE_SLOT, message[1])] if kind == midi.PRESSURE else []


def read_word(parameter: Parameter, slot: Slot, word: int, before: Value | None) -> Value | None:
    """Return a parameter's value once `word` has arrived in `slot`, or None if it means nothing.

    For text, the word is one letter, which goes into the earlier text `before`.
    """
    length = parameter.definition.values.text_length
    if not length:
        return parameter.definition.read(word)
    letters = list(before.ljust(length) if isinstance(before, str) else UNKNOWN_LETTER * length)
    letters[parameter.slots.index(slot)] = chr(word) if 32 <= word < 128 else " "
    return "".join(letters).rstrip(" ")


def _standard_reading(slot: Slot, word: int) -> list[Reading]:
    name = _standard_name(slot)
    parameter = standard_parameter(name) if name else None
    value = parameter.definition.read(word) if parameter else None
    return [Reading(parameter, value)] if parameter and value is not None else []


def _standard_name(slot: Slot) -> str | None:
    match slot.kind:
        case "cc" | "note":
            return f"{slot.kind}.{slot.number}"
        case "nrpn" | "nrpn14" | "rpn":
            return f"{slot.kind}.{slot.number >> 7}.{slot.number & 0x7F}"
        case "program" | "bend" | "pressure":
            return slot.kind
        case "cc14" | "bank" | "bank+program" | "sysex":
            return None  # only a profile names these
        case "lamp" | "fader" | "transport" | "velocity" | "key" | "poly_pressure":
            return None  # these count only where a rig names them
        case _:
            assert_never(slot.kind)
