"""How a value becomes a number on the wire, and back."""

from bisect import bisect_right
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol


class Coding(Hashable, Protocol):
    def to_wire(self, value: int) -> int: ...

    def from_wire(self, raw: int) -> int | None:
        """Return the value, even if out of range, or None if `raw` stands for no value."""


@dataclass(frozen=True, slots=True)
class Offset:
    offset: int = 0

    def to_wire(self, value: int) -> int:
        return value + self.offset

    def from_wire(self, raw: int) -> int:
        return raw - self.offset


@dataclass(frozen=True, slots=True)
class SignMagnitude:
    sign_bit: int

    def to_wire(self, value: int) -> int:
        return value if value >= 0 else 1 << self.sign_bit | -value

    def from_wire(self, raw: int) -> int:
        sign = 1 << self.sign_bit
        return -(raw ^ sign) if raw & sign else raw


@dataclass(frozen=True, slots=True)
class TwosComplement:
    bits: int

    def to_wire(self, value: int) -> int:
        return value % (1 << self.bits)

    def from_wire(self, raw: int) -> int:
        return raw - (1 << self.bits) if raw >> self.bits - 1 else raw


@dataclass(frozen=True, slots=True)
class Inverted:
    """Another coding with some bits flipped, as where a level is stored as 255 minus itself."""

    coding: Coding
    bits: int

    def to_wire(self, value: int) -> int:
        return self.coding.to_wire(value) ^ self.bits

    def from_wire(self, raw: int) -> int | None:
        return self.coding.from_wire(raw ^ self.bits)


class Bands:
    """A coding that gives each value a band of a controller's 0 to 127, beginning at `starts`."""

    def __init__(self, low: int, starts: Sequence[int]) -> None:
        self._low = low
        self._starts = [*starts, 128]

    @classmethod
    def even(cls, low: int, high: int) -> "Bands":
        count = high - low + 1
        return cls(low, [-(-128 * band // count) for band in range(count)])

    def to_wire(self, value: int) -> int:
        # Spread from 0 to 127 as the instruments do, but never outside the band.
        band = value - self._low
        spread = -(-127 * band // max(len(self._starts) - 2, 1))
        return min(max(spread, self._starts[band]), self._starts[band + 1] - 1)

    def from_wire(self, raw: int) -> int:
        return self._low + bisect_right(self._starts, raw) - 1


class Listed:
    """A coding that lists each value's number on the wire. `otherwise` codes the unlisted ones."""

    def __init__(
        self,
        wire: Mapping[int, int],
        otherwise: Coding | None = None,
        also_heard: Mapping[int, int] | None = None,
    ) -> None:
        self._wire = wire
        self._values = {**(also_heard or {}), **{raw: value for value, raw in wire.items()}}
        self._otherwise = otherwise

    def to_wire(self, value: int) -> int:
        if self._otherwise and value not in self._wire:
            return self._otherwise.to_wire(value)
        return self._wire[value]

    def from_wire(self, raw: int) -> int | None:
        if raw in self._values or not self._otherwise:
            return self._values.get(raw)
        value = self._otherwise.from_wire(raw)
        return None if value in self._wire else value


ProfileCoding = Offset | SignMagnitude | TwosComplement | Inverted | Bands | Listed
"""Every coding that a profile can give a parameter."""
