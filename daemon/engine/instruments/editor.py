"""Turns named values into an instrument's own messages, and notes what it then holds."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf

from daemon.engine.instruments.echoes import Echoes
from daemon.engine.journal import Journal
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.holds import Holds, Layer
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
from translators.instrument.standard import standard_parameter
from translators.instrument.values import Value
from translators.midi.slots import NOTE_SLOTS, Slot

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
        words = self._words(parameter, value)
        is_for_later = _is_a_display(parameter) and not self.destination.is_connected
        for slot, word in () if is_for_later else words:
            step = _step(parameter, slot, self._encode(slot, word))
            step.needs_edit_mode = parameter.definition.needs_edit_mode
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

    def forget_released(self) -> None:
        """Of the notes, pedals and bends that it was sent, forget those that nobody holds now."""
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

    def pass_on(self, sysex: bytes) -> None:
        """Send a short SysEx as it is. One that is a parameter change is an edit like any other."""
        profile = self.held.profile
        words = profile.read_sysex(sysex, self.setup.unit)
        step = Step(sysex)
        if len(words) == 1:
            parameter = profile.fields[words[0][0]][0]
            step = _step(parameter, words[0][0], sysex)
            if parameter.name in profile.deciders:
                step.key = None  # an editor sends a type, and then the values that belong to it
        self.destination.pace(step)
        self.note_sent(words)

    def overtook(self, words: Iterable[tuple[Slot, int]]) -> None:
        """These have gone with the notes, so no waiting step or program may undo them."""
        lane, fields = self.destination.lane, self.held.profile.fields
        for slot, word in words if lane.steps else ():
            passed_a_program = lane.last_barrier and lane.holds_playing_until == -inf
            edited = (p for p in fields.get(slot, ()) if not is_played(p))
            parameter = next(edited, None)
            if parameter and (
                lane.is_waiting(slot) or (passed_a_program and is_of_the_voice(parameter))
            ):
                self.destination.pace(_step(parameter, slot, self._encode(slot, word)))

    def dump_step(self, message: bytes, purpose: Purpose) -> Step:
        pause = self.setup.profile.behaviour.dump_gap_ms / 1000
        return Step(message, purpose, waits_for_silence=purpose == "fixed", pause=pause)

    def block_step(self, block: Block, purpose: Purpose) -> Step:
        assert self.format
        step = self.dump_step(self.format.write(block, self.setup.unit), purpose)
        return step if self.format.needs_a_rest_after(block) else replace(step, pause=0)

    def note_set(
        self, parameter: Parameter, value: Value, words: Iterable[tuple[Slot, int]]
    ) -> None:
        if self.destination.is_connected:
            self.note_sent(words)
        if self.destination.is_connected or _is_a_display(parameter):
            self.held.store(parameter, value, "sent")

    def note_sent(self, words: Iterable[tuple[Slot, int]]) -> None:
        for slot, word in words if self.destination.is_connected else ():
            self.held.record(slot, word, "sent")
            self._echoes.sent(NOTE_SLOTS[slot.number] if slot.kind == "lamp" else slot, word)

    def put_out(self, slots: Iterable[Slot]) -> None:
        """Lamps that no rule lights any more would otherwise stay on for ever."""
        for parameter in (lamp(slot.number) for slot in slots if slot.kind == "lamp"):
            if self.held.get(parameter.name):
                self.edit(parameter, 0)
            self.held.forget([parameter.name])

    @contextmanager
    def repainting(self) -> Iterator[None]:
        """For a controller that has just been plugged in, and so shows nothing. Afterwards, the
        lamps and faders that were not set meanwhile are sent what they last showed."""
        held = self.held
        shown = {p: held.values[p.name] for p in filter(_is_a_display, held.parameters())}
        held.forget([parameter.name for parameter in shown])
        yield
        for parameter, value in shown.items():
            if parameter.name not in held.values:
                self.edit(parameter, value)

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
                "which went as the default since the value was not known"
            )
        return words


def is_played(parameter: Parameter) -> bool:
    """Whether it goes with the notes, and not in the slower lane of edits."""
    slot = parameter.slots[0]
    is_controller = parameter.definition.scope == "controller" and slot.kind in ("cc", "cc14")
    return is_controller or slot.kind in ("note", "transport") or slot in SPRUNG


def _is_a_display(parameter: Parameter) -> bool:
    return bool(parameter.slots) and parameter.slots[0].kind in ("lamp", "fader")


def _step(parameter: Parameter, slot: Slot, data: bytes) -> Step:
    definition = parameter.definition
    if definition.button or definition.writes_memory:
        return Step(data, "fixed", is_button=definition.button)
    return Step(data, "edit" if is_of_the_voice(parameter) else "setting", key=slot)


def is_of_the_voice(parameter: Parameter) -> bool:
    """Of a bare NRPN or SysEx, nobody knows whether a program change would wipe it."""
    is_named = not standard_parameter(parameter.name)
    return is_named and parameter.definition.scope == "voice" and not parameter.definition.button
