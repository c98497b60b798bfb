"""Note names as Yamaha and Korg print them: middle C, note 60, is C3."""

import re

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "\N{MUSIC SHARP SIGN}": 1, "_sharp": 1, "b": -1, "♭": -1}
_NOTE = re.compile(rf"([a-g])({'|'.join(_ACCIDENTALS)})(-?[0-9])")


def note_name(number: int) -> str:
    octave, step = divmod(number, 12)
    return f"{_NAMES[step]}{octave - 2}"


def note_label(number: int) -> str:
    """The name as part of a parameter name, where MQTT would take `#` for a wildcard."""
    return note_name(number).lower().replace("#", "_sharp")


def note_number(name: str) -> int:
    text = name.strip().lower()
    number = -1
    if re.fullmatch(r"[0-9]{1,3}", text):
        number = int(text)
    elif match := _NOTE.fullmatch(text):
        letter, accidental, octave = match.groups()
        number = _NAMES.index(letter.upper()) + _ACCIDENTALS[accidental] + 12 * (int(octave) + 2)
    if not 0 <= number <= 127:
        raise ValueError(f'"{name}" is not a note from C-2 to G8 (middle C is C3)')
    return number


def note_range(text: str) -> range:
    """Read `C3..G8`, or one note."""
    first, dots, last = text.partition("..")
    low, high = note_number(first), note_number(last if dots else first)
    if low > high:
        raise ValueError(f'"{text}" runs downward; put the lower note first')
    return range(low, high + 1)
