"""One instrument as the rules see it: whatever would change what it holds passes through here."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from math import inf

from daemon.engine.clock import Clock
from daemon.engine.events import Announce, ValueChanged
from daemon.engine.instruments.assignments import Assignments
from daemon.engine.instruments.echoes import Echoes
from daemon.engine.instruments.editor import Editor, is_played
from daemon.engine.instruments.inquiries import Inquiries
from daemon.engine.instruments.patches import Patches
from daemon.engine.instruments.requests import DumpRequests
from daemon.engine.instruments.shaping import ShapedVoice, Shaping
from daemon.engine.instruments.sync import Sync, is_in_force
from daemon.engine.instruments.voice_library import VoiceLibrary
from daemon.engine.journal import Journal
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.holds import Holds
from daemon.engine.outputs.step import Outcome
from daemon.rig.model import Map
from translators.dumps.model import Block
from translators.instrument.held_values import Changes, HeldValues, Origin
from translators.instrument.parameter import Parameter
from translators.instrument.profile import Profile
from translators.instrument.standard import PROGRAM
from translators.instrument.values import Value
from translators.midi import messages as midi
from translators.midi.controllers import Words
from translators.midi.slots import CC_SLOTS, PROGRAM_SLOT, SELECTS_SOUND
from translators.scaling import Offset

_SHORTEST_DUMP = 64

SysexListener = Callable[[bytes], bool]
"""Returns whether it had asked for the message, which is then not routed."""


class Instrument:
    def __init__(
        self, destination: Destination, announce: Announce, clock: Clock, journal: Journal
    ) -> None:
        self.name = destination.name
        self.setup = destination.setup
        self.destination = destination
        self.held = HeldValues(
            self.setup.profile, Changes(lambda name: announce(ValueChanged(self.name, name)))
        )
        self._announce = announce
        self.echoes = Echoes(clock)
        self.editor = editor = Editor(destination, self.held, self.echoes, journal)
        self.requests = DumpRequests(editor, clock)
        self.patches = Patches(editor, self.requests, clock, journal)
        self.inquiries = Inquiries(editor, clock)
        self.program_changed_at = -inf
        self._assignments = Assignments(editor, self.echoes)
        self.shaping = Shaping(editor, self.requests, self._send_shaped, clock)
        self._sync = Sync(
            editor, self.requests, self.patches, self._assignments, self.shaping, clock, journal
        )
        self.arrival = self._sync.arrival
        self._library = VoiceLibrary(editor)
        self._was_told_the_voice = False
        self._journal = journal
        self._has_warned = False
        self._listeners: list[SysexListener] = []
        self._now = clock.now

    def configure(self, destination: Destination, maps: Mapping[str, Sequence[Map]]) -> None:
        """Follow a new rig, in which `maps` are those from this instrument."""
        before, setup = self.setup, destination.setup
        self.setup, self.destination = setup, destination
        if (before.profile.text, before.unit) != (setup.profile.text, setup.unit):
            self._stop_waiting()
            self.requests.note_settings(known=False)
            self.shaping.lose_sight()
        if before.profile.text != setup.profile.text:
            self.arrival.voice_replaced()
        was_following = self.requests.follows_the_voice and before.input == setup.input
        self.held.changes.tell_at_once_of(setup.fed_back)
        self.editor.configure(destination)
        self._assignments.configure(before, tuple(maps))
        self.editor.put_out(before.lit - setup.lit)
        self._library.follow_rig(is_another_file=before.voices != setup.voices)
        self.shaping.follow_rig()
        if (
            not was_following
            or before.unit != setup.unit
            or before.profile.text != setup.profile.text
        ):
            self._ask_for_voice()
        polled = [map_ for each in maps.values() for map_ in each] if setup.poll else []
        self.inquiries.poll_sources_of(polled)

    @property
    def is_reachable(self) -> bool:
        return self.destination.is_connected

    # What it is sent

    def set(self, parameter: Parameter, value: Value, holds: Holds, holder: Hashable) -> None:
        """Send a named value. If that starts a note or presses a pedal, `holder` holds it."""
        if parameter.definition.is_macro:
            if isinstance(value, int) and self._can_shape(parameter):
                self.shaping.move_macro(parameter, value)
            return
        self.shaping.edited(parameter.name)
        if parameter.definition.writes_memory and parameter.definition.button:
            self.patches.flush()
            self._library.memory_written()
        self._send(parameter, value, holds, holder)
        if self.setup.shaped and _may_choose_a_voice(parameter, self.setup.profile):
            self._lose_sight()

    def set_by_name(self, parameter: Parameter, value: Value, holds: Holds) -> None:
        """For scenes and commands, each of which takes over what the one before left held."""
        self.set(parameter, value, holds, (self, parameter.slots[:1]))

    def set_relative(self, parameter: Parameter, offset: Offset) -> None:
        if self._can_shape(parameter):
            self.shaping.move_by(parameter, offset)

    def _send(self, parameter: Parameter, value: Value, holds: Holds, holder: Hashable) -> None:
        if self.editor.repeat_if_idle(parameter, value):
            return
        # The profile may have moved it to another CC since the rig was read.
        parameter = self.held.profile.parameters.get(parameter.name, parameter)
        if not parameter.is_received:
            self.patches.set(parameter, value)
        elif parameter.slots[0].kind in SELECTS_SOUND:
            self._select_sound(parameter, value)
        elif is_played(parameter):
            self.editor.play(parameter, value, holds, holder)
        else:
            self.editor.edit(parameter, value)

    def refusal(self, parameter: Parameter, value: Value) -> str | None:
        """Why `set` could not send this now, to follow its name."""
        if parameter.definition.is_macro:
            return self.shaping.refusal(parameter)
        if parameter.is_received:
            return None
        was_expected = self.requests.is_waiting
        if refusal := self.patches.refusal(parameter, value):
            return refusal
        if self.patches.has_program or was_expected:
            return None
        return (
            f"is set by sending the whole program, and {self.name} has not sent that. "
            "It is being asked again; is SysEx enabled on its panel?"
        )

    def control(self, channel: int, number: int, value: int) -> None:
        self.destination.control(bytes((midi.CONTROL | channel, number, value)))
        if CC_SLOTS[number] in self.held.profile.fields:
            self.note_routed(channel, [(CC_SLOTS[number], value)])

    def change_program(self, channel: int, number: int, bank: bytes = b"") -> None:
        if channel == self.setup.unit.channel:
            self._drop_pointless()
        self.destination.change_program(channel, number, bank)
        if not self.destination.is_connected:
            return
        self.note_routed(channel, [(PROGRAM_SLOT, number)])
        if channel == self.setup.unit.channel:
            self._program_changed(number)
        else:  # it may be in omni mode, or it may not have listened
            self.program_changed_at = self._now()
            self._lose_sight()
            self.ask_about_sound()

    def sysex(self, message: bytes) -> None:
        """Send a SysEx as it is, in its turn."""
        block, format_ = self._sync.read_sent(message), self.editor.format
        if len(message) < _SHORTEST_DUMP:
            self.editor.pass_on(message)
        else:
            # Part of a voice cannot be dropped by itself, nor make the other parts pointless.
            is_load = bool(block and format_ and format_.edit_buffer == (block.place,))
            if is_load:
                self._drop_pointless()
            self.destination.pace(self.editor.dump_step(message, "load" if is_load else "fixed"))
            self._voice_replaced()
        if block and self.destination.is_connected:
            self._sync.assume((block,))
            if block.data and not is_in_force(block):
                self._library.memory_written()

    def load(
        self, blocks: tuple[Block, ...], on_done: Callable[[Outcome], None] | None = None
    ) -> None:
        self._drop_pointless()
        self._voice_replaced()
        self._sync.load(blocks, on_done)
        self._was_told_the_voice = True

    def note_routed(self, channel: int, words: Words) -> None:
        # A macro's edits go on one channel, so only what went there tells where they start from.
        if channel == self.setup.unit.channel or not (
            self.setup.channel is not None or self.setup.shaped
        ):
            self.editor.note_sent(words)
        if channel == self.setup.unit.channel:
            self.editor.overtook(each for each in words if each[0] != PROGRAM_SLOT)

    def doubt(self, blocks: Iterable[Block]) -> None:
        """These are being overwritten, and only a read-back will tell how that went."""
        for block in blocks:
            if not is_in_force(block):
                self._library.memory_written()
                continue
            self.held.forget(block.records()[0].layout.parameters)
            if not block.kind.is_setting:
                self._stop_waiting()
                self.arrival.voice_replaced()
                self.shaping.voice_replaced()

    # What it says

    def changed_its_own_program(self, number: int) -> None:
        self._drop_pointless()
        self.destination.lane.left_edit_mode()
        self._program_changed(number)

    def hear(self, message: bytes) -> bool:
        """Take a SysEx that is no parameter change. Return whether fivepin had asked for it."""
        self._check_for_new_voice(message)
        return any([hear(message) for hear in (self._sync.hear, *self._listeners)])  # noqa: C419

    def listen(self, listener: SysexListener) -> None:
        self._listeners.append(listener)

    def stop_listening(self, listener: SysexListener) -> None:
        self._listeners.remove(listener)

    # What is known of it

    @property
    def voices_taken(self) -> int:
        return self._sync.voices_taken

    def problems(self) -> list[str]:
        found = [*self.inquiries.problems(), *self.shaping.problems()]
        if self._library.is_outdated and not self.setup.input:
            found.append(
                f"{self.name}'s memory has been written to, so its voices file is out of date"
            )
        return found

    # Coming and going

    def ask_about_sound(self) -> None:
        """On connect and after a program change."""
        self.inquiries.ask_about_knobs()
        self._ask_for_voice()
        self.inquiries.keep_polling()

    def went_away(self) -> None:
        if self._was_told_the_voice and self.setup.shaped and not self.setup.input:
            self.shaping.doubt_edits()  # nothing could tell of another voice, pulled cable or not
        else:
            self._lose_sight()
        self.held.forget([PROGRAM.name])
        self.requests.note_settings(known=False)
        self.destination.lane.doubt_edit_mode()

    def retire(self) -> None:
        self._stop_waiting()
        self.inquiries.poll_sources_of([])

    def recall(self, parameter: Parameter, value: Value, origin: Origin) -> None:
        """Take up a value from before a restart."""
        if any(slot.kind == "lamp" and slot not in self.setup.lit for slot in parameter.slots):
            return  # the rig no longer lights it
        self.held.store(parameter, value, origin)
        self._was_told_the_voice |= not self.setup.input
        if parameter.definition.needs_edit_mode and parameter.definition.scope == "voice":
            self.destination.lane.suspect_edit_mode()

    def recall_shaping(self, shaped: ShapedVoice | None, *, after_crash: bool) -> None:
        stored, moved = (shaped.stored, shaped.sent) if shaped else ({}, {})
        self.arrival.recall({name: stored[name] for name in moved if name in stored})
        self.shaping.recall(shaped, after_crash=after_crash)

    def _select_sound(self, parameter: Parameter, value: Value) -> None:
        unit = self.setup.unit
        words = self.held.profile.words(parameter, value, self.held.get).words
        for slot, word in words:
            data = slot.encode(word, unit)
            if data[-2] == midi.PROGRAM | unit.channel:
                self.change_program(unit.channel, data[-1], bank=data[:-2])
            else:
                self.destination.control(data)
        self.editor.note_set(parameter, value, (each for each in words if each[0] != PROGRAM_SLOT))

    def _can_shape(self, parameter: Parameter) -> bool:
        refusal = self.shaping.refusal(parameter) if self.destination.is_connected else None
        if refusal and not self._has_warned:
            self._journal.warning(f"{self.name}.{parameter.name} {refusal}")
        self._has_warned = bool(refusal)
        return self.destination.is_connected and not refusal

    def _send_shaped(self, parameter: Parameter, value: int) -> None:
        self._send(parameter, value, Holds(), None)  # nothing that is shaped needs releasing

    def _program_changed(self, number: int) -> None:
        self._voice_replaced()
        self.program_changed_at = self._now()
        if blocks := self._library.voice_of(number):
            self._sync.assume(blocks)
            self._was_told_the_voice = True
        self.ask_about_sound()

    def _ask_for_voice(self) -> None:
        if self.setup.sync or not self._was_told_the_voice:
            self.requests.ask()

    def _drop_pointless(self) -> None:
        self._stop_waiting()
        self.destination.drop_pointless()

    def _lose_sight(self) -> None:
        self.shaping.lose_sight()
        self.arrival.lose_sight()
        self._forget_voice()
        self.shaping.follow_rig()

    def _voice_replaced(self) -> None:
        self._forget_voice()
        self.arrival.voice_replaced()
        self.shaping.voice_replaced()

    def _forget_voice(self) -> None:
        self._was_told_the_voice = False
        self._stop_waiting()
        self.held.forget_scopes("voice")

    def _stop_waiting(self) -> None:
        """The sound has changed, so nothing that was meant for the old one may follow."""
        self.requests.abandon()
        self.patches.forget()

    def _check_for_new_voice(self, message: bytes) -> None:
        start = self.setup.profile.behaviour.new_voice_starts_with
        number = f"{self.setup.unit.device_number & 0xF:x}"
        if start and message.startswith(midi.from_hex(start.replace("n", number))):
            # It may only be answering a request from its edit mode, so that stays a maybe.
            self.destination.lane.doubt_edit_mode()
            if not self.requests.is_waiting:
                self._lose_sight()


def _may_choose_a_voice(parameter: Parameter, profile: Profile) -> bool:
    is_pressed = parameter.definition.button and parameter.values.is_switch
    is_mode = parameter.name in (button.name for button in profile.edit_mode or ())
    return is_pressed and not is_mode and any(slot.layout for slot in parameter.slots)
