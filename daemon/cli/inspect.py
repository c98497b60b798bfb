"""`fivepin inspect`: what is in a dump file."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daemon.cli.output import AsJson, print_table, printable, refusing_bad_input, remark
from daemon.cli.saving import Force, check_free, save_whole
from translators.documents.mistakes import MistakesError

if TYPE_CHECKING:
    from translators.dumps.contents import Contents
    from translators.dumps.model import Item

DumpFile = Annotated[Path, typer.Argument(help="A .syx, .mid or .prg file, or hex text.")]
Voice = Annotated[
    str | None, typer.Option("--voice", "--slot", help="One voice, by its slot or its name.")
]


def inspect(
    file: DumpFile,
    voice: Voice = None,
    extract: Annotated[
        Path | None, typer.Option(help="Write the voice to this file, for an edit buffer.")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """List what a dump file holds, show one voice in full, or extract it."""
    from translators.dumps.sounds import choose, sounds_in

    contents = _read(file)
    items = contents.items()
    edits = [] if items else _edits(contents)
    if not (items or edits or contents.problems):
        contents.problems.append(
            "; ".join(["nothing in it is for these instruments", *contents.notes])
        )
    chosen = None
    if (voice is not None or extract) and (items or not contents.problems):
        with refusing_bad_input(file):
            chosen = choose(sounds_in(items), voice)
        items = [chosen]
    if chosen and extract:
        _extract(chosen, extract, force)

    if as_json:
        _print_json(edits or map(_as_data, items), contents)
    else:
        _print_items(items, in_full=bool(chosen and not extract))
        for entry in edits:
            print(f"Parameter changes for {entry['profile']}:")
            print_table(("parameter", "value"), entry["parameters"].items())
        for label, texts in (("note", contents.notes), ("problem", contents.problems)):
            for text in texts:
                print(f"{label}: {printable(text)}")
    if contents.problems:
        raise typer.Exit(1)


def _read(file: Path) -> Contents:
    from translators.dumps.contents import Contents, read_dump_file

    try:
        return read_dump_file(file)
    except MistakesError as error:
        return Contents(problems=[str(error)])


def _edits(contents: Contents) -> list[dict[str, Any]]:
    from translators.dumps.edits import read_edits

    return [
        {"profile": profile, "kind": "edits", "slot": None, "name": None, "parameters": values}
        for profile, values in (read_edits(contents.others) if contents.others else {}).items()
    ]


def _extract(item: Item, path: Path, force: bool) -> None:
    from translators.dumps.sounds import Sound
    from translators.midi.templates import Unit

    check_free(path, force)
    save_whole(path, b"".join(Sound.of(item).messages(Unit())), force)
    remark(f"{path} is written.")
    if item.is_damaged:
        remark("warning: it comes from a damaged dump, and its new checksum does not vouch for it")


def _as_data(item: Item) -> dict[str, Any]:
    return {
        "profile": item.profile,
        "kind": item.kind,
        "slot": item.slot,
        "name": item.name,
        "damaged": item.is_damaged,
        "parameters": item.shown(),
    }


def _print_json(items: Iterable[dict[str, Any]], contents: Contents) -> None:
    """An item a line, as each is decoded: a large collection would not fit in a Pi's memory."""
    print('{"items": [', end="")
    for index, item in enumerate(items):
        print("," if index else "", json.dumps(item), sep="\n", end="")
    print(f'\n], "problems": {json.dumps(contents.problems)},', end=" ")
    print(f'"notes": {json.dumps(contents.notes)}}}')


def _print_items(items: list[Item], *, in_full: bool) -> None:
    if items:
        rows = ((i.profile, i.kind, i.slot, i.name, "damaged" * i.is_damaged) for i in items)
        print_table(("profile", "kind", "slot", "name", ""), rows)
    if in_full:
        print()
        print_table(("parameter", "value"), _described(items[0]))


def _described(item: Item) -> Iterator[tuple[str, str]]:
    for record in item.records:
        for name, value in record.values().items():
            values = record.layout.parameters[name].values
            is_right = values.has(value)
            yield name, values.describe(value) if is_right else f"{value} (out of range)"
