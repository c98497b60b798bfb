"""Assignable knobs, which move whichever parameter the instrument's knob table names."""

from collections.abc import Iterator
from functools import cache

from pydantic import ValidationError

from translators.documents.document import Document
from translators.documents.mistakes import suggestion
from translators.instrument.parameter import Condition, Parameter
from translators.instrument.patterns import every_value
from translators.instrument.profile import KnobTarget, KnobTravel, Profile
from translators.instrument.schema import KnobPresetsTable, KnobsTable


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
    """Yield a knob's target under each effect type, and the plain parameter for an unknown type.

    The knob then covers the range that the parameter has in the current effect.
    """
    meanings = []
    if parameter.slots:
        meanings = [each for each in profile.fields.get(parameter.slots[0], []) if each.when]
    for meaning in meanings:
        yield KnobTarget(meaning, meaning.when)
    deciders = sorted({condition.parameter for meaning in meanings for condition in meaning.when})
    yield KnobTarget(parameter, tuple(Condition(name, frozenset({None})) for name in deciders))


def read_travels(
    document: Document, data: object, profile: Profile
) -> dict[str, tuple[KnobTravel, ...]]:
    """Read [knobs.presets]: the range that a knob covers of each parameter, in each preset.

    The range depends on the type that the preset has in the parameter's block.
    """
    path = ("knobs", "presets")
    table = None if data is None else document.table(KnobPresetsTable, data, path)
    if table is None:
        return {}
    selector = profile.find(table.selector)
    types = _parameters_by_type(profile)
    ends_of = cache(lambda group: list(_ends_in_owners(types[group], profile)))
    presets: dict[Parameter, dict[tuple[int, int], set[int | None]]] = {}
    for name, row in table.types.items():
        with document.at(*path, "types", name):
            preset = selector.values.parse_number(name)
            if len(row) != len(table.blocks):
                raise ValueError(f"it needs a type for each of the {len(table.blocks)} blocks")
            for group in map(".".join, zip(table.blocks, row, strict=True)):
                if group not in types:
                    raise ValueError(f'there is no block "{group}".{suggestion(group, types)}')
                for owner, ends in ends_of(group):
                    presets.setdefault(owner, {}).setdefault(ends, set()).add(preset)
    return {owner.name: _travels(owner, selector, by_ends) for owner, by_ends in presets.items()}


def read_outdating(data: object, profile: Profile) -> dict[str, str]:
    """Return the preset selector's name for each parameter whose edit makes the preset unknown.

    Mistakes in the table are ignored here, since `read_travels` reports them.
    """
    try:
        table = KnobPresetsTable.model_validate(data)
    except ValidationError:
        return {}
    return {profile.find(name).name: table.selector for name in table.ended_by}


def _parameters_by_type(profile: Profile) -> dict[str, list[Parameter]]:
    types: dict[str, list[Parameter]] = {}
    for name, parameter in profile.parameters.items():
        if parameter.definition.alias and parameter.slots:
            types.setdefault(name.rpartition(".")[0], []).append(parameter)
    return types


def _ends_in_owners(
    meanings: list[Parameter], profile: Profile
) -> Iterator[tuple[Parameter, tuple[int, int]]]:
    """Yield the main parameter of each alias's slot, and the alias's range in its values."""
    for meaning in meanings:
        words = [meaning.definition.to_bits(v) for v in (meaning.values.low, meaning.values.high)]
        for owner in profile.fields[meaning.slots[0]]:
            low, high = map(owner.definition.read, words)
            if not owner.definition.alias and low is not None and high is not None and low < high:
                yield owner, (low, high)


def _travels(
    owner: Parameter, selector: Parameter, presets: dict[tuple[int, int], set[int | None]]
) -> tuple[KnobTravel, ...]:
    others = {None, *every_value(selector)}.difference(*presets.values())
    presets.setdefault((owner.values.low, owner.values.high), set()).update(others)
    return tuple(
        KnobTravel(ends, Condition(selector.name, frozenset(values)))
        for ends, values in presets.items()
    )
