"""A progress bar on standard error, shown only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

from daemon.failure import FailureError

Show = Callable[[str, int, int | None], None]
"""Updates the bar with what is being done, how much of it is done, and how much there is."""


@contextmanager
def progress_bar(if_cancelled: str) -> Iterator[Show]:
    console = Console(stderr=True)
    is_hidden = not console.is_terminal
    # Rich prints results above the bar, and would take them from a pipe too.
    with Progress(
        console=console, transient=True, redirect_stdout=sys.stdout.isatty(), disable=is_hidden
    ) as bar:
        task = bar.add_task("waiting", total=None)

        def show(doing: str, done: int, total: int | None) -> None:
            bar.update(task, description=doing, completed=done, total=total)

        try:
            yield show
        except KeyboardInterrupt:
            raise FailureError(f"Cancelled. {if_cancelled}") from None
