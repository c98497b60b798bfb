"""Where each of a player's controls stands. Nothing that fivepin sends can change that."""

from collections.abc import Callable

from daemon.engine.outputs.messages import WHEELS
from translators.instrument.held_values import Changes
from translators.instrument.standard import PLAYING
from translators.midi.controllers import ChannelState
from translators.midi.messages import PEDALS, RESET_CONTROLLERS
from translators.midi.slots import CC_SLOTS, Slot


class Positions:
    def __init__(self, changes: Changes) -> None:
        self.channels = [ChannelState() for _ in range(16)]
        """The controllers as they came, with the NRPN that each channel has selected."""
        self.named: dict[str, int] = {}
        """The keys and controllers that have a name in the profile or in the rig."""
        self.get: Callable[[str], int | None] = self.named.get
        self.wheels: dict[tuple[int, Slot], int] = {}
        """By channel: the wheels, pedals and pressure, which a new route must be told of."""
        self._changes = changes

    def move(self, name: str, value: int) -> None:
        if self.get(name) != value:
            self.named[name] = value
            self._changes.note(name)

    def control(self, channel: int, number: int, value: int) -> None:
        if number in WHEELS or number in PEDALS:
            self.wheels[channel, CC_SLOTS[number]] = value
        elif number == RESET_CONTROLLERS:
            for reset in [each for each in self.wheels if each[0] == channel]:
                del self.wheels[reset]

    def forget(self) -> None:
        """After a gap in the stream, not even an NRPN selection can be trusted."""
        self.channels = [ChannelState() for _ in range(16)]
        self.wheels.clear()
        for name in self.named.keys() - {PLAYING.name}:
            del self.named[name]
            self._changes.note(name)
