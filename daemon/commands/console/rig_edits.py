"""The commands that read and change the rig file."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, NotRequired, TypedDict, assert_never, get_args

from pydantic import Field, StrictInt, StringConstraints

from daemon.commands.answers import Done
from daemon.commands.command import Caller, Command
from daemon.commands.console.background import in_pieces, on_a_thread
from daemon.commands.console.keeping import Kept, put_last, what_to_keep, write_kept
from daemon.commands.console.limits import Section, check_keys, check_rules
from daemon.commands.service import Service
from daemon.failure import FailureError
from daemon.rig.editing.draft import Draft
from daemon.rig.editing.references import label_of, remove_mentions, rename
from daemon.rig.names import dotted_items
from daemon.rig.set_list_model import ALL_SCENES
from translators.documents.toml_lines import KeyPath
from translators.instrument.loader import built_in, built_in_names

Title = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
Key = Annotated[StrictInt, Field(ge=0)] | str
"""A route's or a map's index in the file, or the name of a device, a scene or a list."""

_MAX_WARNINGS = 24
_NOT_PLAYING = (
    "the file was changed by hand, and the rig from before is still playing; "
    "your next change here plays it, and so does `fivepin reload`"
)


class TableRow(TypedDict):
    section: Section
    key: int | str
    keys: dict[str, Any]
    title: NotRequired[int | str]
    """A scene's or a set list's name, with the capitals that it was written with."""


class RigOverview(TypedDict):
    revision: str
    can_undo: bool
    profiles: dict[str, str]
    """The title of each built-in profile."""
    warnings: list[str]
    problem: str


class SceneKept(TypedDict):
    kept: int
    """How many values and voices were stored."""


class ReadRig(Command):
    """Sends a row for each table that a browser can change. None of those holds a secret."""

    async def run(self, service: Service, caller: Caller) -> RigOverview:
        caller.require_editing()
        draft, revision = await service.rig_file.read()
        await in_pieces(caller.tell, await on_a_thread(_rows, draft), size=4)
        warnings = dict.fromkeys(each.text for each in service.engine.rig.warnings[:_MAX_WARNINGS])
        return {
            "revision": revision,
            "can_undo": service.rig_file.can_undo(revision),
            "profiles": await on_a_thread(lambda: {n: built_in(n).title for n in built_in_names()}),
            "warnings": list(warnings),
            "problem": "" if service.rig_file.is_playing(revision) else _NOT_PLAYING,
        }


class _Edit(Command):
    revision: str

    async def _make(self, service: Service, caller: Caller, edit: Callable[[Draft], None]) -> Done:
        caller.require_editing()
        check = partial(
            check_rules, path=service.engine.rig.path, caller=caller, rename=self._rename
        )
        await service.rig_file.change(self.revision, edit, check)
        return {}

    def _rename(self, draft: Draft) -> None:
        """Apply only the renaming that this edit includes, if it includes any."""


class SaveTable(_Edit):
    """Adds a table, or with `key` changes one. A null value removes its key.

    A set list counts as a table with the one key `songs`. [every_scene] needs no `key`.
    """

    section: Section
    key: Key | None = None
    name: Title | None = None
    """The new name of a device, a scene or a set list."""
    keys: dict[str, Any] = Field(default={})

    async def run(self, service: Service, caller: Caller) -> Done:
        edit = partial(self._edit, service.engine.rig.path.parent)
        return await self._make(service, caller, edit)

    def _edit(self, folder: Path, draft: Draft) -> None:
        check_keys(self.section, self.keys, folder)
        if self.section == "set_lists":
            self._save_set_list(draft)
        elif self.section == "every_scene":
            self._change(draft, (self.section,))
        elif self.key is not None:
            self._change(draft, _existing(draft, self.section, self.key))
        elif _has_names(self.section):
            draft.update((self.section, _free_name(draft, self.section, self.name)), self._given)
        else:
            draft.append(self.section, self._given)

    @property
    def _given(self) -> dict[str, object]:
        return {key: value for key, value in self.keys.items() if value is not None}

    def _save_set_list(self, draft: Draft) -> None:
        if self.key is None:
            name = _free_name(draft, self.section, self.name)
        else:
            name = str(_existing(draft, self.section, self.key)[-1])
        if self.key is None or "songs" in self.keys:
            draft.update((self.section,), {name: self.keys.get("songs") or []})
        self._rename(draft)

    def _change(self, draft: Draft, path: KeyPath) -> None:
        for key, value in self.keys.items():
            if key in ("set", "load") and isinstance(value, dict):
                write_kept(draft, (*path, key), value)
            elif (self.section, key) != ("routes", "name"):
                draft.update(path, {key: value})
        self._rename(draft)

    def _rename(self, draft: Draft) -> None:
        if self.key is None:
            return
        if self.section == "routes" and "name" in self.keys:
            label = label_of(draft, path := ("routes", self.key))
            draft.update(path, {"name": self.keys["name"]})
            if label and label_of(draft, path):
                rename(draft, "routes", label, label_of(draft, path))
        if (
            self.section in ("devices", "scenes", "set_lists")
            and self.name
            and self.name != self.key
        ):
            if self.name.lower() != self.key:
                _free_name(draft, self.section, self.name)
            rename(draft, self.section, str(self.key), self.name)


class RemoveTable(_Edit):
    """Removes a table, and the rules that have no meaning without it."""

    section: Section
    key: Key

    async def run(self, service: Service, caller: Caller) -> Done:
        return await self._make(service, caller, self._edit)

    def _edit(self, draft: Draft) -> None:
        path = _existing(draft, self.section, self.key)
        name = self.key if isinstance(self.key, str) else label_of(draft, path)
        draft.remove(path)
        if name and self.section not in ("maps", "every_scene"):
            remove_mentions(draft, self.section, name)
        if self.section == "scenes" and not draft.get(("scenes",)):
            for step in ("next", "previous"):
                remove_mentions(draft, "scenes", step)
            remove_mentions(draft, "set_lists", ALL_SCENES)


class MoveScene(_Edit):
    key: str
    by: Literal[-1, 1]

    async def run(self, service: Service, caller: Caller) -> Done:
        return await self._make(service, caller, self._edit)

    def _edit(self, draft: Draft) -> None:
        path, names = _existing(draft, "scenes", self.key), list(draft.data["scenes"])
        if not 0 <= (place := names.index(self.key) + self.by) < len(names):
            raise FailureError(f'"{self.key}" is already {"last" if self.by > 0 else "first"}')
        draft.swap(path, ("scenes", names[place]))


class KeepInScene(_Edit):
    """Stores what the instruments hold in the scene `key`, or in a new one called `name`."""

    key: str | None = None
    name: Title | None = None

    async def run(self, service: Service, caller: Caller) -> SceneKept:
        caller.require_editing()
        kept = await what_to_keep(service, self.key, caller)
        await self._make(service, caller, partial(self._edit, kept))
        return {"kept": kept.count}

    def _edit(self, kept: Kept, draft: Draft) -> None:
        name = self.key
        if name is None:
            name = _free_name(draft, "scenes", self.name)
            draft.update(("scenes", name), {})
        path = _existing(draft, "scenes", name.lower())
        write_kept(draft, (*path, "load"), kept.load)
        write_kept(draft, (*path, "set"), kept.set)
        for device, names in kept.last.items():
            put_last(draft, (*path, "set"), device, names)


class Undo(_Edit):
    async def run(self, service: Service, caller: Caller) -> Done:
        caller.require_editing()
        await service.rig_file.undo(self.revision)
        return {}


def _has_names(section: Section) -> bool:
    """Return whether a section's tables go by their names, and not by their order in the file."""
    match section:
        case "devices" | "scenes" | "set_lists" | "every_scene":
            return True
        case "routes" | "maps":
            return False
        case _:
            assert_never(section)


def _rows(draft: Draft) -> list[TableRow]:
    rows = []
    for section in get_args(Section):
        has_titles = section in ("scenes", "set_lists") and draft.get((section,))
        titles = draft.spellings(section) if has_titles else {}
        for key, keys in _tables(draft, section):
            if isinstance(keys, dict):
                # TOML has dates and infinities, and JSON has not.
                plain = json.loads(json.dumps(keys, default=str), parse_constant=str)
                row = TableRow(section=section, key=key, keys=plain)
                if has_titles:
                    row["title"] = titles.get(str(key), key)
                if isinstance(plain.get("set"), dict):
                    plain["set"] = {name: v for name, v, _ in dotted_items(plain["set"], ())}
                rows.append(row)
    return rows


def _tables(draft: Draft, section: Section) -> Iterable[tuple[int | str, object]]:
    """Return a section's tables, each with its key."""
    container = dict if _has_names(section) else list
    tables = draft.data.get(section, container())
    if not isinstance(tables, container):
        raise FailureError(f"the rig file's {section} are not tables; mend that by hand")
    if not isinstance(tables, dict):
        return enumerate(tables)
    if section == "every_scene":
        return [(section, tables)] if tables else []
    if section == "set_lists":
        return [(k, {"songs": [v] if isinstance(v, str) else v}) for k, v in tables.items()]
    return tables.items()


def _existing(draft: Draft, section: Section, key: int | str) -> KeyPath:
    path = (section,) if section == "every_scene" else (section, key)
    if not isinstance(draft.get(path), list | str if section == "set_lists" else dict):
        raise FailureError(f'the rig has no "{str(key)[:80]}" among its {section}')
    return path


def _free_name(draft: Draft, section: Section, name: str | None) -> str:
    if name is None:
        raise FailureError("give it a name")
    if draft.get((section, name.lower())) is not None:
        raise FailureError(f'there is a {section[:-1].replace("_", " ")} "{name}" already')
    return name
