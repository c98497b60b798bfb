"""Where each table, key and item stands in valid TOML.

tomlkit knows this too, but on saving it gathers scattered tables and leaves their comments behind.
"""

import re
import tomllib
from dataclasses import dataclass
from typing import Literal

from translators.documents.toml_lines import KeyPath

_STRING = r""""(?:\\.|[^"\\])*"|'[^']*'"""
_GAP = re.compile(r"(?:[ \t\r\n]+|#[^\r\n]*)*")
_KEY = re.compile(rf"[ \t]*({_STRING}|[\w-]+)[ \t]*")
_SCALAR = re.compile(
    rf'''"""(?:\\.|[^\\])*?"{{3,5}}|\'\'\'.*?'{{3,5}}|{_STRING}|[^,\]}}#\r\n]*[^,\]}}#\s]''',
    re.DOTALL,
)

EntryKind = Literal["header", "line", "item"]
"""A [table] header, a `key = value` line, or an item inside brackets or braces."""


@dataclass
class Entry:
    kind: EntryKind
    path: KeyPath
    """The entry's whole path, in lower case as the loader reads it."""
    parent: KeyPath
    """The path of the table or list in which the entry is written."""
    keys: list[slice]
    start: int
    value_start: int
    end: int

    def is_within(self, path: KeyPath) -> bool:
        return self.path[: len(path)] == path

    def key_of(self, path: KeyPath) -> slice | None:
        """Return where this entry's text has the last key of `path`, or None if it has not."""
        own = [part for part in path[len(self.parent) :] if isinstance(part, str)]
        return self.keys[len(own) - 1] if own and self.is_within(path) else None


def entries_of(text: str) -> list[Entry]:
    """Return every header, line and item of valid TOML, in the order of the text."""
    return _Scanner(text).scan()


class _Scanner:
    def __init__(self, text: str) -> None:
        self._text = text
        self._at = 0
        self._entries: list[Entry] = []
        self._list_sizes: dict[KeyPath, int] = {}

    def scan(self) -> list[Entry]:
        table: KeyPath = ()
        while first := self._peek():
            if first == "[":
                table = self._header()
            else:
                self._assignment("line", table)
        return self._entries

    def _header(self) -> KeyPath:
        start = self._at
        brackets = 2 if self._text.startswith("[[", start) else 1
        self._at += brackets
        names, keys = self._key()
        self._at += brackets
        path: KeyPath = ()
        for count, name in enumerate(names, 1):
            path += (name,)
            if brackets == 2 and count == len(names):
                self._list_sizes[path] = self._list_sizes.get(path, 0) + 1
            if path in self._list_sizes:
                path += (self._list_sizes[path] - 1,)
        self._entries.append(Entry("header", path, (), keys, start, start, self._at))
        return path

    def _assignment(self, kind: EntryKind, table: KeyPath) -> None:
        start = self._at
        names, keys = self._key()
        self._at += len("=")
        self._peek()
        self._value(Entry(kind, (*table, *names), table, keys, start, self._at, self._at))

    def _value(self, entry: Entry) -> None:
        self._entries.append(entry)
        opening, index = self._peek(), 0
        if opening in "[{":
            self._at += 1
            while (first := self._peek()) not in "]}":
                if first == ",":
                    self._at, index = self._at + 1, index + 1
                elif opening == "{":
                    self._assignment("item", entry.path)
                else:
                    at = self._at
                    self._value(Entry("item", (*entry.path, index), entry.path, [], at, at, at))
            self._at += 1
        else:
            self._take(_SCALAR)
        entry.end = self._at

    def _key(self) -> tuple[list[str], list[slice]]:
        found = [self._take(_KEY)]
        while self._text[self._at] == ".":
            self._at += 1
            found.append(self._take(_KEY))
        return [_name(each[1]) for each in found], [slice(*each.span(1)) for each in found]

    def _peek(self) -> str:
        self._take(_GAP)
        return self._text[self._at : self._at + 1]

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str]:
        match = pattern.match(self._text, self._at)
        assert match, "the text is valid TOML"
        self._at = match.end()
        return match


def _name(key: str) -> str:
    name: str = tomllib.loads(f"key = {key}")["key"] if key[0] in "\"'" else key
    return name.strip().lower()
