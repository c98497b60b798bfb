"""A rig file while it is being changed. Each change touches only the text that it is about."""

import re
from collections.abc import Mapping
from functools import cached_property
from itertools import dropwhile, takewhile
from typing import Any, assert_never

from daemon.rig.editing.entries import Entry, entries_of
from daemon.rig.editing.spelling import spell, spell_key, spell_pairs
from daemon.rig.schema import RawTable
from translators.documents.document import Document
from translators.documents.text import decode_text, exact_encoding
from translators.documents.toml_lines import KeyPath

_EXACT = "surrogateescape"
_BREAK = r"(?:\r*\n|\r)"
_REST_OF_LINE = re.compile(r"[^\r\n]*")
_LINE_END = re.compile(rf"{_BREAK}?")
_CLOSING_COMMENTS = re.compile(rf"(?:(?:{_BREAK}[ \t]*#[^\r\n]*+)++(?!(?>{_BREAK})[^\r\n]))?")
_COMMA = re.compile(r"(?:\s|#[^\r\n]*+)*+(,[ \t]*)")


class Draft:
    def __init__(self, saved: bytes, file: str = "rig.toml") -> None:
        """Raise MistakesError if `saved` is not valid TOML."""
        self._file = file
        self._encoding = exact_encoding(saved)
        text = saved.decode(self._encoding, _EXACT)
        self._mark = "\ufeff" * text.startswith("\ufeff")
        self._text = text.lstrip("\ufeff").rstrip("\0\x1a")
        self._line_end = next((end for end in ("\r\n", "\r") if end in text), "\n")
        # Parse the bytes as saved: with the padding stripped, a broken file might pass as valid.
        self.data = Document(decode_text(saved), file).data

    def encoded(self) -> bytes:
        return (self._mark + self._text).encode(self._encoding, _EXACT)

    @cached_property
    def data(self) -> RawTable:
        """The draft's parsed TOML, with its keys in lower case as the loader reads them."""
        return Document(decode_text(self.encoded()), self._file).data

    def spellings(self, section: str) -> dict[str, str]:
        return Document(decode_text(self.encoded()), self._file).spellings(section)

    def get(self, path: KeyPath) -> Any:
        value: Any = self.data
        try:
            for part in path:
                value = value[part]
        except (LookupError, TypeError):
            return None
        return value

    def update(self, table: KeyPath, keys: Mapping[str, object]) -> None:
        """Set some keys of a table, which is made if need be. None removes a key."""
        folded = tuple(part.strip().lower() if isinstance(part, str) else part for part in table)
        self._check_room_for((*folded, "any key"))
        old = self.get(folded)
        new = {k: v for k, v in keys.items() if v is not None and k not in (old or ())}
        if new or (old is None and not keys):
            self._add_keys(folded, table, new)
        for key in old or ():
            if key in keys and keys[key] is None:
                self.remove((*folded, key))
            elif key in keys and repr(keys[key]) != repr(old[key]):
                self._replace((*folded, key), keys[key])

    def append(self, section: str, keys: Mapping[str, object], *, at_the_end: bool = False) -> None:
        """Add a route or map after the last of its kind, or else at the end of the file."""
        self._check_room_for((section, 0))
        if listed := self._find((section,)):  # maps = [{ ... }], which no [[maps]] may follow
            self._add_items(listed, [spell(keys)])
        else:
            header = f"[[{self._spelling((section,), section)}]]"
            self._add_section(() if at_the_end else (section,), [header, *spell_pairs(keys)])

    def remove(self, *paths: KeyPath) -> None:
        """Remove keys, tables or items. Comment lines stay, since they may be about anything."""
        doomed = set(paths)

        def is_doomed(path: KeyPath) -> bool:
            return any(path[:length] in doomed for length in range(1, len(path) + 1))

        for entry in reversed(self._entries):
            if not is_doomed(entry.path):
                continue
            match entry.kind:
                case "header" | "line":
                    self._cut_lines(entry)
                case "item":
                    if not is_doomed(entry.parent):
                        self._cut_item(entry)
                case _:
                    assert_never(entry.kind)

    def rename(self, keys: Mapping[KeyPath, str], texts: Mapping[KeyPath, str]) -> None:
        """Rename `keys` and replace the string values in `texts`, in one pass over the file."""
        for entry in reversed(self._entries):
            if entry.path in texts:
                self._splice(entry.value_start, entry.end, spell(texts[entry.path]))
            for path in (entry.path[:length] for length in range(len(entry.path), 0, -1)):
                if path in keys and (key := entry.key_of(path)):
                    self._splice(key.start, key.stop, spell_key(keys[path]))

    def swap(self, first: KeyPath, second: KeyPath) -> None:
        """Swap two tables that have the same parent, each with the comment right above it."""
        before, names = self.data, list(self.get(first[:-1]))
        one, other = sorted(map(self._stretch, (first, second)))
        texts = [self._text[slice(*stretch)] for stretch in (one, other)]
        self._splice(*other, texts[0], is_new=False)
        self._splice(*one, texts[1], is_new=False)
        places = {first[-1]: second[-1], second[-1]: first[-1]}
        if self.data != before or list(self.get(first[:-1])) != [places.get(n, n) for n in names]:
            raise ValueError(f'"{first[-1]}" is not written like "{second[-1]}"; move it by hand')

    # Adding

    def _check_room_for(self, path: KeyPath) -> None:
        """Raise ValueError if the file has another value where `path` needs a table or a list."""
        for depth, part in enumerate(path):
            shape, word = (list, "list") if isinstance(part, int) else (dict, "table")
            if not isinstance(self.get(path[:depth]), shape | None):
                place = ".".join(each for each in path[:depth] if isinstance(each, str))
                raise ValueError(f"in the rig file, {place} is not a {word}; mend that by hand")

    def _replace(self, path: KeyPath, value: object) -> None:
        if (entry := self._find(path)) and entry.kind != "header":
            self._splice(entry.value_start, entry.end, spell(value))
        else:
            self.remove(path)
            self.update(path[:-1], {str(path[-1]): value})

    def _add_keys(self, table: KeyPath, as_given: KeyPath, keys: Mapping[str, object]) -> None:
        home = next(filter(None, (self._find(table[:n]) for n in range(len(table), 0, -1))), None)
        depth = len(home.path) if home else 0
        names = [
            self._spelling(table[: index + 1], part)
            for index, part in enumerate(as_given)
            if isinstance(part, str)
        ]
        below = names[len(names) - (len(table) - depth) :]
        dotted = [".".join([*below, pair]) for pair in spell_pairs(keys)]
        lines = [
            entry
            for entry in self._entries
            if entry.kind != "item" and entry.is_within(table)
            if entry is home or (entry.kind == "line" and len(entry.parent) == depth)
        ]
        if home and home.kind != "header":
            is_there = self.get(table) is not None
            self._add_items(home, dotted if is_there else [f"{'.'.join(below)} = {spell(keys)}"])
        elif lines:
            at = self._end_of_line(lines[-1].end)
            self._splice(at, at, "".join(f"\n{line}" for line in dotted))
        else:
            self._add_section(table[:-1], [f"[{'.'.join(names)}]", *spell_pairs(keys)])

    def _add_section(self, parent: KeyPath, lines: list[str]) -> None:
        """Add a table's lines after the last table of `parent`, or else at the end of the file."""
        own = [e for e in self._entries if parent and e.kind == "header" and e.is_within(parent)]
        if own:
            last = [e for e in self._entries if e.kind == "line" and e.parent == own[-1].path]
            at = self._end_of(_CLOSING_COMMENTS, self._end_of_line((last or own)[-1].end))
            self._splice(at, at, "\n".join(["", "", *lines]))
        else:
            gap = "\n" if self._text.endswith(("\n", "\r")) else "\n\n"
            self._splice(len(self._text), len(self._text), gap + "\n".join([*lines, ""]))

    def _add_items(self, brackets: Entry, items: list[str]) -> None:
        inside = [e for e in self._entries if e.kind == "item" and e.parent == brackets.path]
        text = ", ".join(items)
        if not inside:
            self._splice(brackets.value_start + 1, brackets.value_start + 1, f" {text} ")
            return
        last = inside[-1]
        indent = self._text[self._start_of_line(last.start) : last.start]
        comma = _COMMA.match(self._text, last.end)
        at = self._end_of_line(comma.end() if comma else last.end)
        if indent.strip() or at >= brackets.end:
            self._splice(last.end, last.end, f", {text}")
        else:
            self._splice(at, at, f"\n{indent}{text},")
            self._splice(last.end, last.end, "" if comma else ",")

    # Removing

    def _cut_lines(self, entry: Entry) -> None:
        start = self._start_of_line(entry.start)
        if entry.kind == "header" and self._text.endswith(2 * self._line_end, 0, start):
            start -= len(self._line_end)
        self._splice(start, self._end_of(_LINE_END, self._end_of_line(entry.end)), "")

    def _cut_item(self, entry: Entry) -> None:
        start = entry.start
        before = self._text[self._start_of_line(start) : start]
        if comma := _COMMA.match(self._text, entry.end):
            self._splice(*comma.span(1), "")
        elif before.rstrip().endswith(","):
            start -= len(before) - before.rindex(",")
        if before.strip() or self._text[entry.end : self._end_of_line(entry.end)].strip():
            self._splice(start, entry.end, "")
        else:
            self._cut_lines(entry)

    # The text

    @cached_property
    def _entries(self) -> list[Entry]:
        return entries_of(self._text)

    def _find(self, path: KeyPath) -> Entry | None:
        return next((entry for entry in self._entries if entry.path == path), None)

    def _spelling(self, path: KeyPath, name: str) -> str:
        """Return a key as the file spells it, since to TOML [Scenes] and [scenes] differ."""
        key = next(filter(None, (entry.key_of(path) for entry in self._entries)), None)
        return self._text[key] if key else spell_key(name)

    def _stretch(self, path: KeyPath) -> tuple[int, int]:
        from_there = dropwhile(lambda entry: not entry.is_within(path), self._entries)
        own = list(takewhile(lambda entry: entry.is_within(path), from_there))
        start, end = own[0].start, max(entry.end for entry in own)
        if own[0].kind == "item":
            return start, end
        start = self._start_of_line(start)
        for line in reversed(self._text[:start].splitlines(keepends=True)):
            if not line.lstrip().startswith("#"):
                break
            start -= len(line)
        return start, self._end_of_line(end)

    def _start_of_line(self, at: int) -> int:
        return max(self._text.rfind(end, 0, at) for end in "\r\n") + 1

    def _end_of_line(self, at: int) -> int:
        return self._end_of(_REST_OF_LINE, at)

    def _end_of(self, pattern: re.Pattern[str], at: int) -> int:
        match = pattern.match(self._text, at)
        return match.end() if match else at

    def _splice(self, start: int, end: int, text: str, *, is_new: bool = True) -> None:
        if is_new:
            text = "".join(map(self._writable, text)).replace("\n", self._line_end)
        self._text = self._text[:start] + text + self._text[end:]
        for outdated in ("data", "_entries"):
            vars(self).pop(outdated, None)

    def _writable(self, letter: str) -> str:
        """Return a letter, or its escape if the file's encoding lacks it.

        Such a letter can only stand in a quoted string, where TOML allows escapes.
        """
        return letter if letter.encode(self._encoding, "ignore") else f"\\U{ord(letter):08X}"
