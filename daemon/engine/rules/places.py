"""Finds the scene and the place in a set list again, after a reload or a restart."""

from daemon.rig.model import Rig
from daemon.rig.set_list_model import ALL_SCENES, Place, SetList


def found_again(scene: str | None, before: Place | None, rig: Rig) -> tuple[str, Place]:
    """Return the scene and the place from which to carry on, in a rig that has scenes.

    `before` is None if there were no lists. A scene that has gone gives way to the list's next.
    """
    place = _place_again(scene, before, rig)
    if scene and scene in rig.scenes:
        return scene, place
    if place.is_past or not place.song:
        place = place.next() or Place(place.set_list, place.position)
    assert place.song, "a list is never empty"
    return place.song, place


def _place_again(scene: str | None, before: Place | None, rig: Rig) -> Place:
    set_list = before and _successor(before.set_list, rig)
    if not (before and set_list):
        return Place(next(iter(rig.every_set_list.values()))).on_choosing(scene)
    if set_list.name == ALL_SCENES:
        return Place(set_list).on_choosing(scene)
    place = before.in_edited(set_list)
    has_joined = len(set_list.positions_of(scene)) > len(before.set_list.positions_of(scene))
    return place.on_choosing(scene) if has_joined else place


def _successor(old: SetList, rig: Rig) -> SetList | None:
    """Return the rig's list of that name, or else one with the same songs."""
    same_songs = (each for each in rig.set_lists.values() if each.songs == old.songs)
    return rig.every_set_list.get(old.name) or next(same_songs, None)
