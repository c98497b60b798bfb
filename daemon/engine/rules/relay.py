"""Routes the messages that a function or a command makes. They do not pass through any map."""

from collections.abc import Hashable

from daemon.engine.journal import Taken
from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.router import Router
from daemon.engine.rules.routing import Routing
from translators.midi import messages as midi
from translators.midi.controllers import ChannelState


class Relay:
    def __init__(self) -> None:
        self.holds = Holds()
        self._router = Router(self.holds)
        self._channels = [ChannelState() for _ in range(16)]
        own = {midi.CONTROL: self._control, midi.PROGRAM: self._program}
        self._handlers = self._router.handlers(None, own)

    def follow(self, routing: Routing) -> None:
        self._router.follow(routing)

    def play(self, message: bytes) -> None:
        self._handlers[message[0]](message)

    def strike(self, holder: Hashable, note_on: bytes) -> None:
        """Play a note-on that only `holder` can end, whoever else plays the same note."""
        status, note, velocity = note_on
        self.holds.strike(holder, self._router.routing.layers[(status & 0xF) << 7 | note], velocity)

    def _control(self, message: bytes) -> Taken:
        state = self._channels[message[0] & 0xF]
        words = state.control(message[1], message[2], {})
        return self._router.controllers.control(message, state, words, is_taken=False)

    def _program(self, message: bytes) -> Taken:
        state = self._channels[message[0] & 0xF]
        return self._router.controllers.program(message, state, is_taken=False)
