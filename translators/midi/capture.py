"""A capture is text, a message a line: `MILLISECONDS DEVICE HEX...`, with `#` comments."""

import re
from collections.abc import Collection
from typing import NamedTuple

from translators.documents.mistakes import Mistake, MistakesError, suggestion
from translators.midi.messages import from_hex, to_hex

VERSION = 1
HEADER = f"# fivepin capture, version {VERSION}"

_HEADER = re.compile(r"\s*# fivepin capture, version (\d{1,9})")
_MILLISECONDS = re.compile(r"[0-9]{1,9}([.,][0-9]*)?")
_MAX_MISTAKES = 20


class Event(NamedTuple):
    seconds: float
    device: str
    data: bytes

    def __str__(self) -> str:
        milliseconds = f"{self.seconds * 1000:.3f}".rstrip("0").removesuffix(".")
        return f"{milliseconds} {self.device} {to_hex(self.data)}"


def read_capture(text: str, file: str, devices: Collection[str]) -> list[Event]:
    """Return a capture's events in order of time. A capture with no header is version 1."""
    if (header := _HEADER.match(text)) and int(header[1]) != VERSION:
        newer = f"this capture is version {header[1]}; this fivepin reads version {VERSION}"
        raise MistakesError([Mistake(file, 1, newer)])
    events, mistakes = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split(maxsplit=2):
            try:
                events.append(_event(words, devices))
            except ValueError as error:
                mistakes.append(Mistake(file, number, str(error)))
        if len(mistakes) == _MAX_MISTAKES:
            break
    if mistakes:
        raise MistakesError(mistakes)
    return sorted(events, key=lambda event: event.seconds)


def _event(words: list[str], devices: Collection[str]) -> Event:
    if len(words) < 3 or not _MILLISECONDS.fullmatch(words[0]):
        raise ValueError('a line is MILLISECONDS DEVICE HEX, as in "250 cp1 90 3C 64"')
    device = words[1].lower()
    if device not in devices:
        hint = suggestion(device, devices)
        raise ValueError(f'the rig has no device "{device[:80]}" with an input.{hint}')
    return Event(float(words[0].replace(",", ".")) / 1000, device, from_hex(words[2]))
