"""What the engine has to tell. It only leaves notes here; others collect them later."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol


class Notice(NamedTuple):
    level: Literal["info", "warning", "error"]
    text: str


class Labelled(Protocol):
    @property
    def label(self) -> str: ...


Taken = Sequence[Labelled]
"""The routes or maps that took a message."""


@dataclass(slots=True)
class Traffic:
    """One whole message. An outgoing one is timed at its start on the modelled wire."""

    at: float
    device: str
    outgoing: bool
    message: bytes
    rules: Taken = ()
    own_value: tuple[str, int] | None = None
    """In place of a message: a parameter of fivepin's clock or routes, and what it is set to."""


Tap = Callable[[Traffic], None]


class Journal:
    def __init__(self) -> None:
        self.notices: deque[Notice] = deque(maxlen=1000)
        self.count = 0
        """Of all notices so far. Scenes, reloads and cables each leave one."""
        self.tap: Tap | None = None
        """Sees all traffic while set. It runs on the MIDI path, so it must only append."""

    def show_traffic_to(self, tap: Tap | None) -> None:
        self.tap = tap

    def take_notices(self) -> list[Notice]:
        return [self.notices.popleft() for _ in range(len(self.notices))]

    def info(self, text: str) -> None:
        self._note(Notice("info", text))

    def warning(self, text: str) -> None:
        self._note(Notice("warning", text))

    def error(self, text: str) -> None:
        self._note(Notice("error", text))

    def _note(self, notice: Notice) -> None:
        self.notices.append(notice)
        self.count += 1
