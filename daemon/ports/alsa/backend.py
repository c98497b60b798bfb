"""The ALSA sequencer, read and written on the event loop with no thread in between.

Plugging in is no special case. Whatever the kernel announces, the ports wanted are compared
with the ports present, so an announcement that is lost or comes late does no harm.
"""

import asyncio
import errno
import os

from daemon.ports.alsa.client import INPUT_POOL_EVENTS, Client
from daemon.ports.alsa.events import EVENT_BYTES, deliver
from daemon.ports.alsa.port import AlsaPort
from daemon.ports.matching import spelling
from daemon.ports.port import Direction, FoundPort, Listener, Port
from daemon.rig.port_names import PortName, Scheme

_ONE_TURN = 16 * EVENT_BYTES  # so that a flood leaves time for timers and other ports
_EVERYTHING = INPUT_POOL_EVENTS * EVENT_BYTES
_SETTLE_SECONDS = 0.1  # an interface's ports appear one by one, and a name may fit several
_RETRY_SECONDS = 0.5  # nothing announces that a busy device is free again


class AlsaBackend:
    """The back end for one of plain, `usb:` and `virtual:` names. All three share a `Sequencer`."""

    def __init__(self, sequencer: "Sequencer", scheme: Scheme) -> None:
        self._sequencer = sequencer
        self._scheme = scheme

    def open(self, name: str, direction: Direction, listener: Listener) -> Port:
        return self._sequencer.open(PortName(self._scheme, name), direction, listener)

    def find(self) -> list[FoundPort]:
        return self._sequencer.find()

    def close(self) -> None:
        self._sequencer.close()


class Sequencer:
    """Reads the input of all ALSA ports, and connects each again whenever its peer returns."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._client = Client()
        self._descriptor = self._client.descriptor
        self._ports: list[AlsaPort] = []
        self._next_check: asyncio.Handle | None = None
        self._next_look: asyncio.TimerHandle | None = None
        self._is_closed = False
        self._loop.add_reader(self._descriptor, self._read)

    def open(self, wanted: PortName, direction: Direction, listener: Listener) -> Port:
        number = self._port_number(wanted, direction)
        port = AlsaPort(self._client, number, wanted, direction, listener, self._forget)
        self._ports.append(port)
        if wanted.scheme == "virtual":
            port.follow_receivers()
            port.presence.connected(f"fivepin:{wanted.name}")
        elif not port.look(self._client.peers()):
            self._look_in(_RETRY_SECONDS)
        return port

    def find(self) -> list[FoundPort]:
        peers = self._client.peers()
        return [
            FoundPort(
                spelling(peer, "name", peers) or peer.name,
                peer.description,
                peer.input,
                peer.output,
                peer.hardware,
            )
            for peer in peers
            if not peer.is_spare
        ]

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        for port in list(self._ports):
            port.close()
        for pending in (self._next_check, self._next_look):
            if pending:
                pending.cancel()
        self._loop.remove_reader(self._descriptor)
        self._client.close()

    def _read(self, size: int = _ONE_TURN) -> None:
        try:
            events = os.read(self._descriptor, size)
        except BlockingIOError:
            if size < _EVERYTHING:  # the kernel says the same when a SysEx does not fit
                self._read(_EVERYTHING)
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
            self._overflowed()
        else:
            deliver(events, self._received, self._announced, self._sender_left)

    def _received(self, number: int, data: bytes) -> None:
        for port in self._ports:
            if port.number == number and port.direction == "input":
                port.listener.received(data)

    def _overflowed(self) -> None:
        """Recover from an overflow, in which the kernel drops our input and its announcements."""
        for port in self._ports:
            if port.direction == "input":
                port.presence.overflowed()
        self._announced()

    def _sender_left(self, number: int) -> None:
        """Report a virtual input as replugged when a program leaves it, so that its notes end."""
        for port in self._ports:
            if (port.number, port.direction, port.name.scheme) == (number, "input", "virtual"):
                port.presence.disconnected()
                port.presence.connected(f"fivepin:{port.name.name}")

    def _announced(self) -> None:
        if not self._next_check:
            self._next_check = self._loop.call_soon(self._check_connections)
            # At once: the next event may be a note that a newly connected program should hear.
            for port in self._ports:
                port.follow_receivers()

    def _check_connections(self) -> None:
        self._next_check = None
        lost = [port for port in self._ports if port.has_lost_its_peer()]
        if lost:
            # A note-on that came out of the queue after `disconnected` would never be released.
            self._read(_EVERYTHING)
        for port in lost:
            port.presence.disconnected()
        self._look_in(_SETTLE_SECONDS)

    def _look_in(self, seconds: float) -> None:
        if not self._next_look:
            self._next_look = self._loop.call_later(seconds, self._look)

    def _look(self) -> None:
        self._next_look = None
        absent = [port for port in self._ports if not port.presence.is_connected]
        present = self._client.peers() if absent else []
        for port in absent:
            if not port.presence.is_closed and not port.look(present):
                self._look_in(_RETRY_SECONDS)

    def _port_number(self, name: PortName, direction: Direction) -> int:
        if name.scheme != "virtual":
            return self._client.create_port(f"{'from' if direction == 'input' else 'to'} {name}")
        for port in self._ports:
            if port.name == name:
                return port.number
        return self._client.create_port(name.name, public=True)

    def _forget(self, port: AlsaPort) -> None:
        self._ports.remove(port)
        if all(other.number != port.number for other in self._ports):
            self._client.delete_port(port.number)
