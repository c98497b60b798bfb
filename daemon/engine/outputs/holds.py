"""Remembers where each note, pedal and bend really went, so that its release follows it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from daemon.engine.outputs.lane import Lane
from daemon.engine.outputs.messages import PEDAL_DOWN
from daemon.engine.outputs.outbox import Outbox
from daemon.rig.model import Route
from translators.midi.messages import BEND_CENTRE, NOTE_OFF, NOTE_ON, SUSTAIN
from translators.midi.slots import CC_SLOTS, Slot
from translators.midi.templates import Unit

Play = Callable[[Lane, bytes], None]

RELEASE_VELOCITY = 64
_MAX_RESTRIKES = 16
_SUSTAIN = CC_SLOTS[SUSTAIN]


class Key:
    """One note on one channel of a destination. It ends when its last holder lets go."""

    __slots__ = ("channel", "deferred", "holders", "lane", "note", "play", "play_again")

    def __init__(self, outbox: Outbox, lane: Lane, channel: int, note: int) -> None:
        self.play: Play = outbox.play
        self.play_again: Play = outbox.strike_again
        self.lane = lane
        self.channel = channel
        self.note = note
        self.holders = 0
        self.deferred = 0
        """Note-offs owed once the last holder lets go. Some synths need one per note-on."""

    def send_on(self, velocity: int, *, is_restrike: bool = False) -> None:
        play = self.play_again if is_restrike else self.play
        play(self.lane, bytes((NOTE_ON | self.channel, self.note, velocity)))

    def end(self, kind: int = NOTE_OFF, velocity: int = RELEASE_VELOCITY) -> None:
        if self.holders:
            self.deferred = min(self.deferred + 1, _MAX_RESTRIKES)
            return
        message = bytes((kind | self.channel, self.note, velocity))
        self.play(self.lane, message)
        while self.deferred:
            self.deferred -= 1
            self.play(self.lane, message)

    def lead_to(self, play: Play) -> None:
        self.play = play

    def retire(self) -> None:
        self.play = self.play_again = _drop


def _drop(lane: Lane, message: bytes) -> None:
    """Discard a message for a device that has left the rig."""


class Layer(NamedTuple):
    """One of the notes that a played key turns into."""

    key: Key
    velocities: bytes = bytes(range(128))
    route: Route | None = None

    @property
    def label(self) -> str:
        return self.route.label if self.route else ""


class Gesture:
    """A pedal, bend or pressure on one channel of a destination: something that must return
    to rest. Of several feet on a pedal the deepest counts; of several hands, the latest."""

    def __init__(
        self,
        outbox: Outbox,
        lane: Lane,
        channel: int,
        slot: Slot,
        sustain_is_switch: Callable[[], bool],
    ) -> None:
        self.rest = BEND_CENTRE if slot.kind == "bend" else 0
        self._sustain_is_switch = sustain_is_switch
        self.holders: dict[Hashable, int] = {}
        self.sent: int | None = None
        self.lifts = 0
        """How often a pedal has been sent as up, which tells one press from the next."""
        self.play: Play = outbox.play
        self._lane = lane
        self._slot = slot
        self._unit = Unit(0, channel)

    @property
    def word(self) -> int:
        if self._slot.kind != "cc":
            return next(reversed(self.holders.values()), self.rest)
        deepest = max(self.holders.values(), default=0)
        return 127 * (deepest >= PEDAL_DOWN) if self._is_switch else deepest

    def move(self, holder: Hashable, word: int) -> None:
        self.holders.pop(holder, None)
        if not (self.holders or self._is_switch):
            self.sent = None  # one player's every message is passed on, repeats too
        if word != self.rest:
            self.holders[holder] = word
        self.send_unless_known()

    def send_unless_known(self) -> None:
        if (word := self.word) != self.sent:
            self.send(word)

    def send(self, word: int) -> None:
        self.sent = word
        self.lifts += word < PEDAL_DOWN
        self.play(self._lane, self.message(word))

    def lead_to(self, play: Play) -> None:
        self.play = play

    def forget_wire(self) -> None:
        self.sent = None

    def retire(self) -> None:
        self.play = _drop

    def message(self, word: int) -> bytes:
        return self._slot.encode(word, self._unit)

    @property
    def _is_switch(self) -> bool:
        return self._slot == _SUSTAIN and self._sustain_is_switch()


class Holds:
    """The notes and gestures that one source holds, each under the name of its key or map."""

    def __init__(self) -> None:
        self.notes: dict[Hashable, tuple[Layer, ...]] = {}
        self.gestures: dict[Hashable, list[Gesture]] = {}
        self._restrikes: dict[Hashable, list[tuple[Layer, ...]]] = {}

    def strike(self, name: Hashable, layers: tuple[Layer, ...], velocity: int) -> None:
        if name in self.notes:
            self._strike_again(name, layers, velocity)
            return
        self.notes[name] = layers
        for key, velocities, _ in layers:
            key.holders += 1
            key.send_on(velocities[velocity])

    def release(
        self, name: Hashable, kind: int = NOTE_OFF, velocity: int = RELEASE_VELOCITY
    ) -> tuple[Layer, ...] | None:
        """End what `name` started and return that, or None if it holds nothing."""
        layers = self.notes.pop(name, None)
        if layers is not None:
            for key, _, _ in layers:
                key.holders -= 1
                key.end(kind, velocity)
        elif strikes := self._restrikes.get(name):
            layers = strikes.pop()
            if not strikes:
                del self._restrikes[name]
            for layer in layers:
                layer.key.end(kind, velocity)
        return layers

    def move(self, name: Hashable, gestures: Iterable[Gesture], word: int) -> None:
        """Move `gestures` to `word`, with any that `name` still holds away from rest."""
        holder = (self, name)
        moved = list(dict.fromkeys([*self.gestures.pop(name, ()), *gestures]))
        for gesture in moved:
            gesture.move(holder, word)
        if moved and word != moved[0].rest:
            self.gestures[name] = moved

    def join(self, name: Hashable, gesture: Gesture, word: int) -> None:
        """Add a gesture to those that `name` holds, and move only that one to `word`."""
        if word != gesture.rest and gesture not in self.gestures.get(name, ()):
            self.gestures.setdefault(name, []).append(gesture)
            gesture.move((self, name), word)

    def rest(self, name: Hashable) -> None:
        for gesture in self.gestures.pop(name, ()):
            gesture.move((self, name), gesture.rest)

    def release_notes(self, among: range | None = None) -> None:
        for name in [*self.notes, *self._restrikes]:
            while (among is None or name in among) and self.release(name) is not None:
                pass

    def release_all(self) -> None:
        self.release_notes()
        for name in list(self.gestures):
            self.rest(name)

    def __contains__(self, name: Hashable) -> bool:
        return name in self.notes or name in self.gestures

    def _strike_again(self, name: Hashable, layers: tuple[Layer, ...], velocity: int) -> None:
        """Play a repeated note-on of a key that is down. The first note-off will end the note,
        since the second may never come; if it does come, it is passed on too."""
        held = {layer.key for layer in self.notes[name]}
        fresh = tuple(layer for layer in layers if layer.key not in held)
        self.notes[name] += fresh
        strikes = self._restrikes.setdefault(name, [])
        if len(strikes) < _MAX_RESTRIKES:
            strikes.append(tuple(layer for layer in layers if layer.key in held))
        for key, velocities, _ in layers:
            key.holders += key not in held
            key.send_on(velocities[velocity], is_restrike=key in held)
