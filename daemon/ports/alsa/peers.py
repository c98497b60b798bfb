"""Picks out the ports of another sequencer client that a rig can use, with no ALSA library."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from daemon.ports.alsa.events import Address
from daemon.ports.matching import Candidate
from daemon.ports.usb import UsbDevice

# Capabilities, from the kernel's asequencer.h. Each direction includes leave to subscribe.
READABLE = 1 << 0 | 1 << 5
WRITABLE = 1 << 1 | 1 << 6
HIDDEN = 1 << 7
INACTIVE = 1 << 8
_UMP_ENDPOINT = 1 << 9


class ListedPort(NamedTuple):
    address: Address
    name: str
    capabilities: int


@dataclass(frozen=True, kw_only=True)
class Peer(Candidate):
    address: Address
    hardware: bool


def peers_among(
    ports: Sequence[ListedPort], client_name: str, usb: UsbDevice | None, *, hardware: bool
) -> Iterator[Peer]:
    """Yield the ports that a rig can connect to, given all the ports of one client."""
    # MIDI 1.0 has its first cable on port 0. MIDI 2.0 has its endpoint there, then group 1.
    first_cable = int(any(port.capabilities & _UMP_ENDPOINT for port in ports))
    for address, name, can in ports:
        readable, writable = can & READABLE == READABLE, can & WRITABLE == WRITABLE
        if (readable or writable) and not can & HIDDEN:
            yield Peer(
                name=f"{client_name}:{name}",
                input=readable,
                output=writable,
                usb=usb,
                cable=address[1] - first_cable + 1,
                is_spare=bool(can & (_UMP_ENDPOINT | INACTIVE)),
                address=address,
                hardware=hardware,
            )
