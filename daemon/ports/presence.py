"""Whether a port is there, as its listener was last told."""

import asyncio
from enum import Enum, auto

from daemon.ports.port import Listener


class _State(Enum):
    ABSENT = auto()
    CONNECTED = auto()
    CLOSED = auto()


class Presence:
    """Tells a listener of each change to its port once, and of nothing after `close`.

    A back end may therefore report what it finds as often as it looks.
    """

    def __init__(self, listener: Listener) -> None:
        self._state = _State.ABSENT
        self._listener = listener
        self._problem = ""
        self._overflow_pending = False

    @property
    def is_connected(self) -> bool:
        return self._state is _State.CONNECTED

    @property
    def is_closed(self) -> bool:
        return self._state is _State.CLOSED

    def connected(self, found: str) -> None:
        if self._state is _State.ABSENT:
            self._state = _State.CONNECTED
            self._problem = ""
            self._listener.connected(found)

    def disconnected(self) -> None:
        if self.is_connected:
            self._state = _State.ABSENT
            self._listener.disconnected()

    def failed(self, problem: str) -> None:
        if problem != self._problem and not self.is_closed:
            self._problem = problem
            self._listener.failed(problem)

    def overflowed(self) -> None:
        """Report lost bytes on the loop's next turn, since the listener may be writing now."""
        if not self._overflow_pending:
            self._overflow_pending = True
            asyncio.get_running_loop().call_soon(self._tell_overflow)

    def close(self) -> None:
        self._state = _State.CLOSED

    def _tell_overflow(self) -> None:
        self._overflow_pending = False
        if self.is_connected:
            self._listener.overflowed()
