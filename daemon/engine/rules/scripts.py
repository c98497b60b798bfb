"""Routes that pass their messages through a user's Python function."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from daemon.engine.instruments.instrument import Instrument
from daemon.engine.journal import Journal, Taken
from daemon.engine.outputs.live import is_note_on, released_by
from daemon.engine.rules.binding import Binding
from daemon.engine.rules.relay import Relay
from daemon.engine.rules.router import Handler
from daemon.engine.rules.routing import EVERY_TYPE, Routing, carries
from daemon.rig.model import Route
from translators.midi import messages as midi

_MAX_ANSWERS = 1024


class Script:
    """What the function returns is played by a relay of its own, which keeps the holds."""

    def __init__(self, route: Route, journal: Journal) -> None:
        self.route = route
        self.label = route.label
        self.is_on = True
        self.failure: str | None = None
        self._relay = Relay()
        self._journal = journal
        self._down: dict[Hashable, list[bytes]] = {}
        """The source's keys and pedals that are down, with the notes that each key started."""

    def hear(self, message: bytes, *, is_free: bool) -> bool:
        """`is_free` is false when a map has taken the message. Return whether this took it."""
        held = _what_holds(message)
        was_down = held in self._down
        wanted = self.is_on and is_free and self._passes(message)
        # Once off, it still follows what was down, but starts nothing from a new key.
        if self.failure or not (wanted or (was_down and not is_note_on(message))):
            return False
        answers = self._call(message)
        for answer in answers:
            self._relay.play(answer)
        if held and released_by(message):
            self._end_notes(self._down.pop(held, ()))
        elif held and not self.failure:
            started = filter(is_note_on, answers if is_note_on(message) else ())
            self._down[held] = list({*self._down.get(held, ()), *started})
        if not self.is_on and not self._down:
            self.let_go()
        return True

    def reach(self, instruments: Mapping[str, Instrument]) -> None:
        """Whatever the function returns is carried, whichever types the route lets in."""
        route = self.route
        plain = Route(route.label, route.source, route.destinations, EVERY_TYPE)
        plain = replace(plain, to_channel=route.to_channel, clock_divider=route.clock_divider)
        self._relay.follow(Routing([plain], instruments))

    def switch(self, *, on: bool) -> None:
        self.is_on = on
        if not on and not self._down:
            self.let_go()

    def is_holding(self) -> bool:
        return bool(self._down)

    def let_go(self) -> None:
        self._down.clear()
        self._relay.holds.release_all()

    def _passes(self, message: bytes) -> bool:
        if is_note_on(message) and not self.route.velocities[message[2]]:
            return False
        return carries(self.route, message[0], message[1] if len(message) > 1 else 0)

    def _end_notes(self, note_ons: Iterable[bytes]) -> None:
        """Whatever the function made of the note-off, the notes of that key end with it."""
        for status, note, _ in note_ons:
            index = (status & 0xF) << 7 | note
            if not any(
                bytes((status, note)) == on[:2] for ons in self._down.values() for on in ons
            ):
                self._relay.holds.release(index)

    def _call(self, message: bytes) -> list[bytes]:
        import mido

        assert self.route.function
        try:
            return _as_bytes(
                self.route.function.call(mido.Message.from_bytes(message)), mido.Message
            )
        except (Exception, SystemExit) as error:
            self.failure = f"{type(error).__name__}: {error}"
            self.let_go()
            self._journal.error(
                f"{self.label} is switched off until the next reload, because "
                f"{self.route.function.name} raised {self.failure}"
            )
            return []


def with_scripts(handler: Handler, scripts: list[Script]) -> Handler:
    def hear(message: bytes) -> Taken:
        taken = handler(message)
        is_free = not any(isinstance(rule, Binding) for rule in taken)
        if message[0] & 0xF0 == midi.CONTROL and message[1] in midi.ENDS_NOTES:
            for script in scripts:
                script.let_go()
        return [*taken, *(s for s in scripts if s.hear(message, is_free=is_free))]

    return hear


def _as_bytes(answer: Any, message_class: Any) -> list[bytes]:
    messages: list[bytes] = []
    for each in [] if answer is None else [answer] if isinstance(answer, message_class) else answer:
        if not isinstance(each, message_class):
            raise TypeError(f"it must return mido messages, not {type(each).__name__}")
        if len(messages) == _MAX_ANSWERS:
            raise ValueError(f"it returned more than {_MAX_ANSWERS} messages for one")
        messages.append(bytes(each.bytes()))
    return messages


def _what_holds(message: bytes) -> Hashable | None:
    """The key, pedal or wheel that this message moves, named as `released_by` names it."""
    kind, channel = message[0] & 0xF0, message[0] & 0xF
    if kind in (midi.NOTE_ON, midi.NOTE_OFF):
        return midi.NOTE_OFF, channel, message[1]
    if kind == midi.CONTROL and message[1] in midi.PEDALS:
        return kind, channel, message[1]
    return (kind, channel, 0) if kind in (midi.BEND, midi.PRESSURE) else None
