"""Our client of the ALSA sequencer: its ports, their connections, and who else is there."""

import errno
import os
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from threading import Thread
from typing import Any

import alsa_midi
from alsa_midi import PortCaps, PortType, alsa, ffi

from daemon.ports.alsa.events import Address
from daemon.ports.alsa.peers import (
    HIDDEN,
    INACTIVE,
    READABLE,
    WRITABLE,
    ListedPort,
    Peer,
    peers_among,
)
from daemon.ports.port import Direction, PortError
from daemon.ports.usb import usb_device

INPUT_POOL_EVENTS = 2000  # the kernel's most; its default of 200 does not outlast a short stall
MAX_PORTS = 254

_DEVICE = "/dev/snd/seq"
_NAME_BYTES = 63
_MIDI_THROUGH = 14
_FIRST_PROGRAM = 128  # lower client numbers are the kernel's


class Client:
    def __init__(self) -> None:
        self._client = _open_sequencer()
        self.number: int = self._client.client_id
        self.descriptor: int = self._client._fd
        self._ports: dict[int, Any] = {}
        # Numbers go round, so that input still queued for a closed port reaches no new one.
        self._free_numbers = deque(range(MAX_PORTS))
        self._draining: dict[Address, Thread] = {}
        self._client.set_client_pool_input(INPUT_POOL_EVENTS)
        self._ports[self.create_port("announcements")].connect_from(alsa_midi.SYSTEM_ANNOUNCE)

    def create_port(self, name: str, *, public: bool = False) -> int:
        """Create a port and return its number. Only a public one is offered to other programs."""
        if not self._free_numbers:
            raise PortError(f"ALSA allows a program {MAX_PORTS} ports; use fewer in the rig")
        number = self._free_numbers.popleft()
        self._ports[number] = self._client.create_port(
            name.encode()[:_NAME_BYTES].decode(errors="ignore"),
            READABLE | WRITABLE | (PortCaps.DUPLEX if public else HIDDEN),
            PortType.MIDI_GENERIC | PortType.SOFTWARE | PortType.APPLICATION,
            port_id=number,
        )
        return number

    def delete_port(self, port: int) -> None:
        """Delete a port of ours without blocking.

        Ending the last connection to a hardware output waits, up to 10 s, for it to drain.
        A thread alone is no cure, since the kernel locks the whole client meanwhile. So a second
        client connects first, and that one leaves last, on a thread.
        """
        stand_ins = {
            address: stand_in
            for address in self.connections(port, "output")
            if address[0] < _FIRST_PROGRAM and (stand_in := _stand_in(address))
        }
        self._ports.pop(port).close()
        self._free_numbers.append(port)
        for address, stand_in in stand_ins.items():
            self._draining[address] = Thread(target=_leave, args=[stand_in])
            self._draining[address].start()

    def connect(self, port: int, direction: Direction, peer: Peer) -> bool:
        """Connect a port of ours to a peer, or raise PortError if the peer refuses.

        Return False if the peer has just gone, or is still draining from an earlier connection.
        """
        if direction == "output" and self._is_draining(peer.address):
            return False  # the kernel would make us wait for it
        ours = self._ports[port]
        try:
            (ours.connect_from if direction == "input" else ours.connect_to)(peer.address)
        except alsa_midi.ALSAError as error:
            if -error.errnum in (errno.EBUSY, errno.EAGAIN):
                raise PortError(
                    f"{peer.name} is busy. Close the program that holds it; "
                    "`fuser -v /dev/snd/midi*` names it."
                ) from None
            if -error.errnum in (errno.EINVAL, errno.ENOENT, errno.ENODEV, errno.ENXIO):
                return False  # unplugged since it was listed
            raise PortError(f"cannot connect to {peer.name}: {error}. Try replugging it.") from None
        return True

    def connections(self, port: int, direction: Direction) -> set[Address]:
        query = alsa_midi.SubscriptionQueryType
        found = self._ports[port].list_subscribers(
            query.WRITE if direction == "input" else query.READ
        )
        return {(each.addr.client_id, each.addr.port_id) for each in found}

    def feeds_hardware(self, address: Address) -> bool:
        """Whether a port is a driver's, or is Midi Through with a driver connected behind it."""
        if address[0] != _MIDI_THROUGH:
            return is_driver(address)
        behind = self._client.list_port_subscribers(address, alsa_midi.SubscriptionQueryType.READ)
        return any(is_driver((each.addr.client_id, each.addr.port_id)) for each in behind)

    def peers(self) -> list[Peer]:
        # Not alsa-midi's list_ports, which fails altogether on one name that is not UTF-8.
        info = _new("snd_seq_client_info")
        alsa.snd_seq_client_info_set_client(info, 0)  # the system's own client is passed over
        peers: list[Peer] = []
        while alsa.snd_seq_query_next_client(self._client.handle, info) >= 0:
            if alsa.snd_seq_client_info_get_client(info) != self.number:
                peers += self._peers_of(info)
        return peers

    def close(self) -> None:
        self._client.close()

    def _is_draining(self, address: Address) -> bool:
        return address in self._draining and self._draining[address].is_alive()

    def _peers_of(self, client_info: Any) -> Iterator[Peer]:
        client = alsa.snd_seq_client_info_get_client(client_info)
        name = _text(alsa.snd_seq_client_info_get_name(client_info))
        card = alsa.snd_seq_client_info_get_card(client_info)
        usb = usb_device(card) if card >= 0 else None
        return peers_among(list(self._ports_of(client)), name, usb, hardware=card >= 0)

    def _ports_of(self, client: int) -> Iterator[ListedPort]:
        info = _new("snd_seq_port_info")
        alsa.snd_seq_port_info_set_client(info, client)
        alsa.snd_seq_port_info_set_port(info, -1)
        while True:
            alsa.snd_seq_port_info_set_capability(info, INACTIVE)  # or the kernel skips those
            if alsa.snd_seq_query_next_port(self._client.handle, info) < 0:
                return
            yield ListedPort(
                (client, alsa.snd_seq_port_info_get_port(info)),
                _text(alsa.snd_seq_port_info_get_name(info)),
                alsa.snd_seq_port_info_get_capability(info),
            )


def is_driver(address: Address) -> bool:
    """Whether a port belongs to a sound card, and not to a program or to Midi Through."""
    return _MIDI_THROUGH < address[0] < _FIRST_PROGRAM


def _open_sequencer() -> Any:
    try:
        # Tried by hand first, because alsa-lib prints its complaints on standard error.
        os.close(os.open(_DEVICE, os.O_RDWR))
        return alsa_midi.SequencerClient("fivepin", sequencer_name="hw")
    except PermissionError:
        problem = f"no permission to use {_DEVICE}. Add this user to the group `audio`."
    except OSError as error:
        if error.errno == errno.ENOMEM:
            problem = "all its clients are taken. Close some MIDI programs."
        else:
            problem = f"cannot open {_DEVICE}: {error.strerror}. Try `sudo modprobe snd-seq`."
    except alsa_midi.ALSAError as error:
        problem = f"{error}. Check that the package libasound2-data is installed."
    raise PortError(f"the ALSA sequencer is not available: {problem}")


def _stand_in(output: Address) -> Any:
    """Connect a new client's port to `output`, and return that port, or None on a failure."""
    with suppress(PortError, alsa_midi.ALSAError):
        port = _open_sequencer().create_port("closing", READABLE | HIDDEN)
        port.connect_to(output)
        return port
    return None


def _leave(stand_in: Any) -> None:
    client = stand_in.client
    stand_in.close()  # first, or no program could open the sequencer until the drain is over
    client.close()


def _new(kind: str) -> Any:
    pointer = ffi.new(f"{kind}_t **")
    if getattr(alsa, f"{kind}_malloc")(pointer) < 0:
        raise MemoryError
    return ffi.gc(pointer[0], getattr(alsa, f"{kind}_free"))


def _text(name: Any) -> str:
    return bytes(ffi.string(name)).decode(errors="replace").strip()
