"""JACK and macOS ports, through python-rtmidi, each in a process of its own.

python-rtmidi never lets go of the GIL. It can deadlock when an input closes, and spins for ever
when a JACK server stops. In the daemon that would silence every instrument; in a relay it costs
one port a restart.
"""

import asyncio
import json
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from threading import Thread
from typing import assert_never

from daemon.ports.matching import Candidate, spelling
from daemon.ports.pipe import Pipe
from daemon.ports.port import Direction, FoundPort, Listener, Port, PortError
from daemon.ports.presence import Presence
from daemon.ports.rtmidi.reports import Report, take_reports
from daemon.ports.rtmidi.system import Api
from daemon.rig.port_names import Scheme

_RELAY = (sys.executable, "-P", "-m", "daemon.ports.rtmidi.relay")
_RESTART_SECONDS = 0.25
_RESTART_AFTER_FAILURE_SECONDS = 1.0


class RtMidiBackend:
    def __init__(self, system: Api, scheme: Scheme) -> None:
        self._system = system
        self._scheme = scheme
        self._ports: set[_RelayedPort] = set()

    def open(self, name: str, direction: Direction, listener: Listener) -> Port:
        arguments = (self._system, direction, self._scheme, name)
        port = _RelayedPort(self._system, arguments, listener, self._ports.discard)
        self._ports.add(port)
        return port

    def find(self) -> list[FoundPort]:
        """List the ports. This blocks while a relay starts and answers."""
        relay = subprocess.run([*_RELAY, self._system], capture_output=True, check=False)
        if relay.returncode or not relay.stdout:
            raise PortError(_why_it_ended(self._system, relay.returncode))
        names = json.loads(relay.stdout.splitlines()[-1])
        if names["problem"]:
            raise PortError(names["problem"])
        ports = [
            Candidate(name=name, input=name in names["input"], output=name in names["output"])
            for name in dict.fromkeys(names["input"] + names["output"])
        ]
        return [
            FoundPort(
                spelling(port, self._scheme, ports) or port.name,
                f"{self._system} port",
                port.input,
                port.output,
                hardware=self._system is not Api.JACK,
            )
            for port in ports
        ]

    def close(self) -> None:
        for port in list(self._ports):
            port.close()


class _RelayedPort:
    """A port held by a relay process. When the port goes the relay ends, and a new one starts."""

    def __init__(
        self,
        system: Api,
        arguments: tuple[str, ...],
        listener: Listener,
        closed: Callable[["_RelayedPort"], None],
    ) -> None:
        self._system = system
        self._arguments = arguments
        self._listener = listener
        self._presence = Presence(listener)
        self._closed = closed
        self._loop = asyncio.get_running_loop()
        self._relay: subprocess.Popen[bytes] | None = None
        self._pipe: Pipe | None = None
        self._unread = bytearray()
        self._timer: asyncio.Handle = self._loop.call_soon(self._start)

    def write(self, data: bytes) -> None:
        if self._pipe and self._presence.is_connected:
            self._pipe.write(data)

    def close(self) -> None:
        self._presence.close()
        self._timer.cancel()
        self._hang_up()
        if self._relay:
            Thread(target=self._relay.wait).start()
            self._relay = None
        self._closed(self)

    def _start(self) -> None:
        try:
            ours, theirs = socket.socketpair()
            with ours, theirs:
                self._relay = subprocess.Popen(
                    [*_RELAY, *self._arguments],
                    stdin=theirs.fileno(),
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,  # out of reach of the terminal's Ctrl-C
                )
                self._pipe = Pipe(
                    ours.detach(),
                    received=self._received,
                    overflowed=self._presence.overflowed,
                    hung_up=self._relay_ended,
                )
        except OSError as error:
            self._timer = self._loop.call_later(_RESTART_AFTER_FAILURE_SECONDS, self._start)
            self._presence.failed(f"cannot start a process for {self._system}: {error.strerror}")

    def _received(self, data: bytes) -> None:
        self._unread += data
        for kind, body in take_reports(self._unread):
            match kind:
                case Report.RECEIVED:
                    self._listener.received(body)
                case Report.CONNECTED:
                    self._presence.connected(body.decode())
                case Report.OVERFLOWED:
                    self._presence.overflowed()
                case Report.FAILED:
                    self._presence.failed(body.decode())
                case Report.REFUSED:  # news each time, unlike a failure that lasts
                    self._listener.failed(body.decode())
                case _:
                    assert_never(kind)

    def _hang_up(self) -> None:
        self._unread.clear()
        if self._pipe:
            os.close(self._pipe.detach())
            self._pipe = None

    def _relay_ended(self) -> None:
        self._hang_up()
        self._timer = self._loop.call_later(_RESTART_SECONDS, self._restart)
        self._presence.disconnected()

    def _restart(self) -> None:
        status = self._relay.poll() if self._relay else 0
        if status is None:
            self._timer = self._loop.call_later(_RESTART_SECONDS, self._restart)
        elif status:
            self._timer = self._loop.call_later(_RESTART_AFTER_FAILURE_SECONDS, self._start)
            self._presence.failed(_why_it_ended(self._system, status))
        else:
            self._start()


def _why_it_ended(system: Api, status: int) -> str:
    if status == -signal.SIGALRM:
        return f"{system} has stopped answering. Restart it."
    return f"python-rtmidi ended with status {status} on {system}. If that goes on, restart it."
