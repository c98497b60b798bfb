"""Turns one line of a profile into a definition, and proves that its values fit the wire."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from translators.documents.mistakes import suggestion
from translators.instrument.codings import (
    Bands,
    Coding,
    Inverted,
    Listed,
    Offset,
    ProfileCoding,
    SignMagnitude,
    TwosComplement,
)
from translators.instrument.parameter import Definition
from translators.instrument.schema import ParameterTable
from translators.instrument.values import Values

Choices = list[str] | dict[str, int]

_BUILT_IN_LISTS: dict[str, Choices] = {"switch": ["off", "on"]}
_PRINTABLE = (32, 127)


def define(line: ParameterTable, word_bits: int, lists: Mapping[str, Choices]) -> Definition:
    lowest_bit, highest_bit = (min(line.bits), max(line.bits)) if line.bits else (0, word_bits - 1)
    width = highest_bit - lowest_bit + 1
    if highest_bit >= word_bits or line.fixed_bits >> word_bits or line.inverted_bits >> width:
        raise ValueError(f"its message has only {word_bits} bits for the value")
    values, coding = _values_and_coding(line, width, _listed(line.choices, lists))
    _check_fit(values, coding, width)
    if labels := _listed(line.labels, lists):
        values = with_labels(values, labels)
    return Definition(
        values,
        Inverted(coding, line.inverted_bits) if line.inverted_bits else coding,
        shift=lowest_bit,
        mask=(1 << width) - 1 << lowest_bit if line.bits else -1,
        fixed_bits=line.fixed_bits,
        default=None if line.default is None else values.parse_number(line.default),
        direction=line.direction,
        scope=line.scope,
        abbr=line.abbr,
        about=line.about,
        inferred=line.inferred,
        alias=line.alias or line.synonym or bool(line.when),
        button=line.button,
        needs_edit_mode=line.needs_edit_mode,
        writes_memory=line.writes_memory,
        is_synonym=line.synonym,
        outlasts_load=line.outlasts_load,
        chooses_voice=line.chooses_voice,
    )


def with_labels(values: Values, labels: Iterable[str]) -> Values:
    values = replace(values, labels=tuple(labels))
    if values.is_choice or values.text_length:
        raise ValueError("labels are for a range of numbers")
    if len(values.labels) > values.high - values.low + 1:
        raise ValueError(f"there are more labels than the numbers {values.low} to {values.high}")
    for value, label in enumerate(values.labels, values.low):
        if values.parse_number(label) != value:
            raise ValueError(f'the label "{label}" could be taken for another value')
    return values


def _listed(given: Choices | str | None, lists: Mapping[str, Choices]) -> Choices | None:
    if not isinstance(given, str):
        return given
    name, lists = given.lower(), {**_BUILT_IN_LISTS, **lists}
    if name not in lists:
        raise ValueError(f'[lists] has no "{name}".{suggestion(name, lists)}')
    return lists[name]


def _values_and_coding(
    line: ParameterTable, width: int, choices: Choices | None
) -> tuple[Values, ProfileCoding]:
    if line.also_heard and not isinstance(choices, dict):
        raise ValueError("also_heard needs choices with their own wire values")
    if line.text:
        return Values(*_PRINTABLE, text_length=line.text), Offset()
    if choices is not None:
        if not choices or line.range or line.special:
            raise ValueError("give it either some choices or a range")
        values = Values.choice_of(list(choices), line.unit)
        if isinstance(choices, dict):
            heard = {raw: values.parse_number(name) for name, raw in line.also_heard.items()}
            return values, Listed(dict(enumerate(choices.values())), also_heard=heard)
        return values, _number_coding(line, values.low, values.high, width)
    low, high = line.range or (-line.offset, (1 << width) - 1 - line.offset)
    if low > high:
        raise ValueError("its range runs downward")
    coding = _number_coding(line, low, high, width)
    if not line.special:
        return Values(low, high, unit=line.unit), coding
    # Named values line up beside the numbers, on the side where the wire has them.
    ordered = sorted(line.special, key=line.special.__getitem__)
    below = [name for name in ordered if line.special[name] < coding.to_wire(low)]
    names = dict(enumerate(below, low - len(below)))
    names |= dict(enumerate(ordered[len(below) :], high + 1))
    wire = {value: line.special[name] for value, name in names.items()}
    return Values(low, high, names, line.unit), Listed(wire, otherwise=coding)


def _number_coding(line: ParameterTable, low: int, high: int, width: int) -> ProfileCoding:
    if line.sign_bit is not None:
        return SignMagnitude(line.sign_bit)
    if line.twos_complement:
        return TwosComplement(width)
    if not line.bands:
        return Offset(line.offset)
    if high - low > 127:
        raise ValueError("bands hold at most 128 values")
    if line.bands is True:
        return Bands.even(low, high)
    if len(line.bands) != high - low + 1 or list(line.bands) != sorted({0, *line.bands}):
        raise ValueError("bands lists where each value's band starts, rising from 0")
    return Bands(low, line.bands)


def _check_fit(values: Values, coding: Coding, width: int) -> None:
    for value in {values.low, values.high, *values.names}:
        raw = coding.to_wire(value)
        if not 0 <= raw < 1 << width or coding.from_wire(raw) != value:
            hint = "; a signed value needs offset, sign_bit or twos_complement" if raw < 0 else ""
            raise ValueError(f"{values.show(value)} has no place of its own in {width} bits{hint}")
    for value, name in values.names.items():
        if values.parse_number(name) != value:
            raise ValueError(f'the choice "{name}" is there twice')
    if values.is_choice:
        return
    for raw in map(coding.to_wire, values.names):
        if coding.to_wire(values.low) <= raw <= coding.to_wire(values.high):
            raise ValueError(f"the special value {raw} lies among the numbers")
