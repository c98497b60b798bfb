"""Decides what goes next on one output port: clock, then playing, then edits, then dumps."""

from collections import Counter, deque
from collections.abc import Iterator
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.journal import Journal
from daemon.engine.outputs.lane import Keyboard, Lane, LiveMessage, Selection
from daemon.engine.outputs.live import LiveQueue
from daemon.engine.outputs.step import Outcome, Step
from daemon.engine.outputs.wire import Wire
from translators.midi import messages as midi

# How far ahead of the wire playing may be written: one edit's length, and enough to bridge a
# late timer. A clock byte waits behind at most this much.
LOOKAHEAD = 0.004
STALE_NOTE = 0.25
_AFTER_START = 0.001
"""The MIDI specification's least time from Start or Continue to the next clock."""
_LONGEST_UNCUT_SYSEX = 32
_DIN_PIECE = 6
_UNLIMITED_PIECE, _UNLIMITED_PAUSE = 256, 0.001  # software receivers have small buffers too


class Outbox:
    def __init__(self, clock: Clock, journal: Journal) -> None:
        self.wire = Wire(clock, journal)
        self.lanes: deque[Lane] = deque()
        self.counts: Counter[str] = Counter()
        self.connected = False
        self.longest_wait = 0.0
        self.song_is_ours = False
        """Whether fivepin itself, and no routed sequencer, has started a song here."""
        self._now = clock.now
        self._alarm = Alarm(clock, self._pump)
        self._live = LiveQueue(self.counts)
        self._flowing: tuple[Lane, Step] | None = None
        self._sweeps: dict[tuple[Lane, str], Iterator[bytes]] = {}
        self._selected: dict[int, bytes] = {}
        self._clock_from = -inf
        self._held_up = True
        """Whether live messages must queue even if the wire is idle."""

    def add_lane(self, device: str, keyboard: Keyboard) -> Lane:
        self.lanes.append(Lane(device, self.counts, keyboard))
        return self.lanes[-1]

    def remove_lane(self, lane: Lane) -> None:
        self.lanes.remove(lane)
        self._live.admit(lane.clear("dropped_absent"))
        self._pump()

    def play(self, lane: Lane, message: bytes) -> None:
        """Send a channel message: at once, while the wire keeps up."""
        now = self._now()
        if self._held_up or lane.last_barrier or self.wire.free_at - now > LOOKAHEAD:
            press = lane.keyboard.sustain_press(message[0] & 0xF)
            self._queue(LiveMessage(lane, message, now, sustain_press=press))
        else:
            self.wire.send(lane.device, message)

    def release(self, lane: Lane, message: bytes) -> None:
        """Send a release as `play` does, but keep it for later if the port is absent."""
        if self.connected:
            self.play(lane, message)
        else:
            self._live.add_first([LiveMessage(lane, message, inf)])

    def strike_again(self, lane: Lane, note_on: bytes) -> None:
        self._queue(LiveMessage(lane, note_on, self._now(), is_restrike=True))

    def real_time(self, lane: Lane, message: bytes) -> None:
        """Send a clock or transport byte, which goes ahead of everything, even inside a SysEx."""
        self._queue(LiveMessage(lane, message, self._now()))

    def enter_data(self, lane: Lane, data: bytes, selection: Selection) -> None:
        self._queue(LiveMessage(lane, data, self._now(), selection))

    def has_selection(self, channel: int) -> bool:
        return channel in self._selected or self._live.has_selection()

    def change_program(self, lane: Lane, data: bytes) -> None:
        if self.connected and not self._live.is_full():
            unsent = len(self._flowing[1].data) - self._flowing[1].sent if self._flowing else 0
            free_at = self.wire.free_at + unsent * self.wire.byte_time
            lane.bar_if_needed(self._now(), free_at, self.wire.byte_time)
        self._queue(LiveMessage(lane, data, self._now(), is_program=True))

    def pace(self, lane: Lane, step: Step) -> None:
        """Send an edit, press, request or dump when the wire and the instrument are ready."""
        step.since = self._now()
        lane.add(step)
        if self.connected:
            self._pump()
        else:
            lane.clear("dropped_absent")

    def reply_came(self, lane: Lane) -> None:
        lane.reply_came()
        self._pump()

    def cancel(self, lane: Lane, step: Step) -> None:
        """Withdraw a step that has not begun."""
        lane.cancel(step)
        self._pump()

    def drop_pointless(self, lane: Lane) -> None:
        lane.drop_pointless()
        self._pump()

    def drop_all_but_releases(self) -> None:
        if self._flowing:
            self.wire.put(bytes((midi.END_OF_SYSEX,)))
            self._end_flow("cancelled")
        self._sweeps.clear()
        for lane in self.lanes:
            self._live.admit(lane.clear("cancelled"))
        self._live.keep_only_releases("cancelled")
        self._pump()

    def jump_queue(self, lane: Lane, message: bytes) -> None:
        if self.connected:
            self._live.add_first([LiveMessage(lane, message, self._now())])
            self._pump()

    def sweep(self, lane: Lane, reason: str, messages: Iterator[bytes]) -> None:
        """Send `messages` one by one, whenever nothing else wants the wire. The newest sweep goes
        first, and replaces only one that had the same reason."""
        self._sweeps.pop((lane, reason), None)
        self._sweeps[lane, reason] = messages
        self._pump()

    def drop_waiting_notes(self) -> None:
        """Forget the notes that have not begun, and let releases pass any barrier."""
        for lane in self.lanes:
            self._live.admit(lane.let_playing_pass())
        self._live.drop_notes(lambda live: True, "dropped_silenced", held_too=True)
        self._pump()

    def connect(self) -> None:
        self.connected = True
        self._pump()

    def disconnect(self) -> None:
        """Drop all waiting messages but releases, which the instrument may need on return."""
        self.connected, self._held_up = False, True
        if self._flowing:
            self._end_flow("dropped")
        for lane in self.lanes:
            self._live.admit(lane.clear("dropped_absent"))
        self._live.keep_only_releases("dropped_absent")

    def forget_wire(self) -> None:
        """Forget the status byte and the NRPNs that the far end was last sent."""
        self._selected.clear()
        self.wire.forget_status()

    def note_absence(self) -> None:
        """Count a message that cannot go, because the port is absent."""
        self.counts["dropped_absent"] += 1

    def note_port_loss(self) -> None:
        self.counts["dropped_by_port"] += 1

    def depth(self) -> int:
        steps = sum(isinstance(step, Step) for lane in self.lanes for step in lane.steps)
        return len(self._live) + bool(self._flowing) + steps

    def is_idle(self) -> bool:
        busy = self.depth() or self._sweeps or self.wire.free_at > self._now()
        return not (self.connected and busy)

    def _queue(self, live: LiveMessage) -> None:
        if self.connected:
            if live.lane.last_barrier and not self._flowing:
                self._live.admit(live.lane.pass_barriers(live.since))
            self._live.add(live)
            self._pump()
        else:
            self.note_absence()

    def _pump(self) -> None:
        while self.connected:
            now = self._now()
            if self._live.timing and self._live.timing[0].data[0] >= midi.CLOCK:
                due = self._send_real_time(now)
            else:
                due = self._flow(now) if self._flowing else self._advance(now)
            if due > now:
                self._alarm.set(due)
                break
        self._held_up = not self.connected or bool(self._flowing) or self._live.has_any_due

    def _send_real_time(self, now: float) -> float:
        live = self._live.timing[0]
        if live.data[0] == midi.CLOCK and now < self._clock_from:
            return self._clock_from
        self.wire.send(live.lane.device, self._live.take().data)
        if live.data[0] in (midi.START, midi.CONTINUE):
            self._clock_from = self.wire.free_at + _AFTER_START
        return now

    def _advance(self, now: float) -> float:
        """Send the next live message or step if one is due, and return when to look again."""
        for lane in self.lanes:
            if lane.last_barrier:
                self._live.admit(lane.pass_barriers(now))
        if self._live.has_any_due:
            if self.wire.free_at - now > LOOKAHEAD:
                return self.wire.free_at - LOOKAHEAD / 2
            self._send_live(self._live.take(), now)
            return now
        due = inf
        for lane in self.lanes:
            if lane.holds_playing_until > now:
                due = min(due, lane.holds_playing_until)
            if lane.steps:
                due = min(due, max(self.wire.free_at, lane.due(now, self._is_sounding)))
                if due <= now:
                    self.lanes.rotate(-1 - self.lanes.index(lane))  # devices take turns
                    self._start(lane, lane.take(now))
                    return now
        return min(due, self._sweep_on(now)) if self._sweeps else due

    def _send_live(self, live: LiveMessage, now: float) -> None:
        data = live.data
        if selection := live.selection:
            channel = selection.controllers[0] & 0xF
            if data == selection.controllers:
                pass  # a selection with no data entry, such as the null RPN
            elif self._selected.get(channel) != selection.controllers:
                data = selection.controllers + selection.resume + data
            elif selection.always:
                data = selection.controllers + data
            self._selected[channel] = selection.controllers
        self.wire.send(live.lane.device, data)
        self.longest_wait = max(self.longest_wait, now - live.since)
        if live.is_program:
            live.lane.program_ends(self.wire.free_at)

    def _start(self, lane: Lane, step: Step) -> None:
        data = step.data
        if len(data) > _LONGEST_UNCUT_SYSEX:
            self._flowing = lane, step
            self.wire.forget_status()
            self.wire.show(lane.device, data, self._now())
            return
        self.wire.send(lane.device, data)
        if data[0] == midi.SYSEX:
            lane.sysex_ends(self.wire.free_at, step.pause, step.reply_time)
        elif len(data) > 6 and data[1] in midi.PARAMETER_SELECT:
            self._selected[data[0] & 0xF] = data[:6]
        if step.on_done:
            step.on_done("sent")

    def _flow(self, now: float) -> float:
        """Write the next piece of a long SysEx. Only real-time bytes may come between pieces."""
        assert self._flowing
        wire, step = self.wire, self._flowing[1]
        if wire.free_at - now > LOOKAHEAD / 2:
            return wire.free_at - LOOKAHEAD / 4
        size = _UNLIMITED_PIECE
        if wire.byte_time:
            size = min(size, max(_DIN_PIECE, int(LOOKAHEAD / 2 / wire.byte_time)))
        if len(step.data) - step.sent == size + 1:
            size -= 1  # a last piece of one byte crashes some programs
        start = wire.put(step.data[step.sent : step.sent + size])
        wire.rest_until(start + _UNLIMITED_PAUSE)
        step.sent = min(step.sent + size, len(step.data))
        if step.sent == len(step.data):
            self._end_flow("sent")
        return now

    def _end_flow(self, outcome: Outcome) -> None:
        assert self._flowing
        (lane, step), self._flowing = self._flowing, None
        lane.sysex_ends(self.wire.free_at, step.pause, step.reply_time)
        if outcome == "sent":
            self.wire.messages += 1
        else:
            self.counts["cancelled" if outcome == "cancelled" else "dropped_absent"] += 1
        # Of the notes that the SysEx delayed, drop those already over: they would be a burst.
        now = self._now()
        for each in self.lanes:
            self._live.admit(each.pass_barriers(now))
        late = inf if step.purpose == "load" else now - STALE_NOTE
        self._live.drop_notes(lambda live: live.since < late, "dropped_late_note", held_too=False)
        if step.on_done:
            step.on_done(outcome)

    def _sweep_on(self, now: float) -> float:
        if self.wire.free_at > now:
            return self.wire.free_at
        (lane, _), messages = next(reversed(self._sweeps.items()))
        if (data := next(messages, None)) is None:
            self._sweeps.popitem()
        else:
            self.wire.send(lane.device, data)
            self.wire.rest_until(now + _UNLIMITED_PAUSE)
        return now

    def _is_sounding(self) -> bool:
        return any(lane.keyboard.held_notes() for lane in self.lanes)
