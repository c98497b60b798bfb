"""One instrument as the rules see it. Whatever they send is noted as wanted, and then delivered."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

from daemon.engine.clock import Clock
from daemon.engine.events import Announce, ValueChanged
from daemon.engine.instruments.assignments import Assignments
from daemon.engine.instruments.delivery import Delivery
from daemon.engine.instruments.echoes import Echoes
from daemon.engine.instruments.editor import Editor, is_held
from daemon.engine.instruments.recovery import Recovery
from daemon.engine.instruments.reports import Reports
from daemon.engine.instruments.restart import Restart
from daemon.engine.instruments.sync import is_in_force
from daemon.engine.instruments.wanted import (
    WHEEL_SLOTS,
    Keep,
    LoadWish,
    ProgramWish,
    ValueWish,
    Wanted,
    wishes_from,
)
from daemon.engine.journal import Journal
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.holds import Holds
from daemon.engine.outputs.messages import TRANSIENT_CONTROLLERS, WHEELS
from daemon.engine.outputs.step import Outcome
from daemon.rig.model import Map, Setting, Voice
from translators.dumps.model import Block
from translators.instrument.ends import PRESS
from translators.instrument.held_values import Changes, HeldValues, Origin
from translators.instrument.parameter import Parameter
from translators.instrument.standard import PROGRAM
from translators.instrument.values import Value
from translators.midi import messages as midi
from translators.midi.controllers import Words
from translators.midi.slots import CC_SLOTS, PROGRAM_SLOT
from translators.scaling import Offset

_SHORTEST_DUMP = 64

SysexListener = Callable[[bytes], bool]
"""A callback for incoming SysEx. It returns True if it asked for that, which is not routed."""


class Instrument:
    def __init__(
        self, destination: Destination, announce: Announce, clock: Clock, journal: Journal
    ) -> None:
        self.name = destination.name
        self.setup = destination.setup
        self.destination = destination
        self.wanted = Wanted()
        self.held = HeldValues(
            self.setup.profile, Changes(lambda name: announce(ValueChanged(self.name, name)))
        )
        self.echoes = Echoes(clock)
        self.editor = Editor(destination, self.held, self.echoes, journal)
        self.delivery = Delivery(self.editor, self.wanted, clock, journal)
        self.voice, self.shaping = self.delivery.voice, self.delivery.shaping
        self.recovery = Recovery(self.delivery, clock)
        self.restart = Restart(self.delivery, self.recovery, clock)
        self.listeners: list[SysexListener] = []
        self._assignments = Assignments(self.editor, self.echoes)
        self.reports = Reports(self.delivery, self.recovery, self._assignments, clock, journal)
        self._announce = announce
        self._journal = journal
        self._has_warned = False
        self._now = clock.now

    def configure(self, destination: Destination, maps: Mapping[str, Sequence[Map]]) -> None:
        """Follow a new rig, in which `maps` are those from this instrument."""
        before, setup, delivery = self.setup, destination.setup, self.delivery
        was_following = delivery.requests.follows_the_voice and before.input == setup.input
        is_moved = destination is not self.destination
        self.setup, self.destination = setup, destination
        self.held.changes.tell_at_once_of(setup.fed_back)
        self.editor.configure(destination)
        self._assignments.configure(before, tuple(maps))
        dark = before.lit - setup.lit
        self.wanted.drop_values(lambda wish: wish.slot in dark)
        self.wanted.keep_only_scene_values_of(setup.watched)
        self.editor.put_out(dark)
        delivery.library.follow_rig(is_another_file=before.voices != setup.voices)
        if before.profile.name != setup.profile.name:
            self.restart.start_over()
        elif before.profile.text != setup.profile.text:
            self.voice.follow_profile()
        if is_moved:
            self.recovery.lose_touch(self._now())
        elif (before.profile.text, before.unit) != (setup.profile.text, setup.unit):
            delivery.requests.has_settings = False
            delivery.lose_sight()
            delivery.ask_about_sound()
        elif delivery.requests.follows_the_voice and not was_following:
            delivery.ask_about_sound()
        self.shaping.show_macros()
        polled = [map_ for each in maps.values() for map_ in each] if setup.poll else []
        delivery.inquiries.poll_sources_of(polled)

    def retire(self) -> None:
        self.delivery.forget_voice(by_a_load=False)
        self.delivery.inquiries.poll_sources_of([])

    @property
    def is_reachable(self) -> bool:
        return self.destination.is_connected

    def value(self, name: str) -> Value | None:
        """Return the value that a map should start from: the held one, or else the wanted."""
        held = self.held.get(name)
        if self.recovery.is_in_touch and (held is not None or not self.voice.is_in_doubt):
            return held
        if name == PROGRAM.name and self.wanted.sound_is_set and self.wanted.program:
            return self.wanted.program.number + 1
        wanted = self.voice.wanted_value(name)
        return held if wanted is None else wanted

    def lasting_values(self) -> dict[str, Value]:
        return dict(self.held.values)

    def has(self, step: Setting | Voice) -> bool:
        """Whether one step of a scene is already the instrument's wanted or held state."""
        if isinstance(step, Voice):
            return bool(self.wanted.loaded and self.wanted.loaded.blocks == step.blocks)
        wish = self.wanted.value(step.parameter.name)
        return step.value == (wish.value if wish else self.held.get(step.parameter.name))

    def problems(self) -> list[str]:
        found = [*self.delivery.inquiries.problems(), *self.shaping.problems()]
        if self.delivery.library.is_outdated and not self.setup.input:
            found.append(
                f"{self.name}'s memory has been written to, so its voices file is out of date"
            )
        return found

    # Values by name

    def set(
        self,
        parameter: Parameter,
        value: Value,
        holds: Holds,
        holder: Hashable,
        keep: Keep = Keep.EDIT,
        rest: int | None = None,
    ) -> None:
        """Send a named value. If that starts a note or presses a pedal, `holder` holds it."""
        # The profile may have moved it to another CC since the rig was read.
        parameter = self.held.profile.parameters.get(parameter.name, parameter)
        wish = ValueWish(parameter, value, self._now(), keep, rest=rest)
        if parameter.definition.is_macro:
            self._turn(wish)
        elif wish.slot and wish.slot.kind in ("program", "bank+program"):
            for slot, word in self.held.profile.words(parameter, value, self.held.get).words:
                *bank, _, number = slot.encode(word, self.setup.unit)
                self.change_program(self.setup.unit.channel, number, bytes(bank), keep)
        elif is_held(parameter):
            self._want(wish)
            self.editor.play(parameter, value, holds, holder)
        else:
            if parameter.definition.chooses_voice:
                self.voice.replace(by_a_load=True)
            self._want(wish)
            if self.destination.is_connected:
                self.delivery.send(wish)
            elif keep is Keep.EDIT:
                self.destination.outbox.note_absence()

    def set_by_name(
        self, parameter: Parameter, value: Value, holds: Holds, keep: Keep = Keep.EDIT
    ) -> None:
        """Set a value for a scene or command, taking over any note or pedal the last held."""
        self.set(parameter, value, holds, (self, parameter.slots[:1]), keep)

    def set_relative(
        self, parameter: Parameter, offset: Offset, keep: Keep, rest: int | None
    ) -> None:
        self._turn(ValueWish(parameter, 0, self._now(), keep, offset=offset, rest=rest))

    def refusal(self, parameter: Parameter, value: Value) -> str | None:
        """Return why `set` would fail now, worded to follow the parameter's name, or None."""
        if parameter.definition.is_macro:
            return self.shaping.refusal(parameter)
        if parameter.is_received:
            return None
        patches, was_expected = self.delivery.patches, self.delivery.requests.is_waiting
        if refusal := patches.refusal(parameter, value):
            return refusal
        if patches.program or was_expected:
            return None
        return (
            f"is set by sending the whole program, and {self.name} has not sent that. "
            "It is being asked again; is SysEx enabled on its panel?"
        )

    def recall(self, parameter: Parameter, value: Value, origin: Origin) -> None:
        self.restart.recall_value(parameter, value, origin)

    # Raw MIDI messages

    def control(self, channel: int, number: int, value: int) -> None:
        self.destination.control(bytes((midi.CONTROL | channel, number, value)))
        if number == midi.RESET_CONTROLLERS:
            for wish in self.wanted.values():
                if wish.slot in WHEEL_SLOTS and self.delivery.channel_of(wish) == channel:
                    self._want_words(channel, [(wish.slot, WHEELS[wish.slot.number])])
        elif number not in TRANSIENT_CONTROLLERS:
            self.note_routed(channel, [(CC_SLOTS[number], value)])

    def catch_up(self, channel: int, number: int, value: int) -> None:
        """Bring a wheel to where it stands, unless the instrument is known to have it there."""
        self.recovery.send_difference(self._want_words(channel, [(CC_SLOTS[number], value)]))

    def note_routed(self, channel: int, words: Words) -> None:
        named = [each for each in words if each[0] in self.held.profile.fields]
        self._want_words(channel, named or words[:1])  # an NRPN is read both coarse and fine
        if named and self.editor.takes_channel(channel):
            self.editor.note_sent(named)
        if named and channel == self.setup.unit.channel:
            self.editor.overtook(named)

    def change_program(
        self, channel: int, number: int, bank: bytes = b"", keep: Keep = Keep.EDIT
    ) -> None:
        self.wanted.sound_is_set |= keep is Keep.STATE and not self._bank_called(number)
        if self._would_miss_a_sound() and keep is not Keep.STATE:
            return
        wish = self._want_program(channel, number, bank, keep)
        if self.destination.is_connected:
            if isinstance(wish, ProgramWish):
                self.delivery.change_program(wish, bank)
            else:
                self.delivery.send(wish)

    def load(self, voice: Voice, on_done: Callable[[Outcome], None] | None = None) -> None:
        self.voice.replace(by_a_load=True)
        self.wanted.add(LoadWish(voice))
        self.wanted.sound_is_set = True
        self.voice.arrive(voice.blocks, self.delivery.sync.values_of(voice.blocks))
        self.shaping.show_macros()
        if self.destination.is_connected:
            self.delivery.load(voice.blocks, on_done)
        elif on_done:
            on_done("dropped")

    def sysex(self, message: bytes) -> None:
        """Send a SysEx as it is, in its turn."""
        block, format_ = self.delivery.sync.read(message, "sent"), self.editor.format
        block = None if block and block.faults else block
        if len(message) < _SHORTEST_DUMP:
            words = self.held.profile.read_sysex(message, self.setup.unit)
            self.editor.pass_on(message, words)
            self._want_words(self.setup.unit.channel, words)
        else:
            # Part of a voice cannot be dropped by itself, nor make the other parts pointless.
            is_load = bool(block and format_ and format_.edit_buffer == (block.place,))
            if is_load:
                self.delivery.drop_pointless()
            self.destination.pace(self.editor.dump_step(message, "load" if is_load else "fixed"))
            if not (block and is_in_force(block)) and self.destination.is_connected:
                self.delivery.lose_sight()
        if block and block.data:
            for part in block.split():
                self._note_routed_block(part)

    def doubt(self, blocks: Iterable[Block]) -> None:
        """Forget what a transfer is overwriting with `blocks`, until it is read back."""
        for block in blocks:
            if not is_in_force(block):
                self.delivery.library.memory_written()
                continue
            self.held.forget(block.records()[0].layout.parameters)
            if not block.kind.is_setting:
                self.voice.replace(by_a_load=True)
                self.wanted.sound_is_set = False
                self.delivery.forget_voice(by_a_load=True)

    # What the instrument sends

    def changed_its_own_program(self, channel: int, number: int, bank: bytes) -> None:
        # A known instrument has one voice, whatever it transmits on. Another may have many parts.
        channel = self.setup.unit.channel if self.editor.format else channel
        wish = self._want_program(channel, number, bank, Keep.EDIT)
        self.destination.lane.left_edit_mode()
        if isinstance(wish, ProgramWish) and wish.channel is None:
            self.delivery.drop_pointless()
            self.delivery.voice_changed(by_a_load=False)
            self.delivery.program_changed(wish)

    def hear(self, message: bytes) -> bool:
        """Take a SysEx that is no parameter change. Return whether fivepin had asked for it."""
        was_asked = any([hear(message) for hear in self.listeners])  # noqa: C419 (all must hear)
        return self.reports.hear_sysex(message, was_asked=was_asked) or was_asked

    # Inside

    def _want(self, wish: ValueWish) -> None:
        definition = wish.parameter.definition
        if wish.keep is Keep.NEVER or self._is_for_a_missed_voice(wish):
            return
        if is_held(wish.parameter):  # `Holds` tracks these; only a scene's is ever resent
            is_kept = wish.is_a_scenes
        elif definition.button:
            is_action = definition.writes_memory or definition is PRESS
            is_kept = wish.keep is not Keep.EDIT and not is_action
        else:
            is_kept = wish.is_a_scenes or not definition.writes_memory
        if is_kept:
            self.voice.edit(wish)
        else:
            self.wanted.drop(wish.key)

    def _want_words(self, channel: int, words: Words) -> list[ValueWish]:
        other = None if channel == self.setup.unit.channel else channel
        wishes = [w for each in words for w in wishes_from(*each, other, self.held, self._now())]
        for wish in wishes:
            self._want(wish)
        return wishes

    def _want_program(
        self, channel: int, number: int, bank: bytes, keep: Keep
    ) -> ProgramWish | ValueWish:
        """Note a program change, which on some instruments may only be choosing a bank."""
        other = None if channel == self.setup.unit.channel else channel
        if other is None and (select := self._bank_called(number)):
            self._want(select := replace(select, keep=keep))
            return select
        self._want_words(
            channel, [(CC_SLOTS[n], v) for n, v in zip(bank[1::3], bank[2::3], strict=True)]
        )
        library = self.delivery.library
        wish = ProgramWish(number, other, self.wanted.bank_for(other))
        wish.replaces_the_voice = other is None and not library.has_no_voice_for(wish)
        if wish.replaces_the_voice:
            self.voice.replace(by_a_load=False)
            if blocks := library.voice_of(wish):
                self.voice.arrive(blocks, self.delivery.sync.values_of(blocks))
            self.shaping.show_macros()
        self.wanted.choose(wish)
        return wish

    def _bank_called(self, program: int) -> ValueWish | None:
        bank = self.held.profile.parameters.get("bank")
        if bank and PROGRAM_SLOT in bank.slots:
            value = bank.definition.read(program)
            return None if value is None else ValueWish(bank, value, self._now())
        return None

    def _note_routed_block(self, block: Block) -> None:
        delivery, sync = self.delivery, self.delivery.sync
        if not is_in_force(block):
            if self.destination.is_connected:
                delivery.library.memory_written()
        elif block.kind.is_setting:
            if self.destination.is_connected:
                self.reports.take_setting(block, "sent")
        elif not self._would_miss_a_sound() and (blocks := sync.gather(block, "sent")):
            if sync.is_main(block.kind):
                self.voice.replace(by_a_load=True)
                delivery.want_dump(blocks)
                delivery.forget_voice(by_a_load=True)
            values = sync.values_of(blocks)
            if sync.is_main(block.kind) or self.voice.is_known:
                self.voice.arrive(blocks, values)
            if self.destination.is_connected:
                sync.hold_blocks(blocks, values, "sent")
            self.shaping.show_macros()

    def _would_miss_a_sound(self) -> bool:
        """Note and return whether a sound chosen now would never reach the instrument."""
        is_missed = not (self.destination.is_connected or self.wanted.sound_is_set)
        self.recovery.missed_a_program |= is_missed
        return is_missed

    def _is_for_a_missed_voice(self, wish: ValueWish) -> bool:
        is_missed = self.recovery.missed_a_program and not self.wanted.sound_is_set
        return is_missed and wish.keep is Keep.EDIT and wish.goes_with_the_voice

    def _turn(self, knob: ValueWish) -> None:
        refusal = self.shaping.refusal(knob.parameter) if self.destination.is_connected else None
        if refusal and not self._has_warned:
            self._journal.warning(f"{self.name}.{knob.parameter.name} {refusal}", device=self.name)
        self._has_warned = bool(refusal)
        if not refusal and not self._is_for_a_missed_voice(knob):
            self.shaping.turn(knob)
