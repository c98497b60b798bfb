"""One device's end of an output: the keys and pedals that are down on it, and its lane."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product

from daemon.engine.outputs.holds import RELEASE_VELOCITY, Gesture, Key, Play
from daemon.engine.outputs.lane import Selection
from daemon.engine.outputs.messages import PEDAL_DOWN, WHEELS
from daemon.engine.outputs.outbox import Outbox
from daemon.engine.outputs.step import Step
from daemon.engine.outputs.sustainer import Sustainer
from daemon.rig.model import DeviceSetup
from translators.instrument.parameter import Parameter
from translators.midi import messages as midi
from translators.midi.slots import BEND_SLOT, CC_SLOTS, FADER_SLOT, Slot

_SWEPT = (*(CC_SLOTS[n] for n in (midi.SUSTAIN, midi.SOSTENUTO, midi.SOFT_PEDAL)), BEND_SLOT)
IN_FLIGHT = 1.0
"""The most seconds from a cable being pulled until its port reports the loss."""


class Destination:
    def __init__(self, setup: DeviceSetup, outbox: Outbox) -> None:
        self.name = setup.name
        self.outbox = outbox
        self.lane = outbox.add_lane(setup.name, self)
        self._keys: dict[int, Key] = {}
        self._gestures: dict[tuple[int, Slot], Gesture] = {}
        self._controls: dict[int, int] = {}
        self._is_as_it_started = True
        self._down_when_lost: Counter[Key | Gesture] = Counter()
        self._used_when_lost: list[Key | Gesture] = []
        self._sustainer = Sustainer(outbox.play)
        self._play: Play = outbox.play
        self.configure(setup, is_merged=False)

    def configure(self, setup: DeviceSetup, *, is_merged: bool) -> None:
        self.setup = setup
        self.is_merged = is_merged
        """Whether several sources are routed to this device's port."""
        mode, settle = setup.profile.edit_mode, setup.profile.behaviour.program_settle_ms / 1000
        enter, leave = map(self._press, mode) if mode else ([], [])
        self.lane.configure(setup.sysex_gap, settle, enter, leave, lsb_first=setup.lsb_first)
        self._play_through(self._sustainer.play if setup.sustains_notes else self.outbox.play)

    @property
    def is_connected(self) -> bool:
        return self.outbox.connected

    def key(self, channel: int, note: int) -> Key:
        index = channel << 7 | note
        if index not in self._keys:
            self._keys[index] = Key(self.outbox, self.lane, channel, note)
            self._keys[index].lead_to(self._play)
        return self._keys[index]

    def gesture(self, channel: int, slot: Slot) -> Gesture:
        if (channel, slot) not in self._gestures:
            self._gestures[channel, slot] = self._new_gesture(channel, slot)
            self._gestures[channel, slot].lead_to(self._play)
        return self._gestures[channel, slot]

    def play(self, message: bytes) -> None:
        self.outbox.play(self.lane, message)

    def real_time(self, message: bytes, *, is_routed: bool = False) -> None:
        if message[0] != midi.CLOCK and self.is_connected:
            self.outbox.song_is_ours = message[0] != midi.STOP and not is_routed
        self.outbox.real_time(self.lane, message)

    def stop_own_song(self) -> None:
        if self.outbox.song_is_ours:
            self.real_time(bytes((midi.STOP,)))

    def enter_data(self, data: bytes, selection: Selection) -> None:
        self.outbox.enter_data(self.lane, data, selection)

    def pace(self, step: Step) -> None:
        self.outbox.pace(self.lane, step)

    def reply_came(self) -> None:
        self.outbox.reply_came(self.lane)

    def cancel(self, step: Step) -> None:
        self.outbox.cancel(self.lane, step)

    def drop_pointless(self) -> None:
        self.outbox.drop_pointless(self.lane)

    def control(self, controls: bytes) -> None:
        """Send one control change, or several that belong together."""
        self.outbox.play(self.lane, controls)
        self._note_controls(controls)

    def change_program(self, channel: int, number: int, bank: bytes) -> None:
        self.outbox.change_program(self.lane, bank + bytes((midi.PROGRAM | channel, number)))
        self._note_controls(bank)

    def last_control(self, channel: int, number: int) -> int | None:
        return self._controls.get(channel << 7 | number)

    def assumed_control(self, channel: int, number: int) -> int | None:
        """Return a CC's last sent value. Until an accident, an unsent wheel is at rest."""
        at_start = WHEELS.get(number) if self._is_as_it_started else None
        return self._controls.get(channel << 7 | number, at_start)

    def has_controls(self, controls: bytes) -> bool:
        return all(self.last_control(s & 0xF, n) == value for s, n, value in _each_of(controls))

    def is_holding(self, channel: int, slot: Slot) -> bool:
        if slot.kind == "note":
            return bool(self.key(channel, slot.number).holders)
        return bool(self.gesture(channel, slot).holders)

    def would_lose_to(self, mode_message: int, channel: int) -> bool:
        """Whether this channel mode message would end a note, pedal or bend that is held."""
        if mode_message == midi.RESET_CONTROLLERS:
            return any(g.holders for (on, _), g in self._gestures.items() if on == channel)
        is_sustained = any(on == channel for on, _ in self._sustainer.withheld)
        return is_sustained or any(k.holders for k in self._keys.values() if k.channel == channel)

    def held_notes(self) -> int:
        return sum(bool(key.holders) for key in self._keys.values()) + len(self._sustainer.withheld)

    def sustain_press(self, channel: int) -> int | None:
        pedal = self._gestures.get((channel, CC_SLOTS[midi.SUSTAIN]))
        return pedal.lifts if pedal and pedal.word >= PEDAL_DOWN else None

    def retire(self) -> None:
        """End the notes of a device that has left the rig or this port, while it is open."""
        self.outbox.remove_lane(self.lane)
        self._release(self._down() | self._down_when_lost)
        for key in self._keys.values():
            key.retire()
        for gesture in self._gestures.values():
            gesture.retire()

    def lose_touch(self) -> None:
        """Record what the device may be left sounding, and forget the CCs that it was sent."""
        self._down_when_lost |= self._down()
        self._used_when_lost = [*self._keys.values(), *self._gestures.values()]
        self._is_as_it_started = False
        self._controls.clear()
        self.lane.lose_touch()
        self.outbox.forget_wire()
        for gesture in self._gestures.values():
            gesture.forget_wire()

    def may_be_sounding(self, lost_at: float) -> bool:
        """Whether the device may have missed a release, just before `lost_at` or since."""
        has_been_played = self.outbox.wire.free_at > lost_at - IN_FLIGHT
        return bool(self._down_when_lost or (has_been_played and (self._keys or self._gestures)))

    def send_missed_releases(self, lost_at: float, to_strike_again: Iterable[int]) -> None:
        """End the notes released while the device was away, and reset pedals and bends."""
        held = self._down()
        for gesture in self._gestures.values():
            del held[gesture]
        for note in to_strike_again:
            del held[self.key(self.setup.unit.channel, note)]
        missed, self._down_when_lost = self._down_when_lost - held, Counter()
        # If the device was being played, any release may have been lost in the cable.
        used = self._used_when_lost if self.outbox.wire.free_at > lost_at - IN_FLIGHT else []
        missed.update(each for each in used if isinstance(each, Gesture) and each not in missed)
        self._release(missed)
        for (channel, slot), gesture in self._gestures.items():
            gesture.forget_wire()
            if gesture in missed and not self._takes(slot):
                self._sustainer.lift(self.lane, channel)
        if keys := [each for each in used if isinstance(each, Key) and each not in missed]:
            offs = (off for key in keys for off in self._end_if_free(key.channel, key.note))
            self.outbox.sweep(self.lane, "replug", offs)

    def send_gestures(self) -> None:
        """Send each pedal, bend and pressure that is held, unless the device has it already."""
        for gesture in self._gestures.values():
            if gesture.holders:
                gesture.send_unless_known()

    def silence(self, reason: str, *, every_note: bool, every_channel: bool) -> None:
        """Queue pedal resets and note-offs that also end notes which fivepin did not start."""
        channels = {self.setup.unit.channel, *(key.channel for key in self._keys.values())}
        if every_channel:
            channels.update(range(16))
        every_note |= not self.setup.profile.behaviour.all_notes_off
        self.outbox.sweep(self.lane, reason, self._silencers(sorted(channels), every_note))

    def _silencers(self, channels: list[int], every_note: bool) -> Iterator[bytes]:
        # Each message is made only as its turn comes, and so spares notes played meanwhile.
        for channel in channels:
            for slot in _SWEPT:
                yield from self._rest_if_free(channel, slot)
            obeyed = self.setup.profile.behaviour.all_notes_off
            if (
                obeyed
                and not self._is_only_lit(channel)
                and not self.would_lose_to(midi.ALL_NOTES_OFF, channel)
            ):
                yield bytes((midi.CONTROL | channel, midi.ALL_NOTES_OFF, 0))
        if every_note:
            for channel, note in product(channels, range(128)):
                yield from self._end_if_free(channel, note)

    def _down(self) -> Counter[Key | Gesture]:
        """Return how many releases each key, pedal and bend is owed."""
        down: Counter[Key | Gesture] = Counter()
        down.update({key: key.holders + key.deferred for key in self._keys.values()})
        down.update({self.key(*at): len(offs) for at, offs in self._sustainer.withheld.items()})
        down.update(gesture for gesture in self._gestures.values() if gesture.holders)
        return +down

    def _release(self, down: Counter[Key | Gesture]) -> None:
        keys = (each for each in down.elements() if isinstance(each, Key))
        messages = [bytes((midi.NOTE_OFF | k.channel, k.note, RELEASE_VELOCITY)) for k in keys]
        gestures = (g for (_, slot), g in self._gestures.items() if g in down and self._takes(slot))
        for message in (*messages, *(each.message(each.rest) for each in gestures)):
            self.outbox.release(self.lane, message)

    def _rest_if_free(self, channel: int, slot: Slot) -> Iterator[bytes]:
        gesture = self._gestures.get((channel, slot)) or self._new_gesture(channel, slot)
        if self._takes(slot) and not (gesture.holders or self._shows(channel, slot)):
            yield gesture.message(gesture.rest)

    def _end_if_free(self, channel: int, note: int) -> Iterator[bytes]:
        if not (self._is_held(channel, note) or self._shows(channel, Slot("lamp", note))):
            yield bytes((midi.NOTE_OFF | channel, note, RELEASE_VELOCITY))

    def _is_held(self, channel: int, note: int) -> bool:
        key = self._keys.get(channel << 7 | note)
        return bool(key and key.holders) or (channel, note) in self._sustainer.withheld

    def _new_gesture(self, channel: int, slot: Slot) -> Gesture:
        return Gesture(self.outbox, self.lane, channel, slot, lambda: self.setup.sustain_is_switch)

    def _takes(self, slot: Slot) -> bool:
        return not (self.setup.sustains_notes and slot == CC_SLOTS[midi.SUSTAIN])

    def _shows(self, channel: int, slot: Slot) -> bool:
        shown = FADER_SLOT if slot == BEND_SLOT else slot
        return channel == self.setup.unit.channel and shown in self.setup.lit

    def _is_only_lit(self, channel: int) -> bool:
        """Whether a channel has lamps and no notes, so All Notes Off would only put them out."""
        has_lamps = any(
            slot.kind == "lamp" and self._shows(channel, slot) for slot in self.setup.lit
        )
        return has_lamps and not any(key.channel == channel for key in self._keys.values())

    def _play_through(self, play: Play) -> None:
        if play == self._play:
            return
        pedals = [g for (_, slot), g in self._gestures.items() if slot == CC_SLOTS[midi.SUSTAIN]]
        for pedal in pedals:
            if pedal.holders or pedal in self._down_when_lost:  # its lift would take the new path
                lift = self.outbox.release if self._play == self.outbox.play else self._play
                lift(self.lane, pedal.message(0))
                pedal.forget_wire()
        self._play = play
        for key in self._keys.values():
            key.lead_to(play)
        for gesture in self._gestures.values():
            gesture.lead_to(play)

    def _note_controls(self, controls: bytes) -> None:
        if not self.outbox.connected:
            return
        for status, number, value in _each_of(controls):
            index = (status & 0xF) << 7 | number
            self._controls[index] = value
            if number == midi.RESET_CONTROLLERS:
                for reset in WHEELS:
                    self._controls.pop(index & ~0x7F | reset, None)

    def _press(self, button: Parameter) -> list[bytes]:
        slot, definition = button.slots[0], button.definition
        return [slot.encode(definition.to_bits(state), self.setup.unit) for state in (1, 0)]


def _each_of(controls: bytes) -> Iterator[bytes]:
    return (controls[at : at + 3] for at in range(0, len(controls), 3))
