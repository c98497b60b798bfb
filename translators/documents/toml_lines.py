"""Finds the line of each key in valid TOML. No TOML library for Python keeps them."""

import re
import tomllib
from collections.abc import Iterator

KeyPath = tuple[str | int, ...]

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|\#[^\n]*'''
    r"""|[\[\]{}=,\n]|[^\s\[\]{}=,"'\#]+""",
    re.DOTALL,
)


def key_lines(text: str) -> dict[KeyPath, int]:
    """Return the first line of every table, key and array item, by its path in lower case."""
    return _Scanner(text).scan()


class _Scanner:
    def __init__(self, text: str) -> None:
        self._line = 1
        self._tokens = self._read(text)
        self._lines: dict[KeyPath, int] = {}
        self._array_sizes: dict[KeyPath, int] = {}

    def _read(self, text: str) -> Iterator[str]:
        for match in _TOKEN.finditer(text):
            if not match[0].startswith("#"):
                yield match[0]
            self._line += match[0].count("\n")

    def scan(self) -> dict[KeyPath, int]:
        table: KeyPath = ()
        for token in self._tokens:
            if token == "[":
                table = self._header()
            elif token not in ("\n", "]"):
                self._assignment(table, token)
        return self._lines

    def _header(self) -> KeyPath:
        first = next(self._tokens)
        is_array = first == "["
        *parents, last = self._key(next(self._tokens) if is_array else first, until="]")
        path: KeyPath = ()
        for part in parents:
            path += (part,)
            if path in self._array_sizes:
                path += (self._array_sizes[path] - 1,)
        path += (last,)
        if is_array:
            self._array_sizes[path] = self._array_sizes.get(path, 0) + 1
            path += (self._array_sizes[path] - 1,)
        self._note(path)
        return path

    def _assignment(self, table: KeyPath, first: str) -> None:
        path = table + self._key(first, until="=")
        self._value(path, next(self._tokens))

    def _value(self, path: KeyPath, first: str) -> None:
        self._note(path)
        if first not in ("[", "{"):
            return
        index = 0
        starts_item = True
        while (token := next(self._tokens)) not in ("]", "}"):
            if token == ",":
                index, starts_item = index + 1, True
            elif token != "\n" and starts_item:
                starts_item = False
                if first == "[":
                    self._value((*path, index), token)
                else:
                    self._assignment(path, token)

    def _key(self, text: str, until: str) -> tuple[str, ...]:
        while (token := next(self._tokens)) != until:
            text += token
        if '"' not in text and "'" not in text:
            return tuple(text.lower().split("."))
        parts = []
        nested = tomllib.loads(f"{text} = 0")
        while isinstance(nested, dict):
            [(part, nested)] = nested.items()
            parts.append(part.strip().lower())
        return tuple(parts)

    def _note(self, path: KeyPath) -> None:
        for length in range(1, len(path) + 1):
            self._lines.setdefault(path[:length], self._line)
