"""Port names, as a rig writes them after `port =`."""

from typing import Literal, NamedTuple, assert_never, cast, get_args

from translators.documents.mistakes import suggestion
from translators.midi.messages import DIN_BYTES_PER_SECOND

Scheme = Literal["name", "usb", "virtual", "jack", "rtmidi", "serial", "sim"]

MIDI_BAUD = 31250
_PREFIXES = [scheme for scheme in get_args(Scheme) if scheme not in ("name", "sim")]


class PortName(NamedTuple):
    """A parsed port name. Devices whose port names are equal share one port."""

    scheme: Scheme
    name: str
    baud: int = MIDI_BAUD

    def __str__(self) -> str:
        match self.scheme:
            case "name":
                return self.name
            case "sim":
                return "sim"
            case "usb" | "virtual" | "jack" | "rtmidi" | "serial":
                return f"{self.scheme}:{self.name}"
            case _:
                assert_never(self.scheme)

    @property
    def wire_rate(self) -> int:
        """The bytes a second that the port takes, or 0 for a software port, which has no limit.

        Any other port may end in a DIN cable, so it gets that speed.
        """
        match self.scheme:
            case "virtual" | "jack":
                return 0
            case "name" | "usb" | "rtmidi" | "serial" | "sim":
                return DIN_BYTES_PER_SECOND
            case _:
                assert_never(self.scheme)


def read_port_name(text: str, device: str, baud: int = MIDI_BAUD) -> PortName:
    text = text.strip()
    if text.lower() == "sim":
        return PortName("sim", device)
    if text.startswith("/dev/"):
        raise ValueError(f'"{text}" is a path. Did you mean "serial:{text}"?')
    prefix, colon, rest = (part.strip() for part in text.partition(":"))
    scheme = cast(Scheme, prefix.lower())
    if not colon or scheme not in _PREFIXES:
        if colon and rest.startswith("/"):
            raise ValueError(f'"{prefix}" is not a kind of port.{suggestion(scheme, _PREFIXES)}')
        scheme, rest = "name", text
    if not rest or not rest.isprintable():
        raise ValueError(f'"{text}" names no port; `fivepin ports` lists them')
    return _port_name(scheme, rest, baud)


def _port_name(scheme: Scheme, name: str, baud: int) -> PortName:
    """Fold the case of a name that is searched for, and keep that of a path or a port to create."""
    match scheme:
        case "serial":
            return PortName(scheme, name, baud)
        case "virtual":
            return PortName(scheme, name)
        case "name" | "usb" | "jack" | "rtmidi" | "sim":
            return PortName(scheme, name.casefold())
        case _:
            assert_never(scheme)
