"""Brings an instrument back to its wanted state after it may have missed or lost something.

A replug, lost sensing, a late start, an overflow, a restart and a crash each only make some of what
the instrument holds unknown. Putting it right is sending what is wanted and not known to be there.
"""

from collections.abc import Iterable
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.instruments.delivery import Delivery
from daemon.engine.instruments.editor import is_a_state, is_held
from daemon.engine.instruments.wanted import WHEEL_SLOTS, Keep, ValueWish, Wish
from daemon.engine.outputs.destination import IN_FLIGHT
from translators.instrument.standard import PROGRAM, standard_parameter
from translators.midi.slots import CC_SLOTS

_LEVELS = WHEEL_SLOTS | {CC_SLOTS[7], CC_SLOTS[10]}
"""The wheels, volume and pan, which belong to no voice."""
_LONGEST_WAIT_OF_AN_EDIT = 3.0
_LONGEST_WAKING = 3.0
_CALM_AFTER_OVERFLOW, _LONGEST_CALM = 0.5, 30.0


class Recovery:
    def __init__(self, delivery: Delivery, clock: Clock) -> None:
        self.missed_a_program = False
        """Whether a sound was chosen offline and discarded, so its edits must be as well."""
        self._delivery = delivery
        self._editor, self._wanted, self._voice = delivery.editor, delivery.wanted, delivery.voice
        self._now = clock.now
        self.is_in_touch = self._editor.destination.is_connected
        self._lost_at, self._put_right_at = clock.now(), -inf
        self._sweeps: dict[str, bool] = {}
        """By reason, each sweep of note-offs that is owed, and whether on every channel."""
        self._calm, self._calm_at = _CALM_AFTER_OVERFLOW, -inf
        self._may_try_again_until = -inf
        delivery.requests.on_silence = self.try_once_more
        self._calm_alarm = Alarm(clock, self._put_right_if_calm)

    def may_have_missed_since(self) -> float:
        return (self._now() if self.is_in_touch else self._lost_at) - IN_FLIGHT

    @property
    def is_owed_releases(self) -> bool:
        owed = self._sweeps or self._editor.destination.may_be_sounding(self._lost_at)
        return not self.is_in_touch and bool(owed)

    # Accidents

    def lose_touch(self, since: float) -> None:
        """Note that the instrument may have missed anything from `since` on, or lost it all."""
        delivery, editor = self._delivery, self._editor
        # A loss just after `put_right` keeps the old time, since that may not have arrived.
        if self.is_in_touch and since > self._put_right_at + IN_FLIGHT:
            self._lost_at, self._sweeps = since, {}
        self.is_in_touch = False
        editor.destination.lose_touch()
        editor.held.forget([PROGRAM.name])
        delivery.requests.has_settings = False
        for shift in self._voice.shifts.values():
            shift.sent = None
        if self._wanted.sound_is_set:
            delivery.forget_voice(by_a_load=False)
        elif not self._must_assume_the_voice():
            delivery.lose_sight(self._unsure_since())

    def overflowed(self) -> None:
        """Put the instrument right once its port is calm, backing off if it overflows again."""
        now = self._now()
        if self.is_in_touch:
            is_our_doing = now < self._calm_at + _LONGEST_CALM / 4
            self._calm = (
                min(2 * self._calm, _LONGEST_CALM) if is_our_doing else _CALM_AFTER_OVERFLOW
            )
        self.lose_touch(now)
        self.end_every_note("overflow", every_channel=False)
        self._calm_at = now + self._calm
        self._calm_alarm.set(self._calm_at)

    def end_every_note(self, reason: str, *, every_channel: bool) -> None:
        self._sweeps[reason] = every_channel
        if (destination := self._editor.destination).is_connected:
            destination.silence(reason, every_note=True, every_channel=every_channel)

    # The way back

    def put_right(self) -> None:
        """Send the instrument its missed releases, then its sound, then the controllers."""
        delivery, destination = self._delivery, self._editor.destination
        if not destination.is_connected:
            return
        wishes: list[Wish] = []
        if not self.is_in_touch:
            self.is_in_touch, self._put_right_at = True, self._now()
            self._may_try_again_until = self._now() + _LONGEST_WAKING
            wishes = self._due()
            self._send_releases([each for each in wishes if isinstance(each, ValueWish)])
        if not self._wanted.sound_is_set:
            delivery.ask_about_sound()  # first, so that the answer shows the voice as it was found
        sounds = [at for at, each in enumerate(wishes, 1) if not isinstance(each, ValueWish)]
        after_the_sound = max(sounds, default=0)
        for wish in wishes[:after_the_sound]:
            self._send_again(wish)
        destination.send_gestures()
        for wish in wishes[after_the_sound:]:
            self._send_again(wish)
        if self._wanted.sound_is_set:
            delivery.ask_about_sound()
        if any(isinstance(each, ValueWish) and each.is_knob for each in wishes):
            delivery.shaping.resume()
        else:
            delivery.shaping.send_shifts(of_the_voice=False)
        destination.outbox.wire.forget_status()  # a receiver that has just come may have missed it
        self.missed_a_program = False

    def try_once_more(self) -> bool:
        """Repeat a recent `put_right` once, since the instrument may not have been listening.

        Call this if it does not answer, or reports another voice. Return whether it was repeated.
        """
        is_due = self._wanted.sound_is_set and self._now() < self._may_try_again_until
        if is_due and self.is_in_touch:
            self.lose_touch(self._put_right_at)
            self.put_right()
            self._may_try_again_until = -inf
            return True
        return False

    def send_difference(self, wishes: Iterable[ValueWish]) -> None:
        """Send each of `wishes` that the instrument is not known to have."""
        for wish in wishes:
            if self._editor.destination.is_connected and not self._is_known(wish):
                self._send_again(wish)

    # Inside

    def _must_assume_the_voice(self) -> bool:
        """Whether to keep trusting the voice: macros need it, and no input could confirm it."""
        setup = self._editor.setup
        return self._voice.is_known and bool(setup.shaped) and not setup.input

    def _unsure_since(self) -> float:
        return self._lost_at - IN_FLIGHT - _LONGEST_WAIT_OF_AN_EDIT

    def _due(self) -> list[Wish]:
        """Return the wishes that are safe to resend, whichever voice the instrument has."""
        self._delivery.requests.outdate()
        if self._wanted.sound_is_set:
            return self._wanted.wishes()
        if not self._must_assume_the_voice():
            self._voice.doubt(self._now(), self._unsure_since())
        return [each for each in self._wanted.values() if self._is_always_due(each)]

    def _is_always_due(self, wish: ValueWish) -> bool:
        can_be_confirmed = self._voice.is_in_doubt and self._delivery.requests.can_ask
        if can_be_confirmed and wish.goes_with_the_voice and not wish.is_a_scenes:
            return False
        if wish.keep is Keep.RELEASE and wish.at > self._unsure_since():
            return True
        parameter, slot = wish.parameter, wish.slot
        is_named = not standard_parameter(parameter.name)
        is_a_level = parameter.definition.scope == "controller" and (is_named or slot in _LEVELS)
        return wish.keep is Keep.STATE or is_a_level or slot in self._editor.setup.lit

    def _send_releases(self, values: list[ValueWish]) -> None:
        destination = self._editor.destination
        notes = [each.slot.number for each in values if each.slot and each.slot.kind == "note"]
        destination.send_missed_releases(self._lost_at, to_strike_again=notes)
        for reason, every_channel in self._sweeps.items():
            destination.silence(reason, every_note=True, every_channel=every_channel)

    def _send_again(self, wish: Wish) -> None:
        if not isinstance(wish, ValueWish):
            self._delivery.send(wish)
            return
        if wish.keep is not Keep.EDIT:
            wish.at = self._now()  # so that it is kept if a dump shows another voice
        if needs_releasing(wish):
            self._editor.play_again(wish.parameter, wish.value)
        elif not wish.is_knob:
            shift = self._voice.shifts.get(wish.parameter.name) if wish.channel is None else None
            if not (shift and shift.is_away):  # otherwise the shifted value is sent instead
                self._delivery.send(wish)

    def _is_known(self, wish: ValueWish) -> bool:
        if wish.routed and not wish.goes_with_the_voice and wish.routed[0].kind == "cc":
            slot, word = wish.routed
            channel = self._delivery.channel_of(wish)
            return self._editor.destination.assumed_control(channel, slot.number) == word
        is_a_value = is_a_state(wish.parameter) and not wish.is_bank
        return not is_a_value or self._editor.held.get(wish.parameter.name) == wish.value

    def _put_right_if_calm(self) -> None:
        if self._now() < self._calm_at:
            self._calm_alarm.set(self._calm_at)
        elif not self.is_in_touch:
            self.lose_touch(self._now())
            self.put_right()


def needs_releasing(wish: Wish) -> bool:
    return isinstance(wish, ValueWish) and is_held(wish.parameter)
