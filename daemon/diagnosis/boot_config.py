"""Which Raspberry Pi this is, and which lines of config.txt its firmware takes."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from translators.documents.text import decode_text

# By what follows "Raspberry Pi " in a model's name, the sections that it reads. First fit wins.
_SECTIONS = {
    "Compute Module 5": "pi5 cm5",
    "Compute Module 4S": "pi4 cm4s",
    "Compute Module 4": "pi4 cm4",
    "Compute Module 3 Plus": "pi3 pi3+ cm3 cm3+",
    "Compute Module 3": "pi3 cm3",
    "Compute Module": "pi1 cm1",
    "500": "pi5 pi500",
    "5": "pi5",
    "400": "pi4 pi400",
    "4": "pi4",
    "3 Model . Plus": "pi3 pi3+",
    "3": "pi3",
    "2": "pi2",
    "Zero 2": "pi0 pi0w pi02",
    "Zero W": "pi0 pi0w",
    "Zero": "pi0",
    "": "pi1",
}
_OLD_NAMES = {"pi3-disable-bt": "disable-bt", "pi3-miniuart-bt": "miniuart-bt"}
_include = re.compile(r"include\s+/?([^\s\0]+)").match


class _Applies(Enum):
    """Whether a section of config.txt applies to this Pi."""

    YES = auto()
    NO = auto()
    DECIDED_AT_BOOT = auto()


class Overlay(NamedTuple):
    name: str
    shut_out_by: str
    """The section, such as `[cm4]`, that keeps this Pi from loading the overlay, if any."""
    depends_on: str
    """The section, such as `[gpio4=1]`, that decides at boot whether it is loaded, if any."""


class BootConfig:
    def __init__(self, model: str, root: Path) -> None:
        name = model.removeprefix("Raspberry Pi ")
        self.sections = next(s for start, s in _SECTIONS.items() if re.match(start, name)).split()
        self.path = Path("/boot/firmware/config.txt")
        if not (root / self.path.relative_to("/")).exists():
            self.path = Path("/boot/config.txt")
        self._file = root / self.path.relative_to("/")
        self._serial = read_system_file(root / "proc/device-tree/serial-number").strip()
        self._filters: dict[str, tuple[str, _Applies]] = {}
        self.overlays = list(self._read(self._file, ()))

    def loads(self, *names: str) -> bool:
        return any(each.name in names and not each.shut_out_by for each in self.overlays)

    def _read(self, file: Path, including: tuple[Path, ...]) -> Iterator[Overlay]:
        if file.resolve() in including:
            return
        for line in map(str.strip, read_system_file(file).split("\n")):
            if section := re.match(r"\[(.*?)\]", line):
                self._enter(section[1].lower())
            elif overlay := re.match(r"(?:dtoverlay|device_tree_overlay)=([\w-]+)", line):
                name = _OLD_NAMES.get(overlay[1], overlay[1])
                shut_out_by = self._section_that(_Applies.NO)
                yield Overlay(name, shut_out_by, self._section_that(_Applies.DECIDED_AT_BOOT))
            elif not self._section_that(_Applies.NO) and (other := _include(line)):
                yield from self._read(self._file.parent / other[1], (*including, file.resolve()))

    def _enter(self, section: str) -> None:
        """Enter a section. Its filter replaces the last of its kind, and adds to the others."""
        if section == "all":
            self._filters.clear()
        elif section == "none":
            self._filters[section] = (section, _Applies.NO)
        elif re.fullmatch(r"(pi|cm)\d\w*\+?", section):
            fits = section in self.sections
            self._filters["model"] = (section, _Applies.YES if fits else _Applies.NO)
        elif section.startswith("0x") and self._serial:
            fits = self._serial.endswith(section[2:])
            self._filters["serial"] = (section, _Applies.YES if fits else _Applies.NO)
        else:
            self._filters[section.partition("=")[0]] = (section, _Applies.DECIDED_AT_BOOT)

    def _section_that(self, applies: _Applies) -> str:
        return next((f"[{name}]" for name, found in self._filters.values() if found is applies), "")


def read_system_file(path: Path) -> str:
    """Return a file's text, or an empty string if it cannot be read."""
    try:
        return decode_text(path.read_bytes())
    except OSError:
        return ""
