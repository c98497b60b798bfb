"""Results go to standard output, as tables or JSON; remarks go to standard error."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from daemon.failure import FailureError

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table that is never wrapped or cut, so that names can be copied and rows grepped."""
    lines = [list(headings), *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        text = "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True))
        is_heading = number == 0 and sys.stdout.isatty()
        print(typer.style(text.rstrip(), bold=True) if is_heading else text.rstrip())


def printable(cell: object) -> str:
    """Return a cell's text with control characters as "?", so that no name drives the terminal."""
    text = "" if cell is None else str(cell)
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)


def remark(text: object) -> None:
    print(text, file=sys.stderr)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@contextmanager
def refusing_bad_input(about: object = None) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise FailureError(f"{about}: {error}" if about else str(error)) from None
