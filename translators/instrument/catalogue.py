"""A profile's parameters as a list to search and to show."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from translators.instrument.parameter import Definition, Parameter
from translators.instrument.profile import Profile
from translators.instrument.values import SEVEN_BITS

_KNOB = Definition(SEVEN_BITS, about="moves whatever the instrument has assigned to it")


class Entry(NamedTuple):
    parameter: Parameter
    roles: tuple[str, ...] = ()

    def as_data(self) -> dict[str, Any]:
        definition, values = self.parameter.definition, self.parameter.values
        is_text = bool(values.text_length)
        default = definition.default
        return {
            "name": self.parameter.name,
            "min": None if is_text else values.low,
            "max": None if is_text else values.high,
            "choices": list(values.names.values()) if values.is_choice else None,
            "special": None if values.is_choice else list(values.names.values()) or None,
            "labels": list(values.labels) or None,
            "length": values.text_length or None,
            "default": None if default is None else values.show(default),
            "unit": values.unit,
            "abbr": definition.abbr,
            "about": definition.about,
            "direction": definition.direction,
            "roles": list(self.roles),
            "inferred": definition.inferred,
        }


def catalogue(profile: Profile) -> list[Entry]:
    roles: dict[str, tuple[str, ...]] = {}
    for name, role in profile.roles.items():
        for parameter in role.parameters:
            roles[parameter.name] = (*roles.get(parameter.name, ()), name)
    knobs = [Entry(Parameter(name, _KNOB, ())) for name in profile.knobs]
    return [Entry(p, roles.get(name, ())) for name, p in profile.parameters.items()] + knobs


def search(entries: Iterable[Entry], words: Iterable[str]) -> list[Entry]:
    wanted = " ".join(words).lower().replace("#", "_sharp").split()

    def matches(entry: Entry) -> bool:
        definition = entry.parameter.definition
        text = " ".join([entry.parameter.name, definition.abbr, *entry.roles]).lower()
        return all(word in text for word in wanted)

    return [entry for entry in entries if matches(entry)]
