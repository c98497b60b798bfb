"""What a map remembers. No program change, panic or reload makes it forget."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field

from daemon.engine.rules.press import Press
from daemon.rig.model import Map


@dataclass(slots=True)
class MapMemory:
    heard: float | None = None
    """The source's last value."""
    knob_at: int | None = None
    """The source's last value on the target's scale, which takeover compares with the target."""
    sent: int | None = None
    press: Press = field(default_factory=Press)
    is_away: bool = False
    """Whether a control that springs back has left its target away from rest."""


def identities(maps: Iterable[Map]) -> Iterator[Hashable]:
    """Yield a key for each of one source's maps, by which it is recognised after a reload."""
    seen: Counter[Hashable] = Counter()
    for map_ in maps:
        shape = map_.shape
        kind = (str(map_.target), shape.button, shape.encoder, shape.relative_to, shape.target_span)
        seen[kind] += 1
        yield kind, seen[kind]
