"""Reads and decodes text files, in the encodings that editors and spreadsheets save."""

import codecs
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from translators.documents.mistakes import Mistake, MistakesError

MEGABYTE = 1_000_000

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


Reader = Callable[[Path, int], bytes]
"""A function that returns at most the given number of a file's bytes, or raises OSError."""


def read_from_disk(path: Path, most: int) -> bytes:
    with path.open("rb") as file:
        return file.read(most)


_reader: ContextVar[Reader] = ContextVar("reader", default=read_from_disk)


@contextmanager
def reading_through(reader: Reader) -> Iterator[None]:
    """Make `read_bytes` use `reader` inside the block, so that it can keep or serve copies."""
    token = _reader.set(reader)
    try:
        yield
    finally:
        _reader.reset(token)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        data = _reader.get()(path, limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise MistakesError([Mistake(str(path), 0, f"cannot be read: {cause}")]) from None
    if len(data) > limit:
        raise MistakesError([Mistake(str(path), 0, f"is larger than {limit // MEGABYTE} MB")])
    return data


def decode_text(data: bytes) -> str:
    """Decode UTF-8, -16, -32 or Windows-1252, and make every line end a line feed."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # DOS programs end a file with Ctrl-Z
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def exact_encoding(data: bytes) -> str:
    """Return the encoding with which `data` decodes and encodes back to the same bytes.

    It has a fixed byte order, so a byte order mark stays in the text.
    """
    encoding = _encoding(data)
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be"
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return "cp1252"
    return encoding


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in its mostly ASCII text: every other byte is zero.
    start = data[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[0::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return "utf-8"
