"""The MIDI monitor. The MIDI path only queues each message, which is decoded later."""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager

from daemon.commands.answers import Flow, TrafficRow
from daemon.engine.engine import Engine
from daemon.engine.journal import Traffic
from translators.instrument.codec import Decoder, Reading
from translators.instrument.ends import words_for_ends
from translators.instrument.narration import by_real_name, in_words, narrate
from translators.instrument.profile import Profile
from translators.midi import messages as midi

_MAX_WAITING = 4096
_MAX_WAITING_BYTES = 4 << 20
_BATCH = 4  # few enough to describe between two notes
_PAUSE = 0.03


class Monitor:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._watches: list[Watching] = []

    @contextmanager
    def watching(self, *, clock: bool = False) -> Iterator[Watching]:
        """Collect traffic for one reader. Clock and active sensing are left out unless `clock`."""
        watch = Watching(self._engine, clock)
        self._watches.append(watch)
        self._engine.journal.show_traffic_to(self._tap)
        try:
            yield watch
        finally:
            self._watches.remove(watch)
            if not self._watches:
                self._engine.journal.show_traffic_to(None)

    def _tap(self, traffic: Traffic) -> None:
        for watch in self._watches:
            watch.offer(traffic)


class Watching:
    """One reader's bounded queue. A slow reader misses traffic, and is told how much."""

    def __init__(self, engine: Engine, clock: bool) -> None:
        self._engine = engine
        self._hidden = () if clock else (midi.CLOCK, midi.SENSING)
        self._started_at = engine.clock.now()
        self._waiting: deque[Traffic] = deque()
        self._waiting_bytes = self._missed = 0
        self._decoders: dict[tuple[str, bool], tuple[Profile, Decoder]] = {}

    def offer(self, traffic: Traffic) -> None:
        if traffic.message and traffic.message[0] in self._hidden:
            return
        if len(self._waiting) >= _MAX_WAITING or self._waiting_bytes > _MAX_WAITING_BYTES:
            self._missed += 1
        else:
            self._waiting.append(traffic)
            self._waiting_bytes += len(traffic.message)

    async def batches(self) -> AsyncIterator[list[TrafficRow]]:
        while True:
            while not self._waiting:
                await asyncio.sleep(_PAUSE)
            await asyncio.sleep(0)
            yield self.take(_BATCH)

    def take(self, most: int) -> list[TrafficRow]:
        return [self._row(self._waiting.popleft()) for _ in range(min(most, len(self._waiting)))]

    def _row(self, traffic: Traffic) -> TrafficRow:
        self._waiting_bytes -= len(traffic.message)
        missed, self._missed = self._missed, 0
        text, readings = self._read(traffic)
        return {
            "ms": round((traffic.at - self._started_at) * 1000, 3),
            "device": traffic.device,
            "direction": Flow.OUT if traffic.outgoing else Flow.IN,
            "hex": midi.to_hex(traffic.message),
            "text": text,
            "values": {reading.parameter.name: reading.shown for reading in readings},
            "rules": list(dict.fromkeys(rule.label for rule in traffic.rules if rule.label)),
            "missed": missed,
        }

    def _read(self, traffic: Traffic) -> tuple[str, list[Reading]]:
        if traffic.own_value:
            (name, value), device = traffic.own_value, self._engine.view(traffic.device)
            parameter = device.profile.parameters.get(name) if device else None
            readings = [Reading(parameter, value)] if parameter else []
            return in_words(readings), readings
        decoder = self._decoder(traffic)
        readings = decoder.read(traffic.message) if decoder else []
        named = self._by_real_names(traffic, readings)
        text = narrate(traffic.message, named)
        if ends := self._ends(traffic):
            text = in_words(ends) if ends[0].parameter.is_received else text
        return text, readings + named + ends

    def _by_real_names(self, traffic: Traffic, readings: list[Reading]) -> list[Reading]:
        device = self._engine.view(traffic.device)
        return [by_real_name(r, device.profile, device.value) for r in readings] if device else []

    def _ends(self, traffic: Traffic) -> list[Reading]:
        device = self._engine.view(traffic.device)
        fields = device.profile.fields if device else {}
        return [
            Reading(parameter, value)
            for slot, word in words_for_ends(traffic.message, fields, is_sent=traffic.outgoing)
            for parameter in fields[slot]
            if (value := parameter.definition.read(word)) is not None
        ]

    def _decoder(self, traffic: Traffic) -> Decoder | None:
        device = self._engine.view(traffic.device)
        if device is None:
            return None
        key, profile = (device.name, traffic.outgoing), device.profile
        if key not in self._decoders or self._decoders[key][0] is not profile:
            self._decoders[key] = profile, Decoder(profile, device.setup.unit, device.value)
        return self._decoders[key][1]
