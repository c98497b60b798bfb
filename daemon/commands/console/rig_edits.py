"""The commands that read the rig file, and that add, change or remove one of its tables."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypedDict

from pydantic import Field

from daemon.commands.answers import Done
from daemon.commands.command import Caller, Command
from daemon.commands.console.background import in_pieces, on_a_thread
from daemon.commands.console.limits import Section, check_keys, check_rules
from daemon.commands.console.rig_file import Change
from daemon.commands.console.rig_tables import (
    SINGLE_TABLES,
    Key,
    Title,
    existing,
    free_name,
    has_names,
    in_words,
    rows_of,
)
from daemon.commands.service import Service
from daemon.rig.editing.draft import Draft
from daemon.rig.editing.references import label_of, remove_mentions, rename
from daemon.rig.editing.scene_values import write_values
from daemon.rig.editing.transposing import joining_transpositions
from daemon.rig.model import CLOCK
from daemon.rig.set_list_model import ALL_SCENES
from translators.documents.toml_lines import KeyPath
from translators.instrument.loader import built_in, built_in_names

_MAX_WARNINGS = 24
_NOT_PLAYING = (
    "the file was changed by hand, and the rig from before is still playing; "
    "your next change here plays it, and so does `fivepin reload`"
)


class RigOverview(TypedDict):
    revision: str
    can_undo: bool
    undoes: str | None
    """The change that Undo would take back, such as "removing the scene Ballad"."""
    profiles: dict[str, str]
    """The title of each built-in profile."""
    warnings: list[str]
    problem: str


class ReadRig(Command):
    """Sends a row for each table that a browser can change. None of those holds a secret."""

    async def run(self, service: Service, caller: Caller) -> RigOverview:
        caller.require_editing()
        draft, revision = await service.rig_file.read()
        await in_pieces(caller.tell, await on_a_thread(rows_of, draft), size=4)
        warnings = dict.fromkeys(each.text for each in service.engine.rig.warnings[:_MAX_WARNINGS])
        last = service.rig_file.last_change(revision)
        return {
            "revision": revision,
            "can_undo": last is not None,
            "undoes": last.words if last else None,
            "profiles": await on_a_thread(lambda: {n: built_in(n).title for n in built_in_names()}),
            "warnings": list(warnings),
            "problem": "" if service.rig_file.is_playing(revision) else _NOT_PLAYING,
        }


class RigEdit(Command):
    """A change to the rig file, which is refused unless the file is still at `revision`."""

    revision: str

    async def make(self, service: Service, caller: Caller, edit: Callable[[Draft], Change]) -> Done:
        caller.require_editing()
        check = partial(
            check_rules, path=service.engine.rig.path, caller=caller, rename=self._rename
        )
        await service.rig_file.change(self.revision, edit, check)
        return {}

    def _rename(self, draft: Draft) -> None:
        """Apply only the renaming that this edit includes, if it includes any."""


class SaveTable(RigEdit):
    """Adds a table, or with `key` changes one. A null value removes its key.

    A set list counts as a table with the one key `songs`. [every_scene] and [clock] need no `key`.
    """

    section: Section
    key: Key | None = None
    name: Title | None = None
    """The new name of a device, a scene or a set list."""
    keys: dict[str, Any] = Field(default={})

    async def run(self, service: Service, caller: Caller) -> Done:
        return await self.make(service, caller, partial(self._edit, service))

    def _edit(self, service: Service, draft: Draft) -> Change:
        section, is_new = self.section, self.key is None
        check_keys(section, self.keys, service.engine.rig.path.parent)
        if section == "set_lists":
            self._save_set_list(draft)
        elif section in SINGLE_TABLES:
            is_new = draft.get((section,)) is None
            self._change(draft, (section,))
        elif section == "routes":
            with joining_transpositions(draft):
                self._save(draft)
        else:
            self._save(draft)
        key = self.name if self.name and has_names(section) else self.key
        return Change(f"{'adding' if is_new else 'changing'} {in_words(draft, section, key)}")

    def _save(self, draft: Draft) -> None:
        given = {key: value for key, value in self.keys.items() if value is not None}
        if self.key is not None:
            self._change(draft, existing(draft, self.section, self.key))
        elif has_names(self.section):
            name = free_name(draft, self.section, self.name)
            draft.update((self.section, name), {k: given[k] for k in given if k not in _VALUES})
            self._write_values(draft, (self.section, name.lower()))
        else:
            draft.append(self.section, given)

    def _save_set_list(self, draft: Draft) -> None:
        if self.key is None:
            name = free_name(draft, self.section, self.name)
        else:
            name = str(existing(draft, self.section, self.key)[-1])
        if self.key is None or "songs" in self.keys:
            draft.update((self.section,), {name: self.keys.get("songs") or []})
        self._rename(draft)

    def _change(self, draft: Draft, path: KeyPath) -> None:
        for key, value in self.keys.items():
            if key not in _VALUES and (self.section, key) != ("routes", "name"):
                draft.update(path, {key: value})
        self._write_values(draft, path)
        self._rename(draft)

    def _write_values(self, draft: Draft, path: KeyPath) -> None:
        for key in filter(self.keys.__contains__, _VALUES):
            if isinstance(values := self.keys[key], dict):
                write_values(draft, (*path, key), values)
            else:
                draft.update(path, {key: values})

    def _rename(self, draft: Draft) -> None:
        if self.key is None:
            return
        if self.section == "routes" and "name" in self.keys:
            label = label_of(draft, path := ("routes", self.key))
            draft.update(path, {"name": self.keys["name"]})
            if label and label_of(draft, path):
                rename(draft, "routes", label, label_of(draft, path))
        is_renamed = self.name and self.name != self.key
        if self.section in ("devices", "scenes", "set_lists") and self.name and is_renamed:
            if self.name.lower() != self.key:
                free_name(draft, self.section, self.name)
            rename(draft, self.section, str(self.key), self.name)


_VALUES = ("set", "load")
"""The keys that are changed name by name, so that the names that are not given stay."""


class RemoveTable(RigEdit):
    """Removes a table, and the rules that have no meaning without it."""

    section: Section
    key: Key

    async def run(self, service: Service, caller: Caller) -> Done:
        return await self.make(service, caller, self._edit)

    def _edit(self, draft: Draft) -> Change:
        path = existing(draft, self.section, self.key)
        change = Change(f"removing {in_words(draft, self.section, self.key)}")
        name = self.key if isinstance(self.key, str) else label_of(draft, path)
        draft.remove(path)
        if self.section == "clock":
            if draft.get(("devices", CLOCK)) is None:
                remove_mentions(draft, "devices", CLOCK)
        elif name and self.section not in ("maps", "every_scene"):
            remove_mentions(draft, self.section, name)
        if self.section == "scenes" and not draft.get(("scenes",)):
            for step in ("next", "previous"):
                remove_mentions(draft, "scenes", step)
            remove_mentions(draft, "set_lists", ALL_SCENES)
        return change


class Undo(RigEdit):
    async def run(self, service: Service, caller: Caller) -> Done:
        caller.require_editing()
        engine = service.engine
        playing = engine.scene
        undone = await service.rig_file.undo(self.revision)
        if playing and undone.alters_scene == playing and engine.scene:
            engine.enter_scene(engine.scene)
        return {}
