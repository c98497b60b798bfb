"""The one interface between the daemon and every kind of MIDI port.

Everything here runs on the event loop's thread, and nothing here blocks.
"""

from dataclasses import dataclass
from typing import Literal, Protocol

Direction = Literal["input", "output"]

IN_SOCKET = " in USB socket "


class PortError(Exception):
    """A whole kind of port cannot work on this machine. The text gives cause and remedy."""


class Listener(Protocol):
    """Hears what happens to one direction of one port, which is absent until `connected`."""

    def received(self, data: bytes) -> None:
        """Input has come. It is a piece of a byte stream, which may be cut anywhere."""

    def connected(self, found: str) -> None:
        """The port is there now, under the full name `found`."""

    def disconnected(self) -> None:
        """The port has gone. The back end goes on looking for it."""

    def overflowed(self) -> None:
        """Bytes were lost on the way, so a note-off may be among them."""

    def failed(self, problem: str) -> None:
        """The port has a problem, worded for the user with its remedy. The back end carries on."""


class Port(Protocol):
    def write(self, data: bytes) -> None:
        """Send whole messages, or the next piece of a SysEx. Real-time bytes may come between
        pieces. While the port is absent this does nothing."""

    def close(self) -> None:
        """Let go of the port, after a last try at anything unsent. The listener hears no more."""


@dataclass(frozen=True)
class FoundPort:
    """A port that is on this machine now."""

    name: str
    """What to write after `port =` in a rig to get this port and no other."""
    description: str
    input: bool
    output: bool
    hardware: bool

    @property
    def box(self) -> tuple[str, str]:
        """A key that all the ports of one instrument or interface share. Twins have two keys."""
        return self.description.partition(":")[0], self.description.partition(IN_SOCKET)[2]


class Backend(Protocol):
    def open(self, name: str, direction: Direction, listener: Listener) -> Port:
        """Start looking for a port. Its absence is no error. The listener may be called before
        this returns."""

    def find(self) -> list[FoundPort]: ...

    def close(self) -> None: ...
