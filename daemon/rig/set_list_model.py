"""A set list, and a place in one: where a step leads, and where the place is after an edit."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain

ALL_SCENES = "all"
"""The list that every rig has: each scene once, in the file's order."""


class SetList:
    """A named order of scenes. Its positions count from 1."""

    def __init__(self, name: str, songs: tuple[str, ...], title: str = "") -> None:
        self.name = name
        self.songs = songs
        self.title = title or name
        self._positions: dict[str, list[int]] = {}
        for position, song in enumerate(songs, 1):
            self._positions.setdefault(song, []).append(position)

    def positions_of(self, song: str | None) -> list[int]:
        return self._positions.get(song or "", [])

    def song_at(self, position: int) -> str | None:
        return self.songs[position - 1] if 1 <= position <= len(self.songs) else None

    def renamed(self, name: str, songs: Mapping[str, str]) -> SetList:
        """Return the list under `name`, with the new names that `songs` gives for old ones."""
        return SetList(name, tuple(songs.get(song, song) for song in self.songs))


@dataclass(frozen=True)
class Place:
    set_list: SetList
    position: int = 0
    """Zero is before the first song."""
    is_past: bool = False
    """Whether it lies between `position` and the next, where a song has been taken out."""

    @property
    def song(self) -> str | None:
        return self.set_list.song_at(self.position)

    @property
    def occurrence(self) -> int:
        """Which time the list has its song here: 1 for the first."""
        return bisect_left(self.set_list.positions_of(self.song), self.position) + 1

    def is_at(self, scene: str | None) -> bool:
        return self.song == scene and not self.is_past

    def next(self) -> Place | None:
        return self._stepped_to(self.position + 1)

    def previous(self) -> Place | None:
        return self._stepped_to(self.position if self.is_past else self.position - 1)

    def on_choosing(self, scene: str | None) -> Place:
        """Return the scene's first place from here on, or else its first, or else this place."""
        if not (positions := self.set_list.positions_of(scene)):
            return self
        ahead = bisect_left(positions, self.position + self.is_past)
        return Place(self.set_list, positions[ahead % len(positions)])

    def in_edited(self, edited: SetList) -> Place:
        """Return the same place in an edited list, or the gap that its song has left there."""
        for position in range(self.position, 0, -1):
            if found := Place(self.set_list, position)._position_in(edited):
                return Place(edited, found, self.is_past or position != self.position)
        return Place(edited)

    def _stepped_to(self, position: int) -> Place | None:
        if self.set_list.name == ALL_SCENES:
            position = (position - 1) % len(self.set_list.songs) + 1
        return Place(self.set_list, position) if self.set_list.song_at(position) else None

    def _position_in(self, edited: SetList) -> int | None:
        """Return where an edited list has this occurrence of the song, or None if it is gone."""
        before, after = self.set_list.positions_of(self.song), edited.positions_of(self.song)
        if not after:
            return None
        by_count = after[min(self.occurrence, len(after)) - 1]

        def neighbours_kept(position: int, old: int = self.position) -> int:
            return sum(
                edited.song_at(position + side) == self.set_list.song_at(old + side)
                for side in (-1, 1)
            )

        def is_anothers(position: int) -> bool:
            """Whether another occurrence of the song has stayed there, between its neighbours."""
            return any(neighbours_kept(position, old) == 2 for old in before)

        if len(after) == len(before):
            has_stayed = [position for position in after if neighbours_kept(position) == 2]
            free = (position for position in (by_count, *after) if not is_anothers(position))
            return by_count if by_count in has_stayed else next(chain(has_stayed, free), by_count)
        # The song now comes more or less often, so only its neighbours tell which one this is.
        best = max((by_count, *after), key=neighbours_kept)
        return best if neighbours_kept(best) or len(after) > len(before) else None
