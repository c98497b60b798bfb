"""A voice on its way from one instrument to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Numbers = Mapping[str, int]


@dataclass
class Draft:
    """Its values go by the names of the profile that it has reached so far."""

    numbers: dict[str, int]
    losses: list[str] = field(default_factory=list)
    has_chorus: bool = False
    """The DX21's, which has no place on a DX7II and may yet find one further on."""

    def put(self, prefix: str, numbers: Numbers) -> None:
        self.numbers.update((prefix + name, number) for name, number in numbers.items())

    def lose(self, what: str) -> None:
        if what not in self.losses:
            self.losses.append(what)


def operator_of(voice: Numbers, number: int) -> dict[str, int]:
    prefix = f"op{number}."
    return {name.removeprefix(prefix): v for name, v in voice.items() if name.startswith(prefix)}
