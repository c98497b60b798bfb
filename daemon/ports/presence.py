"""What a port's listener has been told, so that a back end may look again as often as it likes."""

import asyncio

from daemon.ports.port import Listener


class Presence:
    """Passes on each change once, and nothing after `close`."""

    def __init__(self, listener: Listener) -> None:
        self.is_connected = False
        self.is_closed = False
        self._listener = listener
        self._problem = ""
        self._overflow_pending = False

    def connected(self, found: str) -> None:
        if not self.is_connected and not self.is_closed:
            self.is_connected = True
            self._problem = ""
            self._listener.connected(found)

    def disconnected(self) -> None:
        if self.is_connected:
            self.is_connected = False
            self._listener.disconnected()

    def failed(self, problem: str) -> None:
        if problem != self._problem and not self.is_closed:
            self._problem = problem
            self._listener.failed(problem)

    def overflowed(self) -> None:
        """Told on the loop's next turn: the listener answers by writing, and may be writing now."""
        if not self._overflow_pending:
            self._overflow_pending = True
            asyncio.get_running_loop().call_soon(self._tell_overflow)

    def close(self) -> None:
        self.is_closed = True
        self.is_connected = False

    def _tell_overflow(self) -> None:
        self._overflow_pending = False
        if self.is_connected:
            self._listener.overflowed()
