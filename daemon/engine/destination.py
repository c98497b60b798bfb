"""A device as fivepin plays it: turns routed messages and named values into outbox traffic."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator

from daemon.engine.clock import Clock
from daemon.engine.holds import RELEASE_VELOCITY, Gesture, Holds, Key, Layer
from daemon.engine.journal import Journal
from daemon.engine.known import KnownValues
from daemon.engine.lane import Lane, Step
from daemon.engine.outbox import Outbox
from daemon.rig.model import DeviceSetup
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value
from translators.midi import messages as midi
from translators.midi.slots import CC_SLOTS, PROGRAM_SLOT, SELECTS_SOUND, Slot
from translators.midi.templates import Unit

ECHO_TIME = 1.0
_SHORTEST_DUMP = 64
_MAX_ENCODED = 4096


class Destination:
    def __init__(
        self, setup: DeviceSetup, known: KnownValues, outbox: Outbox, clock: Clock, journal: Journal
    ) -> None:
        self.name = setup.name
        self.outbox = outbox
        self.lane = outbox.add_lane(setup.name)
        self.lane.is_sounding = lambda: self.held_notes() > 0
        self.is_merged = False
        """Whether several sources are routed to its port."""
        self.banks: dict[int, bytes] = {}
        """By channel, the bank select that it last got."""
        self.on_program: Callable[[], None] = lambda: None
        self.on_sysex: Callable[[bytes, bool], None] = lambda message, is_dump: None
        self.patch: Callable[[Parameter, Value], None] = lambda parameter, value: None
        """Takes the values that have no message of their own."""
        self.echoing: set[Slot] = set()
        """Slots that maps also listen to, where an echo could start a ping-pong."""
        self._known = known
        self._now = clock.now
        self._journal = journal
        self._keys: dict[int, Key] = {}
        self._gestures: dict[tuple[int, Slot], Gesture] = {}
        self.recently_sent: deque[tuple[Slot, int, float]] = deque(maxlen=512)
        self._warned: set[Slot] = set()
        self.configure(setup)

    def configure(self, setup: DeviceSetup) -> None:
        self.setup = setup
        # A knob's values are encoded only once, and skip the queue when the wire is idle.
        self._encoded: dict[tuple[Parameter, Value], bytes] = {}
        lane, profile = self.lane, setup.profile
        lane.gap = setup.sysex_gap
        lane.settle = profile.behaviour.program_settle_ms / 1000
        mode = profile.edit_mode
        lane.enter_edit_mode = self._press(mode.enter) if mode else []
        lane.leave_edit_mode = self._press(mode.leave) if mode else []
        lane.maybe_editing &= bool(mode)
        for (_, slot), gesture in self._gestures.items():
            gesture.is_switch = self._is_switch(slot)

    def key(self, channel: int, note: int) -> Key:
        index = channel << 7 | note
        if index not in self._keys:
            self._keys[index] = Key(self.outbox, self.lane, channel, note)
        return self._keys[index]

    def gesture(self, channel: int, slot: Slot) -> Gesture:
        if (channel, slot) not in self._gestures:
            gesture = self._gestures[channel, slot] = Gesture(self.outbox, self.lane, channel, slot)
            gesture.is_switch = self._is_switch(slot)
        return self._gestures[channel, slot]

    def control(self, channel: int, number: int, value: int) -> None:
        self.outbox.play(self.lane, bytes((midi.CONTROL | channel, number, value)))
        if CC_SLOTS[number] in self._known.profile.fields:
            self.note_routed(channel, [(CC_SLOTS[number], value)])

    def change_program(self, channel: int, number: int, bank: bytes = b"") -> None:
        self.outbox.change_program(self.lane, bank + bytes((midi.PROGRAM | channel, number)))
        if bank:
            self.banks[channel] = bank
        if self.outbox.connected:
            self._known.forget_scopes("voice")
            self.note_routed(channel, [(PROGRAM_SLOT, number)])
            self.on_program()

    def sysex(self, message: bytes) -> None:
        """Send a SysEx as it is, in its turn."""
        if len(message) >= _SHORTEST_DUMP:
            self.outbox.pace(self.lane, self.dump_step(message))
            self._known.forget_scopes("voice")
        else:
            self.outbox.pace(self.lane, Step(message))
            self._note_sent(self._known.profile.read_sysex(message, self.setup.unit))
        if self.outbox.connected:
            self.on_sysex(message, len(message) >= _SHORTEST_DUMP)

    def dump_step(self, message: bytes) -> Step:
        return Step(message, is_dump=True, pause=self.setup.profile.behaviour.dump_gap_ms / 1000)

    def block_step(self, format_: DumpFormat, block: Block) -> Step:
        message = format_.write(block, self.setup.unit)
        rests = format_.needs_a_rest_after(block)
        return self.dump_step(message) if rests else Step(message, is_dump=True)

    def set(self, parameter: Parameter, value: Value, holds: Holds, holder: Hashable) -> None:
        """Send a named value. If that starts a note or presses a pedal, `holder` holds it."""
        known = self._known
        edit = self._encoded.get((parameter, value))
        if edit and self.outbox.edit_if_idle(self.lane, edit, parameter.definition.needs_edit_mode):
            known.store(parameter, value, "sent")
            return
        # The profile may have moved it to another CC since the rig was read.
        parameter = known.profile.parameters.get(parameter.name, parameter)
        if not parameter.is_received:
            self.patch(parameter, value)
            return
        words, guessed = known.profile.words(parameter, value, known.get)
        if guessed and words[0][0] not in self._warned:
            self._warned.add(words[0][0])
            self._journal.warning(
                f"{self.name}.{parameter.name} shares its byte with {', '.join(guessed)}, "
                "which went as the default since the value was not known"
            )
        for slot, word in words:
            self._send(parameter, value, slot, word, holds, holder)
        if self.outbox.connected:
            self._note_sent(each for each in words if each[0] != PROGRAM_SLOT)
            known.store(parameter, value, "sent")

    def note_routed(self, channel: int, words: list[tuple[Slot, int]]) -> None:
        if self.setup.channel in (None, channel):
            self._note_sent(words)

    def is_echo(self, slot: Slot, word: int) -> bool:
        """Whether the device is only repeating what it was just sent. True once for each send."""
        recent, oldest = self.recently_sent, self._now() - ECHO_TIME
        while recent and recent[0][2] < oldest:
            recent.popleft()
        for sent in recent:
            if sent[1] == word and sent[0] == slot:
                recent.remove(sent)
                return True
        return False

    def would_lose_to(self, mode_message: int, channel: int) -> bool:
        """Whether this controller would end something that is being held."""
        if mode_message == midi.RESET_CONTROLLERS:
            return any(g.holders for (on, _), g in self._gestures.items() if on == channel)
        return any(key.holders for key in self._keys.values() if key.channel == channel)

    def held_notes(self) -> int:
        return sum(bool(key.holders) for key in self._keys.values())

    def releases(self) -> list[tuple[Lane, bytes]]:
        """The messages that would end all that it is holding."""
        messages = [
            bytes((midi.NOTE_OFF | key.channel, key.note, RELEASE_VELOCITY))
            for key in self._keys.values()
            for _ in range(key.holders + key.deferred)
        ]
        messages += [g.message(g.rest) for g in self._gestures.values() if g.holders]
        return [(self.lane, message) for message in messages]

    def retire(self) -> None:
        """It has left the rig: end its notes now, while its port is still open."""
        self.outbox.remove_lane(self.lane)
        for lane, message in self.releases():
            self.outbox.play(lane, message)
        for key in self._keys.values():
            key.play = lambda lane, message: None
        for gesture in self._gestures.values():
            gesture.play = lambda lane, message: None

    def forget_wire(self) -> None:
        """After a replug, nothing can be assumed of what the instrument last got."""
        self.banks.clear()
        for gesture in self._gestures.values():
            gesture.sent = None

    def silence(self, *, every_note: bool, every_channel: bool) -> None:
        """End even what fivepin does not know of."""
        channels = {self.setup.unit.channel, *(key.channel for key in self._keys.values())}
        if every_channel:
            channels.update(range(16))
        every_note |= not self.setup.profile.behaviour.all_notes_off
        self.outbox.when_idle(self.lane, self._silencers(sorted(channels), every_note))

    def _silencers(self, channels: list[int], every_note: bool) -> Iterator[bytes]:
        # Each is made only as its turn comes, and spares what has been played since.
        for channel in channels:
            for pedal in (midi.SUSTAIN, midi.SOSTENUTO):
                if not (gesture := self.gesture(channel, CC_SLOTS[pedal])).holders:
                    yield gesture.message(0)
            obeyed = self.setup.profile.behaviour.all_notes_off
            if obeyed and not self.would_lose_to(midi.ALL_NOTES_OFF, channel):
                yield bytes((midi.CONTROL | channel, midi.ALL_NOTES_OFF, 0))
        for channel in channels if every_note else ():
            for note in range(128):
                key = self._keys.get(channel << 7 | note)
                if not (key and key.holders):
                    yield bytes((midi.NOTE_OFF | channel, note, RELEASE_VELOCITY))

    def _send(
        self,
        parameter: Parameter,
        value: Value,
        slot: Slot,
        word: int,
        holds: Holds,
        holder: Hashable,
    ) -> None:
        definition, unit, kind = parameter.definition, self.setup.unit, slot.kind
        if kind == "note":
            if not word:
                holds.release(holder)
            elif holder not in holds:
                holds.strike(holder, (Layer(self.key(unit.channel, slot.number)),), word)
        elif kind in ("bend", "pressure") or (kind == "cc" and slot.number in midi.PEDALS):
            holds.move(holder, [self.gesture(unit.channel, slot)], word)
        elif kind in SELECTS_SOUND:
            self._select_sound(slot.encode(word, unit), unit)
        elif definition.scope == "controller" and kind in ("cc", "cc14"):
            self.outbox.play(self.lane, slot.encode(word, unit))
        else:
            step = Step(
                slot.encode(word, unit),
                key=None if definition.button else slot,
                edits_voice=definition.scope == "voice" and not definition.button,
                needs_edit_mode=definition.needs_edit_mode,
                is_button=definition.button,
            )
            is_plain = step.key and self._known.profile.sole_owner(slot) is parameter
            if is_plain and slot not in self.echoing and len(self._encoded) < _MAX_ENCODED:
                self._encoded[parameter, value] = step.data
            self.outbox.pace(self.lane, step)

    def _select_sound(self, data: bytes, unit: Unit) -> None:
        if data[-2] == midi.PROGRAM | unit.channel:
            self.change_program(unit.channel, data[-1], bank=data[:-2])
        else:
            self.outbox.play(self.lane, data)
            self.banks[unit.channel] = data

    def _note_sent(self, words: Iterable[tuple[Slot, int]]) -> None:
        for slot, word in words if self.outbox.connected else ():
            self._known.record(slot, word, "sent")
            if slot in self.echoing:
                self.recently_sent.append((slot, word, self._now()))

    def _press(self, button: Parameter) -> list[bytes]:
        slot, definition = button.slots[0], button.definition
        return [slot.encode(definition.to_bits(state), self.setup.unit) for state in (1, 0)]

    def _is_switch(self, slot: Slot) -> bool:
        return slot == CC_SLOTS[midi.SUSTAIN] and self.setup.sustain_is_switch
