"""Mistakes in a user's file, with the line, the cause and a suggested correction."""

from bisect import bisect
from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches
from functools import cached_property
from typing import NamedTuple

_LONGEST_NAME = 80
_NEIGHBOURS = 50


class Mistake(NamedTuple):
    file: str
    line: int
    """The line number, or zero for a mistake that concerns the whole file."""
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.text}" if self.line else f"{self.file}: {self.text}"


class MistakesError(Exception):
    def __init__(self, mistakes: Iterable[Mistake]) -> None:
        self.mistakes = sorted(dict.fromkeys(mistakes), key=lambda mistake: mistake[:2])
        super().__init__("\n".join(map(str, self.mistakes)))


class Vocabulary:
    """The names that a file declares, with spelling suggestions that stay quick for any number."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def suggestion(self, wrong: str) -> str:
        if len(self._names) <= 4 * _NEIGHBOURS:
            return suggestion(wrong, self._names)
        # A typo leaves either the start or the end of a name intact.
        same_end = (name[::-1] for name in _around(wrong[::-1], self._backwards))
        return suggestion(wrong, [*_around(wrong, self._forwards), *same_end])

    @cached_property
    def _forwards(self) -> list[str]:
        return sorted(self._names)

    @cached_property
    def _backwards(self) -> list[str]:
        return sorted(name[::-1] for name in self._names)


def _around(name: str, ordered: list[str]) -> list[str]:
    place = bisect(ordered, name)
    return ordered[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]


def suggestion(wrong: str, names: Iterable[str]) -> str:
    """Return a sentence to append to an error: the nearest valid name, or a short list of all."""
    names = list(names)
    if best := nearest(wrong, names):
        return f' Did you mean "{best}"?'
    return f" Choose from: {', '.join(names)}." if 0 < len(names) <= 16 else ""


def nearest(wrong: str, names: list[str]) -> str | None:
    """Return the name most like `wrong`, or None if none is close.

    Dotted names are compared word by word, since people leave out the words in the middle.
    """
    wrong = wrong[:_LONGEST_NAME].lower()
    words = wrong.split(".")
    split = [name.lower().split(".") for name in names]
    vocabulary = {word for name in split for word in name}
    likeness = [
        {
            near: SequenceMatcher(None, word, near).ratio()
            for near in get_close_matches(word, vocabulary, n=12, cutoff=0.6)
        }
        for word in words
    ]

    def score(name: list[str]) -> float:
        matched = sum(max(like.get(part, 0) for part in name) for like in likeness)
        return (matched + likeness[-1].get(name[-1], 0)) / (len(words) + 1) - len(name) / 100

    best = max(range(len(names)), key=lambda index: score(split[index]), default=None)
    if best is not None and score(split[best]) > 0.55:
        return names[best]
    return next(iter(get_close_matches(wrong, names, n=1)), None)
