"""What the readers of routes, maps and scenes share: a rule's place, and its `scenes` key."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from daemon.rig.names import BrokenDeviceError, Names
from daemon.rig.schema import RuleTable
from translators.documents.document import Document
from translators.documents.toml_lines import KeyPath


class RulePlace(NamedTuple):
    """Where a rule stands in the rig file, so that a mistake is reported at its line."""

    document: Document
    path: KeyPath
    label: str

    def inside(self, *keys: str | int) -> "RulePlace":
        return self._replace(path=self.path + keys)

    @contextmanager
    def at(self, *keys: str | int) -> Iterator[None]:
        with self.document.at(*self.path, *keys), suppress(BrokenDeviceError):
            yield

    def report(self, key: str, text: str) -> None:
        self.document.report((*self.path, key), text)

    def warn(self, key: str, text: str) -> None:
        self.document.warnings.append(self.document.locate((*self.path, key), text))


def read_scenes(place: RulePlace, table: RuleTable, names: Names) -> frozenset[str] | None:
    for name in table.scenes or ():
        with place.at("scenes"):
            names.scene(name)
    return None if table.scenes is None else frozenset(table.scenes)
