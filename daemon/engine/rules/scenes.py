"""Which scene is on, where that is in the set list, and what entering it sends."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from daemon.engine.instruments.instrument import Instrument
from daemon.engine.instruments.wanted import Keep
from daemon.engine.journal import Journal
from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.places import found_again
from daemon.rig.model import NEXT_SCENE, PREVIOUS_SCENE, Rig, Scene, Setting, Voice
from daemon.rig.set_list_model import ALL_SCENES, Place
from translators.midi.slots import Slot

_T = TypeVar("_T")


class Scenes:
    def __init__(
        self, instruments: Mapping[str, Instrument], holds: Holds, journal: Journal
    ) -> None:
        self.current: str | None = None
        self.place: Place | None = None
        self._rig = Rig()
        self._instruments = instruments
        self._holds = holds
        self._journal = journal

    @property
    def slots_set(self) -> set[tuple[str, Slot]]:
        """Each device and slot to which the current scene gives a value."""
        return {
            (each.device, slot) for each in self._scene().settings for slot in each.parameter.slots
        }

    def follow(self, rig: Rig) -> bool:
        """Take a new rig's scenes and set lists. Return whether that has put another scene on."""
        before, self._rig = self._rig, rig
        if not rig.scenes:
            self.current = self.place = None
            return False
        self._follow_renaming(before)
        scene, place = self.current, self.place if before.set_lists else None
        self.current, self.place = found_again(scene, place, rig)
        if place and (gone := place.set_list.name) != (chosen := self.place.set_list.name):
            news = f"set list {gone} has left the rig, so {chosen} is chosen"
            self._journal.warning(news, set_list=chosen)
        if scene and scene != self.current:
            news = f"scene {scene} has left the rig, so {self.current} is entered"
            self._journal.warning(news, scene=self.current)
        return scene != self.current

    def resumed(self, scene: str | None, place: Place | None) -> tuple[str, Place | None]:
        """Return what a scene and a place from before a restart come to in this rig."""
        return found_again(scene, place, self._rig) if self._rig.scenes else ("", None)

    def choose(self, name: str, place: Place | None = None) -> bool:
        """Make a scene the current one. Return False if it is unknown, or past the list's end."""
        if not self.place:
            return False
        if name in (NEXT_SCENE, PREVIOUS_SCENE):
            place = self.place.next() if name == NEXT_SCENE else self.place.previous()
            name = (place and place.song) or ""
        if name not in self._rig.scenes:
            return False
        if place and (chosen := place.set_list.name) != self.place.set_list.name:
            self._journal.info(f"set list {chosen}", set_list=chosen)
        self.current, self.place = name, place or self.place.on_choosing(name)
        return True

    def send(self, devices: Iterable[str]) -> None:
        """Send each device its part of the scene. An absent one gets it when it is connected."""
        parts = self._parts()
        for name in (devices := set(devices)):
            self._instruments[name].wanted.leave_scene()
            self._instruments[name].wanted.scene_part = parts.get(name, ())
        for step in self._scene().in_order():
            if step.device in devices:
                instrument = self._instruments[step.device]
                if isinstance(step, Voice):
                    instrument.load(step)
                else:
                    instrument.set_by_name(step.parameter, step.value, self._holds, Keep.STATE)

    def follow_edited_scene(self) -> None:
        """After a reload, give a changed part of the scene to an instrument that is absent.

        One that is playing is left alone. Its part counts as entered if it only says what the
        instrument is doing already, as it does when the sound has just been kept in the scene.
        """
        parts = self._parts()
        for name, instrument in self._instruments.items():
            part = parts.get(name, ())
            if _contents(part) != _contents(instrument.wanted.scene_part):
                if not instrument.is_reachable:
                    self.send([name])
                elif all(map(instrument.has, part)):
                    instrument.wanted.scene_part = part
                    instrument.wanted.sound_is_set |= name in self._scene().sounds_set

    def _follow_renaming(self, before: Rig) -> None:
        """Give the scene, the list and the song at its position the names that they now have."""
        rig, scene, place = self._rig, self.current, self.place
        if not (scene and place):
            return
        songs = {
            old: new
            for old in {scene, place.song or scene}
            if (new := _new_name(old, before.scenes, rig.scenes, _own_contents))
        }
        if scene in songs:
            self.current = songs[scene]
            self._journal.info(f"scene {scene} is now called {self.current}", scene=self.current)
        if (old := place.set_list.name) == ALL_SCENES:
            return
        if new := _new_name(old, before.set_lists, rig.set_lists, lambda each: each.songs):
            self._journal.info(f"set list {old} is now called {new}", set_list=new)
        if new or songs:
            self.place = replace(place, set_list=place.set_list.renamed(new or old, songs))

    def _scene(self) -> Scene:
        return self._rig.scenes[self.current] if self.current else Scene("")

    def _parts(self) -> dict[str, tuple[Setting | Voice, ...]]:
        parts: dict[str, tuple[Setting | Voice, ...]] = {}
        for step in self._scene().in_order():
            parts[step.device] = (*parts.get(step.device, ()), step)
        return parts


def _new_name(
    gone: str, before: Mapping[str, _T], after: Mapping[str, _T], contents: Callable[[_T], object]
) -> str | None:
    """Guess the new name of a renamed scene or list, by its contents or else by its place."""
    if gone in after:
        return None
    new = [name for name in after if name not in before]
    had = contents(before[gone])
    lost = [name for name in before if name not in after]
    same = [name for name in new if had and contents(after[name]) == had]
    in_its_place = new[lost.index(gone) :] if len(lost) <= len(new) else []
    return next(iter(same or in_its_place), None)


def _own_contents(scene: Scene) -> list[object]:
    return _contents((*scene.own_settings, *scene.voices))


def _contents(steps: Iterable[Setting | Voice]) -> list[object]:
    """Return what a scene's steps send, in a form that can be compared from one rig to the next."""
    return [s.blocks if isinstance(s, Voice) else (s.parameter.name, s.value) for s in steps]
