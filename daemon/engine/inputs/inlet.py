"""One input port: parses its bytes for the devices on it, and notices when it falls silent."""

from collections.abc import Callable
from functools import partial
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.events import Announce, DeviceFellSilent, DeviceReturned
from daemon.engine.inputs.sampler import Sampler
from daemon.engine.inputs.source import Source
from daemon.engine.journal import Journal, Taken, Traffic
from daemon.engine.rules.router import Handler
from translators.midi.messages import CONTROL, LENGTHS, SENSING, SYSEX
from translators.midi.stream import MAX_SYSEX_BYTES, StreamParser

SYSEX_TIMEOUT = 0.5
_SECOND_LOOK = 0.001
_STALL = 0.02
_SWITCHED_ON_LATER = 2.0
_IS_OF_THREE = [LENGTHS[status] == 3 and status < SYSEX for status in range(256)]
_DIVERTED = (SYSEX, *range(CONTROL, CONTROL + 16))


class Inlet:
    def __init__(
        self,
        announce: Announce,
        suspect: Callable[[list[Source], set[bytes]], None],
        clock: Clock,
        journal: Journal,
    ) -> None:
        """`suspect` is told of input that could be going round a loop."""
        self.parser = StreamParser()
        self.sources: list[Source] = []
        self.connected = False
        self.sensing = "off"
        """Then "armed" from the first FE, and "lost" from a time-out until it speaks again."""
        self.messages = 0
        self.overflows = 0
        self.last_heard = -inf
        self._sampler = Sampler(
            clock, lambda: self.messages, lambda sample: suspect(self.sources, sample)
        )
        self._announce = announce
        self._now = clock.now
        self._journal = journal
        self._handlers: list[Handler] = []
        self._diversion: Callable[[bytes], bool] | None = None
        self._silence_alarm = Alarm(clock, self._check_silence)
        self._silence_due = 0.0
        self._suspected_at = -inf
        self._sysex_alarm = Alarm(clock, self._check_sysex)
        self._sysex_size, self._sysex_grew_at = 0, 0.0
        self._oversized = 0
        self._connected_at = inf
        self._is_calm = True

    def serve(self, sources: list[Source]) -> None:
        self.sources = sources
        tables = [source.handlers() for source in sources]
        self._handlers = tables[0] if len(tables) == 1 else list(map(_each_of, *tables))
        self._handlers[SENSING] = self._arm
        if take := self._diversion:
            for status in _DIVERTED:
                self._handlers[status] = partial(_unless_taken, take, self._handlers[status])

    def divert(self, take: Callable[[bytes], bool] | None) -> None:
        """`take` gets each SysEx and controller first, and keeps those that it returns True for."""
        self._diversion = take
        if self.sources:
            self.serve(self.sources)

    def retire(self) -> None:
        self.sources = []

    def receive(self, data: bytes) -> None:
        parser = self.parser
        if len(data) == 3 and self._is_calm and not self._journal.tap:
            # Nearly every note comes alone and whole. It leaves first, and is booked afterwards.
            status, first, second = data
            if _IS_OF_THREE[status] and (first | second) < 0x80 and not parser.partial:
                self._handlers[status](data)
                parser.running_status, self.last_heard = status, self._now()
                self.messages += 1
                if self.messages >= self._sampler.wanted_from:
                    self._sampler.look([data])
                return
        self.last_heard = self._now()
        messages = parser.feed(data)
        if self._journal.tap:
            self._hear_and_show(messages)
        else:
            for message in messages:
                self._handlers[message[0]](message)
        self.messages += len(messages)
        if self.messages >= self._sampler.wanted_from:
            self._sampler.look(messages)
        if parser.sysex_size or not self._is_calm or len(data) > MAX_SYSEX_BYTES:
            self._mind_the_stream()

    def lose_track(self) -> None:
        """Bytes are missing or the source has gone, so let go of all that it was holding."""
        self.parser.reset()
        for source in self.sources:
            source.lose_track()

    def overflowed(self) -> None:
        self.overflows += 1
        self.lose_track()
        self._journal.warning(f"input from {self.name} overflowed; its notes are released")

    def connect(self) -> None:
        self.connected, self._connected_at = True, self._now()

    def disconnect(self) -> None:
        self.connected, self.sensing = False, "off"
        self.lose_track()

    @property
    def name(self) -> str:
        return " and ".join(source.name for source in self.sources)

    def _hear_and_show(self, messages: list[bytes]) -> None:
        for message in messages:
            listening = (s for s in self.sources if s.setup.channel in (None, message[0] & 0xF))
            traffic = Traffic(
                self.last_heard, next(listening, self.sources[0]).name, False, message
            )
            if self._journal.tap:
                self._journal.tap(traffic)
            traffic.rules = self._handlers[message[0]](message)

    def _mind_the_stream(self) -> None:
        parser = self.parser
        if self.sensing == "lost":
            self.sensing = "armed" if self._silence_alarm.due < inf else "off"
            self._journal.info(f"{self.name} is speaking again")
            for source in self.sources:
                self._announce(DeviceReturned(source.name))
        if parser.oversized > self._oversized:
            self._oversized = parser.oversized
            self._journal.warning(f"{self.name} sent a SysEx of over 1 MiB, which is dropped")
        # Clock and sensing bytes do not keep a stalled SysEx alive.
        if parser.sysex_size != self._sysex_size:
            self._sysex_size, self._sysex_grew_at = parser.sysex_size, self.last_heard
        if parser.sysex_size:
            self._sysex_alarm.set(self._sysex_grew_at + SYSEX_TIMEOUT)
        self._is_calm = not parser.sysex_size

    def _check_sysex(self) -> None:
        due = self._sysex_grew_at + SYSEX_TIMEOUT
        if not self.parser.sysex_size:
            return
        if self._now() < due:
            self._sysex_alarm.set(due)
        elif self._now() > due + _STALL:
            self._sysex_grew_at = self._now()  # we were away; its bytes may be waiting unread
            self._sysex_alarm.set(self._sysex_grew_at + SYSEX_TIMEOUT)
        else:
            self.parser.reset()

    def _arm(self, message: bytes) -> Taken:
        if self.sensing == "off":
            self.sensing = "armed"
            # A DIN port is there whether or not the instrument has been switched on yet.
            if not self.messages and self.last_heard > self._connected_at + _SWITCHED_ON_LATER:
                for source in self.sources:
                    self._announce(DeviceFellSilent(source.name))
                    self._announce(DeviceReturned(source.name))
        self._listen_until(self.last_heard + self._timeout())
        return ()

    def _check_silence(self) -> None:
        if self.sensing != "armed" or not self.sources:
            return
        now, due = self._now(), self.last_heard + self._timeout()
        if now < due:
            self._listen_until(due)
        elif now > self._silence_due + _STALL:
            self._listen_until(now + self._timeout())  # the silence may have been our own
        elif self._suspected_at < self.last_heard:
            self._suspected_at = now  # timers run before reads, so let the port be read first
            self._listen_until(now + _SECOND_LOOK)
        else:
            self.sensing, self._is_calm = "lost", False
            self._journal.warning(f"{self.name} has stopped sending active sensing")
            self.lose_track()
            for source in self.sources:
                self._announce(DeviceFellSilent(source.name))

    def _listen_until(self, when: float) -> None:
        self._silence_alarm.set(when)
        self._silence_due = self._silence_alarm.due

    def _timeout(self) -> float:
        return max(s.setup.profile.behaviour.sensing_timeout_ms for s in self.sources) / 1000


def _each_of(*handlers: Handler) -> Handler:
    return lambda message: [rule for handler in handlers for rule in handler(message)]


def _unless_taken(take: Callable[[bytes], bool], handler: Handler, message: bytes) -> Taken:
    return () if take(message) else handler(message)
