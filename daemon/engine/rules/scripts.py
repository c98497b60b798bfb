"""Routes that pass their messages through a user's Python function."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from daemon.engine.events import Announce, FunctionFailed
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.journal import Journal, Taken
from daemon.engine.outputs.messages import SPRUNG, is_note, is_note_on, moved_by, released_by
from daemon.engine.rules.binding import Binding
from daemon.engine.rules.relay import Relay
from daemon.engine.rules.router import Handler
from daemon.engine.rules.routing import EVERY_TYPE, Routing
from daemon.engine.rules.time_limit import within_the_time_limit
from daemon.rig.model import Route
from translators.midi import messages as midi
from translators.midi.templates import Unit

_MAX_ANSWERS = 1024


@dataclass(eq=False)
class _Note:
    """One note-on that the function has returned. Each gets a note-off of its own."""

    channel: int
    number: int


class Script:
    """One route's function. Its output goes through its own relay, which tracks held notes."""

    def __init__(self, route: Route, announce: Announce, journal: Journal) -> None:
        self.route = route
        self.label = route.label
        self.is_on = False
        self.failure: str | None = None
        self._relay = Relay()
        self._announce = announce
        self._journal = journal
        self._down: set[Hashable] = set()
        """The source's keys, pedals and wheels that are down."""
        self._notes: dict[Hashable | None, list[_Note]] = {}
        """The function's sounding notes, by the source key that started them, or by None."""
        self._ever_started: set[tuple[int, int]] = set()
        self._last_heard: dict[bytes, bytes] = {}

    def hear(self, message: bytes, *, is_free: bool) -> bool:
        """Offer a message, and say if it was taken. `is_free` is false if a map took it."""
        held = moved_by(message)
        wanted = self.is_on and is_free and self.route.carries_message(message)
        if message[0] & 0xF0 == midi.CONTROL:
            self._obey_mode_message(message)
        # Once off, it still follows what was down, but starts nothing from a new key.
        is_taken = wanted or (held in self._down and not is_note_on(message))
        if is_taken and not self.failure:
            self._answer(message, held)
        if not self.is_on and not self._down:
            self.let_go()
        return is_taken and not self.failure

    def catch_up(self, message: bytes, *, is_at_start: bool) -> None:
        last = self._last_heard.get(_control_of(message))
        if message != last and (last or not is_at_start):
            self.hear(message, is_free=True)

    def reach(
        self, instruments: Mapping[str, Instrument], live: Route | None, *, withholds_banks: bool
    ) -> None:
        """Route the function's output, of any type, whichever types the route lets in."""
        route = live or self.route
        plain = Route(route.label, route.source, route.destinations, EVERY_TYPE)
        plain = replace(
            plain,
            to_channel=route.to_channel,
            clock_divider=route.clock_divider,
            intervals=route.intervals,
        )
        self._relay.follow(Routing([plain], instruments, withholds_banks=withholds_banks))

    def switch(self, *, on: bool) -> None:
        self.is_on = on
        if not on and not self._down:
            self.let_go()

    def fail(self, cause: str, verb: str = "") -> None:
        assert self.route.function
        self.failure = cause
        self.let_go()
        self._journal.error(
            f"{self.label} is switched off until the next reload, because "
            f"{self.route.function.name} {verb}{cause}",
            device=self.route.source,
            route=self.label,
        )
        self._announce(FunctionFailed(self.route))

    def is_holding(self) -> bool:
        return bool(self._down)

    def let_go(self) -> None:
        self._down.clear()
        self._notes.clear()
        self._relay.holds.release_all()

    def _answer(self, message: bytes, held: Hashable | None) -> None:
        if midi.CONTROL <= message[0] < midi.SYSEX:
            self._last_heard[_control_of(message)] = message
        is_release = bool(held and released_by(message))
        key = held if is_note(message) else None
        for answer in self._call(message):
            if is_note_on(answer):
                self._start(answer, None if is_release else key)
            elif is_note(answer):
                self._end(answer, key, may_end_others=not is_release)
            else:
                if answer[0] & 0xF0 == midi.CONTROL and answer[1] in midi.ENDS_NOTES:
                    self._end_notes(list(self._notes), channel=answer[0] & 0xF)
                self._relay.play(answer)
        if is_release:
            self._lift([held])
        elif held and not self.failure:
            self._down.add(held)

    def _start(self, note_on: bytes, key: Hashable | None) -> None:
        note, notes = _Note(note_on[0] & 0xF, note_on[1]), self._notes.setdefault(key, [])
        if len(notes) >= _MAX_ANSWERS:
            self._relay.holds.release(notes.pop(0))
        notes.append(note)
        self._ever_started.add((note.channel, note.number))
        self._relay.strike(note, note_on)

    def _end(self, note_off: bytes, key: Hashable | None, *, may_end_others: bool) -> None:
        """Play the function's note-off. A lifted key ends its own note, not another key's."""
        status, number, velocity = note_off
        owners = [key, None]
        if may_end_others:
            owners += self._notes
        for owner in owners:
            notes = self._notes.get(owner, [])
            if ended := [n for n in notes if (n.channel, n.number) == (status & 0xF, number)]:
                for note in ended:
                    notes.remove(note)
                    self._relay.holds.release(note, status & 0xF0, velocity)
                return
        if (status & 0xF, number) not in self._ever_started:
            self._relay.play(note_off)

    def _lift(self, controls: Sequence[Hashable]) -> None:
        """Mark these keys or pedals as up, and end their notes even if the function did not."""
        self._down.difference_update(controls)
        self._end_notes(controls)

    def _end_notes(self, keys: Sequence[Hashable], channel: int | None = None) -> None:
        for key in keys:
            for note in self._notes.pop(key, ()):
                if channel in (None, note.channel):
                    self._relay.holds.release(note)
                else:
                    self._notes.setdefault(key, []).append(note)

    def _obey_mode_message(self, message: bytes) -> None:
        channel = message[0] & 0xF
        if message[1] in midi.ENDS_NOTES:
            self._lift([(midi.NOTE_OFF, channel, note) for note in range(128)])
        elif message[1] == midi.RESET_CONTROLLERS:
            for slot in SPRUNG:
                rest = slot.encode(midi.BEND_CENTRE if slot.kind == "bend" else 0, Unit(0, channel))
                if (held := moved_by(rest)) in self._down and not self.failure:
                    self._answer(rest, held)

    def _call(self, message: bytes) -> list[bytes]:
        import mido

        function, given = self.route.function, mido.Message.from_bytes(message)
        assert function
        try:
            return within_the_time_limit(lambda: _as_bytes(function.call(given), mido.Message))
        except (Exception, SystemExit) as error:
            self.fail(f"{type(error).__name__}: {error}", verb="raised ")
            return []


def with_scripts(handler: Handler, scripts: list[Script]) -> Handler:
    def hear(message: bytes) -> Taken:
        taken = handler(message)
        is_free = not any(isinstance(rule, Binding) for rule in taken)
        return [*taken, *(s for s in scripts if s.hear(message, is_free=is_free))]

    return hear


def _control_of(message: bytes) -> bytes:
    return message[: 2 if message[0] & 0xF0 == midi.CONTROL else 1]


def _as_bytes(answer: Any, message_class: Any) -> list[bytes]:
    if answer is None:
        return []
    if isinstance(answer, message_class):
        answer = [answer]
    messages: list[bytes] = []
    for each in answer:
        if not isinstance(each, message_class):
            raise TypeError(f"it must return mido messages, not {type(each).__name__}")
        if len(messages) == _MAX_ANSWERS:
            raise ValueError(f"it returned more than {_MAX_ANSWERS} messages for one")
        messages.append(bytes(each.bytes()))
    return messages
