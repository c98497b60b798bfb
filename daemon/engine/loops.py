"""Finds cable loops, cuts them, and mends the cut when the loop has gone.

Fast, repetitive input is only a suspicion, since a sequencer can play like that. The proof is a
probe: a note-off for a note far below any keyboard, which comes back only if there is a loop.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from math import inf

from daemon.engine.clock import Clock
from daemon.engine.device import Device
from daemon.engine.inlet import Inlet
from daemon.engine.journal import Journal
from daemon.rig.model import ParameterEnd
from translators.midi.messages import CONTROL, NOTE_OFF, PROGRAM, SYSEX

SUSPICIOUS_RATE = 150
"""Messages a second. One message circling a DIN cable makes several hundred."""
_SAMPLE, _LONG_SAMPLE = 128, 1024
_REPEATS = 8
_PROBE_NOTES = 12
_PROBE_TIME = 0.5
_REST = 2.0

Link = tuple[str, str]


@dataclass
class _Probe:
    link: Link
    channel: int
    passed: set[str] = field(default_factory=set)
    returned: bool = False


class LoopGuard:
    def __init__(
        self,
        devices: Mapping[str, Device],
        cut_links: set[Link],
        rewire: Callable[[], None],
        clock: Clock,
        journal: Journal,
    ) -> None:
        self._devices = devices
        self._cut_links = cut_links
        self._rewire = rewire
        self._clock = clock
        self._journal = journal
        self._probes: dict[int, _Probe] = {}

    def watch(self, inlet: Inlet) -> None:
        inlet.watch = _Sampler(inlet, self._clock, self._suspect).look
        inlet.watch_from = _SAMPLE

    def is_probe(self, device: Device, message: bytes) -> bool:
        probe = self._probes.get(message[1])
        if probe is None:
            return False
        if device.name == probe.link[0]:
            probe.returned = True
            self._cut(probe.link)
        elif device.name not in probe.passed:  # the loop may run through several devices
            probe.passed.add(device.name)
            for name in {to for route in device.player.routing.routes for to in route.destinations}:
                self._send(name, message[0] & 0xF, message[1])
        return True

    def _suspect(self, inlet: Inlet, sample: set[bytes]) -> None:
        channel = min((message[0] & 0xF for message in sample if message[0] < SYSEX), default=0)
        for device in inlet.devices:
            for name in sorted({*_reached_unchanged(device, sample)}):
                if (device.name, name) not in self._cut_links:
                    self._probe((device.name, name), channel)

    def _probe(self, link: Link, channel: int) -> None:
        note = next((note for note in range(_PROBE_NOTES) if note not in self._probes), None)
        later = self._clock.now() + _PROBE_TIME
        if note is None:
            if link in self._cut_links:
                self._clock.call_at(later, lambda: self._probe(link, channel))
            return
        self._probes[note] = _Probe(link, channel)
        self._clock.call_at(later, lambda: self._conclude(note))
        self._send(link[1], channel, note)

    def _send(self, name: str, channel: int, note: int) -> None:
        device = self._devices.get(name)
        if device and (destination := device.destination):
            channel = channel if device.setup.channel is None else device.setup.channel
            if not destination.key(channel, note).holders:
                probe = bytes((NOTE_OFF | channel, note, 0))
                destination.outbox.jump_queue(destination.lane, probe)

    def _conclude(self, note: int) -> None:
        probe = self._probes.pop(note)
        if probe.returned:
            self._probe(probe.link, probe.channel)
        elif probe.link in self._cut_links:
            self._cut_links.remove(probe.link)
            self._rewire()
            self._journal.info("the loop has gone; {} plays {} again".format(*probe.link))

    def _cut(self, link: Link) -> None:
        if link in self._cut_links:
            return
        self._cut_links.add(link)
        self._rewire()
        source, target = link
        self._devices[source].let_go()
        if target in self._devices and (destination := self._devices[target].destination):
            destination.outbox.drop_waiting_notes()
        self._journal.error(
            f"MIDI loop: what goes to {target} comes back from {source}, so {source} does not play "
            f"{target} for now. Look for a cable from a THRU socket, or an instrument set to echo"
        )


def _reached_unchanged(device: Device, messages: set[bytes]) -> Iterator[str]:
    """Only there can a loop last: a transposed one runs off the keyboard and ends."""
    routing = device.player.routing
    for status, number in {(m[0], m[1] if m[0] < PROGRAM else 0) for m in messages}:
        if status < CONTROL:
            layers = routing.layers[(status & 0xF) << 7 | number]
            yield from (layer.key.lane.device for layer in layers if layer.key.note == number)
        else:
            yield from (outlet.destination.name for outlet in routing.outlets[status << 7 | number])
    for script in device.scripts:
        yield from script.route.destinations
    for source, target in ((b.map.source, b.map.target) for b in device.mapper.bindings()):
        if (
            isinstance(source, ParameterEnd)
            and isinstance(target, ParameterEnd)
            and source.parameter.slots[:1] == target.parameter.slots[:1]
        ):
            yield target.device


class _Sampler:
    """Looks at one input's messages only while they come suspiciously fast."""

    def __init__(
        self, inlet: Inlet, clock: Clock, suspect: Callable[[Inlet, set[bytes]], None]
    ) -> None:
        self._inlet = inlet
        self._clock = clock
        self._suspect = suspect
        self._since, self._counted = -inf, 0
        self._distinct: set[bytes] | None = None

    def look(self, messages: list[bytes]) -> None:
        inlet, now = self._inlet, self._clock.now()
        count = inlet.messages - self._counted
        is_fast = count >= SUSPICIOUS_RATE * (now - self._since)
        if self._distinct is None:
            self._begin(now, sampling=is_fast)
            return
        self._distinct.update(messages)
        if count < _SAMPLE:
            return
        if is_fast and count >= _REPEATS * len(self._distinct):
            self._suspect(inlet, self._distinct)
            self._rest(now)
        elif not is_fast:
            self._begin(now, sampling=False)
        elif count >= _LONG_SAMPLE:
            self._rest(now)

    def _begin(self, now: float, *, sampling: bool) -> None:
        self._since, self._counted = now, self._inlet.messages
        self._distinct = set() if sampling else None
        self._inlet.watch_from = 0 if sampling else self._counted + _SAMPLE

    def _rest(self, now: float) -> None:
        self._inlet.watch_from = inf
        self._clock.call_at(now + _REST, lambda: self._begin(self._clock.now(), sampling=False))
