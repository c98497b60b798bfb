"""The usage column, such as `0-63: Off; 64-127: On`, and the choices that it amounts to."""

import re
from itertools import pairwise
from typing import NamedTuple

_LONGEST_LABEL = 60
_RANGE = r"([0-9]{1,5})(?: ?([-~\N{EN DASH}]) ?([0-9]{1,5}))?"
_ITEM = re.compile(rf"{_RANGE} ?: ?(.+)")
# Some files have a comma where the grammar has a semicolon.
_BETWEEN_ITEMS = re.compile(r";|, (?=[0-9]{1,5}(?:[-~][0-9]{1,5})?: )")


class Setting(NamedTuple):
    first: int
    last: int
    label: str
    continuous: bool


def read_usage(text: str) -> list[Setting]:
    """Return a usage cell's settings in rising order, or none if any of it cannot be parsed."""
    settings = []
    for item in filter(None, map(str.strip, _BETWEEN_ITEMS.split(text))):
        if not (match := _ITEM.fullmatch(item)):
            return []
        first, mark, last, label = match.groups()
        settings.append(Setting(int(first), int(last or first), label, mark == "~"))
    return sorted(settings)


def choices_in(text: str, low: int, high: int, *, centred: bool) -> list[Setting]:
    """Return a usage cell's settings as choices with distinct labels.

    The list is empty unless the parameter takes just these settings and no values between them.
    """
    settings = read_usage(text)
    if len(settings) < 2 or any(s.continuous or s.first > s.last for s in settings):
        return []
    steps = [after.first - before.last for before, after in pairwise(settings)]
    if min(steps) < 1 or settings[0].first < low or settings[-1].last > high:
        return []
    complete = max(steps) == 1 and (settings[0].first, settings[-1].last) == (low, high)
    if any(s.first != s.last for s in settings):
        fits = complete and (low, high) == (0, 127)  # a profile's bands share the whole travel
    else:
        # "0: Slow; 127: Fast" and "0: Left; 64: Centre; 127: Right" only mark points of a sweep.
        is_switch = [s.label.lower() for s in settings] == ["off", "on"]
        fits = complete or is_switch or (len(settings) > 2 and not centred)
    return _with_distinct_labels(settings) if fits else []


def _with_distinct_labels(settings: list[Setting]) -> list[Setting]:
    taken: set[str] = set()
    distinct = []
    for setting in settings:
        label = " ".join(setting.label[:_LONGEST_LABEL].replace("_", " ").split())
        # Home Assistant reads the state "none" as unknown.
        label = {"none": "nothing", "": str(setting.first)}.get(label.lower(), label)
        label = label.lower() if label.lower() in ("off", "on") else label
        while label.casefold() in taken:
            label = f"{label} ({setting.first})"
        taken.add(label.casefold())
        distinct.append(setting._replace(label=label))
    return distinct
