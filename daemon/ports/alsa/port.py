"""One direction of one ALSA port, as the daemon holds it."""

from collections.abc import Callable

from daemon.ports.alsa.client import Client
from daemon.ports.alsa.events import Address
from daemon.ports.alsa.peers import Peer
from daemon.ports.alsa.receiver import Receiver
from daemon.ports.matching import choose
from daemon.ports.port import Direction, Listener, PortError
from daemon.ports.presence import Presence
from daemon.rig.port_names import PortName


class AlsaPort:
    """A port of ours. A virtual one is always connected, and any other looks for its one peer."""

    def __init__(
        self,
        client: Client,
        number: int,
        name: PortName,
        direction: Direction,
        listener: Listener,
        closed: Callable[["AlsaPort"], None],
    ) -> None:
        self.number = number
        self.name = name
        self.direction = direction
        self.listener = listener
        self.presence = Presence(listener)
        self._client = client
        self._closed = closed
        # Each receiver of a virtual port has its own backlog, so a stuck one holds up no other.
        self._receivers: dict[Address, Receiver] = {}

    def write(self, data: bytes) -> None:
        for receiver in self._receivers.values():
            receiver.write(data)

    def close(self) -> None:
        if not self.presence.is_closed:
            self.presence.close()
            while self._receivers:
                self._receivers.popitem()[1].close()
            self._closed(self)

    def look(self, present: list[Peer]) -> bool:
        """Connect to the peer if it is present. Return False if a failure is worth a retry."""
        try:
            peer = choose(self.name, self.direction, present)
        except PortError as error:
            self.presence.failed(str(error))
            return True
        if not peer:
            return True
        try:
            if not self._client.connect(self.number, self.direction, peer):
                return False
        except PortError as error:
            self.presence.failed(str(error))
            return False
        self.follow_receivers()
        self.presence.connected(peer.name)
        return True

    def has_lost_its_peer(self) -> bool:
        """Whether the kernel has dropped the connection, as it does on even the fastest replug."""
        return (
            self.presence.is_connected
            and self.name.scheme != "virtual"
            and not self._client.connections(self.number, self.direction)
        )

    def follow_receivers(self) -> None:
        if self.direction == "input" or self.presence.is_closed:
            return
        connected = self._client.connections(self.number, "output")
        for address in self._receivers.keys() - connected:
            self._receivers.pop(address).abandon()
        for address in connected - self._receivers.keys():
            self._receivers[address] = Receiver(
                self._client, self.number, address, self.presence.overflowed
            )
        for receiver in self._receivers.values():
            receiver.adapt()
