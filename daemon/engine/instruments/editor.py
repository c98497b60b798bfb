"""Turns named values into an instrument's own messages, and notes what it then holds."""

from collections.abc import Hashable, Iterable

from daemon.engine.instruments.echoes import Echoes
from daemon.engine.journal import Journal
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.holds import Holds, Layer
from daemon.engine.outputs.lane import Step
from daemon.rig.model import DeviceSetup
from daemon.rig.voice_advice import can_be_fetched
from translators.dumps.format import DumpFormat
from translators.dumps.formats import format_of
from translators.dumps.model import Block
from translators.instrument.held_values import HeldValues
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value
from translators.midi import messages as midi
from translators.midi.slots import Slot

_MAX_ENCODED = 4096


class Editor:
    """The other parts of an instrument reach its set-up and its output through this one."""

    def __init__(
        self, destination: Destination, held: HeldValues, echoes: Echoes, journal: Journal
    ) -> None:
        self.held = held
        self._echoes = echoes
        self._journal = journal
        self._warned: set[Slot] = set()
        self.configure(destination)

    def configure(self, destination: Destination) -> None:
        self.destination = destination
        self.setup: DeviceSetup = destination.setup
        self.format: DumpFormat | None = format_of(self.setup.profile)
        # A knob's values are encoded only once, and skip the queue when the wire is idle.
        self._encoded: dict[tuple[Parameter, Value], bytes] = {}

    def repeat_if_idle(self, parameter: Parameter, value: Value) -> bool:
        """Send an edit that has been sent before, if it can go now. Say whether it went."""
        edit, destination = self._encoded.get((parameter, value)), self.destination
        needs_edit_mode = parameter.definition.needs_edit_mode
        if edit and destination.outbox.edit_if_idle(destination.lane, edit, needs_edit_mode):
            self.held.store(parameter, value, "sent")
            return True
        return False

    def edit(self, parameter: Parameter, value: Value) -> None:
        """Send a value of the voice or the system, in its turn."""
        definition = parameter.definition
        words = self._words(parameter, value)
        for slot, word in words:
            step = Step(
                slot.encode(word, self.setup.unit),
                key=None if definition.button else slot,
                edits_voice=definition.scope == "voice" and not definition.button,
                needs_edit_mode=definition.needs_edit_mode,
                is_button=definition.button,
            )
            is_plain = step.key and self.held.profile.sole_owner(slot) is parameter
            if is_plain and slot not in self._echoes.watched and len(self._encoded) < _MAX_ENCODED:
                self._encoded[parameter, value] = step.data
            self.destination.pace(step)
        self.note_set(parameter, value, words)

    def play(self, parameter: Parameter, value: Value, holds: Holds, holder: Hashable) -> None:
        """Send a note or a controller at once. If it must be ended later, `holder` holds it."""
        destination, unit = self.destination, self.setup.unit
        words = self._words(parameter, value)
        for slot, word in words:
            if slot.kind != "note":
                if _must_return_to_rest(slot):
                    holds.move(holder, [destination.gesture(unit.channel, slot)], word)
                else:
                    destination.play(slot.encode(word, unit))
            elif not word:
                holds.release(holder)
            elif holder not in holds:
                holds.strike(holder, (Layer(destination.key(unit.channel, slot.number)),), word)
        self.note_set(parameter, value, words)

    def can_fetch(self, parameter: Parameter) -> bool:
        return can_be_fetched(self.setup, parameter)

    def dump_step(self, message: bytes) -> Step:
        return Step(message, is_dump=True, pause=self.setup.profile.behaviour.dump_gap_ms / 1000)

    def block_step(self, block: Block) -> Step:
        assert self.format
        message = self.format.write(block, self.setup.unit)
        rests = self.format.needs_a_rest_after(block)
        return self.dump_step(message) if rests else Step(message, is_dump=True)

    def note_set(
        self, parameter: Parameter, value: Value, words: Iterable[tuple[Slot, int]]
    ) -> None:
        if self.destination.is_connected:
            self.note_sent(words)
            self.held.store(parameter, value, "sent")

    def note_sent(self, words: Iterable[tuple[Slot, int]]) -> None:
        for slot, word in words if self.destination.is_connected else ():
            self.held.record(slot, word, "sent")
            self._echoes.sent(slot, word)

    def _words(self, parameter: Parameter, value: Value) -> list[tuple[Slot, int]]:
        words, guessed = self.held.profile.words(parameter, value, self.held.get)
        if guessed and words[0][0] not in self._warned:
            self._warned.add(words[0][0])
            self._journal.warning(
                f"{self.setup.name}.{parameter.name} shares its byte with {', '.join(guessed)}, "
                "which went as the default since the value was not known"
            )
        return words


def is_played(parameter: Parameter) -> bool:
    """Whether it goes with the notes, and not in the slower lane of edits."""
    slot = parameter.slots[0]
    is_controller = parameter.definition.scope == "controller" and slot.kind in ("cc", "cc14")
    return is_controller or slot.kind == "note" or _must_return_to_rest(slot)


def _must_return_to_rest(slot: Slot) -> bool:
    return slot.kind in ("bend", "pressure") or (slot.kind == "cc" and slot.number in midi.PEDALS)
