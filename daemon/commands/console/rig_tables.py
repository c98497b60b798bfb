"""Finds the tables of a rig file by section and key, and lists them for the Rig page."""

import json
from collections.abc import Iterable
from typing import Annotated, Any, NotRequired, TypedDict, assert_never, get_args

from pydantic import Field, StrictInt, StringConstraints

from daemon.commands.console.limits import Section
from daemon.failure import FailureError
from daemon.rig.editing.draft import Draft
from daemon.rig.names import flattened
from translators.documents.shapes import as_list
from translators.documents.toml_lines import KeyPath

Title = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
Key = Annotated[StrictInt, Field(ge=0)] | str
"""A route's or a map's index in the file, or the name of a device, a scene or a list."""

SINGLE_TABLES = ("every_scene", "clock")
"""The sections that are one table each, and so need no key."""


class TableRow(TypedDict):
    section: Section
    key: int | str
    keys: dict[str, Any]
    title: NotRequired[int | str]
    """A scene's or a set list's name, with the capitals that it was written with."""


def rows_of(draft: Draft) -> list[TableRow]:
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
                for name in ("set", "when", "controllers"):
                    if isinstance(plain.get(name), dict):
                        plain[name] = flattened(plain[name])
                rows.append(row)
    return rows


def has_names(section: Section) -> bool:
    """Return whether a section's tables go by their names, and not by their order in the file."""
    match section:
        case "devices" | "scenes" | "set_lists" | "every_scene" | "clock":
            return True
        case "routes" | "maps":
            return False
        case _:
            assert_never(section)


def existing(draft: Draft, section: Section, key: int | str) -> KeyPath:
    path = (section,) if section in SINGLE_TABLES else (section, key)
    if not isinstance(draft.get(path), list | str if section == "set_lists" else dict):
        raise FailureError(f'the rig has no "{str(key)[:80]}" among its {section}')
    return path


def free_name(draft: Draft, section: Section, name: str | None) -> str:
    if name is None:
        raise FailureError("give it a name")
    if draft.get((section, name.lower())) is not None:
        raise FailureError(f'there is a {_noun(section)} "{name}" already')
    return name


def title_of(draft: Draft, section: Section, key: int | str) -> str:
    return draft.spellings(section).get(str(key), str(key))


def in_words(draft: Draft, section: Section, key: int | str | None) -> str:
    """Return what a musician would call a table, such as "the scene Ballad"."""
    match section:
        case "every_scene":
            return "what every scene sets"
        case "clock":
            return "the clock"
        case "devices" | "scenes" | "set_lists":
            return f"the {_noun(section)} {title_of(draft, section, str(key).lower())}"
        case "routes" | "maps":
            place = -1 if key is None else key
            source, target = (_ends(draft.get((section, place, end))) for end in ("from", "to"))
            return f"the {_noun(section)} {source} → {target}"
        case _:
            assert_never(section)


def _noun(section: Section) -> str:
    return section.removesuffix("s").replace("_", " ")


def _ends(given: object) -> str:
    ends = as_list(given)
    return ", ".join(str(each.get("to") if isinstance(each, dict) else each) for each in ends)[:80]


def _tables(draft: Draft, section: Section) -> Iterable[tuple[int | str, object]]:
    """Return a section's tables, each with its key."""
    container = dict if has_names(section) else list
    tables = draft.data.get(section, container())
    if not isinstance(tables, container):
        raise FailureError(f"the rig file's {section} are not tables; mend that by hand")
    if not isinstance(tables, dict):
        return enumerate(tables)
    if section in SINGLE_TABLES:
        return [(section, tables)] if tables else []
    if section == "set_lists":
        return [(k, {"songs": [v] if isinstance(v, str) else v}) for k, v in tables.items()]
    return tables.items()
