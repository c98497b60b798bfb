"""Note names as Yamaha and Korg print them: middle C, note 60, is C3."""

import re
from collections.abc import Callable
from contextlib import suppress

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "\N{MUSIC SHARP SIGN}": 1, "_sharp": 1, "b": -1, "♭": -1}
_DASH = re.compile("[-\N{EN DASH}]")
_LONGEST_STRETCH = 80
_NOTE = re.compile(rf"([a-g])({'|'.join(_ACCIDENTALS)})(-?[0-9])")


def note_name(number: int) -> str:
    octave, step = divmod(number, 12)
    return f"{_NAMES[step]}{octave - 2}"


def note_label(number: int) -> str:
    """Return a note's name as parameter names spell it: `c_sharp3`, as `#` is an MQTT wildcard."""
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
    """Read `C3..G8`, `C3-G8`, or one note."""
    low, high = read_ends(text, note_number)
    if low > high:
        raise ValueError(f'"{text}" runs downward; put the lower note first')
    return range(low, high + 1)


def read_ends(text: str, read: Callable[[str], int]) -> tuple[int, int]:
    """Return the two ends of a range such as `C3..G8` or `C3-G8`. One value gives both ends.

    `read` parses each end. A dash may also be a minus, as in `C-1-C2`.
    """
    first, dots, last = text.partition("..")
    try:
        return read(first), read(last if dots else first)
    except ValueError:
        if dots or len(text) > _LONGEST_STRETCH:
            raise
        readings = set()
        for dash in _DASH.finditer(text, 1):
            with suppress(ValueError):
                readings.add((read(text[: dash.start()]), read(text[dash.end() :])))
        if len(readings) != 1:
            raise
        return readings.pop()
