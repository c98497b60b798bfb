"""Asks an instrument for its edit buffer, and works out which request each dump answers.

A dump does not say what it answers, but answers come in order. So each dump is matched with the
oldest request that could still be answered, and is believed only if no program change came between.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import chain
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.instruments.editor import Editor
from daemon.engine.outputs.step import Outcome, Step
from translators.dumps.model import Place, Request
from translators.midi.messages import DIN_BYTES_PER_SECOND

REPLY_TIME = 1.0
"""The most seconds from a request to the start of its answer."""
_SLOW_REPLY_TIME = 3.0
"""The time allowed instead, once an instrument has answered later than `REPLY_TIME`."""
_TRIES = 3


@dataclass(eq=False)
class Awaited:
    """One dump block that the instrument is expected to send."""

    place: Place
    asked_at: float
    answering: float
    """The longest that the block may take on the wire."""
    edit_count: int
    """`Editor.edit_count` at the time of the request. The block may lack later edits."""
    is_outdated: bool = False
    follows_a_program: bool = False


class DumpRequests:
    def __init__(self, editor: Editor, is_needed: Callable[[], bool], clock: Clock) -> None:
        """`is_needed` says whether anything is waiting for the voice."""
        self.has_settings = False
        self.on_silence: Callable[[], object] = lambda: None
        """The callback for when an instrument that has answered before does not answer."""
        self._editor = editor
        self._is_needed = is_needed
        self._now = clock.now
        self._is_wanted = self._has_answered = False
        self._unsent: dict[Step, Request] = {}
        self._awaited: list[Awaited] = []
        self._missing: dict[Place, Awaited] = {}
        """The blocks that have been requested since the voice was chosen, and have not come."""
        self._tries = 0
        self._reply_time = REPLY_TIME
        self._given_up: list[Awaited] = []
        self._alarm = Alarm(clock, self._give_up_or_retry)

    @property
    def is_waiting(self) -> bool:
        return bool(self._unsent) or any(each in self._awaited for each in self._missing.values())

    @property
    def went_unanswered(self) -> bool:
        return bool(self._missing) and not self.is_waiting

    @property
    def follows_the_voice(self) -> bool:
        setup = self._editor.setup
        moved = setup.fed_back and setup.fed_back.intersection(chain(*setup.targets))
        shaped = (setup.profile.parameters[name] for name in (*setup.shaped, *moved))
        return setup.sync or self._is_wanted or any(map(self._editor.can_fetch, shaped))

    @property
    def can_ask(self) -> bool:
        editor = self._editor
        is_cabled = editor.format and editor.setup.input and editor.destination.is_connected
        return bool(is_cabled) and self.follows_the_voice

    def want_voice(self) -> bool:
        """Track the voice from now on, as a macro needs. Return whether a dump is coming."""
        self._is_wanted = True
        return self.ask_unless_waiting()

    def ask_unless_waiting(self) -> bool:
        """Request the voice unless a request is open. Return whether a dump is coming."""
        if not self.is_waiting:
            self.ask()
        return self.is_waiting

    def ask(self) -> None:
        if format_ := self._editor.format:
            self._tries = 1
            self._withdraw()
            self._request(format_.edit_buffer + (() if self.has_settings else format_.settings))

    def outdate(self) -> None:
        """Note that the voice is being replaced, so that no answer on its way is believed."""
        self._withdraw()
        self._missing.clear()
        for each in (*self._awaited, *self._given_up):
            each.is_outdated |= not each.place.kind.is_setting

    def expect_voice_after_program(self) -> None:
        if (format_ := self._editor.format) and self._editor.setup.input:
            count = self._editor.edit_count
            for place in format_.edit_buffer:
                self._await(Awaited(place, self._now(), 0, count, follows_a_program=True))

    def match(self, place: Place, size: int, *, is_whole: bool) -> Awaited | None:
        """Return the request that a dump of so many bytes answers, if any."""
        began_at = self._now() - size / DIN_BYTES_PER_SECOND
        self._give_up(lambda each: each.place == place and self._due(each) < began_at)
        if not (awaited := self._take_oldest(place, began_at)):
            return None
        self._has_answered = True
        if not awaited.is_outdated and is_whole:
            self._missing.pop(place, None)
            self._withdraw(lambda request: request.places == (place,) and not self._missing)
        elif awaited.is_outdated and place in self._missing:
            # If the old request was never heard, this was the new one's answer.
            self._request([] if self._is_unsent(place) else [place])
        if not self._awaited or not self._missing:
            self._editor.destination.reply_came()
        return awaited

    def _take_oldest(self, place: Place, began_at: float) -> Awaited | None:
        """Return the oldest request that a dump could answer, even one that was given up."""
        self._forget_given_up(before=began_at - _SLOW_REPLY_TIME)
        if late := next((each for each in self._given_up if each.place == place), None):
            self._given_up.remove(late)
        awaited = next((each for each in self._awaited if each.place == place), None)
        if late and not awaited and not late.follows_a_program:
            self._reply_time = _SLOW_REPLY_TIME
        if late and late.is_outdated and place in self._missing:
            return late
        if awaited:
            self._awaited.remove(awaited)
        return awaited or (self._missing.get(place) if late else None)

    def _request(self, places: Iterable[Place]) -> None:
        editor = self._editor
        if not (editor.format and self.can_ask):
            return
        count = editor.edit_count
        for request in editor.format.requests(places, editor.setup.unit):
            self._missing |= {place: Awaited(place, -inf, 0, count) for place in request.places}
            # An instrument that is still answering may not be listening.
            answering = request.reply_size / DIN_BYTES_PER_SECOND
            for message in request.messages:
                step = Step(message, "request", reply_time=answering)
                step.on_done = partial(self._left, step, count)
                self._unsent[step] = request
                editor.destination.pace(step)

    def _left(self, step: Step, edit_count: int, outcome: Outcome) -> None:
        request = self._unsent.pop(step)
        if outcome == "sent" and step.data == request.messages[-1]:
            for place in request.places:
                awaited = Awaited(place, self._now(), step.reply_time, edit_count)
                self._missing[place] = self._await(awaited)

    def _await(self, awaited: Awaited) -> Awaited:
        self._awaited.append(awaited)
        self._alarm.set(self._due(awaited) + awaited.answering)
        return awaited

    def _due(self, awaited: Awaited) -> float:
        """Return the last moment at which a block could begin."""
        lane = self._editor.destination.lane
        if awaited.follows_a_program:  # the program change may have waited in the lane
            sent_at = self._now() if lane.has_a_new_sound() else lane.program_sent_at
            awaited.asked_at = max(awaited.asked_at, sent_at)
        return awaited.asked_at + self._reply_time

    def _give_up(self, is_too_late: Callable[[Awaited], bool]) -> None:
        for each in [*filter(is_too_late, self._awaited)]:
            self._awaited.remove(each)
            self._given_up.append(each)

    def _forget_given_up(self, before: float) -> None:
        self._given_up = [each for each in self._given_up if each.asked_at >= before]

    def _is_unsent(self, place: Place) -> bool:
        return any(place in request.places for request in self._unsent.values())

    def _withdraw(self, which: Callable[[Request], bool] = lambda request: True) -> None:
        for step, request in reversed([*self._unsent.items()]):
            if which(request):
                self._editor.destination.cancel(step)

    def _give_up_or_retry(self) -> None:
        self._forget_given_up(before=self._now() - 2 * _SLOW_REPLY_TIME)
        self._give_up(lambda each: self._due(each) + each.answering <= self._now())
        self._alarm.set(min((self._due(a) + a.answering for a in self._awaited), default=inf))
        if self.went_unanswered and self._has_answered:
            self.on_silence()
        is_worth_it = self._has_answered or self._is_needed()
        if self.went_unanswered and self._tries < _TRIES and is_worth_it:
            self._tries += 1
            self._request([*self._missing])
