"""The real voices of the corpus, as macros meet them."""

from functools import cache
from typing import NamedTuple

from translators.dumps.contents import read_dump_file
from translators.dumps.model import Item
from translators.dumps.sounds import sounds_in
from translators.instrument.loader import built_in

FOLDERS = ("dx7", "dx7ii", "dx21", "tg77", "microkorg", "more")


class Voice(NamedTuple):
    file: str
    item: Item
    values: dict
    stored: dict
    """The values that are in range."""

    def __repr__(self):
        return f"{self.file} {self.item.slot} {self.item.name!r}"

    def plan(self):
        return built_in(self.item.profile).macros.plan(self.stored)

    def edits(self, **positions):
        return self.plan().values({f"macro.{name}": at for name, at in positions.items()})

    def turned(self, **positions):
        return self.values | self.edits(**positions)


def real_voices(corpus, profile):
    return [voice for voice in _undamaged(corpus) if voice.item.profile == profile]


@cache
def _undamaged(corpus):
    files = [file for folder in FOLDERS for file in sorted((corpus / folder).iterdir())]
    items = [(file, item) for file in files for item in sounds_in(read_dump_file(file).items())]
    return [_voice(file.name, item) for file, item in items if not item.is_damaged]


def _voice(file, item):
    parameters, values = built_in(item.profile).parameters, item.values()
    stored = {name: value for name, value in values.items() if parameters[name].values.has(value)}
    return Voice(file, item, values, stored)
