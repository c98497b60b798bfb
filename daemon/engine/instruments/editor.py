"""Turns named values into an instrument's own messages, and notes what it then holds."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from daemon.engine.instruments.echoes import Echoes
from daemon.engine.instruments.wanted import is_of_the_voice
from daemon.engine.journal import Journal
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.holds import Holds, Layer
from daemon.engine.outputs.lane import Selection
from daemon.engine.outputs.messages import SPRUNG
from daemon.engine.outputs.step import Purpose, Step
from daemon.rig.model import DeviceSetup
from daemon.rig.voice_advice import can_be_fetched
from translators.dumps.format import DumpFormat
from translators.dumps.formats import format_of
from translators.dumps.model import Block
from translators.instrument.ends import lamp
from translators.instrument.held_values import HeldValues
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value
from translators.midi.messages import CONTROL
from translators.midi.slots import NOTE_SLOTS, Slot

DISPLAYS = ("lamp", "fader")


class Editor:
    """Encodes and queues values. An instrument's other parts reach its output through it."""

    def __init__(
        self, destination: Destination, held: HeldValues, echoes: Echoes, journal: Journal
    ) -> None:
        self.held = held
        self._echoes = echoes
        self._journal = journal
        self._warned: set[Slot] = set()
        self._is_ahead_of_a_note = False
        self.edit_count = 0
        self._edit_numbers: dict[str, int] = {}
        self.configure(destination)

    def configure(self, destination: Destination) -> None:
        self.destination = destination
        self.setup: DeviceSetup = destination.setup
        self.format: DumpFormat | None = format_of(self.setup.profile)

    def edit(self, parameter: Parameter, value: Value) -> None:
        """Queue an edit of a voice or system parameter in the instrument's lane."""
        words = self._words(parameter, value)
        for slot, word in words:
            data = self._encode(slot, word)
            if self._is_ahead_of_a_note and data[0] & 0xF0 == CONTROL:
                self._send_with_the_notes(slot, word, data)
            else:
                step = _step(parameter, slot, data)
                step.needs_edit_mode = parameter.definition.needs_edit_mode
                self.destination.pace(step)
        self.note_set(parameter, value, words)

    @contextmanager
    def ahead_of_a_note(self) -> Iterator[None]:
        """Inside the `with`, send CC and NRPN edits at once, so that they precede a note."""
        before, self._is_ahead_of_a_note = self._is_ahead_of_a_note, True
        try:
            yield
        finally:
            self._is_ahead_of_a_note = before

    def repeat_routed(self, parameter: Parameter, slot: Slot, word: int, channel: int) -> None:
        """Send a controller or an NRPN once more, as a route first passed it on."""
        data = slot.encode(word, self.setup.unit._replace(channel=channel))
        if is_played(parameter):
            self.destination.control(data)
        elif channel == self.setup.unit.channel:
            self.destination.pace(_step(parameter, slot, data))
        else:
            self.destination.pace(Step(data, "setting"))
        if channel == self.setup.unit.channel:
            self.note_sent([(slot, word)])

    def play(self, parameter: Parameter, value: Value, holds: Holds, holder: Hashable) -> None:
        """Send a note or a controller at once. If it must be ended later, `holder` holds it."""
        destination, unit = self.destination, self.setup.unit
        words = self._words(parameter, value)
        for slot, word in words:
            if slot.kind == "transport":
                destination.real_time(slot.encode(word, unit))
            elif slot in SPRUNG and slot not in self.setup.lit:
                holds.move(holder, [destination.gesture(unit.channel, slot)], word)
            elif slot.kind != "note":
                destination.control(self._encode(slot, word))
                self.overtook([(slot, word)])
            elif not word:
                holds.release(holder)
            elif holder not in holds:
                holds.strike(holder, (Layer(destination.key(unit.channel, slot.number)),), word)
        self.note_set(parameter, value, words)

    def play_again(self, parameter: Parameter, value: Value) -> None:
        """Repeat a note or a pedal that a scene has set, as far as it is still being held."""
        destination, channel, slot = self.destination, self.setup.unit.channel, parameter.slots[0]
        if slot.kind != "note":
            destination.gesture(channel, slot).send_unless_known()
        elif value and destination.is_holding(channel, slot):
            destination.key(channel, slot.number).send_on(int(value))
        if not value or destination.is_holding(channel, slot):
            self.held.store(parameter, value, "sent")

    def takes_channel(self, channel: int) -> bool:
        """Whether messages sent on this channel update the held values."""
        # A macro's edits go on one channel, so only what went there tells where they start from.
        is_on_any = self.setup.channel is None and not self.setup.shaped
        return channel == self.setup.unit.channel or is_on_any

    def forget_released(self) -> None:
        """Forget the held values of sent notes, pedals and bends that have been released."""
        held, channel = self.held, self.setup.unit.channel
        sent = (
            p
            for p in held.parameters()
            if p.slots and p.slots[0] not in self.setup.lit and held.origins[p.name] == "sent"
        )
        holdable = (p for p in sent if p.slots[0].kind == "note" or p.slots[0] in SPRUNG)
        held.forget(
            [p.name for p in holdable if not self.destination.is_holding(channel, p.slots[0])]
        )

    def can_fetch(self, parameter: Parameter) -> bool:
        return can_be_fetched(self.setup, parameter)

    def pass_on(self, sysex: bytes, words: list[tuple[Slot, int]]) -> None:
        """Send a short SysEx as it is. One that is a parameter change is an edit like any other."""
        profile = self.held.profile
        step = Step(sysex)
        if len(words) == 1:
            parameter = profile.fields[words[0][0]][0]
            step = _step(parameter, words[0][0], sysex)
            if parameter.name in profile.deciders:
                step.key = None  # an editor sends a type, and then the values that belong to it
        self.destination.pace(step)
        self.note_sent(words)

    def overtook(self, words: Iterable[tuple[Slot, int]]) -> None:
        """Queue again any value that was sent at once, if a waiting step would undo it."""
        lane, fields = self.destination.lane, self.held.profile.fields
        if not lane.steps:
            return
        for slot, word in words:
            edited = (p for p in fields.get(slot, ()) if not is_played(p))
            parameter = next(edited, None)
            if parameter and (
                lane.is_waiting(slot) or (is_of_the_voice(parameter) and lane.would_wipe_playing())
            ):
                self.destination.pace(_step(parameter, slot, self._encode(slot, word)))

    def dump_step(self, message: bytes, purpose: Purpose) -> Step:
        pause = self.setup.profile.behaviour.dump_gap_ms / 1000
        return Step(
            message, purpose, is_dump=True, waits_for_silence=purpose == "fixed", pause=pause
        )

    def block_step(self, block: Block, purpose: Purpose) -> Step:
        assert self.format
        step = self.dump_step(self.format.write(block, self.setup.unit), purpose)
        return step if self.format.needs_a_rest_after(block) else replace(step, pause=0)

    def note_set(
        self, parameter: Parameter, value: Value, words: Iterable[tuple[Slot, int]]
    ) -> None:
        if self.destination.is_connected:
            self.note_sent(words)
            self.note_value(parameter, value)

    def note_value(self, parameter: Parameter, value: Value) -> None:
        self.held.store(parameter, value, "sent")
        self._count(parameter)

    def edited_since(self, edit_count: int) -> set[str]:
        later = (name for name, number in self._edit_numbers.items() if number > edit_count)
        return self.held.values.keys() & later

    def note_sent(self, words: Iterable[tuple[Slot, int]]) -> None:
        if not self.destination.is_connected:
            return
        for slot, word in words:
            for parameter, _ in self.held.record(slot, word, "sent"):
                self._count(parameter)
            self._echoes.sent(NOTE_SLOTS[slot.number] if slot.kind == "lamp" else slot, word)

    def put_out(self, slots: Iterable[Slot]) -> None:
        """Darken the lamps among these slots, which no rule lights any more."""
        for parameter in (lamp(slot.number) for slot in slots if slot.kind == "lamp"):
            if self.held.get(parameter.name):
                self.edit(parameter, 0)
            self.held.forget([parameter.name])

    def _send_with_the_notes(self, slot: Slot, word: int, data: bytes) -> None:
        if "rpn" in slot.kind:
            selection = slot.selection(self.setup.unit.channel)
            self.destination.enter_data(data[len(selection) :], Selection(selection, always=True))
        else:
            self.destination.control(data)
        self.overtook([(slot, word)])

    def _count(self, parameter: Parameter) -> None:
        self.edit_count += 1
        self._edit_numbers[parameter.name] = self.edit_count

    def _encode(self, slot: Slot, word: int) -> bytes:
        data = slot.encode(word, self.setup.unit)
        if self.setup.lsb_first and slot.kind in ("cc14", "nrpn14"):
            return data[:-6] + data[-3:] + data[-6:-3]
        return data

    def _words(self, parameter: Parameter, value: Value) -> list[tuple[Slot, int]]:
        words, guessed = self.held.profile.words(parameter, value, self.held.get)
        if guessed and words[0][0] not in self._warned:
            self._warned.add(words[0][0])
            self._journal.warning(
                f"{self.setup.name}.{parameter.name} shares its byte with {', '.join(guessed)}, "
                "which went as the default since the value was not known",
                device=self.setup.name,
            )
        return words


def is_played(parameter: Parameter) -> bool:
    """Whether a parameter goes with the notes, and not in the slower lane of edits."""
    slot = parameter.slots[0]
    is_controller = parameter.definition.scope == "controller" and slot.kind in ("cc", "cc14")
    return is_controller or slot.kind in ("note", "transport") or slot in SPRUNG


def is_held(parameter: Parameter) -> bool:
    """Whether a parameter is a note, a pedal, the bend or pressure, which must be released."""
    return any(slot.kind == "note" or slot in SPRUNG for slot in parameter.slots[:1])


def is_a_state(parameter: Parameter) -> bool:
    """Whether a parameter simply keeps its value, so that sending it again does nothing more."""
    definition = parameter.definition
    return not (definition.button or definition.writes_memory or is_held(parameter))


def _step(parameter: Parameter, slot: Slot, data: bytes) -> Step:
    definition = parameter.definition
    if definition.button or definition.writes_memory:
        return Step(data, "fixed", is_button=definition.button)
    return Step(data, "edit" if is_of_the_voice(parameter) else "setting", key=slot)
