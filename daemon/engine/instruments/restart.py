"""Saves and restores an instrument's wanted state and voice across a restart of fivepin."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from daemon.engine.clock import Clock
from daemon.engine.instruments.delivery import Delivery
from daemon.engine.instruments.editor import DISPLAYS
from daemon.engine.instruments.recovery import Recovery, needs_releasing
from daemon.engine.instruments.shaping import ShapedVoice
from daemon.engine.instruments.voice import VoiceState
from daemon.engine.instruments.wanted import ValueWish, Wish
from daemon.rig.model import Setting, Voice
from translators.instrument.held_values import Origin
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value


class WantedRecord(NamedTuple):
    """A copy of what one instrument should hold, for the state file."""

    wishes: list[Wish]
    sound_is_set: bool
    arrived: Mapping[str, Value]
    is_in_doubt: bool
    is_owed_releases: bool
    unsure_since: float = inf
    """The time from which wishes may not have reached the instrument."""
    scene_part: tuple[Setting | Voice, ...] = ()


class Restart:
    def __init__(self, delivery: Delivery, recovery: Recovery, clock: Clock) -> None:
        self._delivery, self._recovery = delivery, recovery
        self._editor, self._wanted, self._voice = delivery.editor, delivery.wanted, delivery.voice
        self._now = clock.now
        self._has_recalled_wishes = False

    def record(self) -> WantedRecord:
        wanted, voice = self._wanted, self._voice
        is_remembered = voice.state is not VoiceState.UNKNOWN
        return WantedRecord(
            [each for each in wanted.wishes() if not needs_releasing(each)],
            wanted.sound_is_set,
            dict(voice.arrived) if is_remembered else {},
            voice.is_in_doubt,
            self._recovery.is_owed_releases,
            min(voice.unsure_since, self._recovery.may_have_missed_since()),
            wanted.scene_part,
        )

    def start_over(self) -> None:
        """Forget all that is wanted, before taking up what a state file says."""
        self._wanted.replace_all(())
        self._wanted.sound_is_set = False
        self._voice.replace(by_a_load=False)
        self._voice.shifts.clear()

    def recall_value(self, parameter: Parameter, value: Value, origin: Origin) -> None:
        slots, definition = parameter.slots, parameter.definition
        if slots and slots[0].kind in DISPLAYS:
            if slots[0] not in self._editor.setup.lit:
                return
            self._wanted.add(ValueWish(parameter, value, -inf))
        self._editor.held.store(parameter, value, origin)
        if definition.needs_edit_mode and definition.scope == "voice":
            self._editor.destination.lane.suspect_edit_mode()

    def recall_wanted(self, record: WantedRecord) -> None:
        """Restore the saved wishes, and keep the scene's held notes and any new lamps."""
        wanted, voice, lit = self._wanted, self._voice, self._editor.setup.lit
        saved = {each.key for each in record.wishes}
        gained = [
            w
            for w in wanted.values()
            if w.key not in saved and (w.slot in lit or needs_releasing(w))
        ]
        wanted.replace_all([*record.wishes, *gained])
        wanted.drop_values(lambda w: bool(w.slot and w.slot.kind in DISPLAYS and w.slot not in lit))
        wanted.keep_only_scene_values_of(self._editor.setup.watched)
        wanted.sound_is_set = record.sound_is_set
        if record.is_owed_releases:
            self._recovery.end_every_note("restart", every_channel=True)
        voice.arrived, voice.blocks = dict(record.arrived), self._delivery.told_blocks()
        voice.settle(VoiceState.EXPECTED if record.arrived else VoiceState.UNKNOWN)
        if record.is_in_doubt:
            voice.doubt(self._now())
        self._has_recalled_wishes, self._delivery.shaping.is_waiting = True, False

    def recall_shaping(self, shaped: ShapedVoice | None, *, after_crash: bool) -> None:
        """Restore what macros and relative maps had done. Call it after `recall_value`."""
        stored, sent, offsets = shaped or ({}, {}, {})
        destination, held = self._editor.destination, self._editor.held
        self._voice.recall_shifts(stored, sent)
        if not self._has_recalled_wishes:  # as in an older state file
            self._voice.recall_from_held(stored)
            for name in held.profile.macros.names:
                if position := held.get(name):
                    self._wanted.add(ValueWish(held.profile.parameters[name], position, -inf))
            for name, offset in offsets.items():
                self._wanted.add(ValueWish(held.profile.parameters[name], 0, -inf, offset=offset))
        destination.lose_touch()
        if after_crash:
            destination.lane.suspect_edit_mode()
        if after_crash and not self._wanted.sound_is_set:
            self._voice.suspect_shifts(self._delivery.shaping.within_reach())
