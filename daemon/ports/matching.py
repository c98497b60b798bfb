"""Which of the ports on this machine a rig's port name means."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar, assert_never

from daemon.ports.port import IN_SOCKET, Direction, PortError
from daemon.ports.usb import UsbDevice
from daemon.rig.port_names import PortName, Scheme, read_port_name


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A port that belongs to an instrument or to another program."""

    name: str
    """The full name, `CLIENT:PORT`, without the numbers that change from plug to plug."""
    input: bool = True
    output: bool = True
    usb: UsbDevice | None = None
    cable: int = 1
    is_spare: bool = False
    """Whether only its exact name finds this port. That holds for a MIDI 2.0 endpoint, which
    repeats all its groups, and for a group that is not in use."""

    @property
    def short_name(self) -> str:
        return self.name.partition(":")[2] or self.name

    @property
    def usb_names(self) -> list[str]:
        if not self.usb:
            return []
        devices = filter(None, (self.usb.serial, self.usb.path))
        return [name for device in devices for name in (device, f"{device}/{self.cable}")]

    @property
    def description(self) -> str:
        return f"{self.name}{IN_SOCKET}{self.usb.path}" if self.usb else self.name

    def serves(self, direction: Direction) -> bool:
        return self.input if direction == "input" else self.output


_C = TypeVar("_C", bound=Candidate)


def choose(wanted: PortName, direction: Direction, present: Sequence[_C]) -> _C | None:
    """Return the one port that a name fits, or None. Raise PortError if it fits several."""
    fitting = _fitting(wanted, direction, present)
    if len(fitting) > 1:
        choices = "; ".join(_advice(port, wanted.scheme, present) for port in fitting)
        raise PortError(f'"{wanted}" fits {len(fitting)} ports: {choices}')
    return fitting[0] if fitting else None


def spelling(port: Candidate, scheme: Scheme, present: Sequence[Candidate]) -> str | None:
    """Return what to write in a rig to get this port and no other, or None if no name does."""
    directions: tuple[Direction, ...] = ("input", "output")
    for text in _spellings(port, scheme):
        with suppress(ValueError):
            wanted = read_port_name(text, device="")
            if all(
                _fitting(wanted, direction, present) == [port]
                for direction in directions
                if port.serves(direction)
            ):
                return text
    return None


def _fitting(wanted: PortName, direction: Direction, present: Sequence[_C]) -> list[_C]:
    ports = [port for port in present if port.serves(direction)]
    text = wanted.name.casefold()
    usual = [port for port in ports if not port.is_spare]
    match wanted.scheme:
        case "usb":
            return [port for port in usual if text in map(str.casefold, port.usb_names)]
        case "name" | "jack" | "rtmidi":
            return (
                [port for port in ports if text == port.name.casefold()]
                or [port for port in usual if text == port.short_name.casefold()]
                or [port for port in usual if text in port.name.casefold()]
                or [port for port in ports if text == port.short_name.casefold()]
            )
        case "virtual" | "serial" | "sim":  # these never mean a port in such a list
            return []
        case _:
            assert_never(wanted.scheme)


def _spellings(port: Candidate, scheme: Scheme) -> Iterator[str]:
    prefix = "" if scheme in ("name", "usb") else f"{scheme}:"
    yield prefix + port.name
    yield prefix + port.short_name  # for a program called "jack", which reads as a kind of port
    for name in port.usb_names:
        yield f"usb:{name}"


def _advice(port: Candidate, scheme: Scheme, present: Sequence[Candidate]) -> str:
    if text := spelling(port, scheme, present):
        return f'for {port.description} write "{text}"'
    return f"{port.description} has no name of its own, so rename it or remove its twin"
