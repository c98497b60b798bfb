"""MIDI on a tty: a Pi's UART, a USB serial adapter, a pty."""

import asyncio
import os
from collections.abc import Callable
from pathlib import Path
from threading import Thread

from serial.tools.list_ports import comports

from daemon.ports.pipe import Pipe
from daemon.ports.port import Direction, FoundPort, Listener, Port, PortError
from daemon.ports.presence import Presence
from daemon.ports.tty import close_tty, open_tty

_RETRY_SECONDS = 0.25
_TRIES_AT_A_NEW_RATE = 8  # after a reload, the last note-offs still leave at the old one


class SerialBackend:
    def __init__(self, baud: int, ttys: "OpenTtys") -> None:
        self._baud = baud
        self._ttys = ttys
        self._ports: list[_SerialPort] = []
        self._retry: asyncio.TimerHandle | None = None

    def open(self, name: str, direction: Direction, listener: Listener) -> Port:
        port = _SerialPort(name, self._baud, direction, listener, self._look_later)
        self._ports = [*(other for other in self._ports if not other.presence.is_closed), port]
        port.look(self._ttys)
        return port

    def find(self) -> list[FoundPort]:
        # ttyUSB0 and ttyUSB1 swap with the order of plugging in; these links do not.
        links = {str(link.resolve()): link for link in Path("/dev/serial/by-id").glob("*")}
        return [
            FoundPort(
                f"serial:{links.get(tty.device, tty.device)}",
                "serial port" if tty.description == "n/a" else tty.description,
                input=True,
                output=True,
                hardware=True,
            )
            for tty in sorted(comports())
            if _is_fitted(tty.name)
        ]

    def close(self) -> None:
        if self._retry:
            self._retry.cancel()
        for port in self._ports:
            port.close()

    def _look_later(self) -> None:
        """Retry all absent ports together, so that a tty's input is open for the first answers."""
        if not self._retry:
            self._retry = asyncio.get_running_loop().call_later(_RETRY_SECONDS, self._look)

    def _look(self) -> None:
        self._retry = None
        for port in self._ports:
            port.look(self._ttys)


class OpenTtys:
    """The ttys that the daemon holds. Two names for one tty share it, since it opens only once."""

    def __init__(self) -> None:
        self._ttys: dict[tuple[int, int], _Tty] = {}

    def reach(self, path: str, baud: int) -> "_Tty | None":
        """Return the tty at `path`, opened if need be, or None if it is absent or still closing.

        A tty that is already open keeps its rate, whatever `baud` is.
        """
        self._ttys = {key: tty for key, tty in self._ttys.items() if tty.is_held}
        if tty := self._ttys.get(_identity(path)):
            return tty if tty.ports else None
        if (descriptor := open_tty(path, baud)) is None:
            return None
        tty = self._ttys[_identity(descriptor)] = _Tty(descriptor, baud)
        return tty


class _SerialPort:
    def __init__(
        self,
        path: str,
        baud: int,
        direction: Direction,
        listener: Listener,
        look_later: Callable[[], None],
    ) -> None:
        self.direction = direction
        self.listener = listener
        self.presence = Presence(listener)
        self._path = path
        self._baud = baud
        self._look_later = look_later
        self._tty: _Tty | None = None
        self._clashes = 0

    def write(self, data: bytes) -> None:
        if self._tty:
            self._tty.pipe.write(data)

    def close(self) -> None:
        self.presence.close()
        if tty := self._tty:
            self._tty = None
            tty.serve(*(other for other in tty.ports if other is not self))

    def look(self, ttys: OpenTtys) -> None:
        if self._tty or self.presence.is_closed:
            return
        try:
            self._tty = self._find_tty(ttys)
        except PortError as error:
            self.presence.failed(str(error))
        if self._tty:
            self._tty.serve(*self._tty.ports, self)
            self.presence.connected(self._path)
        else:
            self._look_later()

    def lose_tty(self) -> None:
        self._tty = None
        self._look_later()

    def _find_tty(self, ttys: OpenTtys) -> "_Tty | None":
        tty = ttys.reach(self._path, self._baud)
        if not tty or tty.baud == self._baud:
            self._clashes = 0
            return tty
        self._clashes += 1
        if self._clashes > _TRIES_AT_A_NEW_RATE:
            raise PortError(
                f"the rig also has {self._path} under another name, at {tty.baud} baud. "
                "Give both devices the same port and baud."
            )
        return None


class _Tty:
    """One open tty, which closes when its last port leaves."""

    def __init__(self, descriptor: int, baud: int) -> None:
        self.baud = baud
        self.ports: tuple[_SerialPort, ...] = ()
        self.pipe = Pipe(
            descriptor, received=self._received, overflowed=self._overflowed, hung_up=self._hung_up
        )
        self._closing = Thread()

    @property
    def is_held(self) -> bool:
        return bool(self.ports) or self._closing.is_alive()

    def serve(self, *ports: _SerialPort) -> None:
        self.ports = ports
        if not ports:
            self._closing = Thread(target=close_tty, args=[self.pipe.detach()])
            self._closing.start()

    def _received(self, data: bytes) -> None:
        for port in self.ports:
            if port.direction == "input":
                port.listener.received(data)

    def _overflowed(self) -> None:
        for port in self.ports:
            if port.direction == "output":
                port.presence.overflowed()

    def _hung_up(self) -> None:
        ports = self.ports
        self.serve()
        for port in ports:  # all of them first, since a listener answers by writing
            port.lose_tty()
        for port in ports:
            port.presence.disconnected()


def _identity(tty: str | int) -> tuple[int, int]:
    """Return a key for a tty that is the same by whichever link or descriptor it is reached."""
    try:
        found = os.stat(tty)  # noqa: PTH116 (takes a descriptor too)
    except OSError:
        return 0, 0
    return found.st_dev, found.st_ino


def _is_fitted(tty: str) -> bool:
    """Whether a tty has a chip behind it. Linux makes ttyS0 to ttyS3 in any case."""
    try:
        return Path("/sys/class/tty", tty, "type").read_text().strip() != "0"
    except OSError:
        return True
