"""The commands that make and change scenes: save, copy, move, and keep the present sounds."""

from functools import partial
from typing import Any, Literal, TypedDict

from pydantic import StrictInt

from daemon.commands.answers import Done
from daemon.commands.command import Caller
from daemon.commands.console.keeping import Difference, Kept, what_to_keep
from daemon.commands.console.rig_edits import RigEdit, SaveTable
from daemon.commands.console.rig_file import Change
from daemon.commands.console.rig_tables import Title, existing, free_name, in_words, title_of
from daemon.commands.service import Service
from daemon.failure import FailureError
from daemon.rig.editing.draft import Draft
from daemon.rig.editing.scene_copies import copy_scene, share_rules
from daemon.rig.editing.scene_values import put_last, write_values
from daemon.rig.editing.transposing import transpose_scene
from daemon.rig.own_devices import TRANSPOSITIONS
from translators.documents.shapes import as_list


class SceneKept(TypedDict):
    kept: int
    """How many values and voices the scene gets."""
    differences: list[Difference]


class SaveScene(SaveTable):
    """Adds a scene and enters it, or changes one, which is sent again if it is playing."""

    section: Literal["scenes"] = "scenes"
    key: str | None = None
    transpose: Any = None
    """Semitones for every route that plays notes in the scene."""
    set_list: str | None = None
    """A list that a new scene joins, after the present song."""

    async def run(self, service: Service, caller: Caller) -> Done:
        engine = service.engine
        is_playing = self.key is not None and self.key == engine.scene
        await super().run(service, caller)
        is_still_playing = is_playing and engine.scene == self._saved_as
        if self.key is None or (is_still_playing and self._alters_the_sound):
            engine.enter_scene(self._saved_as)
        return {}

    @property
    def _saved_as(self) -> str:
        return (self.name or self.key or "").lower()

    @property
    def _alters_the_sound(self) -> bool:
        return self.transpose is not None or any(map(self.keys.get, ("set", "load")))

    def _edit(self, service: Service, draft: Draft) -> Change:
        change = super()._edit(service, draft)
        if self.transpose is not None:
            transpose_scene(draft, self._saved_as, _semitones(self.transpose))
        if self.key is None:
            _join(service, draft, self.set_list, self._saved_as)
            return change
        return change._replace(alters_scene=self._saved_as if self._alters_the_sound else None)


class CopyScene(RigEdit):
    """Adds a scene that sounds like the scene `key`, and enters it."""

    key: str
    name: Title
    set_list: str | None = None

    async def run(self, service: Service, caller: Caller) -> Done:
        await self.make(service, caller, partial(self._edit, service))
        service.engine.enter_scene(self.name.lower())
        return {}

    def _edit(self, service: Service, draft: Draft) -> Change:
        existing(draft, "scenes", self.key)
        copy_scene(draft, self.key, free_name(draft, "scenes", self.name))
        _join(service, draft, self.set_list, self.name.lower())
        return Change(f"copying {in_words(draft, 'scenes', self.key)} as {self.name}")


class MoveScene(RigEdit):
    """Moves a scene by so many places in the file."""

    key: str
    by: StrictInt

    async def run(self, service: Service, caller: Caller) -> Done:
        return await self.make(service, caller, self._edit)

    def _edit(self, draft: Draft) -> Change:
        path, names = existing(draft, "scenes", self.key), list(draft.data["scenes"])
        start, step = names.index(self.key), 1 if self.by > 0 else -1
        if not 0 <= start + self.by < len(names):
            where = "last" if self.by > 0 else "first"
            is_there = self.key == names[-1 if self.by > 0 else 0]
            cause = f"is already {where}" if is_there else f"cannot go beyond the {where}"
            raise FailureError(f'"{self.key}" {cause}')
        for place in range(start + step, start + self.by + step, step):
            draft.swap(path, ("scenes", names[place]))
        return Change(f"moving {in_words(draft, 'scenes', self.key)}")


class KeepInScene(RigEdit):
    """Stores what the instruments hold in the scene `key`, or in a new one called `name`."""

    key: str | None = None
    name: Title | None = None
    set_list: str | None = None
    dry_run: bool = False
    shown: list[Difference] | None = None
    """What a dry run answered. If the sound has moved on since, nothing is written."""

    async def run(self, service: Service, caller: Caller) -> SceneKept:
        caller.require_editing()
        engine = service.engine
        kept = await what_to_keep(service, self.key, caller)
        if self.shown not in (None, kept.differences):
            raise FailureError("the sound has changed meanwhile; look at the list again")
        if not self.dry_run:
            await self.make(service, caller, partial(self._edit, service, kept))
            if self.key is None and self.name:
                # Sending its program again would wipe whatever a panel has not reported.
                engine.enter_scene(self.name.lower(), is_playing_already=True)
        return {"kept": kept.count, "differences": kept.differences}

    def _edit(self, service: Service, kept: Kept, draft: Draft) -> Change:
        name = self.key
        if name is None:
            name = free_name(draft, "scenes", self.name)
            draft.update(("scenes", name), {})
            if playing := service.engine.scene:
                share_rules(draft, playing, name)
            _join(service, draft, self.set_list, name.lower())
        path = existing(draft, "scenes", name.lower())
        write_values(draft, (*path, "load"), kept.voices(draft))
        write_values(draft, (*path, "set"), kept.set)
        for device, names in kept.last.items():
            put_last(draft, (*path, "set"), device, names)
        verb = "adding" if self.key is None else "keeping the sounds in"
        return Change(f"{verb} {in_words(draft, 'scenes', name)}")


def _semitones(given: object) -> int:
    try:
        return TRANSPOSITIONS.parse_number(given)
    except ValueError as error:
        raise FailureError(f"transpose: {error}") from None


def _join(service: Service, draft: Draft, set_list: str | None, scene: str) -> None:
    """Put a scene into a list: after the present song if that list is chosen, or else last."""
    if set_list is not None:
        songs = draft.get(existing(draft, "set_lists", set_list))
        songs, place = [*as_list(songs)], service.engine.place
        after = place.position if place and place.set_list.name == set_list else len(songs)
        songs.insert(after, title_of(draft, "scenes", scene))
        draft.update(("set_lists",), {set_list: songs})
