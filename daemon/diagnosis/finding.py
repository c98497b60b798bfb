"""The result of one check. A fault always comes with a remedy."""

from enum import StrEnum
from typing import NamedTuple


class Verdict(StrEnum):
    OK = "ok"
    NOTE = "note"
    FAIL = "FAIL"


class Finding(NamedTuple):
    verdict: Verdict
    subject: str
    text: str
    remedies: tuple[str, ...] = ()


def fine(subject: str, text: str) -> Finding:
    return Finding(Verdict.OK, subject, text)


def doubt(subject: str, text: str, *remedies: str) -> Finding:
    return Finding(Verdict.NOTE, subject, text, remedies)


def fault(subject: str, text: str, remedy: str, *more: str) -> Finding:
    return Finding(Verdict.FAIL, subject, text, (remedy, *more))


def fault_from(subject: str, error: str, usual_remedy: str) -> Finding:
    """Make a fault from an error message. Any sentences after its first are the remedy."""
    text, _, remedy = error.partition(". ")
    return fault(subject, text, remedy or usual_remedy)
