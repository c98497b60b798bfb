"""Finds cable loops, cuts them, and mends the cut when the loop has gone.

Fast, repetitive input is only a suspicion, since a sequencer can play like that. The proof is a
probe: a note-off for a note far below any keyboard, which comes back only if there is a loop.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field

from daemon.engine.clock import Clock
from daemon.engine.events import LinksChanged
from daemon.engine.inputs.source import Source
from daemon.engine.journal import Journal
from daemon.engine.rules.context import RuleContext
from daemon.engine.rules.device_rules import DeviceRules
from daemon.rig.model import ParameterEnd
from translators.midi.messages import CONTROL, NOTE_OFF, PROGRAM, SYSEX

_PROBE_NOTES = 12
_PROBE_TIME = 0.5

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
        sources: Mapping[str, Source],
        cut_links: set[Link],
        context: RuleContext,
        clock: Clock,
        journal: Journal,
    ) -> None:
        self._sources = sources
        self._cut_links = cut_links
        self._context = context
        self._clock = clock
        self._journal = journal
        self._probes: dict[int, _Probe] = {}

    def is_probe(self, source: str, message: bytes) -> bool:
        probe = self._probes.get(message[1])
        if probe is None:
            return False
        if source == probe.link[0]:
            probe.returned = True
            self._cut(probe.link)
        elif source not in probe.passed:  # the loop may run through several devices
            probe.passed.add(source)
            routes = self._sources[source].rules.router.routing.routes
            for name in {to for route in routes for to in route.destinations}:
                self._send(name, message[0] & 0xF, message[1])
        return True

    def suspect(self, sources: list[Source], sample: Set[bytes]) -> None:
        channel = min((message[0] & 0xF for message in sample if message[0] < SYSEX), default=0)
        for source in sources:
            for name in sorted({*_reached_unchanged(source.rules, sample)}):
                if (source.name, name) not in self._cut_links:
                    self._probe((source.name, name), channel)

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
        if instrument := self._context.instruments.get(name):
            destination = instrument.destination
            channel = channel if instrument.setup.channel is None else instrument.setup.channel
            if not destination.key(channel, note).holders:
                probe = bytes((NOTE_OFF | channel, note, 0))
                destination.outbox.jump_queue(destination.lane, probe)

    def _conclude(self, note: int) -> None:
        probe = self._probes.pop(note)
        if probe.returned:
            self._probe(probe.link, probe.channel)
        elif probe.link in self._cut_links:
            self._cut_links.remove(probe.link)
            self._context.announce(LinksChanged())
            self._journal.info("the loop has gone; {} plays {} again".format(*probe.link))

    def _cut(self, link: Link) -> None:
        if link in self._cut_links:
            return
        self._cut_links.add(link)
        self._context.announce(LinksChanged())
        source, target = link
        self._sources[source].let_go()
        if instrument := self._context.instruments.get(target):
            instrument.destination.outbox.drop_waiting_notes()
        self._journal.error(
            f"MIDI loop: what goes to {target} comes back from {source}, so {source} does not play "
            f"{target} for now. Look for a cable from a THRU socket, or an instrument set to echo"
        )


def _reached_unchanged(rules: DeviceRules, messages: Set[bytes]) -> Iterator[str]:
    """Only there can a loop last: a transposed one runs off the keyboard and ends."""
    routing = rules.router.routing
    for status, number in {(m[0], m[1] if m[0] < PROGRAM else 0) for m in messages}:
        if status < CONTROL:
            layers = routing.layers[(status & 0xF) << 7 | number]
            yield from (layer.key.lane.device for layer in layers if layer.key.note == number)
        else:
            yield from (outlet.instrument.name for outlet in routing.outlets[status << 7 | number])
    for script in rules.scripts:
        yield from script.route.destinations
    for source, target in ((b.map.source, b.map.target) for b in rules.mapper.bindings()):
        if (
            isinstance(source, ParameterEnd)
            and isinstance(target, ParameterEnd)
            and source.parameter.slots[:1] == target.parameter.slots[:1]
        ):
            yield target.device
