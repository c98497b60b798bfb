"""Holds a whole rig from a browser to the limits of a single edit, before it is loaded."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast, get_args

from daemon.commands.console.limits import Section, check_keys
from daemon.commands.console.rig_tables import SINGLE_TABLES
from daemon.commands.console.whole_rig.private_tables import PRIVATE
from daemon.failure import FailureError
from daemon.rig.schema import RawTable


def check_every_key(new: RawTable, present: RawTable, folder: Path) -> None:
    """Refuse each key that a browser may not set, unless the present rig has it, and as often."""
    added = Counter(_refused(new, folder)) - Counter(_refused(present, folder))
    if added:
        raise FailureError("\n".join(dict.fromkeys(refusal for refusal, _ in added)))


def _refused(rig: RawTable, folder: Path) -> Iterator[tuple[str, str]]:
    """Yield each refusal, paired with the key and the value that it is about."""
    for name, content in rig.items():
        if name in get_args(Section):
            section = cast(Section, name)
            for key, value in _keys(section, content):
                try:
                    check_keys(section, {key: value}, folder)
                except (FailureError, ValueError) as error:
                    yield f"{name}: {error}", _spelled(key, value)
        elif name not in ("version", *PRIVATE):
            yield f"[{name[:40]}] cannot be set from a browser", _spelled(name, content)


def _keys(section: Section, content: Any) -> Iterator[tuple[str, object]]:
    """Yield the keys of a section's tables. What is no table, the loader refuses unread."""
    tables = [content]
    if section == "set_lists":
        tables = [{"songs": songs} for songs in _items(content)]
    elif section not in SINGLE_TABLES:
        tables = _items(content)
    for table in tables:
        for key, value in table.items() if isinstance(table, dict) else ():
            if key == "load" and isinstance(value, dict):
                yield from ((key, {"device": voice}) for voice in value.values())
            else:
                yield key, value


def _items(content: object) -> list[Any]:
    if isinstance(content, dict):
        return list(content.values())
    return content if isinstance(content, list) else []


def _spelled(key: str, value: object) -> str:
    return json.dumps([key, value], sort_keys=True, default=str)
