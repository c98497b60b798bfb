"""One device's input. A message is offered to the maps, and the routes pass on what they leave."""

from collections.abc import Callable

from daemon.engine.clock import Alarm, Clock
from daemon.engine.inputs.positions import Positions
from daemon.engine.inputs.reader import Reader
from daemon.engine.inputs.tempo import Tempo
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.journal import Taken
from daemon.engine.outputs.messages import BANK_SELECT, SPRUNG, WHEELS
from daemon.engine.rules.device_rules import DeviceRules
from daemon.engine.rules.router import Handler
from daemon.rig.model import DeviceSetup
from translators.instrument.standard import PLAYING
from translators.midi import messages as midi
from translators.midi.slots import (
    BEND_SLOT,
    CC_SLOTS,
    FADER_SLOT,
    KEY_SLOT,
    NOTE_SLOTS,
    POLY_PRESSURE_SLOT,
    PRESSURE_SLOT,
    VELOCITY_SLOT,
    Slot,
)

_IDLE_CHECK = 0.25


class Source:
    def __init__(
        self,
        instrument: Instrument,
        rules: DeviceRules,
        is_probe: Callable[[str, bytes], bool],
        clock: Clock,
    ) -> None:
        self.name = instrument.name
        self.rules = rules
        self.positions = Positions(instrument.held.changes)
        self.tempo = Tempo(clock)
        self._instrument = instrument
        self._router = rules.router
        self._chase = rules.chase
        self._reader = Reader(instrument, self.positions, rules.mapper, clock)
        self._is_probe = is_probe
        self._now = clock.now
        self._pressed: dict[tuple[int, int], int] = {}
        self._has_played = False
        self._last_active = 0.0
        self._idle_alarm = Alarm(clock, self._check_idle)

    @property
    def setup(self) -> DeviceSetup:
        return self._instrument.setup

    @property
    def waits_for_a_half(self) -> bool:
        return bool(self._reader.halves.waiting)

    def follow_rig(self) -> None:
        self._reader.follow_rig()

    def stop_waiting_for_halves(self) -> None:
        self._reader.halves.take_all()

    def handlers(self) -> list[Handler]:
        """Return the handler for each status byte, as a list of 256."""
        own: dict[int, Handler] = {
            midi.NOTE_ON: self._note_on,
            midi.NOTE_OFF: self._note_off,
            midi.CONTROL: self._control,
            midi.PROGRAM: self._program,
            midi.PRESSURE: self._pressure,
            midi.BEND: self._bend,
            midi.SYSEX: self._sysex,
            midi.CLOCK: self._clock,
            midi.RESET: self._reset,
            midi.POLY_PRESSURE: self._poly_pressure,
            **dict.fromkeys((midi.START, midi.CONTINUE, midi.STOP), self._transport),
        }
        return self.rules.with_functions(self._router.handlers(self.setup.channel, own))

    def lose_track(self) -> None:
        """Let go of all that the device holds, and forget where its controls stand."""
        self._reader.halves.waiting.clear()
        self.rules.let_go()
        self._router.controllers.forget()
        self.positions.forget()
        self._chase.forget(self.rules)
        self._pressed.clear()
        self._instrument.held.forget_scopes("controller")

    def _note_on(self, message: bytes) -> Taken:
        if not message[2]:
            return self._note_off(message)
        reader = self._reader
        if reader.hears_key_or_velocity:
            # The wheels are chased first, or one could overwrite what a velocity map sets.
            self._chase.catch_up()
            reader.take([(KEY_SLOT, message[1]), (VELOCITY_SLOT, message[2])])
        taken: Taken
        if reader.hears_notes and (taken := reader.take([(NOTE_SLOTS[message[1]], message[2])])):
            self._router.withhold(message)
        else:
            self._chase.catch_up()
            taken = self._router.note_on(message)
        if not self._has_played:
            self._has_played = True
            self._say_playing(1)
            self._check_idle_soon()
        return taken

    def _note_off(self, message: bytes) -> Taken:
        layers, reader = self._router.release(message), self._reader
        if layers is None and self._is_probe(self.name, message):
            return ()
        if self._pressed and (message[0] & 0xF, message[1]) in self._pressed:
            self._set_key_pressure(message[0] & 0xF, message[1], 0)
        if reader.hears_notes and (taken := reader.take([(NOTE_SLOTS[message[1]], 0)])):
            return taken
        return self._router.pass_stray_note_off(message) if layers is None else layers

    def _control(self, message: bytes) -> Taken:
        status, number, value = message
        state, reader = self.positions.channels[status & 0xF], self._reader
        words = state.control(
            number, value, reader.pairs, lsb_first=reader.lsb_first, selects=reader.selects_nrpns
        )
        taken = reader.take_controller(number, words)
        is_taken = bool(taken) or (
            (reader.lsb_first or number in midi.DATA_ENTRY) and reader.waits_for_more(number, state)
        )
        if status & 0xF == self.setup.unit.channel:
            reader.record_unnamed(words)
        if number in midi.ENDS_NOTES or number == midi.RESET_CONTROLLERS:
            self._lift_pressure(status & 0xF)
        if number in midi.ENDS_NOTES:
            self.rules.mapper.let_go(of=lambda slot: slot.kind in ("note", "poly_pressure"))
        elif number == midi.RESET_CONTROLLERS:
            self.rules.mapper.let_go(of=SPRUNG.__contains__)
            self._chase.forget(self.rules, status & 0xF)
        routed = self._router.controllers.control(message, state, words, is_taken=is_taken)
        if number in WHEELS or number in midi.PEDALS:
            self._chase.moved(self.rules, status & 0xF, CC_SLOTS[number], value, routed)
        return routed or taken

    def _program(self, message: bytes) -> Taken:
        state = self.positions.channels[message[0] & 0xF]
        bank = state.repeat(message[0] & 0xF, *BANK_SELECT)
        self._instrument.changed_its_own_program(message[0] & 0xF, message[1], bank)
        taken = self._reader.take(state.program(message[1]))
        return self._router.controllers.program(message, state, is_taken=bool(taken)) or taken

    def _bend(self, message: bytes) -> Taken:
        word = message[2] << 7 | message[1]
        taken = self._reader.take([(BEND_SLOT, word), (FADER_SLOT, word)])
        routed = self._router.controllers.bend(message, is_taken=bool(taken))
        self._chase.moved(self.rules, message[0] & 0xF, BEND_SLOT, word, routed)
        return routed or taken

    def _pressure(self, message: bytes) -> Taken:
        taken = self._reader.take([(PRESSURE_SLOT, message[1])])
        routed = self._router.controllers.pressure(message, is_taken=bool(taken))
        self._chase.moved(self.rules, message[0] & 0xF, PRESSURE_SLOT, message[1], routed)
        return routed or taken

    def _poly_pressure(self, message: bytes) -> Taken:
        is_heard = self._reader.hears_poly_pressure
        taken = self._set_key_pressure(message[0] & 0xF, message[1], message[2]) if is_heard else ()
        return taken or self._router.poly_pressure(message)

    def _set_key_pressure(self, channel: int, note: int, pressure: int) -> Taken:
        """Give the maps the poly pressure of the key pressed latest, or 0 if none is."""
        if pressure:  # a key keeps its turn, or two keys would make the value leap to and fro
            self._pressed[channel, note] = pressure
        else:
            self._pressed.pop((channel, note), None)
        return self._reader.take([(POLY_PRESSURE_SLOT, next(reversed(self._pressed.values()), 0))])

    def _lift_pressure(self, channel: int | None = None) -> None:
        """Take the pressure off keys whose notes have ended without a note-off."""
        if ended := [key for key in self._pressed if channel in (None, key[0])]:
            for key in ended[1:]:
                del self._pressed[key]
            self._set_key_pressure(*ended[0], 0)

    def _transport(self, message: bytes) -> Taken:
        taken = self._reader.take([(Slot("transport", message[0]), 0)])
        return self._router.transport(message, is_taken=bool(taken)) or taken

    def _sysex(self, message: bytes) -> Taken:
        if taken := self._reader.take_sysex(message):
            return taken
        if taken is None and self._instrument.hear(message):  # None: it is no parameter change
            return ()
        return self._router.sysex(message)

    def _clock(self, message: bytes) -> Taken:
        taken = self._router.clock(message)
        self.tempo.tick()
        return taken

    def _reset(self, message: bytes) -> Taken:
        self._lift_pressure()
        self.rules.let_go()
        return ()

    def _say_playing(self, value: int) -> None:
        if self.positions.get(PLAYING.name) != value:
            self.positions.move(PLAYING.name, value)
            self.rules.mapper.hear(PLAYING, value)

    def _check_idle_soon(self) -> None:
        self._idle_alarm.set(self._now() + min(_IDLE_CHECK, self.setup.idle_after))

    def _check_idle(self) -> None:
        if self._has_played or self._router.holds.notes:
            self._has_played, self._last_active = False, self._now()
        if self._now() < self._last_active + self.setup.idle_after:
            self._check_idle_soon()
        else:
            self._say_playing(0)
