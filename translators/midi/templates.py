"""SysEx templates, written as manuals print them: `F0 43 1n 12 {address} {value} F7`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from translators.midi.messages import CHECKSUMS, checksum

_TOKENS = re.compile(r"\{[^}]*\}|[\[\]]|[^\s\[\]{,]+|\{")
_FIELD = re.compile(r"\{(address|value|checksum)(?::([1-8]))?\}|\{(checksum):(?:sum|xor)\}")
_BYTE = re.compile(r"[0-7][0-9a-fng]|nn")


class Unit(NamedTuple):
    """The device number and channel that address an instrument, both from 0 as on the wire."""

    device_number: int = 0
    channel: int = 0


class Template:
    """The pattern of one kind of SysEx message. `n` is the device number and `g` the channel.

    `{checksum}` covers what stands in [square brackets], or else the address and the value. So do
    `{checksum:sum}` and `{checksum:xor}`.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        tokens = _TOKENS.findall(text.lower())
        if len(tokens) < 3 or tokens[0] != "f0" or tokens[-1] != "f7":
            raise ValueError("a SysEx template starts with F0, ends with F7 and has bytes between")
        self._sizes: dict[str, int] = {}
        self._checksum = next((CHECKSUMS[each] for each in tokens if each in CHECKSUMS), checksum)
        self._parts = [self._read_token(token) for token in tokens[1:-1]]
        self.address_size = self._sizes.get("address", 0)
        self.value_size = self._sizes.get("value", 0)
        self.has_checksum = "checksum" in self._sizes
        self._mark_checksum_span()

    def _read_token(self, token: str) -> str:
        if field := _FIELD.fullmatch(token):
            name = field[1] or field[3]
            if name in self._sizes:
                raise ValueError(f"{{{name}}} stands twice in the template")
            self._sizes[name] = int(field[2] or 1)
            return name
        if token in ("[", "]") or _BYTE.fullmatch(token):
            return token
        raise ValueError(
            f'"{token}" does not belong in a SysEx template; use bytes from 00 to 7F, '
            "1n (device number), 3g (channel), {address}, {value}, {checksum}, "
            "{checksum:sum} or {checksum:xor}"
        )

    def _mark_checksum_span(self) -> None:
        parts = self._parts
        if self.has_checksum and "[" not in parts and "]" not in parts:
            start = next(index for index, part in enumerate(parts) if part in self._sizes)
            parts.insert(parts.index("checksum"), "]")
            parts.insert(start, "[")
        marks = [part for part in parts if part in ("[", "]", "checksum")]
        if marks not in ([], ["[", "]", "checksum"]):
            raise ValueError("one pair of [brackets] marks the bytes that a later {checksum} sums")

    def fill(self, unit: Unit, address: int = 0, value: bytes = b"") -> bytes:
        message = bytearray(b"\xf0")
        marks: list[int] = []
        for part in self._parts:
            if part == "address":
                message += split_number(address, self.address_size)
            elif part == "value":
                message += value
            elif part == "checksum":
                message.append(self._checksum(bytes(message[marks[0] : marks[1]])))
            elif part in ("[", "]"):
                marks.append(len(message))
            else:
                message.append(_fixed_byte(part, unit))
        return bytes(message) + b"\xf7"

    def read(self, message: bytes, unit: Unit | None) -> tuple[bytes, bytes] | None:
        """Return a message's address and value bytes, or None if it does not fit this template.

        If `unit` is None, any device number and channel fit.
        """
        match = _pattern(self, unit).fullmatch(message)
        if not match:
            return None
        if self.has_checksum and self._checksum(match["summed"]) != match["checksum"][0]:
            return None
        return match["address"], match["value"]

    def regex(self, unit: Unit | None) -> bytes:
        pieces = {
            "address": b"(?P<address>.{%d})" % self.address_size,
            "value": b"(?P<value>.{1,8})",
            "checksum": b"(?P<checksum>.)",
            "[": b"(?P<summed>",
            "]": b")",
        }
        absent = [name for name in ("address", "value") if name not in self._sizes]
        body = [pieces.get(part) or _byte_regex(part, unit) for part in self._parts]
        return b"".join([b"\xf0", *body, b"\xf7", *(b"(?P<%s>)" % n.encode() for n in absent)])


@dataclass(frozen=True, eq=False)
class Layout:
    """A SysEx template, and how a number is spread over its value bytes."""

    template: Template
    size: int
    bits_per_byte: int = 7
    low_first: bool = False

    @property
    def bits(self) -> int:
        return self.size * self.bits_per_byte

    def encode(self, address: int, word: int, unit: Unit) -> bytes:
        data = split_number(word, self.size, self.bits_per_byte)
        return self.template.fill(unit, address, data[::-1] if self.low_first else data)

    def word(self, data: bytes) -> int | None:
        if len(data) != self.size:
            return None
        return join_number(data[::-1] if self.low_first else data, self.bits_per_byte)


def split_number(number: int, size: int, bits_per_byte: int = 7) -> bytes:
    """Return `number` as `size` bytes, the most significant first."""
    mask = (1 << bits_per_byte) - 1
    return bytes(number >> bits_per_byte * place & mask for place in reversed(range(size)))


def join_number(data: bytes, bits_per_byte: int = 7) -> int:
    number = 0
    for byte in data:
        number = number << bits_per_byte | byte
    return number


@lru_cache(maxsize=4096)
def _pattern(template: Template, unit: Unit | None) -> re.Pattern[bytes]:
    return re.compile(template.regex(unit), re.DOTALL)


def _fixed_byte(token: str, unit: Unit) -> int:
    if token == "nn":
        return unit.device_number
    nibble = {"n": unit.device_number & 0xF, "g": unit.channel}.get(token[1])
    return int(token, 16) if nibble is None else int(token[0], 16) << 4 | nibble


def _byte_regex(token: str, unit: Unit | None) -> bytes:
    units = [unit] if unit else [Unit(number, number & 0xF) for number in range(128)]
    allowed = sorted({_fixed_byte(token, each) for each in units})
    return b"[%s]" % b"".join(b"\\x%02x" % byte for byte in allowed)
