"""Finds the back end for each port name, and starts it when it is first needed."""

import asyncio
import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, assert_never, get_args

from daemon.ports.port import Backend, Direction, FoundPort, Listener, Port, PortError
from daemon.ports.rtmidi.backend import RtMidiBackend
from daemon.ports.rtmidi.system import Api
from daemon.ports.serial import OpenTtys, SerialBackend
from daemon.rig.port_names import MIDI_BAUD, PortName, Scheme

if TYPE_CHECKING:
    from daemon.ports.alsa.backend import Sequencer

_RETRY_SECONDS = 1.0


class _LibraryError(PortError):
    """A library is missing, which no waiting will mend."""


class Backends:
    """Every kind of port behind one `open`. Build it inside the running loop."""

    def __init__(self, sim: Backend | None = None) -> None:
        self._sim = sim
        self._started: dict[tuple[Scheme, int], Backend] = {}
        self._sequencer: Sequencer | None = None
        self._ttys = OpenTtys()
        self._waiting: set[_WaitingPort] = set()

    def open(self, port: PortName, direction: Direction, listener: Listener) -> Port:
        """Open one direction of a port. This never raises: the listener is told of any failure."""
        attempt = partial(self._open, port, direction, listener)
        try:
            return attempt()
        except PortError as error:
            listener.failed(str(error))
            waiting = _WaitingPort(attempt, self._waiting)
            if not isinstance(error, _LibraryError):
                waiting.try_later()
            return waiting

    def find(self) -> tuple[list[FoundPort], list[str]]:
        """Return the ports on this machine, and the problems that kept any from being listed.

        Unlike the other methods it blocks, for as long as it takes to ask JACK.
        """
        found: list[FoundPort] = []
        problems: list[str] = []
        for scheme in filter(_is_listed, get_args(Scheme)):
            try:
                found += self._backend(scheme).find()
            except PortError as error:
                problems.append(str(error))
        return found, problems

    def close(self) -> None:
        for port in list(self._waiting):
            port.close()
        while self._started:
            self._started.popitem()[1].close()
        self._sequencer = None

    def _open(self, port: PortName, direction: Direction, listener: Listener) -> Port:
        return self._backend(port.scheme, port.baud).open(port.name, direction, listener)

    def _backend(self, scheme: Scheme, baud: int = MIDI_BAUD) -> Backend:
        if (scheme, baud) not in self._started:
            self._started[scheme, baud] = self._start(scheme, baud)
        return self._started[scheme, baud]

    def _start(self, scheme: Scheme, baud: int) -> Backend:
        is_linux = sys.platform == "linux"
        native = Api.CORE_MIDI if sys.platform == "darwin" else Api.ALSA
        match scheme:
            case "name" | "virtual":
                return self._alsa(scheme) if is_linux else RtMidiBackend(native, scheme)
            case "usb":
                if not is_linux:
                    raise PortError(
                        "`usb:` needs Linux. Rename one twin, and give the port by its name."
                    )
                return self._alsa(scheme)
            case "jack":
                return RtMidiBackend(Api.JACK, scheme)
            case "rtmidi":
                return RtMidiBackend(native, scheme)
            case "serial":
                return SerialBackend(baud, self._ttys)
            case "sim":
                if not self._sim:
                    raise PortError("there are no simulated instruments here; name a real port")
                return self._sim
            case _:
                assert_never(scheme)

    def _alsa(self, scheme: Scheme) -> Backend:
        # Imported here, since ALSA is optional: it needs Linux and libasound2.
        try:
            from daemon.ports.alsa.backend import AlsaBackend, Sequencer
        except (ImportError, OSError) as error:
            raise _LibraryError(
                f"ALSA cannot be loaded: {error}. Install the package libasound2, then restart."
            ) from None
        self._sequencer = self._sequencer or Sequencer()
        return AlsaBackend(self._sequencer, scheme)


def _is_listed(scheme: Scheme) -> bool:
    """Whether a scheme has ports to list that no other scheme lists."""
    match scheme:
        case "name" | "jack" | "serial":
            return True
        case "usb" | "rtmidi" | "virtual" | "sim":
            return False
        case _:
            assert_never(scheme)


class _WaitingPort:
    """Stands in for a port until its back end starts: a sound module may load after we do."""

    def __init__(self, attempt: Callable[[], Port], waiting: set["_WaitingPort"]) -> None:
        self._attempt = attempt
        self._waiting = waiting
        self._port: Port | None = None
        self._retry: asyncio.TimerHandle | None = None
        waiting.add(self)

    def write(self, data: bytes) -> None:
        if self._port:
            self._port.write(data)

    def close(self) -> None:
        if self._retry:
            self._retry.cancel()
        self._waiting.discard(self)
        if self._port:
            self._port.close()

    def try_later(self) -> None:
        self._retry = asyncio.get_running_loop().call_later(_RETRY_SECONDS, self._try)

    def _try(self) -> None:
        try:
            self._port = self._attempt()
        except PortError:
            self.try_later()
