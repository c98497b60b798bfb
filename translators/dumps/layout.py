"""Where a profile's parameters lie in the bytes of a dump."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from translators.instrument.codings import Coding
from translators.instrument.parameter import Parameter
from translators.instrument.profile import Profile
from translators.instrument.values import Value
from translators.midi.templates import Template, join_number, split_number

Bits = int | tuple[int, int]
Byte = str | Mapping[str, Bits] | None
"""One row of a manual's table: a parameter, several with their bits, or a byte with no name."""

_PRINTABLE = bytes(byte if 32 <= byte < 128 else 32 for byte in range(256))


@dataclass(frozen=True, slots=True)
class Field:
    parameter: Parameter
    at: int
    coding: Coding
    size: int = 1
    bits_per_byte: int = 7
    shift: int = 0
    mask: int = -1

    def read(self, data: bytes) -> Value | None:
        """Return the value as stored, even out of range, or None if the bits stand for no value."""
        stored = data[self.at : self.at + self.size]
        if self.parameter.values.text_length:
            return stored.translate(_PRINTABLE).decode().rstrip(" ")
        word = join_number(stored, self.bits_per_byte)
        return self.coding.from_wire((word & self.mask) >> self.shift)

    def write(self, data: bytearray, value: Value) -> None:
        span = slice(self.at, self.at + self.size)
        if isinstance(value, str):
            data[span] = value.ljust(self.size).encode("ascii")
            return
        neighbours = join_number(bytes(data[span]), self.bits_per_byte) & ~self.mask
        word = neighbours | self.coding.to_wire(value) << self.shift & self.mask
        data[span] = split_number(word, self.size, self.bits_per_byte)


class Layout:
    def __init__(self, *fields: Iterable[Field]) -> None:
        self.fields = [field for group in fields for field in group]
        self.parameters = {field.parameter.name: field.parameter for field in self.fields}
        self._name = next((f for f in self.fields if f.parameter.name.endswith(".name")), None)
        # A library can hold a hundred thousand voices, so one-byte fields are read from a table.
        self._readers = [
            (f.parameter.name, f, _by_byte(f.coding, f.shift, f.mask) if f.size == 1 else None)
            for f in self.fields
        ]

    def name(self, data: bytes) -> str | None:
        return str(self._name.read(data)) if self._name else None

    def read(self, data: bytes) -> dict[str, Value]:
        return {
            name: value
            for name, field, table in self._readers
            if (value := table[data[field.at]] if table else field.read(data)) is not None
        }

    def is_in_range(self, data: bytes) -> bool:
        """Return whether every one-byte field holds a value within its parameter's range."""
        return all(data[at] in allowed for at, allowed in self._allowed_bytes)

    @cached_property
    def _allowed_bytes(self) -> list[tuple[int, frozenset[int]]]:
        def allowed(field: Field, table: tuple[int | None, ...]) -> frozenset[int]:
            has = field.parameter.values.has
            return frozenset(b for b, value in enumerate(table) if value is None or has(value))

        return [(field.at, allowed(field, table)) for _, field, table in self._readers if table]

    def write(self, data: bytes, values: Mapping[str, Value]) -> bytes:
        """Return a copy of `data` with these values written in.

        Unnamed bits are kept. So are the bits of an unchanged value, which may have two encodings,
        as zero and minus zero do.
        """
        before, result = self.read(data), bytearray(data)
        for name, field, _ in self._readers:
            if name in values and values[name] != before.get(name):
                field.write(result, values[name])
        return bytes(result)


@cache
def _by_byte(coding: Coding, shift: int, mask: int) -> tuple[int | None, ...]:
    return tuple(coding.from_wire((byte & mask) >> shift) for byte in range(256))


def field_of(parameter: Parameter, at: int, size: int = 1, bits_per_byte: int = 7) -> Field:
    """Return the field of a parameter that a dump encodes just as a parameter change does."""
    stored = parameter.definition
    size = parameter.values.text_length or size
    return Field(parameter, at, stored.coding, size, bits_per_byte, stored.shift, stored.mask)


def by_address(
    profile: Profile, first: str, count: int, at: int = 0, wide: Container[int] = ()
) -> Iterator[Field]:
    """Yield the fields of `count` consecutive SysEx addresses, from that of the parameter `first`.

    Each takes one byte, or two if its index is in `wide`.
    """
    start = profile.parameters[first].slots[0]
    assert start.layout
    addresses = parameters_by_address(profile, start.layout.template)
    for step in range(count):
        size = 2 if step in wide else 1
        for parameter in addresses.get(start.number + step, ()):
            yield field_of(parameter, at, size)
        at += size


def by_table(
    profile: Profile, rows: Iterable[Byte], at: int = 0, prefix: str = ""
) -> Iterator[Field]:
    """Yield a packed dump's fields from a table with a row a byte. Text takes a byte a letter."""
    for row in rows:
        size = 1
        if isinstance(row, str):
            field = field_of(profile.parameters[prefix + row], at)
            size = field.size
            yield field
        elif row:
            for name, bits in row.items():
                low, high = (bits, bits) if isinstance(bits, int) else bits
                parameter = profile.parameters[prefix + name]
                mask = (2 << high) - (1 << low)
                yield Field(parameter, at, parameter.definition.coding, shift=low, mask=mask)
        at += size


@cache
def parameters_by_address(profile: Profile, template: Template) -> dict[int, list[Parameter]]:
    addresses: dict[int, list[Parameter]] = {}
    for parameter in profile.parameters.values():
        for slot in parameter.slots[:1]:
            if slot.layout and slot.layout.template is template and not parameter.definition.alias:
                addresses.setdefault(slot.number, []).append(parameter)
    return addresses
