"""A device as it plays: each message goes to the maps, and down the routes if none takes it."""

from collections.abc import Callable

from daemon.engine.binding import Stage
from daemon.engine.clock import Clock
from daemon.engine.controls import Controls
from daemon.engine.journal import Taken
from daemon.engine.known import KnownValues
from daemon.engine.mapper import Mapper
from daemon.engine.routing import Routing
from daemon.engine.tempo import Tempo
from translators.instrument.profile import Profile
from translators.midi import messages as midi
from translators.midi.messages import NOTE_OFF, NOTE_ON
from translators.midi.slots import NOTE_SLOTS

Handler = Callable[[bytes], Taken]


class Player:
    def __init__(self, mapper: Mapper, tempo: Tempo) -> None:
        self.holds = mapper.holds
        self.routing = Routing((), {})
        self.controls = Controls(mapper, self.routing)
        self.has_played = False
        """Set by every note; whoever watches for idleness clears it."""
        self.on_first_note: Callable[[], None] = lambda: None
        self.is_probe: Callable[[bytes], bool] = lambda message: False
        self.sysex_listeners: list[Callable[[bytes], bool | None]] = []
        """They hear every SysEx that is not a parameter change, such as a dump. One that returns
        True had asked for it, and then it is not routed."""
        self._mapper = mapper
        self._tempo = tempo

    def follow(self, routing: Routing) -> None:
        self.routing = self.controls.routing = routing

    def handlers(self, channel: int | None) -> list[Handler]:
        """By status byte, what to call with a message. Each returns the rules that took it."""
        controls = self.controls
        by_kind: dict[int, Handler] = {
            NOTE_OFF: self._note_off,
            NOTE_ON: self._note_on,
            midi.POLY_PRESSURE: self._poly_pressure,
            midi.CONTROL: controls.control,
            midi.PROGRAM: controls.program,
            midi.PRESSURE: controls.pressure,
            midi.BEND: controls.bend,
        }
        handlers: list[Handler] = [ignore] * 256
        for kind, handler in by_kind.items():
            for listened in range(16) if channel is None else [channel]:
                handlers[kind | listened] = handler
        handlers[midi.SYSEX] = self._sysex
        handlers[midi.CLOCK] = self._clock
        handlers[midi.RESET] = self._reset
        for status in (midi.START, midi.CONTINUE, midi.STOP):
            handlers[status] = self._transport
        for status in (midi.TIME_CODE, midi.SONG_POSITION, midi.SONG_SELECT):
            handlers[status] = self._system_common
        return handlers

    def _note_on(self, message: bytes) -> Taken:
        status, note, velocity = message
        if not velocity:
            return self._note_off(message)
        index = (status & 0xF) << 7 | note
        mapper, routing = self._mapper, self.routing
        taken: Taken
        if mapper.hears_notes and (taken := mapper.take([(NOTE_SLOTS[note], velocity)])):
            self.holds.strike(index, (), velocity)  # so that no route takes its note-off either
        else:
            taken = layers = routing.layers[index]
            if routing.splits_by_velocity:
                taken = layers = tuple(layer for layer in layers if layer.velocities[velocity])
            self.holds.strike(index, layers, velocity)
        if not self.has_played:
            self.has_played = True
            self.on_first_note()
        return taken

    def _note_off(self, message: bytes) -> Taken:
        status, note, velocity = message
        index = (status & 0xF) << 7 | note
        layers = self.holds.release(index, status & 0xF0, velocity)
        if layers is None and self.is_probe(message):
            return ()
        if self._mapper.hears_notes and (taken := self._mapper.take([(NOTE_SLOTS[note], 0)])):
            return taken
        if layers is None:
            # Its note-on came before fivepin was listening, and may have got through somehow.
            layers = tuple({layer.key: layer for layer in self.routing.layers[index]}.values())
            for key, _, _ in layers:
                if not key.holders:
                    key.end(status & 0xF0, velocity)
        return layers

    def _poly_pressure(self, message: bytes) -> Taken:
        status, note, pressure = message
        index = (status & 0xF) << 7 | note
        layers = self.holds.notes.get(index, self.routing.layers[index])
        layers = tuple(each for each in layers if each.route and "pressure" in each.route.types)
        for key, _, _ in layers:
            key.play(key.lane, bytes((midi.POLY_PRESSURE | key.channel, key.note, pressure)))
        return layers

    def _sysex(self, message: bytes) -> Taken:
        if taken := self._mapper.take_sysex(message):
            return taken
        if taken is None and [hear for hear in tuple(self.sysex_listeners) if hear(message)]:
            return ()
        outlets = self.routing.outlets[midi.SYSEX << 7]
        for outlet in outlets:
            outlet.destination.sysex(message)
        return outlets

    def _clock(self, message: bytes) -> Taken:
        outlets = self.routing.outlets[midi.CLOCK << 7]
        for destination, _, route in outlets:
            if self._tempo.position % route.clock_divider == 0:
                destination.outbox.real_time(destination.lane, message)
        self._tempo.tick()
        return outlets

    def _transport(self, message: bytes) -> Taken:
        self._tempo.transport(message[0])
        outlets = self.routing.outlets[message[0] << 7]
        for destination, _, _ in outlets:
            destination.outbox.real_time(destination.lane, message)
        return outlets

    def _system_common(self, message: bytes) -> Taken:
        outlets = self.routing.outlets[message[0] << 7]
        is_position = message[0] == midi.SONG_POSITION
        sixteenths = message[2] << 7 | message[1] if is_position else 0
        if is_position:
            self._tempo.locate(sixteenths)
        for destination, _, route in outlets:
            if is_position:
                high, low = divmod(sixteenths // route.clock_divider, 128)
                message = bytes((midi.SONG_POSITION, low, high))
            destination.outbox.play(destination.lane, message)
        return outlets

    def _reset(self, message: bytes) -> Taken:
        self.holds.release_all()
        return ()


def unmapped_player(stage: Stage, clock: Clock) -> Player:
    """For messages that come from no device: those of a function or a command."""
    return Player(Mapper(KnownValues(Profile("", "")), stage, clock), Tempo(clock))


def ignore(message: bytes) -> Taken:
    return ()
