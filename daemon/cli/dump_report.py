"""What `inspect` says of a file, whether it was given one or thousands."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, TypedDict

from daemon.cli.output import print_table, printable
from translators.documents.mistakes import MistakesError
from translators.dumps.contents import Contents, read_dump_file
from translators.dumps.edits import read_edits
from translators.dumps.formats import dump_format
from translators.dumps.model import Item
from translators.dumps.sounds import panel_label
from translators.instrument.codec import Reading
from translators.instrument.narration import by_real_name

ITEM_HEADINGS = ("profile", "kind", "slot", "name", "label", "")


class ItemEntry(TypedDict):
    """One voice or other item of a dump file, as `inspect --json` prints it."""

    profile: str
    kind: str
    slot: int | None
    label: str | None
    name: str | None
    damaged: bool
    parameters: dict[str, int | str]


class EditsEntry(TypedDict):
    """A file's parameter changes for one profile, as `inspect --json` prints them."""

    profile: str
    kind: Literal["edits"]
    slot: None
    name: None
    parameters: dict[str, int | str]


def read_contents(file: Path) -> Contents:
    try:
        return read_dump_file(file)
    except MistakesError as error:
        return Contents(problems=[str(error)])


def edits_in(contents: Contents) -> list[EditsEntry]:
    """Return the parameter changes of a file with no items. If it has none, add a problem."""
    edits = read_edits(contents.others) if contents.others else {}
    if not (edits or contents.problems):
        contents.problems.append(
            "; ".join(["nothing in it is for these instruments", *contents.notes])
        )
    return [
        {
            "profile": profile,
            "kind": "edits",
            "slot": None,
            "name": None,
            "parameters": _with_real_names(profile, values),
        }
        for profile, values in edits.items()
    ]


def real_names(profile_name: str, shown: Mapping[str, int | str]) -> dict[str, Reading]:
    """By its numbered name, each effect parameter among these values as its type names it."""
    profile, values = dump_format(profile_name).profile, {}
    for name in (*profile.synonyms, *profile.deciders):
        if name in shown:
            with suppress(ValueError):  # a dump may hold a value that is out of range
                values[name] = profile.parameters[name].parse(shown[name])
    numbered = (Reading(profile.parameters[name], value) for name, value in values.items())
    named = {each.parameter.name: by_real_name(each, profile, values.get) for each in numbered}
    return {name: reading for name, reading in named.items() if reading.parameter.name != name}


def _with_real_names(profile_name: str, shown: dict[str, int | str]) -> dict[str, int | str]:
    named = real_names(profile_name, shown).values()
    return shown | {reading.parameter.name: reading.shown for reading in named}


def as_data(item: Item) -> ItemEntry:
    return {
        "profile": item.profile,
        "kind": item.kind,
        "slot": item.slot,
        "label": panel_label(item),
        "name": item.name,
        "damaged": item.is_damaged,
        "parameters": _with_real_names(item.profile, item.shown()),
    }


def as_row(item: Item) -> tuple[object, ...]:
    damaged = "damaged" * item.is_damaged
    return item.profile, item.kind, item.slot, item.name, panel_label(item), damaged


def print_listing(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table, without its "label" column if no voice in it has a label."""
    table, at = [headings, *rows], headings.index("label")
    if not any(row[at] for row in table[1:]):
        table = [[*row[:at], *row[at + 1 :]] for row in table]
    print_table([*map(str, table[0])], table[1:])


def print_report(items: Iterable[Mapping[str, object]], contents: Contents) -> None:
    """Print JSON an item at a time, since a large collection would not fit in a Pi's memory."""
    print('{"items": [', end="")
    for index, item in enumerate(items):
        print("," if index else "", json.dumps(item), sep="\n", end="")
    print(f'\n], "problems": {json.dumps(contents.problems)},', end=" ")
    print(f'"notes": {json.dumps(contents.notes)}}}')


def print_findings(contents: Contents) -> None:
    for label, texts in (("note", contents.notes), ("problem", contents.problems)):
        for text in texts:
            print(f"{label}: {printable(text)}")
