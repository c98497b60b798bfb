"""A voice that is being converted from one instrument to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Numbers = Mapping[str, int]


@dataclass
class Draft:
    """A voice's values, named as in the latest stage's profile, and what has been lost so far."""

    numbers: dict[str, int]
    losses: list[str] = field(default_factory=list)
    has_chorus: bool = False
    """Whether the DX21's chorus was on. A DX7II has none, but a later stage may use it."""

    def put(self, prefix: str, numbers: Numbers) -> None:
        self.numbers.update((prefix + name, number) for name, number in numbers.items())

    def lose(self, what: str) -> None:
        if what not in self.losses:
            self.losses.append(what)


def operator_of(voice: Numbers, number: int) -> dict[str, int]:
    prefix = f"op{number}."
    return {name.removeprefix(prefix): v for name, v in voice.items() if name.startswith(prefix)}
