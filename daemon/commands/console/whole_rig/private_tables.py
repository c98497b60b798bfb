"""Parts a rig's text into what may leave this machine, and [web] and [mqtt], which hold secrets.

Comments go with the private part wherever they might be about it, since an old password is often
kept in one.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from daemon.rig.editing.entries import Entry, entries_of
from translators.documents.document import Document
from translators.documents.mistakes import Mistake, MistakesError
from translators.documents.text import decode_text

PRIVATE = ("web", "mqtt")
_UNTOLD = "[web] or [mqtt] has a mistake, which only `fivepin check` shows"
_SECRET_KEYS = ("token", "password")
_COMMENTED_OUT = re.compile(
    r"""\#[\s\#]*(\[+\s*["']?(web|mqtt)\b|(web|mqtt)\s*[.=])|(token|password)["']?\s*=|://\S*@""",
    re.IGNORECASE,
)
_PARAGRAPHS = re.compile(r"(?:[ \t]*\n)*(?:[ \t]*#.*\n)+|\s+")


class _Piece(NamedTuple):
    text: str
    is_private: bool
    is_in_a_table: bool
    """False before the first header, where a dotted key or an inline table has to stay."""


def public_part(text: str) -> str:
    """Return a rig without [web] and [mqtt]. Raise MistakesError if it is not valid TOML."""
    return _joined([piece for piece in _pieces(text) if not piece.is_private])


def with_private_part_of(present: str, text: str) -> str:
    """Return the rig `text` with the [web] and [mqtt] of the rig `present`, in place of its own."""
    public = [piece for piece in _pieces(text) if not piece.is_private]
    private = [piece for piece in _pieces(present) if piece.is_private]
    parts = [public, private]
    if any(piece.text.strip() and not piece.is_in_a_table for piece in private):
        parts = [
            [p for p in part if p.is_in_a_table is late] for late in (False, True) for part in parts
        ]
    return "\n".join(filter(None, map(_joined, parts)))


def told_in_public(error: MistakesError, rig: Path, saved: bytes) -> list[Mistake]:
    """Return a rig's mistakes, with those in [web] and [mqtt] reworded so as to quote no value."""
    try:
        lines = _private_lines(decode_text(saved))
    except MistakesError:
        return list(error.mistakes)  # it is not TOML, and the mistake which says so quotes no value
    return [
        Mistake(each.file, each.line, _UNTOLD)
        if each.file == str(rig) and each.line in lines
        else each
        for each in error.mistakes
    ]


def _private_lines(text: str) -> set[int]:
    numbers: set[int] = set()
    line = 1
    for piece in _pieces(text):
        after = line + piece.text.count("\n")
        if piece.is_private:
            numbers.update(range(line, after))
        line = after
    return numbers


def _joined(pieces: list[_Piece]) -> str:
    text = "".join(piece.text for piece in pieces).strip("\n")
    return text and f"{text}\n"


def _pieces(text: str) -> Iterator[_Piece]:
    """Cut a rig into its statements and its paragraphs of comments, each of whole lines."""
    data = Document(text, "the rig file").data
    tables = [table for name in PRIVATE if isinstance(table := data.get(name), dict)]
    secrets = [str(table[key]) for table in tables for key in _SECRET_KEYS if table.get(key)]

    def tells(comment: str) -> bool:
        return bool(_COMMENTED_OUT.search(comment)) or any(each in comment for each in secrets)

    text += "" if text.endswith("\n") else "\n"
    statements = [entry for entry in entries_of(text) if entry.kind != "item"]
    at, is_in_a_table = 0, False
    for before, entry in zip([None, *statements], [*statements, None], strict=True):
        start = text.rfind("\n", 0, entry.start) + 1 if entry else len(text)
        paragraphs = _PARAGRAPHS.findall(text[at:start])
        for index, paragraph in enumerate(paragraphs):
            is_comment = "#" in paragraph
            is_above = is_comment and index == len(paragraphs) - 1
            is_below = is_comment and index == 0 and paragraph.lstrip(" \t").startswith("#")
            is_private = (
                (_is_private(before) and is_comment and (is_in_a_table or is_below))
                or (_is_private(entry) and (is_above or not is_comment))
                or tells(paragraph)
            )
            heads_a_table = bool(is_above and entry and entry.kind == "header")
            yield _Piece(paragraph, is_private, is_in_a_table or heads_a_table)
        if entry:
            at = text.index("\n", entry.end) + 1
            is_in_a_table |= entry.kind == "header"
            is_cut = not _is_private(entry) and tells(text[entry.end : at])
            line = f"{text[start : entry.end]}\n" if is_cut else text[start:at]
            yield _Piece(line, _is_private(entry), is_in_a_table)


def _is_private(entry: Entry | None) -> bool:
    return entry is not None and entry.path[0] in PRIVATE
