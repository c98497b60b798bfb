"""A bounded queue in which a knob's latest value wins, and button presses all count."""

import asyncio
from collections import Counter, OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")

MAX_IN_FULL = 512
"""The queue length from which even presses merge, so that the last of them still arrives."""
MAX_WAITING = 8192
MAX_BYTES = 4 << 20
_SMALL = 1024


class Backlog(Generic[T]):
    def __init__(self, counts: Counter[str]) -> None:
        self._counts = counts
        self._waiting: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._bytes = 0
        self._filled = asyncio.Event()

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, key: Hashable, item: T, *, merge: bool, size: int = 0) -> bool:
        """Queue an item, which with `merge` replaces one of the same key. False means a drop."""
        replaces = key in self._waiting
        is_full = len(self) >= MAX_WAITING and not replaces
        if is_full or (size > _SMALL and self._bytes + size > MAX_BYTES):
            self._counts["dropped"] += 1
            return False
        if not merge and len(self) < MAX_IN_FULL:
            key, replaces = object(), False
        if replaces:
            # The new one goes to the back, lest it overtake a scene change that came between.
            self._bytes -= self._waiting.pop(key)[1]
            self._counts["merged" if merge else "dropped"] += 1
        self._waiting[key] = item, size
        self._bytes += size
        self._filled.set()
        return merge or not replaces

    def pop(self) -> T:
        _, (item, size) = self._waiting.popitem(last=False)
        self._bytes -= size
        return item

    async def get(self) -> T:
        while not self._waiting:
            self._filled.clear()
            await self._filled.wait()
        return self.pop()
