"""Reads [set_lists]."""

from collections.abc import Iterator

from daemon.rig.names import Names
from daemon.rig.schema import RawTable
from daemon.rig.set_list_model import ALL_SCENES, SetList
from translators.documents.document import Document


def read_set_lists(document: Document, table: RawTable, names: Names) -> dict[str, SetList]:
    set_lists, titles = {}, document.spellings("set_lists")
    for name, given in table.items():
        with document.at("set_lists", name):
            _check_name(name)
            songs = tuple(_songs(document, name, given, names))
            set_lists[name] = SetList(name, songs, titles.get(name, name))
    return set_lists


def _check_name(name: str) -> None:
    if name == ALL_SCENES:
        raise ValueError(f'"{name}" is always every scene, in the file\'s order; rename this list')
    if not name or not name.isprintable():
        raise ValueError("a set list needs a name that can be printed")


def _songs(document: Document, name: str, given: object, names: Names) -> Iterator[str]:
    if not isinstance(given, list | str):
        raise ValueError('a set list is a list of scenes, as in friday = ["opener", "ballad"]')
    if not given:
        raise ValueError(f"the set list {name} has no songs; give it one, or remove it")
    for index, song in enumerate([given] if isinstance(given, str) else given):
        try:
            if not isinstance(song, str):
                raise ValueError("write a scene's name, in quotes")
            yield names.scene(song.strip().lower())
        except ValueError as error:
            document.report(("set_lists", name, index), f"song {index + 1} of {name}: {error}")
