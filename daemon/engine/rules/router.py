"""Sends one source's playing down its routes."""

from collections.abc import Callable, Mapping

from daemon.engine.journal import Taken
from daemon.engine.outputs.holds import Holds
from daemon.engine.rules.controllers import ControllerRouter
from daemon.engine.rules.routing import Routing
from daemon.rig.route_model import is_full_frame
from translators.midi import messages as midi

Handler = Callable[[bytes], Taken]
"""Takes one whole message, and returns the rules that took it."""

_CLOCKS_PER_SIXTEENTH = 6


class Router:
    def __init__(self, holds: Holds) -> None:
        self.holds = holds
        self.routing = Routing((), {})
        self.controllers = ControllerRouter(holds, self.routing)
        self._clocks = 0
        """The clocks counted since the start of the song, which keep a divider in phase."""

    def follow(self, routing: Routing) -> None:
        self.routing = routing
        self.controllers.follow(routing)

    def handlers(self, channel: int | None, first: Mapping[int, Handler]) -> list[Handler]:
        """Return the handler for each status byte. Those in `first` replace the router's."""
        controllers = self.controllers
        by_kind: dict[int, Handler] = {
            midi.NOTE_OFF: self.note_off,
            midi.NOTE_ON: self.note_on,
            midi.POLY_PRESSURE: self.poly_pressure,
            midi.PRESSURE: controllers.pressure,
            midi.BEND: controllers.bend,
            midi.SYSEX: self.sysex,
            midi.CLOCK: self.clock,
            midi.RESET: self._reset,
            **dict.fromkeys((midi.START, midi.CONTINUE, midi.STOP), self.transport),
            **dict.fromkeys((midi.TIME_CODE, midi.SONG_POSITION, midi.SONG_SELECT), self._common),
            **first,
        }
        handlers: list[Handler] = [ignore] * 256
        channels = range(16) if channel is None else [channel]
        for kind, handler in by_kind.items():
            if kind >= midi.SYSEX:
                handlers[kind] = handler
            else:
                for listened in channels:
                    handlers[kind | listened] = handler
        return handlers

    def note_on(self, message: bytes) -> Taken:
        status, note, velocity = message
        if not velocity:
            return self.note_off(message)
        index, routing = (status & 0xF) << 7 | note, self.routing
        layers = routing.layers[index]
        if routing.splits_by_velocity:
            layers = tuple(layer for layer in layers if layer.velocities[velocity])
        self.holds.strike(index, layers, velocity)
        return layers

    def note_off(self, message: bytes) -> Taken:
        layers = self.release(message)
        return self.pass_stray_note_off(message) if layers is None else layers

    def withhold(self, note_on: bytes) -> None:
        """Record a key that a map has taken, so that its note-off is not routed either."""
        self.holds.strike((note_on[0] & 0xF) << 7 | note_on[1], (), note_on[2])

    def release(self, message: bytes) -> Taken | None:
        """End and return the notes that a key started, or None if it was not down."""
        status, note, velocity = message
        return self.holds.release((status & 0xF) << 7 | note, status & 0xF0, velocity)

    def pass_stray_note_off(self, message: bytes) -> Taken:
        """Route a note-off whose note-on was never seen, in case that note is sounding."""
        status, note, velocity = message
        layers = self.routing.layers[(status & 0xF) << 7 | note]
        layers = tuple({layer.key: layer for layer in layers}.values())
        for key, _, _ in layers:
            if not key.holders:
                key.end(status & 0xF0, velocity)
        return layers

    def poly_pressure(self, message: bytes) -> Taken:
        status, note, pressure = message
        index = (status & 0xF) << 7 | note
        layers = self.holds.notes.get(index, self.routing.layers[index])
        layers = tuple(each for each in layers if each.route and "pressure" in each.route.types)
        for key, _, _ in layers:
            key.play(key.lane, bytes((midi.POLY_PRESSURE | key.channel, key.note, pressure)))
        return layers

    def sysex(self, message: bytes) -> Taken:
        outlets = self.routing.outlets[midi.SYSEX << 7]
        # A full frame keeps its place among the quarter frames, where other SysEx would wait.
        timed = self.routing.outlets[midi.TIME_CODE << 7] if is_full_frame(message) else ()
        for outlet in timed:
            outlet.instrument.destination.play(message)
        served = [outlet.instrument.destination.outbox for outlet in timed]
        outlets = tuple(o for o in outlets if o.instrument.destination.outbox not in served)
        for outlet in outlets:
            outlet.instrument.sysex(message)
        return (*timed, *outlets)

    def clock(self, message: bytes) -> Taken:
        outlets = self.routing.outlets[midi.CLOCK << 7]
        for instrument, _, route in outlets:
            if self._clocks % route.clock_divider == 0:
                instrument.destination.real_time(message)
        self._clocks += 1
        return outlets

    def transport(self, message: bytes, *, is_taken: bool = False) -> Taken:
        if message[0] == midi.START:
            self._clocks = 0
        outlets = () if is_taken else self.routing.outlets[message[0] << 7]
        for outlet in outlets:
            outlet.instrument.destination.real_time(message, is_routed=True)
        return outlets

    def _common(self, message: bytes) -> Taken:
        outlets = self.routing.outlets[message[0] << 7]
        is_position = message[0] == midi.SONG_POSITION
        sixteenths = message[2] << 7 | message[1] if is_position else 0
        if is_position:
            self._clocks = sixteenths * _CLOCKS_PER_SIXTEENTH
        for instrument, _, route in outlets:
            if is_position:
                high, low = divmod(sixteenths // route.clock_divider, 128)
                message = bytes((midi.SONG_POSITION, low, high))
            instrument.destination.play(message)
        return outlets

    def _reset(self, message: bytes) -> Taken:
        self.holds.release_all()
        return ()


def ignore(message: bytes) -> Taken:
    return ()
