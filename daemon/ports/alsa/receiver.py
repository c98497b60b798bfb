"""One sequencer port that an output plays to, and the form in which that port needs its MIDI."""

from collections.abc import Callable

from daemon.ports.alsa.client import Client, is_driver
from daemon.ports.alsa.events import SYSEX_EVENT_BYTES, Address
from daemon.ports.alsa.midi2 import ParameterCompleter, speaks_midi_2
from daemon.ports.alsa.sender import Sender
from daemon.ports.alsa.sysex import SysexJoiner

_SHORTEST_PIECE = 2


class Receiver:
    def __init__(
        self, client: Client, port: int, address: Address, overflowed: Callable[[], None]
    ) -> None:
        self._client = client
        self._address = address
        self._sender = Sender(client.descriptor, (client.number, port), address, overflowed)
        # A cable has no events, and a burst on it would hold up the clock and the next notes.
        self._joiner = None if is_driver(address) else SysexJoiner()
        self._completer: ParameterCompleter | None = None

    def adapt(self) -> None:
        """Look at the port's protocol and at what is connected behind it, as both can change."""
        if self._joiner:
            is_paced = self._client.feeds_hardware(self._address)
            self._joiner.piece_bytes = _SHORTEST_PIECE if is_paced else SYSEX_EVENT_BYTES
        if speaks_midi_2(self._client.descriptor, self._address):
            self._completer = self._completer or ParameterCompleter(self._sender.write)
        elif self._completer:
            self._completer.flush()
            self._completer = None

    def write(self, data: bytes) -> None:
        if self._joiner:
            data = self._joiner.feed(data)
        (self._completer or self._sender).write(data)

    def close(self) -> None:
        """Stop sending, after a last try at all that waits."""
        if self._completer:
            self._completer.flush()
        self._sender.close()

    def abandon(self) -> None:
        """Stop sending and drop all that waits, since the address may be someone else's by now."""
        if self._completer:
            self._completer.abandon()
        self._sender.abandon()
