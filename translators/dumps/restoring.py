"""Decides, before a byte is sent, what a file would do to an instrument."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from translators.dumps.contents import Contents
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block, Place
from translators.midi.templates import Unit

_PROBLEMS_SHOWN = 5


class Restoration(NamedTuple):
    blocks: list[Block]
    """The blocks to send, as the instrument should read them back afterwards."""
    overwritten: list[Place]
    remarks: list[str]


def plan_restore(format_: DumpFormat, contents: Contents, unit: Unit) -> Restoration:
    """Return what restoring a file would send and overwrite, or raise ValueError.

    One damaged block refuses the whole file, since some instruments store data before checking it.
    """
    if contents.problems:
        raise ValueError("\n".join(["it is damaged", *contents.problems[:_PROBLEMS_SHOWN]]))
    others = list(dict.fromkeys(f.profile.title for _, f, _ in contents.found if f is not format_))
    remarks = [*contents.notes, *(f"the dumps for the {title} are left out" for title in others)]
    by_place: dict[Place, Block] = {}
    for block in (block for block in contents.blocks(format_) if block.data):
        block = _kept_reachable(format_, format_.fitted(block), unit, remarks)
        if by_place.setdefault(block.place, block).data != block.data:
            raise ValueError(f"it holds {block.place} twice; `fivepin load` can send one voice")
    if not by_place:
        what = [*(f"it is for the {title}" for title in others), *contents.notes]
        raise ValueError("; ".join([f"it has no dump for the {format_.profile.title}", *what]))
    lost = dict.fromkeys(each for place in by_place for each in format_.overwritten(place))
    return Restoration(list(by_place.values()), list(lost), remarks)


def _kept_reachable(format_: DumpFormat, block: Block, unit: Unit, remarks: list[str]) -> Block:
    """Return a block with its device number, channel and the like changed to suit the rig.

    Otherwise settings saved from another unit could stop the instrument from hearing fivepin.
    """
    if not block.kind.is_setting:
        return block
    for name, allowed in format_.link(unit).items():
        value, values = block.records()[0].values().get(name), format_.profile.find(name).values
        if value is not None and values.show(value) not in allowed:
            remarks.append(
                f"{name} goes as {allowed[0]}, not {values.show(value)}, to suit the rig"
            )
            block = block.with_values({name: values.parse(allowed[0])})
    return block


def reads_back(format_: DumpFormat, sent: Block, heard: Block) -> bool:
    if sent.kind.is_setting and format_.unsteady:
        values = sent.records()[0].values()
        heard = heard.with_values({n: values[n] for n in format_.unsteady if n in values})
    return replace(heard, head=b"") == replace(sent, head=b"")


def summary(places: Iterable[Place]) -> str:
    """Describe places, as in "voices 1 to 64, multi 3, the system setup".

    A part of an item, such as a voice's supplement, is left out if the item is listed.
    """
    places = list(places)
    wholes = {(place.kind.what, place.number) for place in places}
    numbers: dict[str, set[int]] = {}
    single = []
    for place in places:
        kind, number = place
        if not kind.size or (kind.part_of, number) in wholes:
            continue
        if number is None:
            single.append(str(place))
        else:
            numbers.setdefault(kind.what, set()).update(range(number + 1, number + 1 + kind.count))
    runs = (run for what, slots in numbers.items() for run in _runs(what, sorted(slots)))
    return ", ".join([*runs, *dict.fromkeys(single)])


def _runs(what: str, slots: list[int]) -> Iterator[str]:
    for _, group in groupby(enumerate(slots), key=lambda pair: pair[1] - pair[0]):
        first, *rest = (slot for _, slot in group)
        yield f"{what}s {first} to {rest[-1]}" if rest else f"{what} {first}"
