"""Converts one voice for another instrument, and lists what is lost on the way."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from translators.conversion.draft import Draft
from translators.conversion.dx7ii_to_tg77 import to_tg77
from translators.conversion.dx21_to_dx7ii import to_dx7ii
from translators.dumps import yamaha_dx7ii, yamaha_dx21, yamaha_tg77
from translators.dumps.formats import dump_format
from translators.dumps.model import Item, Record
from translators.instrument.values import Value

DX21, DX7II, TG77 = yamaha_dx21.FORMAT.name, yamaha_dx7ii.FORMAT.name, yamaha_tg77.FORMAT.name
TX81Z_LOSS = "what a TX81Z adds, such as its waves and fine or fixed frequencies, is left out"


class _Recipe(NamedTuple):
    stages: Sequence[Callable[[Draft], Draft]]
    records: Callable[[dict[str, Value]], list[Record]]
    """Packs the last stage's values as the target instrument stores them."""


def _dx7ii_records(values: dict[str, Value]) -> list[Record]:
    kinds = (yamaha_dx7ii.SUPPLEMENT, yamaha_dx7ii.VOICE)
    return [Record(kind, None, kind.record_of(values)) for kind in kinds]


def _tg77_records(values: dict[str, Value]) -> list[Record]:
    return [yamaha_tg77.one_element_voice(values)]


_RECIPES = {
    (DX21, DX7II): _Recipe((to_dx7ii,), _dx7ii_records),
    (DX21, TG77): _Recipe((to_dx7ii, to_tg77), _tg77_records),
    (DX7II, TG77): _Recipe((to_tg77,), _tg77_records),
}
OFFERED = f"fivepin converts {', '.join(map(' to '.join, _RECIPES))}"


class Converted(NamedTuple):
    voice: Item
    """The converted voice, addressed to the edit buffer. `Sound.of` makes its messages."""
    losses: list[str]
    """What could not be carried over, as short sentences with no capital or full stop."""


def targets_of(item: Item) -> list[str]:
    """Return the other built-in profiles that an item can be converted for."""
    is_voice = item.kind == dump_format(item.profile).sound
    return [target for source, target in _RECIPES if is_voice and source == item.profile]


def convert_voice(item: Item, target: str) -> Converted:
    """Convert a voice for `target`. Raise ValueError if that is not among its `targets_of`."""
    if target not in targets_of(item):
        raise ValueError(refusal(item.profile, target))
    recipe, draft = _RECIPES[item.profile, target], _draft_of(item)
    for stage in recipe.stages:
        draft = stage(draft)
    if draft.has_chorus:
        draft.lose("the chorus is left out")
    values: dict[str, Value] = {**draft.numbers, "voice.name": item.name or ""}
    return Converted(Item(target, recipe.records(values), item.is_damaged), draft.losses)


def refusal(source: str, target: str) -> str:
    theirs, ours = (dump_format(name).profile.title for name in (source, target))
    why = " already" if source == target else f", not the {ours}"
    return f"its voices are for the {theirs}{why}. {OFFERED}"


def has_tx81z_additions(item: Item) -> bool:
    banked = (record for record in item.records if record.kind is yamaha_dx21.BANK)
    return item.has_unread_part or any(any(r.data[yamaha_dx21.USED_BYTES :]) for r in banked)


def _draft_of(item: Item) -> Draft:
    """Start a draft from a voice, with each value clamped to its range.

    Old banks hold values that no panel can set, and that the conversion tables do not cover.
    """
    format_ = dump_format(item.profile)
    draft = Draft({}, [TX81Z_LOSS] if has_tx81z_additions(item) else [])
    for name, value in format_.values_as_played(item).items():
        if isinstance(value, int):
            values = format_.profile.parameters[name].values
            draft.numbers[name] = min(max(value, values.low), values.high)
            if draft.numbers[name] != value:
                draft.lose("values that were out of range are at their limits")
    return draft
