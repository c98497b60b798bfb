"""The voice files that a rig names, in its scenes' `load` and its devices' `voices`."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from daemon.rig.editing.draft import Draft
from translators.documents.toml_lines import KeyPath


class Use(NamedTuple):
    key: KeyPath
    file: str
    """The file's plain path from the rig's folder. It starts with ".." if it is outside."""


def uses_in(draft: Draft, folder: Path) -> list[Use]:
    return [
        Use(key, os.path.relpath(folder / written, folder))
        for key in _keys(draft)
        if isinstance(written := draft.get(key), str) and written.isprintable()
    ]


def uses_of(file: Path, draft: Draft, folder: Path) -> list[Use]:
    """Return the places that name a file, by whatever path or link."""
    real = os.path.realpath(file)
    return [use for use in uses_in(draft, folder) if os.path.realpath(folder / use.file) == real]


def users(uses: list[Use], draft: Draft) -> list[str]:
    """Name the scenes and devices that have these uses, as in "the scene Ballad"."""
    titles = {section: draft.spellings(section) for section in {str(use.key[0]) for use in uses}}
    owners = dict.fromkeys((str(use.key[0]), str(use.key[1])) for use in uses)
    return [f"the {section[:-1]} {titles[section].get(name, name)}" for section, name in owners]


def follow(draft: Draft, folder: Path, moved: Mapping[str, str]) -> None:
    """Make the rig name each moved file by its new path."""
    draft.rename({}, {key: moved[file] for key, file in uses_in(draft, folder) if file in moved})


def _keys(draft: Draft) -> Iterator[KeyPath]:
    for device in _table(draft, "devices"):
        yield "devices", device, "voices"
    for scene in _table(draft, "scenes"):
        for device in _table(draft, "scenes", scene, "load"):
            yield "scenes", scene, "load", device
            yield "scenes", scene, "load", device, "file"


def _table(draft: Draft, *path: str) -> dict[str, Any]:
    return table if isinstance(table := draft.get(path), dict) else {}
