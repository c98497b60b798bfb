"""Frees memory in steps that no note would feel. Python stops every thread while it does that."""

import gc
import weakref
from collections import deque
from collections.abc import Iterator

from daemon.rig.model import Rig

_YOUNG_OBJECTS = 300
"""Between two collections: few, so that each is over in a fraction of a millisecond."""
_LONGEST_BACKLOG = 20_000
"""Collections of the middle generation before a full one, should there never be a silence."""
_SILENCE = 60.0
_PIECE = 20

_leftovers: deque[object] = deque(maxlen=100_000)


def settle() -> None:
    """What has been built so far lasts, so no collection need look at it again."""
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS, 1, _LONGEST_BACKLOG)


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
    """One takes milliseconds with a large rig, so it waits until nobody has played for a while."""

    def __init__(self, now: float) -> None:
        self._silent_since = now

    def review(self, now: float, *, is_playing: bool) -> None:
        if is_playing:
            self._silent_since = now
        elif now > self._silent_since + _SILENCE and gc.get_count()[2]:
            self._silent_since = now
            gc.collect()
