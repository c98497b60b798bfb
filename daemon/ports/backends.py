"""Finds the back end for each port name, and starts it when it is first needed."""

import asyncio
import sys
from collections.abc import Callable
from functools import partial

from daemon.ports.port import Backend, Direction, FoundPort, Listener, Port, PortError
from daemon.rig.port_names import MIDI_BAUD, PortName

_RETRY_SECONDS = 1.0


class Backends:
    """Every kind of port behind one `open`. Build it inside the running loop."""

    def __init__(self, sim: Backend | None = None) -> None:
        self._sim = sim
        self._started: dict[str, Backend] = {}
        self._waiting: set[_WaitingPort] = set()

    def open(self, port: PortName, direction: Direction, listener: Listener) -> Port:
        """Never raises: where a whole kind of port cannot work, the listener hears why."""
        attempt = partial(self._open, port, direction, listener)
        try:
            return attempt()
        except PortError as error:
            listener.failed(str(error))
            return _WaitingPort(attempt, self._waiting)

    def find(self) -> tuple[list[FoundPort], list[str]]:
        """The ports on this machine, and what kept any from being listed."""
        found: list[FoundPort] = []
        problems: list[str] = []
        for kind in ("serial",):
            try:
                found += self._backend(kind).find()
            except PortError as error:
                problems.append(str(error))
        return found, list(dict.fromkeys(problems))

    def close(self) -> None:
        for port in list(self._waiting):
            port.close()
        while self._started:
            self._started.popitem()[1].close()

    def _open(self, port: PortName, direction: Direction, listener: Listener) -> Port:
        return self._backend(port.scheme, port.baud).open(port.name, direction, listener)

    def _backend(self, kind: str, baud: int = MIDI_BAUD) -> Backend:
        key = f"{kind} {baud}"
        if key not in self._started:
            self._started[key] = self._start(kind, baud)
        return self._started[key]

    def _start(self, kind: str, baud: int) -> Backend:
        if kind == "serial":
            from daemon.ports.serial import SerialBackend

            return SerialBackend(baud)
        if kind == "sim" and self._sim:
            return self._sim
        raise PortError(f"there are no {kind} ports on {sys.platform}")


class _WaitingPort:
    """Stands in for a port until its back end starts: a sound module may load after we do."""

    def __init__(self, attempt: Callable[[], Port], waiting: set["_WaitingPort"]) -> None:
        self._attempt = attempt
        self._waiting = waiting
        self._port: Port | None = None
        waiting.add(self)
        self._try_later()

    def write(self, data: bytes) -> None:
        if self._port:
            self._port.write(data)

    def close(self) -> None:
        self._retry.cancel()
        self._waiting.discard(self)
        if self._port:
            self._port.close()

    def _try_later(self) -> None:
        self._retry = asyncio.get_running_loop().call_later(_RETRY_SECONDS, self._try)

    def _try(self) -> None:
        try:
            self._port = self._attempt()
        except PortError:
            self._try_later()
