"""Turns the section "OSC 1" and the parameter "Osc 1 Pulse Width" into `osc1.pulse_width`."""

import re
import unicodedata

from translators.instrument.standard import standard_parameter

_MOST_WORDS = 8
_LONGEST_WORD = 30
_SPELLED_OUT = str.maketrans(
    {"+": " plus ", "&": " and ", "'": "", "ø": "o", "æ": "ae", "œ": "oe", "ł": "l"}
)


def parameter_name(section: str, name: str, fallback: str) -> str:
    """Return a row's dotted name. `fallback` replaces a name with no Latin letters or digits."""
    block, own = words(section), words(name)
    # Many files repeat the section, or its end, at the start of each name.
    repeats = (n for n in range(len(block), 0, -1) if own[:n] == block[-n:] and own[n:])
    own = own[next(repeats, 0) :]
    parts = [part for part in ("_".join(block), "_".join(own) or fallback) if part]
    if _is_reserved(".".join(parts)):
        parts[0] += "_control"
    return ".".join(parts)


def words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_SPELLED_OUT))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=\b[a-g])#", " sharp ", plain)
    plain = re.sub(r"(?<=[a-z]) (?=[0-9]+\b)", "", plain)
    return [word[:_LONGEST_WORD] for word in re.findall(r"[a-z0-9]+", plain)[:_MOST_WORDS]]


def _is_reserved(name: str) -> bool:
    """Return whether a name would hide a standard parameter, such as `bend` or `cc.7`."""
    try:
        return standard_parameter(name) is not None
    except ValueError:
        return True
