"""Where each of a player's keys and controls stands. Only that device's input changes this."""

from collections.abc import Callable

from translators.instrument.held_values import Changes
from translators.instrument.standard import PLAYING
from translators.midi.controllers import ChannelState


class Positions:
    def __init__(self, changes: Changes) -> None:
        self.channels = [ChannelState() for _ in range(16)]
        """Each channel's raw CC values, and the NRPN that it has selected."""
        self.named: dict[str, int] = {}
        """The position of each key and controller that the profile or the rig names."""
        self.get: Callable[[str], int | None] = self.named.get
        self._changes = changes

    def move(self, name: str, value: int) -> None:
        if self.get(name) != value:
            self.named[name] = value
            self._changes.note(name)

    def forget(self) -> None:
        """Forget every position and NRPN selection, as is needed after a gap in the input."""
        self.channels = [ChannelState() for _ in range(16)]
        for name in self.named.keys() - {PLAYING.name}:
            del self.named[name]
            self._changes.note(name)
