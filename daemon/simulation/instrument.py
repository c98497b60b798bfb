"""An instrument that behaves as its profile says.

It proves timing and order. It proves nothing about the profile's addresses, which it shares.
"""

from collections.abc import Callable
from math import inf

from daemon.engine.clock import Clock
from daemon.rig.model import DeviceSetup
from daemon.simulation.memory import Memory, is_taken_by_multi, plain_value
from daemon.simulation.midi_in import MidiIn
from daemon.simulation.midi_out import MidiOut
from daemon.simulation.selection import Selection
from daemon.simulation.sensing import Heartbeat, Watchdog
from translators.dumps.formats import format_of
from translators.instrument.codec import Decoder
from translators.instrument.held_values import HeldValues, Origin
from translators.instrument.identity import is_identity_request
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value
from translators.midi import messages as midi
from translators.midi.slots import BANK_SLOT, PROGRAM_SLOT, SELECTS_SOUND, Slot
from translators.midi.templates import join_number

_VERSION_1 = b"\0\0\0\1\xf7"


class SimulatedInstrument:
    def __init__(self, setup: DeviceSetup, clock: Clock) -> None:
        self.setup = setup
        self.send: Callable[[bytes], None] = lambda data: None
        """Its MIDI OUT."""
        self.reply_delay: Callable[[], float | None] = lambda: 0
        """Asked for each answer: how many seconds late it is, or None if it never comes."""
        self.held = HeldValues(setup.profile)
        self._multi = HeldValues(setup.profile)
        format_ = format_of(setup.profile)
        self.memory = format_ and Memory(setup, format_, self.held, self._multi)
        self.keys: set[tuple[int, int]] = set()
        """Channel and note of each key that is down."""
        self.pedals: set[tuple[int, int]] = set()
        self.bends: dict[int, int] = {}
        self.controls: dict[tuple[int, int], int] = {}
        """By channel and number, the last value of each controller since it was switched on."""
        self.is_editing = False
        self.ignored_edits = self.ignored_programs = self.panel_edits = 0
        self._behaviour = setup.profile.behaviour
        self._now = clock.now
        self._listens_from = -inf
        self._selection = Selection(setup.profile)
        self._decoder = Decoder(setup.profile, setup.unit)
        self._in = MidiIn(self._obey, setup, clock)
        self._out = MidiOut(lambda data: self.send(data), setup.wire_rate, clock)
        self._watchdog = Watchdog(lambda: self._in.last_byte_at, self._let_go, clock)
        self._interval = self._behaviour.sends_sensing_every_ms / 1000
        sensing = bytes((midi.SENSING,))
        self._heartbeat = Heartbeat(lambda: self.send(sensing), self._interval, clock)
        self._heartbeat.start(clock.now() + self._interval / 2)

    @property
    def program(self) -> int:
        """The program that it plays, from 1."""
        return self._selection.program

    @property
    def bank(self) -> str | None:
        """The bank in force, and not one that still waits for a program change."""
        return self._selection.bank

    @property
    def overflows(self) -> int:
        return self._in.overflows

    def is_silent(self) -> bool:
        return not self.keys and not self.pedals

    def value(self, name: str) -> int | str | None:
        """A parameter as it was last set, or None if nothing has set it for this sound."""
        parameter = self.setup.profile.find(name)
        value = self._holder_of(parameter).get(name)
        return None if value is None else parameter.values.show(value)

    def sound(self) -> dict[str, Value]:
        """The edit buffer's values. While it plays a multi, the multi's lie over the voice's.

        A value that no dump holds, such as an operator's switch, is there only off its default.
        """
        edits = {
            parameter.name: self.held.values[parameter.name]
            for parameter in self.held.parameters()
            if parameter.definition.scope == "voice"
            and not parameter.definition.alias
            and self.held.values[parameter.name] != plain_value(parameter)
        }
        if not self.memory:
            return edits
        return edits | self.memory.sound(with_multi=self._selection.is_multi)

    # Its panel

    def switch_off(self) -> None:
        """Cut its power. Only stored sounds and system settings survive."""
        self._listens_from = inf
        self._in.clear()
        self._out.cut_off()
        self._heartbeat.stop()
        self._watchdog.stop()
        self._let_go()
        self.bends.clear()
        self.controls.clear()
        self.is_editing = False
        self._decoder = Decoder(self.setup.profile, self.setup.unit)
        self._selection = Selection(self.setup.profile)
        self.held.forget_scopes("controller")
        self.held.forget(["program", "bank"])
        self._recall()

    def switch_on(self) -> None:
        """Give it power. It is deaf and silent until it has booted."""
        if self._listens_from == inf:
            self._listens_from = self._now() + self._behaviour.boot_ms / 1000
            self._heartbeat.start(self._listens_from + self._interval)

    def turn(self, name: str, given: object) -> None:
        """Change a parameter on its panel."""
        parameter = self.setup.profile.find(name)
        value = parameter.parse(given)
        if not self._is_working():
            return
        for slot, word in self._words(parameter, value):
            if slot.kind in SELECTS_SOUND:
                self.is_editing = False
            self._take(slot, word, "reported")
            self._out.send(slot.encode(word, self.setup.unit))

    def choose(self, program: int) -> None:
        """Choose a voice of the bank in force on its panel, which it reports in its own way."""
        if not self._is_working() or not self._selection.has(program, self.bank):
            return
        self.is_editing = False
        self._selection.waiting_bank = None
        self._take(PROGRAM_SLOT, program - 1, "reported")
        if self.memory and self._behaviour.new_voice_starts_with:
            report = self.memory.voice_dump()
        else:
            report = [PROGRAM_SLOT.encode(program - 1, self.setup.unit)]
        for message in report:
            self._out.send(message)

    def press_play(self) -> None:
        """Press the key that leaves edit mode, of which it sends no word."""
        self.is_editing = False

    # Its MIDI IN

    def receive(self, data: bytes) -> None:
        if self._is_working():
            self._in.receive(data)

    def _is_working(self) -> bool:
        return self._now() >= self._listens_from

    def _obey(self, message: bytes) -> None:
        kind, channel = message[0] & 0xF0, message[0] & 0xF
        if message[0] == midi.SENSING:
            self._watchdog.start()
        elif message[0] == midi.SYSEX:
            self._obey_sysex(message)
        elif kind == midi.SYSEX or self.setup.channel not in (None, channel):
            return
        elif kind == midi.NOTE_ON and message[2]:
            self.keys.add((channel, message[1]))
        elif kind in (midi.NOTE_ON, midi.NOTE_OFF):
            self.keys.discard((channel, message[1]))
        elif kind == midi.PROGRAM and self.is_editing:
            self.ignored_programs += 1
        else:
            self._obey_control(message)

    def _obey_control(self, message: bytes) -> None:
        kind, channel, number = message[0] & 0xF0, message[0] & 0xF, message[1]
        if kind == midi.BEND:
            self.bends[channel] = (message[2] << 7 | number) - midi.BEND_CENTRE
        elif kind == midi.CONTROL:
            self.controls[channel, number] = message[2]
            if number in midi.PEDALS:
                (self.pedals.add if message[2] else self.pedals.discard)((channel, number))
            elif number in midi.ENDS_NOTES and self._behaviour.all_notes_off:
                self.keys = {key for key in self.keys if key[0] != channel}
            elif number in midi.DATA_ENTRY:
                self.panel_edits += self._behaviour.data_entry_edits_panel
        for slot, word in self._decoder.words(message):
            self._take(slot, word, "sent")

    def _obey_sysex(self, message: bytes) -> None:
        profile = self.setup.profile
        for slot, word in self._decoder.words(message):
            parameter = profile.fields[slot][0]
            if profile.edit_mode and parameter.name in (p.name for p in profile.edit_mode):
                if parameter.definition.read(word):
                    self.is_editing = parameter.name == profile.edit_mode.enter.name
            elif self._ignores(parameter):
                self.ignored_edits += 1
            else:
                self._take(slot, word, "sent")
        self._answer_requests(message)

    def _ignores(self, parameter: Parameter) -> bool:
        definition = parameter.definition
        if self._selection.is_multi and definition.scope == "voice":
            return not is_taken_by_multi(parameter.name, self._behaviour)
        needs_edit_mode = bool(self.setup.profile.edit_mode) and definition.needs_edit_mode
        return needs_edit_mode and not self.is_editing

    def _let_go(self) -> None:
        self.keys.clear()
        self.pedals.clear()

    # Its sound

    def _take(self, slot: Slot, word: int, origin: Origin) -> None:
        """Act on a word that came by MIDI ("sent") or from its own panel ("reported")."""
        if slot.kind == "bank+program" and origin == "reported":
            self._take(BANK_SLOT, word >> 7, origin)
            self._take(PROGRAM_SLOT, word & 0x7F, origin)
        is_program = not self._selection.select_bank(slot, word) and slot == PROGRAM_SLOT
        if is_program and not self._change_program(word + 1, origin):
            return
        fields = self.setup.profile.fields.get(slot)
        holder = self._holder_of(fields[0]) if fields else self.held
        if fields and fields[0].values.text_length:
            self._keep_other_letters(fields[0], holder)
        for parameter, value in holder.record(slot, word, origin):
            if parameter.definition.chooses_voice and isinstance(value, int):
                self._selection.program = value
                self._recall_voice()

    def _keep_other_letters(self, name: Parameter, holder: HeldValues) -> None:
        """Start a name from the edit buffer, since a message sets only one of its letters."""
        if self.memory and holder.get(name.name) is None:
            text = self.memory.sound(with_multi=True).get(name.name)
            if text is not None:
                holder.store(name, text, "reported")

    def _holder_of(self, parameter: Parameter) -> HeldValues:
        """The values that an edit goes to: the multi's or the voice's, as both have effects."""
        is_for_multi = self._selection.is_multi or parameter.definition.outlasts_load
        is_taken = is_for_multi and is_taken_by_multi(parameter.name, self._behaviour)
        return self._multi if is_taken else self.held

    def _change_program(self, program: int, origin: Origin) -> bool:
        was_multi = self._selection.is_multi
        if not self._selection.change_program(program):
            self.ignored_programs += 1
            return False
        if was_multi and self._selection.is_multi and program <= self._behaviour.programs:
            self._recall_voice()  # for one part of the multi, which stays
        else:
            self._recall()
        if origin == "sent" and self.memory and self._behaviour.sends_voice_after_program:
            self._answer(self.memory.voice_dump())
        return True

    def _recall(self) -> None:
        """Fill the whole edit buffer from the program that is selected."""
        self.held.forget_scopes("voice")
        self._multi.forget_scopes("voice")
        if self.memory:
            self.memory.change_program(self.program - 1, self._selection.bank_index)

    def _recall_voice(self) -> None:
        """Replace the voice, and keep the performance or multi around it."""
        if self.memory:
            self.memory.change_voice(self.program - 1, self._selection.bank_index)

    # Its answers

    def _answer_requests(self, message: bytes) -> None:
        profile, unit = self.setup.profile, self.setup.unit
        for change, request in profile.parameter_requests.items():
            if asked := request.read(message, unit):
                address = join_number(asked[0])
                for slot in profile.fields:
                    if slot.number == address and slot.layout and slot.layout.template is change:
                        self._answer_with_value(profile.fields[slot][0])
        if self._behaviour.identity and is_identity_request(message):
            start = midi.from_hex(self._behaviour.identity.replace("??", f"{unit.channel:02X}"))
            self._answer([start + _VERSION_1])
        if self.memory:
            self._answer(self.memory.obey(message))

    def _answer_with_value(self, parameter: Parameter) -> None:
        if parameter.values.text_length:
            return
        value = self.held.get(parameter.name)
        words = self._words(parameter, parameter.values.low if value is None else value)
        for slot, word in words:
            self.held.record(slot, word, "reported")
        self._answer([slot.encode(word, self.setup.unit) for slot, word in words])

    def _answer(self, messages: list[bytes]) -> None:
        if messages and (delay := self.reply_delay()) is not None:
            for message in messages:
                self._out.send(message, delay)

    def _words(self, parameter: Parameter, value: Value) -> list[tuple[Slot, int]]:
        return self.setup.profile.words(parameter, value, self._holder_of(parameter).get).words
