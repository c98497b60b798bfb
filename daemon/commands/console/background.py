"""Long work and long answers, in a way that keeps no note waiting."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from typing import Any, ParamSpec, TypeVar

from daemon.failure import FailureError
from translators.documents.mistakes import MistakesError

P = ParamSpec("P")
T = TypeVar("T")

_NAP = 0.00005


def nap() -> None:
    """For threads. Without naps, a note has to wrest both a core and the interpreter from one."""
    time.sleep(_NAP)


def with_naps(items: Iterable[T], every: int = 1) -> Iterator[T]:
    for index, item in enumerate(items):
        if index % every == 0:
            nap()
        yield item


async def on_a_thread(work: Callable[P, T], *args: P.args, **keywords: P.kwargs) -> T:
    try:
        return await asyncio.to_thread(work, *args, **keywords)
    except MistakesError as error:
        raise FailureError(str(error)) from None


async def in_pieces(
    tell: Callable[[Any], Awaitable[None]] | None, rows: Sequence[Any], size: int = 8
) -> None:
    if tell is None:
        raise FailureError("this works in the console only")
    for start in range(0, len(rows), size):
        await tell({"rows": rows[start : start + size]})
