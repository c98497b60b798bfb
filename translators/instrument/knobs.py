"""Assignable knobs, which move whichever parameter the instrument's knob table names."""

from collections.abc import Iterator

from translators.instrument.parameter import Condition, Parameter
from translators.instrument.profile import KnobTarget, Profile
from translators.instrument.schema import KnobsTable


def read_knobs(table: KnobsTable, profile: Profile) -> dict[str, tuple[KnobTarget, ...]]:
    return {
        f"knob{number}": tuple(_targets(table, profile, str(number)))
        for number in range(1, table.count + 1)
    }


def _targets(table: KnobsTable, profile: Profile, knob: str) -> Iterator[KnobTarget]:
    block = profile.find(table.block.replace("{knob}", knob))
    position = profile.find(table.position.replace("{knob}", knob))
    for choice, positions in table.follow.items():
        in_block = Condition(block.name, frozenset({block.values.parse_number(choice)}))
        for index, names in enumerate(positions, position.values.low):
            assigned = (in_block, Condition(position.name, frozenset({index})))
            for name in names:
                for parameter, conditions in _by_effect_type(profile.find(name), profile):
                    yield KnobTarget(parameter, assigned + conditions)


def _by_effect_type(parameter: Parameter, profile: Profile) -> Iterator[KnobTarget]:
    """A knob travels over the range of the current meaning, where that is known."""
    neighbours = profile.fields.get(parameter.slots[0], []) if parameter.slots else []
    meanings = [meaning for meaning in neighbours if meaning.when]
    for meaning in meanings:
        yield KnobTarget(meaning, meaning.when)
    deciders = sorted({condition.parameter for meaning in meanings for condition in meaning.when})
    yield KnobTarget(parameter, tuple(Condition(name, frozenset({None})) for name in deciders))
