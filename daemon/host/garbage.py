"""Keeps Python's garbage collections, which stop every thread, short or out of the playing."""

import gc

_YOUNG_OBJECTS = 300
"""New objects between two collections. With so few, each takes a fraction of a millisecond."""
_NEVER = 1 << 30
_SILENCE = 60.0
_LONGEST_DELAY = 600.0
_BACKLOG = 100
"""Partial collections after which a full one is due. It takes many edits or replugs."""


def settle() -> None:
    """Exempt all that exists now from collection, and leave full ones to `FullCollections`."""
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS, 1, _NEVER)


class FullCollections:
    """Runs a full collection, which takes milliseconds, when nobody plays or it is long overdue."""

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
