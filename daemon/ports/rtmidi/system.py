"""The MIDI systems that python-rtmidi reaches. Only a relay opens a client of one."""

import os
import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, assert_never

from daemon.ports.jack import JackServer, load_jack
from daemon.ports.matching import Candidate
from daemon.ports.port import Direction, PortError


class Api(StrEnum):
    """A MIDI system that python-rtmidi can use, by the name that the user knows."""

    ALSA = "ALSA"
    JACK = "JACK"
    CORE_MIDI = "CoreMIDI"

    @property
    def max_message_bytes(self) -> int:
        """The longest SysEx that RtMidi carries. It silently drops a longer one or cuts it."""
        match self:
            case Api.ALSA:
                return 4095  # a driver's buffer
            case Api.JACK:
                return 16379  # RtMidi's ring
            case Api.CORE_MIDI:
                return 1 << 20
            case _:
                assert_never(self)

    @property
    def name_in_rtmidi(self) -> str:
        match self:
            case Api.ALSA:
                return "API_LINUX_ALSA"
            case Api.JACK:
                return "API_UNIX_JACK"
            case Api.CORE_MIDI:
                return "API_MACOSX_CORE"
            case _:
                assert_never(self)


_OURS = re.compile(r"fivepin(-\d+)?:")
_ALSA_NUMBERS = re.compile(r" \d+:\d+$")


@dataclass(frozen=True, kw_only=True)
class ListedPort(Candidate):
    listed_as: str


class MidiSystem:
    """One RtMidi client, which can hold one port in one direction."""

    def __init__(self, system: Api, direction: Direction) -> None:
        self._system = system
        self._direction = direction
        self._name = f"fivepin-{os.getpid()}"
        self._jack = JackServer(load_jack(), f"{self._name}-watch") if system is Api.JACK else None
        try:
            self.client = _open_client(system, direction, self._name)
        except PortError:
            if self._jack:
                self._jack.close()
            raise

    def ports(self) -> list[ListedPort]:
        return [
            ListedPort(
                name=_ALSA_NUMBERS.sub("", listed) if self._system is Api.ALSA else listed,
                listed_as=listed,
            )
            for listed in self._listing()
            if listed and not _OURS.match(listed)
        ]

    def connect(self, port: ListedPort) -> bool:
        """Open a port. Return False if the list changed meanwhile, since RtMidi opens by index."""
        listing = self._listing()
        if port.listed_as not in listing:
            return False
        place = listing.index(port.listed_as)
        try:
            self.client.open_port(place, self._direction)
        except _rtmidi().RtMidiError as error:
            raise PortError(
                f"cannot connect to {port.name}. Close any program that holds it. ({error})"
            ) from None
        return self._listing()[place : place + 1] == [port.listed_as] and self.holds(port)

    def holds(self, port: ListedPort) -> bool:
        """Whether the port is still connected. RtMidi itself takes no notice of an unplug."""
        if self._jack:
            return self._jack.is_connected(f"{self._name}:{self._direction}")
        return port.listed_as in self._listing()

    def close(self) -> None:
        self.client.delete()  # nothing else frees the client, not even the garbage collector
        if self._jack:
            self._jack.close()

    def _listing(self) -> list[str]:
        while True:
            try:
                return list(self.client.get_ports())
            except _rtmidi().InvalidPortError:
                continue  # a port left while the list was being read


def _rtmidi() -> Any:
    """Import python-rtmidi, which is an optional extra on some machines."""
    try:
        import rtmidi
    except ImportError as error:
        raise PortError(
            f"python-rtmidi cannot be loaded: {error}. Install the extra `rtmidi`."
        ) from None
    return rtmidi


def _open_client(system: Api, direction: Direction, name: str) -> Any:
    rtmidi = _rtmidi()
    api = getattr(rtmidi, system.name_in_rtmidi)
    if api not in rtmidi.get_compiled_api():  # RtMidi would quietly take another
        raise PortError(
            f"python-rtmidi was built without {system}. "
            f"Install the development files of {system}, then python-rtmidi again."
        )
    try:
        return (rtmidi.MidiIn if direction == "input" else rtmidi.MidiOut)(api, name)
    except rtmidi.RtMidiError as error:
        raise PortError(
            f"python-rtmidi cannot reach {system}. Check that this user may use it. ({error})"
        ) from None
