"""Where the engine leaves notices and traffic, for others to collect when they have time."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol


@dataclass(frozen=True)
class Notice:
    """One line for the log. It unpacks as its level and its text."""

    level: Literal["info", "warning", "error"]
    text: str
    fields: Mapping[str, str] = field(default_factory=dict, compare=False)
    """What the line is about, such as `device`, `port` or `scene`, for filtering the JSON log."""

    def __iter__(self) -> Iterator[str]:
        return iter((self.level, self.text))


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
    """The name and new value of a clock or route parameter, given in place of a message."""


Tap = Callable[[Traffic], None]


class Journal:
    def __init__(self) -> None:
        self.notices: deque[Notice] = deque(maxlen=1000)
        self.count = 0
        """How many notices there have been. Each scene change, reload and replug adds one."""
        self.tap: Tap | None = None
        """A callback for every message in or out. It runs on the MIDI path: only append."""

    def show_traffic_to(self, tap: Tap | None) -> None:
        self.tap = tap

    def take_notices(self) -> list[Notice]:
        return [self.notices.popleft() for _ in range(len(self.notices))]

    def info(self, text: str, **fields: str) -> None:
        self._note(Notice("info", text, fields))

    def warning(self, text: str, **fields: str) -> None:
        self._note(Notice("warning", text, fields))

    def error(self, text: str, **fields: str) -> None:
        self._note(Notice("error", text, fields))

    def _note(self, notice: Notice) -> None:
        self.notices.append(notice)
        self.count += 1
