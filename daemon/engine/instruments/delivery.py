"""Sends wishes to an instrument, and updates the record of what it is known to hold.

Live playing and `Recovery` both send through here, so a resent wish acts just as it first did.
"""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import assert_never

from daemon.engine.clock import Clock
from daemon.engine.instruments.echoes import ECHO_TIME
from daemon.engine.instruments.editor import Editor, is_played
from daemon.engine.instruments.inquiries import Inquiries
from daemon.engine.instruments.patches import Patches
from daemon.engine.instruments.requests import DumpRequests
from daemon.engine.instruments.shaping import Shaping
from daemon.engine.instruments.sync import Sync
from daemon.engine.instruments.voice import Voice, VoiceState
from daemon.engine.instruments.voice_library import VoiceLibrary
from daemon.engine.instruments.wanted import LoadWish, ProgramWish, ValueWish, Wanted, Wish
from daemon.engine.journal import Journal
from daemon.engine.outputs.holds import Holds
from daemon.engine.outputs.messages import BANK_SELECT
from daemon.engine.outputs.step import Outcome, Step
from daemon.rig import model
from translators.dumps.model import Block
from translators.instrument.parameter import Parameter
from translators.instrument.profile import Profile
from translators.instrument.values import Value
from translators.midi.slots import BANK_AND_PROGRAM_SLOT, PROGRAM_SLOT, SELECTS_SOUND


class Delivery:
    def __init__(self, editor: Editor, wanted: Wanted, clock: Clock, journal: Journal) -> None:
        self.editor = editor
        self.wanted = wanted
        self.voice = voice = Voice(editor.held, wanted)
        self.requests = DumpRequests(editor, self._waits_for_the_voice, clock)
        self.shaping = Shaping(editor, voice, wanted, self.requests, self.set)
        self.patches = Patches(editor, voice, self.requests, clock, journal)
        self.inquiries = Inquiries(editor, clock)
        self.library = VoiceLibrary(editor)
        self.sync = Sync(editor, clock)
        self.program_changed_at = self._set_at = -inf
        self._held = editor.held
        self._now = clock.now

    @property
    def has_edited_lately(self) -> bool:
        """Whether an edit of fivepin's may still be on its way, or on its way back as an echo."""
        lane = self.editor.destination.lane
        return lane.has_edits or self._now() < max(self._set_at, lane.edited_at) + ECHO_TIME

    def send(self, wish: Wish) -> None:
        match wish:
            case ValueWish(routed=(slot, word)):
                self.editor.repeat_routed(wish.parameter, slot, word, self.channel_of(wish))
            case ValueWish():
                self.set(wish.parameter, wish.value)
            case ProgramWish():
                for select in wish.bank:
                    self.send(select)
                self.change_program(wish)
            case LoadWish():
                self.load(wish.voice.blocks)
            case _:
                assert_never(wish)

    def channel_of(self, wish: ValueWish | ProgramWish) -> int:
        return self.editor.setup.unit.channel if wish.channel is None else wish.channel

    def set(self, parameter: Parameter, value: Value) -> None:
        """Send a value that needs no release."""
        editor, definition = self.editor, parameter.definition
        self._set_at = self._now()
        if definition.writes_memory and definition.button:
            self.patches.flush()
            self.library.memory_written()
        if not parameter.is_received:
            self.patches.set(parameter, value)
        elif parameter.slots[0].kind in SELECTS_SOUND:
            self._select_bank(parameter, value)
        elif is_played(parameter):
            editor.play(parameter, value, Holds(), None)
        else:
            editor.edit(parameter, value)
        if definition.chooses_voice:
            self.voice_changed(by_a_load=True)
            self.requests.ask()
        elif editor.setup.shaped and _may_choose_a_voice(parameter, editor.setup.profile):
            self.lose_sight()

    def change_program(self, wish: ProgramWish, bank: bytes = b"") -> None:
        destination, channel = self.editor.destination, self.channel_of(wish)
        if wish.replaces_the_voice:
            self.drop_pointless()
        destination.change_program(channel, wish.number, bank)
        if wish.channel is not None:  # the instrument may be in omni mode, and so have obeyed
            self.lose_sight()
        elif wish.replaces_the_voice:
            self.voice_changed(by_a_load=False)
            if self.editor.setup.profile.behaviour.sends_voice_after_program:
                self.requests.expect_voice_after_program()
        words = [(PROGRAM_SLOT, wish.number)]
        msb, lsb = (destination.last_control(channel, number) for number in BANK_SELECT)
        if msb is not None and lsb is not None:
            words.append((BANK_AND_PROGRAM_SLOT, (msb << 7 | lsb) << 7 | wish.number))
        if self.editor.takes_channel(channel):
            self.editor.note_sent(words)
            for select in wish.bank:  # on some synths a program change is the bank select
                if select.slot == PROGRAM_SLOT:
                    self._held.store(select.parameter, select.value, "sent")
        self.program_changed(wish)

    def program_changed(self, wish: ProgramWish) -> None:
        self.program_changed_at = self._now()
        self.inquiries.ask_about_knobs()
        is_told = wish.replaces_the_voice and self.library.voice_of(wish)
        if self.editor.setup.sync or not is_told:
            self.requests.ask()

    def load(
        self, blocks: tuple[Block, ...], on_done: Callable[[Outcome], None] | None = None
    ) -> None:
        """Queue a voice for the edit buffer, ahead of any later edits."""
        self.drop_pointless()
        steps = [self.editor.block_step(block, "load") for block in blocks]
        if not blocks[0].data:
            steps[0].on_done = partial(_see_through, steps[1:])
        steps[-1].on_done = on_done
        for step in steps:
            self.editor.destination.pace(step)
        self.voice_changed(by_a_load=True)

    def ask_about_sound(self) -> None:
        self.inquiries.ask_about_knobs()
        self.inquiries.keep_polling()
        if self.editor.setup.sync or not self.voice.is_known:
            self.requests.ask_unless_waiting()

    def want_dump(self, blocks: tuple[Block, ...]) -> None:
        """Record a dump as the wanted voice. If it is partial, stop resending the sound."""
        if self.sync.is_whole_voice(blocks):
            self.wanted.add(LoadWish(model.Voice(self.editor.setup.name, blocks)))
        else:
            self.wanted.sound_is_set = False

    def told_blocks(self) -> tuple[Block, ...]:
        """Return the wanted voice as a load or the voices file gives it, if either does."""
        if loaded := self.wanted.loaded:
            return loaded.blocks
        return self.library.voice_of(self.wanted.program) if self.wanted.program else ()

    def drop_pointless(self) -> None:
        self.requests.outdate()
        self.editor.destination.drop_pointless()

    def voice_changed(self, *, by_a_load: bool) -> None:
        """Note that the instrument now has the wanted voice as it arrived, with nothing shifted."""
        held, voice = self._held, self.voice
        self.forget_voice(by_a_load=by_a_load)
        if voice.state is not VoiceState.UNKNOWN:
            voice.settle(VoiceState.EXPECTED)
            self.sync.hold({n: v for n, v in voice.arrived.items() if n not in held.values}, "sent")
        for name, shift in voice.shifts.items():
            if held.profile.parameters[name].definition.scope == "voice":
                shift.sent = held.get(name)

    def lose_sight(self, unsure_since: float = inf) -> None:
        """Note that the instrument may have another voice by now."""
        self.voice.doubt(self._now(), unsure_since)
        self.forget_voice(by_a_load=False)

    def forget_voice(self, *, by_a_load: bool) -> None:
        """Make the voice's held values unknown, and stop all that was waiting on them."""
        held = self._held
        self.requests.outdate()
        self.patches.unsent.clear()
        if by_a_load:
            of_the_voice = (p for p in held.parameters() if p.definition.scope == "voice")
            held.forget([p.name for p in of_the_voice if not p.definition.outlasts_load])
        else:
            held.forget_scopes("voice")
        self.shaping.show_macros()

    def _select_bank(self, parameter: Parameter, value: Value) -> None:
        editor, unit = self.editor, self.editor.setup.unit
        for slot, word in self._held.profile.words(parameter, value, self._held.get).words:
            if slot == PROGRAM_SLOT:
                editor.destination.change_program(unit.channel, word, b"")
            else:
                editor.destination.control(slot.encode(word, unit))
        self._held.store(parameter, value, "sent")

    def _waits_for_the_voice(self) -> bool:
        has_edits = any(wish.goes_with_the_voice for wish in self.wanted.values())
        is_unconfirmed = self.voice.is_in_doubt and has_edits
        return is_unconfirmed or self.shaping.is_waiting or bool(self.patches.unsent)


def _see_through(rest: list[Step], outcome: Outcome) -> None:
    """Keep the rest of a load once its header has gone: the instrument waits for the footer."""
    if outcome == "sent":
        for step in rest:
            step.purpose = "fixed"


def _may_choose_a_voice(parameter: Parameter, profile: Profile) -> bool:
    is_pressed = parameter.definition.button and parameter.values.is_switch
    is_mode = parameter.name in (button.name for button in profile.edit_mode or ())
    return is_pressed and not is_mode and any(slot.layout for slot in parameter.slots)
