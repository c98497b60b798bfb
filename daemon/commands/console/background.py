"""Runs slow work on a thread or in a process, and splits long answers, so that no note waits."""

import asyncio
import subprocess
import sys
from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path
from typing import ParamSpec, TypeVar

import daemon
from daemon.failure import FailureError
from translators.documents.mistakes import MistakesError

P = ParamSpec("P")
T = TypeVar("T")

_PATIENCE = 120.0
REFUSED = 3
"""The exit status by which a child process says that its output is a refusal for the user."""


async def on_a_thread(work: Callable[P, T], *args: P.args, **keywords: P.kwargs) -> T:
    try:
        return await asyncio.to_thread(work, *args, **keywords)
    except MistakesError as error:
        raise FailureError(str(error)) from None


def in_a_process(module: str, given: bytes) -> bytes:
    """Run a module as a program and return its output. Use a thread: forking blocks the loop."""
    # At the daemon's own priority it would take turns with the notes for a core.
    command = ("nice", "-n", "10", sys.executable, "-m", module)
    home = Path(daemon.__file__).parents[1]
    try:
        return subprocess.check_output(command, input=given, cwd=home, timeout=_PATIENCE)
    except (OSError, subprocess.SubprocessError) as error:
        if isinstance(error, subprocess.CalledProcessError) and error.returncode == REFUSED:
            raise FailureError(error.output.decode()) from None
        raise FailureError(f"{module} has failed; the log may say why") from None


async def in_pieces(
    tell: Callable[[object], Awaitable[None]] | None, rows: Sequence[object], size: int = 8
) -> None:
    """Send rows to the console a few at a time, so that notes pass between the messages."""
    if tell is None:
        raise FailureError("this works in the console only")
    for start in range(0, len(rows), size):
        await tell({"rows": rows[start : start + size]})
