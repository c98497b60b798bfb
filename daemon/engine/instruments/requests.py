"""Asks an instrument for its edit buffer, and knows which replies are on their way."""

from functools import partial
from itertools import chain
from math import inf

from daemon.engine.clock import Clock
from daemon.engine.instruments.editor import Editor
from daemon.engine.outputs.step import Outcome, Step
from translators.dumps.model import Place, Request
from translators.instrument.values import Value
from translators.midi.messages import DIN_BYTES_PER_SECOND

REPLY_TIME = 1.5


class DumpRequests:
    def __init__(self, editor: Editor, clock: Clock) -> None:
        self._editor = editor
        self._now = clock.now
        self._has_settings = self._is_wanted = False
        self._unsent: list[Step] = []
        self._awaited: set[Place] = set()
        self._outdated: set[Place] = set()
        self._replies_due = -inf
        self._held_when_asked: dict[str, Value] = {}

    @property
    def is_waiting(self) -> bool:
        is_due = self._awaited and self._now() < self._replies_due
        return bool(self._unsent or is_due)

    @property
    def went_unanswered(self) -> bool:
        return bool(self._awaited) and not self.is_waiting

    @property
    def follows_the_voice(self) -> bool:
        setup = self._editor.setup
        moved = setup.fed_back and setup.fed_back.intersection(chain(*setup.targets))
        shaped = (setup.profile.parameters[name] for name in (*setup.shaped, *moved))
        return setup.sync or self._is_wanted or any(map(self._editor.can_fetch, shaped))

    def want_voice(self) -> bool:
        """From now on, as if the rig had a macro. Return whether a reply is on its way."""
        self._is_wanted = True
        return self.ask_unless_waiting()

    def ask(self) -> None:
        editor = self._editor
        format_, destination = editor.format, editor.destination
        if not (
            self.follows_the_voice and editor.setup.input and format_ and destination.is_connected
        ):
            return
        self.abandon()
        self._held_when_asked = dict(editor.held.values)
        places = format_.edit_buffer + (() if self._has_settings else format_.settings)
        for request in format_.requests(places, editor.setup.unit):
            for message in request.messages:
                # An instrument that is still replying may not be listening.
                step = Step(
                    message, "request", reply_time=request.reply_size / DIN_BYTES_PER_SECOND
                )
                step.on_done = partial(self._asked, step, request)
                self._unsent.append(step)
                destination.pace(step)

    def ask_unless_waiting(self) -> bool:
        """Return whether a reply is now on its way."""
        if not self.is_waiting:
            self.ask()
        return self.is_waiting

    def is_reply(self, place: Place) -> bool:
        return self._now() < self._replies_due and place in self._awaited | self._outdated

    def is_outdated(self, place: Place) -> bool:
        """Whether its reply describes a sound that has since been replaced."""
        return place in self._outdated

    def arrived(self, place: Place) -> None:
        was_asked = self.is_reply(place)
        self._awaited.discard(place)
        self._outdated.discard(place)
        if was_asked and not self._awaited | self._outdated:
            self._editor.destination.reply_came()

    def note_settings(self, *, known: bool) -> None:
        self._has_settings = known

    def abandon(self) -> None:
        for step in reversed(tuple(self._unsent)):
            self._editor.destination.cancel(step)
        self._outdated |= {place for place in self._awaited if not place.kind.is_setting}
        self._awaited -= self._outdated

    def set_since_asking(self) -> dict[str, Value]:
        """These edits went after the request, so its reply cannot have them."""
        held, before = self._editor.held, self._held_when_asked
        return {
            name: value
            for name, value in held.values.items()
            if held.origins[name] == "sent" and value != before.get(name)
        }

    def _asked(self, step: Step, request: Request, outcome: Outcome) -> None:
        self._unsent.remove(step)
        if outcome == "sent":
            self._awaited.update(request.places)
            self._outdated.difference_update(request.places)
            self._replies_due = self._now() + step.reply_time + REPLY_TIME
