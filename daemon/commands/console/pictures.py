"""Algorithms and envelopes, from the profile and the known values, as shapes for a page to draw."""

from collections.abc import Callable, Iterator, Set
from enum import StrEnum, auto
from functools import partial
from typing import NamedTuple, TypedDict

from translators.instrument.algorithms import Stack
from translators.instrument.envelopes import Envelope
from translators.instrument.parameter import Known
from translators.instrument.profile import Profile


class PictureKind(StrEnum):
    ALGORITHM = auto()
    ENVELOPE = auto()


class OperatorShape(TypedDict):
    number: int
    block: str
    is_carrier: bool
    is_heard: bool
    level: int | str | None


class AlgorithmShape(TypedDict):
    title: int | str
    links: tuple[tuple[int, int], ...]
    feedback: tuple[tuple[int, int], ...]
    operators: list[OperatorShape]


class EnvelopeShape(TypedDict):
    points: list[tuple[float, float]]
    released_at: float


class Picture(NamedTuple):
    kind: PictureKind
    block: str
    reads: Set[str]
    shape: Callable[[Known], AlgorithmShape | EnvelopeShape | None]
    """Works out the drawing from the known values, or None while too few are known."""


def pictures_in(profile: Profile, block: str) -> Iterator[Picture]:
    for stack in profile.operators.stacks:
        home = stack.operators[0].name.rpartition(".")[0]
        if _shows(block, home):
            shape = partial(_algorithm, profile, stack)
            yield Picture(PictureKind.ALGORITHM, home, stack.reads, shape)
    for envelope in profile.envelopes:
        # Envelopes that all voices share are many, so the top level leaves them out.
        is_of_the_voice = envelope.held[0].pace.definition.scope == "voice"
        if _shows(block, envelope.block) and (is_of_the_voice or block):
            reads = {parameter.name for parameter in envelope.parameters}
            yield Picture(PictureKind.ENVELOPE, envelope.block, reads, partial(_envelope, envelope))


def _shows(block: str, home: str) -> bool:
    """Return whether `block` is a picture's `home` block, or one of the two around that."""
    words, own = block.split(".") if block else [], home.split(".") if home else []
    return own[: len(words)] == words and len(own) - len(words) <= 2


def _algorithm(profile: Profile, stack: Stack, known: Known) -> AlgorithmShape | None:
    selected = known(stack.selector)
    if not isinstance(selected, int) or not (algorithm := stack.algorithms.get(selected)):
        return None
    heard = stack.depths(known) or {}
    rows = algorithm.full_depths | {number: 0 for number in heard if heard[number] == 0}
    return {
        "title": profile.parameters[stack.selector].values.show(selected),
        "links": algorithm.links,
        "feedback": algorithm.feedback,
        "operators": [
            {
                "number": each.number,
                "block": each.name,
                "is_carrier": rows.get(each.number) == 0,
                "is_heard": each.number in heard,
                "level": known(each.level),
            }
            for each in stack.operators
        ],
    }


def _envelope(envelope: Envelope, known: Known) -> EnvelopeShape | None:
    if (outline := envelope.outline(known)) is None:
        return None
    return {
        "points": [(round(time, 3), round(level, 3)) for time, level in outline.points],
        "released_at": round(outline.released_at, 3),
    }
