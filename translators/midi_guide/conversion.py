"""Turns a MIDI Guide file into the text of a profile, with a remark for each row left out."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from translators.documents.document import MAX_BYTES
from translators.documents.mistakes import Mistake, MistakesError
from translators.documents.text import MEGABYTE, read_bytes
from translators.instrument.schema import VERSION
from translators.midi_guide.lines import Keys, line_keys, toml
from translators.midi_guide.names import parameter_name, words
from translators.midi_guide.places import Place, PlaceReader, SmallNrpn
from translators.midi_guide.sheet import Row, encoding_doubts, read_rows

_CREDIT = (
    "Converted by fivepin from the MIDI Guide, by Pencil Research and its contributors "
    "(https://github.com/pencilresearch/midi). Licence: CC BY-SA 4.0 "
    "(https://creativecommons.org/licenses/by-sa/4.0/). Parts may belong to the instrument's maker."
)


class Conversion(NamedTuple):
    text: str
    remarks: list[Mistake]
    """Rows left out in whole or in part, and what had to be guessed."""


def convert_file(path: Path, small_nrpn: SmallNrpn | None = None) -> Conversion:
    return convert(read_bytes(path, MAX_BYTES), str(path), small_nrpn)


def convert(data: bytes, file: str, small_nrpn: SmallNrpn | None = None) -> Conversion:
    """Convert a MIDI Guide file's bytes. If `small_nrpn` is None, it is guessed from the rows."""
    rows = read_rows(data, file)
    titles = Counter(_title(row) for row in rows if row.text("device"))
    title = max(titles, key=titles.__getitem__, default="Imported instrument")
    draft = _Draft(file, title, PlaceReader(rows, small_nrpn))
    for row in rows:
        draft.add(row)
    if not draft.lines:
        raise MistakesError([Mistake(file, 0, "has no row that can be used"), *draft.remarks])
    head = [f"version = {VERSION}", f"name = {toml(title)}", f"credit = {toml(_CREDIT)}"]
    body = [f"{toml(name)} = {toml(keys)}" for name, keys in draft.lines.items()]
    text = "\n".join([*head, "", "[parameters]", *body, ""])
    if len(text.encode()) > MAX_BYTES:
        limit = MAX_BYTES // MEGABYTE
        raise MistakesError([Mistake(file, 0, f"would make a profile larger than {limit} MB")])
    guesses = [
        Mistake(file, 0, f"{guess} ({count} marked inferred)")
        for guess, count in draft.guesses.items()
    ]
    return Conversion(text, draft.remarks + encoding_doubts(data, file) + guesses)


def _title(row: Row) -> str:
    return f"{row.text('manufacturer')} {row.text('device')}".strip()


class _Draft:
    def __init__(self, file: str, title: str, reader: PlaceReader) -> None:
        self.lines: dict[str, Keys] = {}
        self.remarks: list[Mistake] = []
        self.guesses: Counter[str] = Counter()
        self._file = file
        self._title = words(title)
        self._reader = reader
        self._claimed: set[tuple[str, tuple[int, ...]]] = set()
        self._first_lines: dict[tuple[str, str], int] = {}
        self._copies: defaultdict[str, int] = defaultdict(lambda: 1)

    def add(self, row: Row) -> None:
        try:
            self._add_places(row, self._places(row))
        except ValueError as error:
            self._remark(row, f"left out: {error}")

    def _places(self, row: Row) -> list[Place]:
        if row.damage:
            raise ValueError(row.damage)
        if row.text("manufacturer") and row.text("device") and words(_title(row)) != self._title:
            raise ValueError(f"it is for another instrument, {_title(row)[:60]}")
        places, faults = [], {}
        for kind, read in (("CC", self._reader.controller), ("NRPN", self._reader.nrpn)):
            try:
                if place := read(row):
                    places.append(place)
            except ValueError as error:
                faults[kind] = str(error)
        if not places:
            raise ValueError("; ".join(faults.values()) or "it has no CC or NRPN number")
        for kind, fault in faults.items():
            self._remark(row, f"its {kind} is left out: {fault}")
        return places

    def _add_places(self, row: Row, places: list[Place]) -> None:
        first, last = places[0], places[-1]
        fallback = "_".join([first.key, *map(str, first.numbers)])
        name = parameter_name(row.text("section"), row.text("parameter_name"), fallback)
        earlier = self._first_lines.setdefault((name, repr(places)), row.line)
        if earlier != row.line:
            raise ValueError(f"it repeats line {earlier}")
        same_values = (first.span[:2], first.shift) == (last.span[:2], last.shift)
        if first is last or (same_values and first.key.startswith("cc")):
            self._add_line(name, row, places)
        else:  # a profile line has one range, and an NRPN often has finer steps than its CC
            self._add_line(name, row, [first])
            self._add_line(f"{name}_nrpn", row, [last])

    def _add_line(self, wanted: str, row: Row, places: list[Place]) -> None:
        name = wanted
        while name in self.lines:
            self._copies[wanted] += 1
            name = f"{wanted}_{self._copies[wanted]}"
        self.lines[name] = line_keys(row, places)
        self.guesses.update(places[0].guesses)
        if places[0].doubt:
            self._remark(row, places[0].doubt)
        slots = {(place.key, place.numbers) for place in places}
        if slots & self._claimed:
            self.lines[name]["alias"] = True
        else:
            self._claimed |= slots

    def _remark(self, row: Row, text: str) -> None:
        name = row.text("parameter_name")[:60]
        self.remarks.append(Mistake(self._file, row.line, f'"{name}": {text}' if name else text))
