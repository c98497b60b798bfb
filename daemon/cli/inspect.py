"""`fivepin inspect`: what is in dump files."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.collection import find_voices, list_items
from daemon.cli.dump_report import (
    ITEM_HEADINGS,
    EditsEntry,
    as_data,
    as_row,
    edits_in,
    print_findings,
    print_listing,
    print_report,
    read_contents,
    real_names,
)
from daemon.cli.output import AsJson, print_table, refusing_bad_input, remark
from daemon.cli.saving import Force, check_free, save_whole
from daemon.failure import FailureError
from translators.dumps.model import Item
from translators.dumps.sounds import Sound, choose, sounds_in
from translators.instrument.narration import value_in_words
from translators.midi.templates import Unit

DumpFile = Annotated[Path, typer.Argument(help="A .syx, .mid or .prg file, or hex text.")]
Voice = Annotated[
    str | None,
    typer.Option(
        "--voice", "--slot", help="One voice, by its slot, its name or a label such as A05."
    ),
]


def inspect(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Dump files, or folders to look through."),
    ],
    voice: Voice = None,
    extract: Annotated[
        Path | None, typer.Option(help="Write the voice to this file, for an edit buffer.")
    ] = None,
    find: Annotated[
        str | None, typer.Option(metavar="TEXT", help="List the voices with this in their name.")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """List what dump files hold, find a voice by name, show one in full, or extract it."""
    if find is None and len(paths) == 1 and not os.path.isdir(paths[0]):  # noqa: PTH112 (never raises)
        is_fine = _inspect_one(paths[0], voice, extract, force=force, as_json=as_json)
    elif voice is not None or extract:
        raise FailureError("--voice and --extract take one file, and no --find")
    else:
        is_fine = list_items(paths, as_json) if find is None else find_voices(paths, find, as_json)
    if not is_fine:
        raise typer.Exit(1)


def _inspect_one(
    file: Path, voice: str | None, extract: Path | None, *, force: bool, as_json: bool
) -> bool:
    contents = read_contents(file)
    items = contents.items()
    edits = [] if items else edits_in(contents)
    chosen = None
    if (voice is not None or extract) and (items or not contents.problems):
        with refusing_bad_input(file):
            chosen = choose(sounds_in(items), voice)
        items = [chosen]
    if chosen and extract:
        _extract(chosen, extract, force)

    if as_json:
        print_report(edits or map(as_data, items), contents)
    else:
        _print_items(items, in_full=bool(chosen and not extract))
        for entry in edits:
            print(f"Parameter changes for {entry['profile']}:")
            print_table(("parameter", "value"), _described_edits(entry))
        print_findings(contents)
    return not contents.problems


def _extract(item: Item, path: Path, force: bool) -> None:
    check_free(path, force)
    save_whole(path, b"".join(Sound.of(item).messages(Unit())), force)
    remark(f"{path} is written.")
    if item.is_damaged:
        remark("warning: it comes from a damaged dump, and its new checksum does not vouch for it")


def _print_items(items: list[Item], *, in_full: bool) -> None:
    if items:
        print_listing(ITEM_HEADINGS, map(as_row, items))
    if in_full:
        print()
        print_table(("parameter", "value"), _described(items[0]))


def _described(item: Item) -> Iterator[tuple[str, str]]:
    named = real_names(item.profile, item.shown())
    for record in item.records:
        for name, value in record.values().items():
            values = record.layout.parameters[name].values
            if name in named:
                yield named[name].parameter.name, value_in_words(named[name])
            elif values.has(value):
                yield name, values.describe(value)
            else:
                yield name, f"{value} (out of range)"


def _described_edits(entry: EditsEntry) -> Iterable[tuple[str, object]]:
    named = real_names(entry["profile"], entry["parameters"])
    rows = {name: value for name, value in entry["parameters"].items() if name not in named}
    return (rows | {each.parameter.name: value_in_words(each) for each in named.values()}).items()
