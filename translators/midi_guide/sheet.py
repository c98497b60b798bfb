"""Finds the rows of a MIDI Guide file, however a spreadsheet has saved it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from translators.documents.mistakes import Mistake, MistakesError
from translators.documents.text import decode_text

MAX_ROWS = 10_000
_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LINES = 100
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLANKS = {"-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "#n/a", "na", "nan", "null", "none"}
_STRAIGHT_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
_WHOLE = re.compile(r"([+-]?[0-9]{1,9})(?:[.,]0*)?")
_SCIENTIFIC = re.compile(r"[0-9]([.,][0-9]{1,15})?[eE]\+?0?[0-4]")
_THOUSANDS = re.compile(r"([1-9][0-9]?)[.,' ]([0-9]{3})(?:[.,]0*)?")


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    damage: str = ""
    """Why the row's cells cannot be matched to the columns. Empty if they can."""

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str, most: int) -> int | None:
        """Read a cell as a whole number from 0 to `most`, in any spreadsheet's number format."""
        given = self.text(column)
        text = unicodedata.normalize("NFKC", given).strip("='\"")
        if not text or text.lower() in _BLANKS:
            return None
        if _SCIENTIFIC.fullmatch(text):
            text = f"{float(text.replace(',', '.')):f}"
        matches = filter(None, (_WHOLE.fullmatch(text), _THOUSANDS.fullmatch(text)))
        readings = [n for match in matches if 0 <= (n := int("".join(match.groups()))) <= most]
        if not readings:
            raise ValueError(f'{column} is "{given[:20]}", not a whole number from 0 to {most}')
        if len(readings) > 1:
            raise ValueError(f'{column} is "{given}"; write {readings[0]} or {readings[1]}')
        return readings[0]


def read_rows(data: bytes, file: str) -> list[Row]:
    try:
        if data.startswith(_WORKBOOK_MARKS):
            raise ValueError("is a workbook or an archive; save the sheet as CSV and import that")
        lines = decode_text(data).split("\n")
        header_line, separator, columns = _find_header(lines)
        rows = list(islice(_rows(lines, header_line, separator, columns), MAX_ROWS + 1))
        if len(rows) > MAX_ROWS:
            raise ValueError(f"has over {MAX_ROWS:,} rows; import one instrument at a time")
    except csv.Error as error:
        raise MistakesError([Mistake(file, 0, f"cannot be read as CSV: {error}")]) from None
    except ValueError as error:
        raise MistakesError([Mistake(file, 0, str(error))]) from None
    return rows


def encoding_doubts(data: bytes, file: str) -> list[Mistake]:
    """Return a warning if the file had to be read as Windows-1252, which is only a guess."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if b"\x00" not in data:  # UTF-16 and UTF-32 always have zero bytes
            doubt = "not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8"
            return [Mistake(file, len(data[: error.end].splitlines()), doubt)]
    return []


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], 1):
        for separator in _SEPARATORS:
            columns = [_column(cell) for cell in line.split(separator)]
            if "note_number_min_value" in columns:
                raise ValueError(
                    "is a triggers file, which lists notes and no parameters. Import the "
                    'instrument\'s other file, the one without ".triggers" in its name'
                )
            if "parameter_name" in columns and {"cc_msb", "nrpn_msb"} & set(columns):
                if twice := [name for name in columns if name and columns.count(name) > 1]:
                    raise ValueError(f"has two columns named {twice[0]}; remove one")
                return number, separator, columns
    raise ValueError(
        "is not a MIDI Guide file: it needs a header row with the column parameter_name, "
        "and cc_msb or nrpn_msb"
    )


def _rows(lines: list[str], header_line: int, separator: str, columns: list[str]) -> Iterator[Row]:
    body = io.StringIO("\n".join(lines[header_line:]))
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    last = header_line
    for cells in reader:
        line, last = last + 1, header_line + reader.line_num
        damage = ""
        if any(map(str.strip, cells[len(columns) :])):
            damage = f"it has more cells than columns; put quotes round text with {separator!r}"
        if any("\n" in cell and cell.count(separator * 2) > 2 for cell in cells):
            damage = f"a quote is not closed, so the lines up to {last} are lost"
        named = dict(zip(columns, map(_tidy, cells), strict=False))
        is_header = _column(named.get("parameter_name", "")) == "parameter_name"
        if damage or (any(named.values()) and not is_header):
            yield Row(line, named, damage)


def _column(heading: str) -> str:
    return "_".join(re.findall(r"[a-z0-9]+", heading.lower()))


def _tidy(cell: str) -> str:
    """Return a cell as one line of printable text, with composed accents and straight quotes."""
    words = unicodedata.normalize("NFC", cell).translate(_STRAIGHT_QUOTES).split()
    return " ".join(filter(None, ("".join(filter(str.isprintable, word)) for word in words)))
