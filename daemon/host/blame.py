"""Reads faulthandler's tracebacks, to tell whether a rig's function brought the daemon down."""

import inspect
import re
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

_HUNG = "hung and brought fivepin down"
_CRASHED = "crashed and brought fivepin down"
_STALL = re.compile(r"^Timeout \(.*\)!$", re.MULTILINE)
_FATAL = "Fatal Python error: "
_FAULTS = ("Segmentation fault", "Bus error", "Illegal instruction", "Floating")
"""SIGABRT is not among them: the watchdog sends it, wherever the loop happens to be."""
_FRAME = re.compile(r'^  File "(.*)", line (\d+) in (.*)$', re.MULTILINE)


class Lines(NamedTuple):
    """Where a function's code lies, with the file spelt as faulthandler spells it."""

    file: str
    first: int
    last: int


class Verdict(NamedTuple):
    traceback: str
    """The traceback that shows best how the run ended, or nothing."""
    causes: dict[str, str]
    """By each function that is to blame, what it did."""


def lines_of(call: object) -> Lines | None:
    """Find the Python code behind a callable, through any decorator, `partial` or instance."""
    while isinstance(call, partial):
        call = call.func
    if not callable(call):
        return None
    call = inspect.unwrap(call)
    code = getattr(call, "__code__", None) or getattr(type(call).__call__, "__code__", None)
    if code is None:
        return None
    numbers = [code.co_firstlineno, *(line for *_, line in code.co_lines() if line)]
    file = code.co_filename.encode("ascii", "backslashreplace").decode()
    return Lines(file, min(numbers), max(numbers))


def judge(tracebacks: str, loop_thread: int, functions: Mapping[str, Lines]) -> Verdict:
    """Judge what a run wrote since its loop last turned: a dump for each stall, then any crash."""
    before, fatal, crash = tracebacks.partition(_FATAL)
    stalls = _STALL.split(before)[1:]

    def running(dump: str, heading: str) -> set[str]:
        thread = re.search(rf"^{heading} 0x0*{loop_thread:x} .*\n((  .*\n)*)", dump, re.MULTILINE)
        return _called_in(thread[1], functions) if thread else set()

    if crash.startswith(_FAULTS):
        return Verdict(fatal + crash, dict.fromkeys(running(crash, "Current thread"), _CRASHED))
    # One dump is no proof, since waking from SIGSTOP makes one. The last may be cut short.
    seen = [name for dump in stalls[-3:] for name in running(dump, "Thread")]
    hung = [name for name in seen if seen.count(name) > 1]
    return Verdict(fatal + crash or "".join(stalls[-1:]), dict.fromkeys(hung, _HUNG))


def _called_in(frames: str, functions: Mapping[str, Lines]) -> set[str]:
    """Return the outermost of the functions in a thread's frames, which is the one a route called.

    Several may share that code, as under one decorator. Then a frame with its own name decides.
    """
    found = _FRAME.findall(frames)
    for file, line, _ in reversed(found):
        if names := {
            name
            for name, lines in functions.items()
            if lines.file == file and lines.first <= int(line) <= lines.last
        }:
            called = {name for *_, name in found}
            return {name for name in names if name.rpartition(":")[2] in called} or names
    return set()
