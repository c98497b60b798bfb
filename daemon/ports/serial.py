"""MIDI on a tty: a Pi's UART, a USB serial adapter, a pty."""

import asyncio
import errno
import os
import termios
from collections.abc import Callable
from pathlib import Path
from threading import Thread

import serial
from serial.tools.list_ports import comports

from daemon.ports.pipe import Pipe
from daemon.ports.port import Direction, FoundPort, Listener, Port, PortError, to_all
from daemon.ports.presence import Presence

_RETRY_SECONDS = 0.25
_ABSENT = (errno.ENOENT, errno.ENODEV, errno.ENXIO)


class SerialBackend:
    def __init__(self, baud: int) -> None:
        self._baud = baud
        self._lines: dict[str, _Line] = {}

    def open(self, name: str, direction: Direction, listener: Listener) -> Port:
        if name not in self._lines:
            self._lines[name] = _Line(name, self._baud)
        port = _SerialPort(self._lines[name], direction, listener)
        self._lines[name].add(port)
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
        for line in self._lines.values():
            for port in line.ports:
                port.close()


class _SerialPort:
    def __init__(self, line: "_Line", direction: Direction, listener: Listener) -> None:
        self.direction = direction
        self.received = listener.received
        self.presence = Presence(listener)
        self._line = line

    def write(self, data: bytes) -> None:
        if self.presence.is_connected and (pipe := self._line.pipe):
            pipe.write(data)

    def close(self) -> None:
        if not self.presence.is_closed:
            self.presence.close()
            self._line.remove(self)


class _Line:
    """One tty, open for as long as either direction is wanted."""

    def __init__(self, path: str, baud: int) -> None:
        self.ports: tuple[_SerialPort, ...] = ()
        self.pipe: Pipe | None = None
        self._path = path
        self._baud = baud
        self._inputs: tuple[_SerialPort, ...] = ()
        self._retry: asyncio.TimerHandle | None = None
        self._closing = Thread()

    def add(self, port: _SerialPort) -> None:
        self._serve(*self.ports, port)
        self._look()

    def remove(self, port: _SerialPort) -> None:
        self._serve(*(other for other in self.ports if other is not port))
        if not self.ports:
            self._let_go()

    def _serve(self, *ports: _SerialPort) -> None:
        self.ports = ports
        self._inputs = tuple(port for port in ports if port.direction == "input")
        if self.pipe:
            self.pipe.received = self._receiver()

    def _look(self) -> None:
        if not self.pipe:
            self._look_later()
            self._open()
        if self.pipe:
            self._stop_looking()
            for port in self.ports:
                port.presence.connected(self._path)

    def _open(self) -> None:
        if self._closing.is_alive():
            return  # opening would wait for it
        try:
            descriptor = _open_tty(self._path, self._baud)
        except PortError as error:
            for port in self.ports:
                port.presence.failed(str(error))
            return
        if descriptor is not None:
            self.pipe = Pipe(
                descriptor,
                received=self._receiver(),
                overflowed=self._overflowed,
                hung_up=self._hung_up,
            )

    def _look_later(self) -> None:
        self._stop_looking()
        self._retry = asyncio.get_running_loop().call_later(_RETRY_SECONDS, self._look)

    def _stop_looking(self) -> None:
        if self._retry:
            self._retry.cancel()

    def _let_go(self) -> None:
        self._stop_looking()
        if self.pipe:
            # Closing a tty waits until the last byte has left the wire.
            self._closing = Thread(target=os.close, args=[self.pipe.detach()])
            self._closing.start()
            self.pipe = None

    def _receiver(self) -> Callable[[bytes], None]:
        return to_all([port.received for port in self._inputs])

    def _overflowed(self) -> None:
        for port in self.ports:
            if port.direction == "output":
                port.presence.overflowed()

    def _hung_up(self) -> None:
        self._let_go()
        self._look_later()
        for port in self.ports:
            port.presence.disconnected()


def _open_tty(path: str, baud: int) -> int | None:
    """A descriptor in raw mode, or None if nothing is at `path` now."""
    try:
        # The time-out sets VMIN to 1, after which an empty read can only mean a hang-up.
        with serial.Serial(path, baud, inter_byte_timeout=0) as tty:
            return os.dup(tty.fileno())
    except (ValueError, OverflowError, NotImplementedError):
        raise PortError(
            f"{path} cannot run at {baud} baud. Set `baud` to a rate that it has; "
            "on a Raspberry Pi with the midi-uart overlay that is 38400."
        ) from None
    except (OSError, termios.error) as error:
        code = getattr(error, "errno", None)
        if code in _ABSENT:
            return None
        if code == errno.EACCES:
            remedy = "Add this user to the group that owns it, usually `dialout`."
        else:
            remedy = "Check that it is a serial port and that no other program holds it."
        cause = os.strerror(code) if code else "it does not act as a tty"
        raise PortError(f"cannot open {path}: {cause}. {remedy}") from None


def _is_fitted(tty: str) -> bool:
    """Linux makes ttyS0 to ttyS3 whether or not there is a chip behind them."""
    try:
        return Path("/sys/class/tty", tty, "type").read_text().strip() != "0"
    except OSError:
        return True
