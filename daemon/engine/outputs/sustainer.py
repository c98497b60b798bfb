"""Emulates a sustain pedal for a synth with none, by keeping note-offs back from its outbox."""

from collections.abc import Callable

from daemon.engine.outputs.lane import Lane
from daemon.engine.outputs.messages import PEDAL_DOWN, is_note, is_note_on
from translators.midi import messages as midi

_MOST_FOR_ONE_NOTE = 16


class Sustainer:
    def __init__(self, play: Callable[[Lane, bytes], None]) -> None:
        self._play = play
        self._pedals_down: set[int] = set()
        self.withheld: dict[tuple[int, int], list[bytes]] = {}
        """The note-offs that wait for the pedal to be lifted, by channel and note."""

    def play(self, lane: Lane, message: bytes) -> None:
        channel = message[0] & 0xF
        if message[0] & 0xF0 == midi.CONTROL and message[1] == midi.SUSTAIN:
            if message[2] >= PEDAL_DOWN:
                self._pedals_down.add(channel)
            else:
                self.lift(lane, channel)
        elif is_note_on(message):
            # End a sustained note first, or the synth may not strike it again.
            for each in (*self.withheld.pop((channel, message[1]), ()), message):
                self._play(lane, each)
        elif is_note(message) and channel in self._pedals_down:
            offs = self.withheld.setdefault((channel, message[1]), [])
            offs += [message] if len(offs) < _MOST_FOR_ONE_NOTE else []
        else:
            self._play(lane, message)

    def lift(self, lane: Lane, channel: int) -> None:
        self._pedals_down.discard(channel)
        for note in [each for each in self.withheld if each[0] == channel]:
            for note_off in self.withheld.pop(note):
                self._play(lane, note_off)
