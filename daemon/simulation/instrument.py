"""An instrument that behaves as its profile says.

It proves timing and order. It proves nothing about the profile's addresses, which it shares.
"""

from collections import deque
from collections.abc import Callable
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.rig.model import DeviceSetup
from daemon.simulation.memory import Memory
from daemon.simulation.midi_out import MidiOut
from translators.dumps.formats import format_of
from translators.instrument.codec import Decoder
from translators.instrument.held_values import HeldValues
from translators.instrument.identity import is_identity_request
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value
from translators.midi import messages as midi
from translators.midi.slots import Slot
from translators.midi.stream import StreamParser
from translators.midi.templates import join_number

_LONGEST_EDIT = 32
_SENSING_PATIENCE = 0.3
_VERSION_1 = b"\0\0\0\1\xf7"


class SimulatedInstrument:
    def __init__(self, setup: DeviceSetup, clock: Clock) -> None:
        self.setup = setup
        self.send: Callable[[bytes], None] = lambda data: None
        """Its MIDI OUT."""
        self.held = HeldValues(setup.profile)
        format_ = format_of(setup.profile)
        self.memory = format_ and Memory(setup, format_, self.held)
        self.keys: set[tuple[int, int]] = set()
        """Channel and note of each key that is down."""
        self.pedals: set[tuple[int, int]] = set()
        self.bends: dict[int, int] = {}
        self.is_editing = False
        self.overflows = self.ignored_edits = self.ignored_programs = self.panel_edits = 0
        self._clock = clock
        self._out = MidiOut(lambda data: self.send(data), setup.wire_rate, clock)
        self._parser = StreamParser()
        self._decoder = Decoder(setup.profile, setup.unit)
        self._buffer: deque[tuple[float, bytes]] = deque()
        self._buffer_alarm = Alarm(clock, self._work)
        self._last_byte_at = self._busy_until = -inf
        self._is_on = True
        self._watchdog = Alarm(clock, self._check_sensing)
        self._heartbeat = Alarm(clock, self._send_sensing)
        if every := setup.profile.behaviour.sends_sensing_every_ms:
            self._heartbeat.set(clock.now() + every / 1000)

    def is_silent(self) -> bool:
        return not self.keys and not self.pedals

    def value(self, name: str) -> int | str | None:
        value = self.held.get(name)
        return None if value is None else self.setup.profile.find(name).values.show(value)

    def turn(self, name: str, given: object) -> None:
        """Change a parameter on its panel."""
        parameter = self.setup.profile.find(name)
        self._report(parameter, parameter.parse(given))

    def switch_off(self) -> None:
        self._is_on = False

    def receive(self, data: bytes) -> None:
        """Its MIDI IN. The bytes take their time on the wire, then wait in its buffer."""
        byte_time = 1 / self.setup.wire_rate if self.setup.wire_rate else 0
        start = max(self._last_byte_at, self._clock.now())
        self._last_byte_at = start + len(data) * byte_time
        for message in self._parser.feed(data):
            start = min(start + len(message) * byte_time, self._last_byte_at)
            self._buffer_message(message, start)

    def _buffer_message(self, message: bytes, arrives: float) -> None:
        behaviour = self.setup.profile.behaviour
        # A dump is stored as it streams in; it is edits that take time to redraw a display.
        is_edit = message[0] == midi.SYSEX and len(message) <= _LONGEST_EDIT
        waiting = sum(len(m) for at, m in self._buffer if at > arrives and len(m) <= _LONGEST_EDIT)
        if behaviour.receive_buffer and waiting + len(message) * is_edit > behaviour.receive_buffer:
            self.overflows += 1
            self._buffer = deque(each for each in self._buffer if each[0] <= arrives)
            self._busy_until = arrives
            return
        self._busy_until = max(self._busy_until, arrives) + is_edit * behaviour.sysex_gap_ms / 1000
        self._buffer.append((self._busy_until, message))
        self._buffer_alarm.set(self._buffer[0][0])

    def _work(self) -> None:
        while self._buffer and self._buffer[0][0] <= self._clock.now():
            self._obey(self._buffer.popleft()[1])
        if self._buffer:
            self._buffer_alarm.set(self._buffer[0][0])

    def _obey(self, message: bytes) -> None:
        kind, channel = message[0] & 0xF0, message[0] & 0xF
        if message[0] == midi.SENSING:
            self._watchdog.set(self._last_byte_at + _SENSING_PATIENCE)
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
        behaviour = self.setup.profile.behaviour
        if kind == midi.PROGRAM:
            self._change_program(number)
        elif kind == midi.BEND:
            self.bends[channel] = (message[2] << 7 | number) - midi.BEND_CENTRE
        elif kind == midi.CONTROL and number in midi.PEDALS:
            (self.pedals.add if message[2] else self.pedals.discard)((channel, number))
        elif kind == midi.CONTROL and number in midi.ENDS_NOTES and behaviour.all_notes_off:
            self.keys = {key for key in self.keys if key[0] != channel}
        elif kind == midi.CONTROL and number in midi.DATA_ENTRY:
            self.panel_edits += behaviour.data_entry_edits_panel
        for slot, word in self._decoder.words(message):
            self.held.record(slot, word, "sent")

    def _obey_sysex(self, message: bytes) -> None:
        profile = self.setup.profile
        for slot, word in self._decoder.words(message):
            parameter = profile.fields[slot][0]
            if profile.edit_mode and parameter.name in (p.name for p in profile.edit_mode):
                if parameter.definition.read(word):
                    self.is_editing = parameter.name == profile.edit_mode.enter.name
            elif profile.edit_mode and parameter.definition.needs_edit_mode and not self.is_editing:
                self.ignored_edits += 1
            else:
                self.held.record(slot, word, "sent")
        for change, request in profile.parameter_requests.items():
            if asked := request.read(message, self.setup.unit):
                address = join_number(asked[0])
                for slot in profile.fields:
                    if slot.number == address and slot.layout and slot.layout.template is change:
                        self._answer(slot)
        self._answer_about_itself(message)

    def _answer_about_itself(self, message: bytes) -> None:
        identity = self.setup.profile.behaviour.identity
        if identity and is_identity_request(message):
            start = midi.from_hex(identity.replace("??", f"{self.setup.unit.channel:02X}"))
            self._out.send(start + _VERSION_1)
        for reply in self.memory.obey(message) if self.memory else ():
            self._out.send(reply)

    def _change_program(self, number: int) -> None:
        self.held.forget_scopes("voice")
        if self.memory:
            self.memory.change_program(number)

    def _answer(self, slot: Slot) -> None:
        parameter = self.setup.profile.fields[slot][0]
        value = self.held.get(parameter.name)
        if not parameter.values.text_length:
            self._report(parameter, parameter.values.low if value is None else value)

    def _report(self, parameter: Parameter, value: Value) -> None:
        for slot, word in self.setup.profile.words(parameter, value, self.held.get).words:
            if slot.kind == "program":
                self._change_program(word)
                self.is_editing = False
            self.held.record(slot, word, "reported")
            self._out.send(slot.encode(word, self.setup.unit))

    def _check_sensing(self) -> None:
        due = self._last_byte_at + _SENSING_PATIENCE
        if self._clock.now() < due:
            self._watchdog.set(due)
        else:
            self.keys.clear()
            self.pedals.clear()

    def _send_sensing(self) -> None:
        if self._is_on:
            self.send(bytes((midi.SENSING,)))
            every = self.setup.profile.behaviour.sends_sensing_every_ms / 1000
            self._heartbeat.set(self._clock.now() + every)
