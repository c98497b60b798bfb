"""Turns a row of a MIDI Guide CSV file into one parameter of a profile, as a line of TOML."""

import json
import re
from collections.abc import Sequence

from translators.midi_guide.places import Place, Span
from translators.midi_guide.sheet import Row
from translators.midi_guide.usage import Setting, choices_in

Keys = dict[str, object]
"""A parameter's keys and values, as they stand in a profile."""

_LONGEST_REMARK = 300
_PERFORMANCE_CONTROLLERS = {1, 2, 4, 11, 64, 66, 67}
_PERFORMANCE_WORDS = re.compile(
    r"wheel|^mod(ulation)?$|breath|foot|pedal|expression|^sustain$|^hold$|damper|sostenuto|^soft$"
)


def line_keys(row: Row, places: Sequence[Place]) -> Keys:
    """Return a row's parameter. `places` are the CCs and NRPNs that set it, all with one range."""
    first = places[0]
    keys: Keys = {p.key: p.numbers[0] if p.key == "cc" else list(p.numbers) for p in places}
    if first.shift:
        keys["bits"] = [first.shift, 13]
    centred = row.text("orientation").lower().startswith("cent")
    choices = choices_in(row.text("usage"), first.span.low, first.span.high, centred=centred)
    if choices:
        keys |= _choice_keys(choices, first.span.default)
    else:
        keys |= _number_keys(first.span, centred=centred)
    if _is_performance_control(row, first):
        keys["scope"] = "controller"
    remarks = [row.text("parameter_description"), row.text("notes")]
    remarks += [] if choices else [row.text("usage")]
    if about := " | ".join(filter(None, remarks)):
        keys["about"] = about if len(about) <= _LONGEST_REMARK else f"{about[:_LONGEST_REMARK]}..."
    if inferred := "; ".join(filter(None, (first.doubt, *first.guesses))):
        keys["inferred"] = inferred
    return keys


def _choice_keys(choices: list[Setting], default: int | None) -> Keys:
    labels = [choice.label for choice in choices]
    starts = [choice.first for choice in choices]
    keys: Keys = {"choices": "switch" if labels == ["off", "on"] else labels}
    if any(choice.first != choice.last for choice in choices):
        keys["bands"] = starts
    elif starts != list(range(len(choices))):
        keys["choices"] = dict(zip(labels, starts, strict=True))
    for choice in choices:
        if default is not None and choice.first <= default <= choice.last:
            keys["default"] = choice.label
    return keys


def _number_keys(span: Span, *, centred: bool) -> Keys:
    centre = (span.low + span.high + 1) // 2 if centred else 0
    keys: Keys = {"range": [span.low - centre, span.high - centre]}
    if centre:
        keys["offset"] = centre
    if span.default is not None:
        keys["default"] = span.default - centre
    return keys


def _is_performance_control(row: Row, place: Place) -> bool:
    """Return whether a row is a performance control, such as a wheel or a pedal.

    The CC number alone does not tell, since many instruments use CC 4 or 11 for a knob.
    """
    usual_number = place.key in ("cc", "cc14") and place.numbers[0] in _PERFORMANCE_CONTROLLERS
    return usual_number and bool(_PERFORMANCE_WORDS.search(row.text("parameter_name").lower()))


def toml(value: object) -> str:
    """Write a value as inline TOML. For printable text, numbers and lists, that is also JSON."""
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    pairs = (
        f"{key if re.fullmatch('[A-Za-z0-9_]+', key) else toml(key)} = {toml(item)}"
        for key, item in value.items()
    )
    return f"{{ {', '.join(pairs)} }}"
