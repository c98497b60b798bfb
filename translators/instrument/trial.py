"""What `verify` may try on an instrument, and with which values."""

from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import NamedTuple

from translators.instrument.parameter import Parameter
from translators.instrument.values import Value
from translators.midi.slots import SELECTS_SOUND

# The letters for trial names. If a flooded instrument drops a byte, a letter may be read as an
# address. A small letter could then be the DX21's STORE, and a Z the DX7II's reset.
LETTERS = "ABCDEFGHIJKLMNOPQRST"


class Trial(NamedTuple):
    leave: tuple[str, ...] = ()
    """Wildcard patterns for the parameters that `verify` must not touch."""
    voices: tuple[Mapping[str, Value], ...] = ()
    """Sets of values that each turn the edit buffer into a type of voice with other parameters."""

    def allows(self, parameter: Parameter) -> bool:
        is_left = any(fnmatchcase(parameter.name, pattern) for pattern in self.leave)
        return is_voice_edit(parameter) and not is_left


def is_voice_edit(parameter: Parameter) -> bool:
    """Return whether a parameter changes only the edit buffer, and is not just another's alias."""
    definition = parameter.definition
    return (
        definition.scope == "voice"
        and parameter.is_received
        and bool(parameter.slots)
        and parameter.slots[0].kind not in SELECTS_SOUND
        and not (definition.button or definition.writes_memory)
        and not (definition.alias and not parameter.when)
    )


def ends_of(parameter: Parameter) -> list[Value]:
    values = parameter.values
    if length := values.text_length:
        return [(LETTERS * length)[start : start + length] for start in (0, len(LETTERS) // 2)]
    named = () if values.is_choice else values.names
    return [*dict.fromkeys([values.low, values.high, *named])]


def values_to_try(
    parameters: Iterable[Parameter], held: Mapping[str, Value]
) -> dict[str, list[Value]]:
    """Return the values to try on each parameter: both ends of its range, then a signature.

    Parameters whose ends are the same on the wire could pass for each other, so each is also sent
    its own index in that group, one digit a value.
    """
    alike: dict[tuple[object, ...], list[Parameter]] = {}
    for parameter in parameters:
        bits = (parameter.definition.to_bits(e) for e in ends_of(parameter) if isinstance(e, int))
        alike.setdefault(tuple(bits)[:2], []).append(parameter)
    tried: dict[str, list[Value]] = {}
    for group in alike.values():
        for number, parameter in enumerate(group):
            # The value that the instrument already holds would prove nothing if it came first.
            ends = sorted(ends_of(parameter), key=lambda end: end == held.get(parameter.name))
            tried[parameter.name] = [*ends, *_spelling(parameter, number, len(group))]
    return tried


def _spelling(parameter: Parameter, number: int, among: int) -> list[int]:
    values = parameter.values
    base = values.high - values.low + 1
    digits: list[int] = []
    while base > 1 and not values.text_length and (not digits or base ** len(digits) < among):
        number, digit = divmod(number, base)
        digits.append(values.low + (digit + base // 2) % base)
    return digits
