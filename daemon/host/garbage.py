"""Frees memory in steps that no note would feel. Python stops every thread while it does that."""

import gc
import weakref
from collections import deque
from collections.abc import Iterator

from daemon.rig.model import Rig

_YOUNG_OBJECTS = 300
"""Between two collections: few, so that each is over in a fraction of a millisecond."""
_NEVER = 1 << 30
_SILENCE = 60.0
_LONGEST_DELAY = 600.0
_BACKLOG = 100
"""Collections of the middle generation. It takes many edits or replugs to bring these."""
_PIECE = 20

_leftovers: deque[object] = deque(maxlen=100_000)


def settle() -> None:
    """What has been built so far lasts, so no collection need look at it again."""
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS, 1, _NEVER)


def free_gradually(rig: Rig) -> Rig:
    """Whoever lets go of it last would otherwise free a thousand maps in one go."""
    by_source = (maps for device in rig.maps_from.values() for maps in device.values())
    parts = [*rig.maps, *by_source, *rig.routes, *rig.scenes.values(), *rig.every_device.values()]
    weakref.finalize(rig, _leftovers.extend, parts).atexit = False
    return rig


def free_leftovers() -> Iterator[None]:
    """A few at each step."""
    while _leftovers:
        for _ in range(min(_PIECE, len(_leftovers))):
            _leftovers.pop()
        yield


class FullCollections:
    """One takes milliseconds, so it waits until nobody has played for a while, if it can."""

    def __init__(self, now: float) -> None:
        self._silent_since = self._collected_at = now

    def review(self, now: float, *, is_playing: bool) -> None:
        if is_playing:
            self._silent_since = now
        backlog = gc.get_count()[2]
        is_overdue = backlog >= _BACKLOG and now > self._collected_at + _LONGEST_DELAY
        if is_overdue or (backlog and now > self._silent_since + _SILENCE):
            self._silent_since = self._collected_at = now
            gc.collect()
