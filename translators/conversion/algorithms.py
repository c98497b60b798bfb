"""Finds the DX7 algorithm that connects some operators in a given way."""

from functools import cache
from itertools import permutations
from typing import NamedTuple

from translators.dumps import yamaha_dx7ii
from translators.dumps.format import DumpFormat
from translators.instrument.algorithms import Link


class Graph(NamedTuple):
    operators: tuple[int, ...]
    links: frozenset[Link]
    feedback: Link | None

    @property
    def carriers(self) -> set[int]:
        return set(self.operators) - {modulator for modulator, _ in self.links}

    def stack(self, operator: int) -> list[int]:
        """Return `operator` and all the operators that modulate it, directly or not."""
        above = sorted(modulator for modulator, target in self.links if target == operator)
        return [operator, *(each for modulator in above for each in self.stack(modulator))]


@cache
def graphs_of(format_: DumpFormat) -> dict[int, Graph]:
    """Return the graphs of an instrument's algorithms, by number. Each has one feedback loop."""
    operators = format_.profile.operators
    numbers = tuple(operator.number for operator in operators.stacks[0].operators)
    return {
        number: Graph(numbers, frozenset(algorithm.links), *algorithm.feedback)
        for number, algorithm in operators.algorithms.items()
    }


class Placing(NamedTuple):
    algorithm: int
    places: dict[int, int]
    """The DX7 operator that stands for each operator of the graph."""


@cache
def place_on_dx7(graph: Graph) -> Placing | None:
    """Find a DX7 algorithm that equals `graph` once its spare operators are silent, or return None.

    The one with the fewest carriers wins, since a DX7 shares its loudness among them, silent or
    not.
    """
    carriers, dx7 = graph.carriers, graphs_of(yamaha_dx7ii.FORMAT)
    for number in sorted(dx7, key=lambda number: len(dx7[number].carriers)):
        algorithm, its_carriers = dx7[number], dx7[number].carriers
        for order in permutations(algorithm.operators, len(graph.operators)):
            places = dict(zip(graph.operators, order, strict=True))
            if its_carriers.intersection(order) != {places[each] for each in carriers}:
                continue
            links = {(a, b) for a, b in algorithm.links if a in order and b in order}
            feedback = graph.feedback and tuple(places[each] for each in graph.feedback)
            is_wired_alike = links == {(places[a], places[b]) for a, b in graph.links}
            if is_wired_alike and feedback in (None, algorithm.feedback):
                return Placing(number, places)
    return None
