"""Where each of a player's controls stands. Nothing that fivepin sends can change that."""

from collections.abc import Callable

from translators.instrument.held_values import Changes
from translators.instrument.standard import PLAYING
from translators.midi.controllers import ChannelState


class Positions:
    def __init__(self, changes: Changes) -> None:
        self.channels = [ChannelState() for _ in range(16)]
        """The controllers as they came, with the NRPN that each channel has selected."""
        self.named: dict[str, int] = {}
        """The keys and controllers that have a name in the profile or in the rig."""
        self.get: Callable[[str], int | None] = self.named.get
        self._changes = changes

    def move(self, name: str, value: int) -> None:
        if self.get(name) != value:
            self.named[name] = value
            self._changes.note(name)

    def forget(self) -> None:
        """After a gap in the stream, not even an NRPN selection can be trusted."""
        self.channels = [ChannelState() for _ in range(16)]
        for name in self.named.keys() - {PLAYING.name}:
            del self.named[name]
            self._changes.note(name)
