"""Draws a sample of the small faults that Cosmic Ray can plant in the engine."""

import ast
import difflib
import random
from pathlib import Path
from typing import NamedTuple

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ENGINE = Path("daemon/engine")


class Mutant(NamedTuple):
    path: Path
    line: int
    operator: str
    occurrence: int

    def source(self):
        return mutate_code(self.path.read_text(), get_operator(self.operator)(), self.occurrence)

    def changed_lines(self):
        before, after = self.path.read_text().splitlines(), self.source().splitlines()
        difference = [*difflib.unified_diff(before, after, n=0)][3:]
        return [f"{line[0]} {line[1:].strip()}" for line in difference]

    def statement_lines(self):
        """Return the lines of the innermost statement that holds the fault."""
        nodes = ast.walk(ast.parse(self.path.read_text()))
        statements = [node for node in nodes if isinstance(node, ast.stmt)]
        spans = (range(each.lineno, each.end_lineno + 1) for each in statements)
        return min((span for span in spans if self.line in span), key=len, default=range(0))


def every_mutant():
    """Return all of them in a fixed order, but for those inside type annotations."""
    kinds = {name: get_operator(name) for name in sorted(operator_names())}
    operators = {name: kind() for name, kind in kinds.items() if not kind.arguments()}
    return [mutant for path in sorted(ENGINE.rglob("*.py")) for mutant in _in(path, operators)]


def draw(mutants, size, seed):
    return random.Random(seed).sample(mutants, size)


def _in(path, operators):
    source = path.read_text()
    nodes, annotations = [*ast_nodes(get_ast(source))], [*_annotations(source)]
    for name, operator in operators.items():
        starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
        for occurrence, start in enumerate(starts):
            if not any(first <= start < end for first, end in annotations):
                yield Mutant(path, start[0], name, occurrence)


def _annotations(source):
    for node in ast.walk(ast.parse(source)):
        if found := getattr(node, "annotation", None) or getattr(node, "returns", None):
            yield (found.lineno, found.col_offset), (found.end_lineno, found.end_col_offset)
