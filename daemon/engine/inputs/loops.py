"""Finds cable loops, cuts them, and mends the cut when the loop has gone.

Fast, repetitive input is only a suspicion, since a sequencer can play like that. The proof is a
probe: a note-off for a note far below any keyboard, which comes back only if there is a loop.
"""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass, field

from daemon.engine.clock import Clock
from daemon.engine.events import LinksChanged
from daemon.engine.inputs.reach import MessageKind, comes_round, kind_of, onward
from daemon.engine.inputs.source import Source
from daemon.engine.journal import Journal
from daemon.engine.rules.context import RuleContext
from translators.midi.messages import NOTE_OFF, SYSEX

_PROBE_NOTES = 12
_PROBE_TIME = 0.5

DevicePair = tuple[str, str]
"""The names of a source and of a destination that it plays: the link that a loop may cut."""


@dataclass
class _Probe:
    link: DevicePair
    sample: Set[MessageKind]
    """The suspicious messages, as they came from the link's source."""
    channel: int
    arriving: dict[str, set[MessageKind]] = field(default_factory=dict)
    """The kinds of message that the sample has become on its way to each device."""
    passed: set[str] = field(default_factory=set)
    returned: bool = False


class LoopGuard:
    def __init__(
        self,
        sources: Mapping[str, Source],
        cut_links: set[DevicePair],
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
        """Whether a note-off is a probe. If so, pass it on, or cut its link if it has looped."""
        probe = self._probes.get(message[1])
        if probe is None:
            return False
        # fivepin does not know the cabling, so any input may return what any device was sent.
        arriving = probe.arriving.get(source) or set().union(*probe.arriving.values())
        if source == probe.link[0]:
            if comes_round(probe.sample, arriving):
                probe.returned = True
                self._cut(probe.link)
        elif source not in probe.passed:  # the loop may run through several devices
            probe.passed.add(source)
            for name, kinds in self._onward(source, arriving).items():
                probe.arriving[name] = kinds
                self._send(name, message[0] & 0xF, message[1])
        return True

    def suspect(self, sources: list[Source], messages: Set[bytes]) -> None:
        """Send a probe down each uncut link on which these sources would pass `messages`."""
        channel = min((message[0] & 0xF for message in messages if message[0] < SYSEX), default=0)
        sample = set(map(kind_of, messages))
        for source in sources:
            for name in sorted(self._onward(source.name, sample)):
                if (source.name, name) not in self._cut_links:
                    self._probe((source.name, name), sample, channel)

    def _onward(self, source: str, kinds: Set[MessageKind]) -> dict[str, set[MessageKind]]:
        found = self._sources.get(source)
        return onward(found.rules, kinds, self._context.instruments) if found else {}

    def _probe(self, link: DevicePair, sample: Set[MessageKind], channel: int) -> None:
        note = next((note for note in range(_PROBE_NOTES) if note not in self._probes), None)
        later = self._clock.now() + _PROBE_TIME
        if note is None:
            if link in self._cut_links:
                self._clock.call_at(later, lambda: self._probe(link, sample, channel))
            return
        arriving = {link[1]: self._onward(link[0], sample).get(link[1], set())}
        self._probes[note] = _Probe(link, sample, channel, arriving)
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
            self._probe(probe.link, probe.sample, probe.channel)
        elif probe.link in self._cut_links:
            self._cut_links.remove(probe.link)
            self._context.announce(LinksChanged())
            source, target = probe.link
            self._journal.info(f"the loop has gone; {source} plays {target} again", device=source)

    def _cut(self, link: DevicePair) -> None:
        if link in self._cut_links:
            return
        self._cut_links.add(link)
        self._context.announce(LinksChanged())
        source, target = link
        self._sources[source].lose_track()
        if instrument := self._context.instruments.get(target):
            instrument.destination.outbox.drop_waiting_notes()
        self._journal.error(
            f"MIDI loop: what goes to {target} comes back from {source}, so {source} does not play "
            f"{target} for now. Look for a cable from a THRU socket, or an instrument set to echo",
            device=source,
        )
