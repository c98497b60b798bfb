"""Describes a MIDI message in a musician's words."""

from collections.abc import Sequence

from translators.instrument.codec import Reading
from translators.instrument.parameter import Known, all_hold
from translators.instrument.profile import Profile
from translators.midi import messages as midi
from translators.midi.notes import note_name

_SYSTEM = {
    midi.TIME_CODE: "time code", midi.SONG_POSITION: "song position",
    midi.SONG_SELECT: "song select", midi.TUNE_REQUEST: "tune request", midi.CLOCK: "clock",
    midi.START: "start", midi.CONTINUE: "continue", midi.STOP: "stop",
    midi.SENSING: "active sensing", midi.RESET: "reset",
}  # fmt: skip
_CONTROLS = {
    midi.NRPN_MSB: "select NRPN", midi.NRPN_LSB: "select NRPN", midi.RPN_MSB: "select RPN",
    midi.RPN_LSB: "select RPN", midi.ALL_SOUND_OFF: "all sound off",
    midi.RESET_CONTROLLERS: "reset controllers", midi.ALL_NOTES_OFF: "all notes off",
}  # fmt: skip


def narrate(message: bytes, readings: Sequence[Reading]) -> str:
    status, kind = message[0], message[0] & 0xF0
    if kind == midi.NOTE_ON and message[2]:
        return f"note {note_name(message[1])} on, velocity {message[2]}"
    if kind in (midi.NOTE_ON, midi.NOTE_OFF):
        return f"note {note_name(message[1])} off"
    if kind == midi.POLY_PRESSURE:
        return f"note {note_name(message[1])} pressure {message[2]}"
    if kind == midi.CONTROL and message[1] in _CONTROLS:
        return _CONTROLS[message[1]]
    if readings:
        return in_words(readings)
    if status == midi.SYSEX:
        return f"SysEx of {len(message):,} bytes"
    # The only channel messages with no reading are CC 6 and 38 before their value is whole.
    return _SYSTEM.get(status, "data entry")


def in_words(readings: Sequence[Reading]) -> str:
    return ", ".join(f"{each.parameter.name} = {value_in_words(each)}" for each in readings)


def value_in_words(reading: Reading) -> str:
    """Describe a value. A synonym's choices are amounts, such as a reverb's 2.6 s."""
    parameter, value = reading
    text, unit = parameter.values.describe(value), parameter.values.unit
    lacks_unit = parameter.definition.is_synonym and value in parameter.values.names
    return f"{text} {unit}" if unit and lacks_unit and text[-1].isdigit() else text


def by_real_name(reading: Reading, profile: Profile, known: Known) -> Reading:
    """Return a reading as its effect's type names it, such as a hall's time for `parameter1`.

    It stays as it is if the type is unknown, or has no such parameter or no such value.
    """
    parameter, value = reading
    synonyms = (profile.parameters[name] for name in profile.synonyms.get(parameter.name, ()))
    fitting = [each for each in synonyms if each.when and all_hold(each.when, known)]
    if not fitting or isinstance(value, str) or not parameter.values.has(value):
        return reading
    # The name that only this type has says more than one that several types share.
    real = min(fitting, key=lambda each: sum(len(condition.values) for condition in each.when))
    own = real.definition.from_word(parameter.definition.to_bits(value))
    return Reading(real, own) if own is not None and real.values.has(own) else reading
