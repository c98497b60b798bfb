"""Tells a port that is absent from one that is there and will not open."""

from collections.abc import Iterable


def port_problem(port: str, problems: Iterable[str]) -> str | None:
    """Return why a port cannot be opened, if that is among the problems that `status` reports."""
    starts = (f'the input "{port}"', f'the output "{port}"')
    problem = next((each for each in problems if each.startswith(starts)), None)
    return problem and problem.partition(f'"{port}"')[2].partition(": ")[2]
