"""One input port: parses its bytes for the devices on it, and notices when it falls silent."""

from collections.abc import Callable
from enum import StrEnum, auto
from functools import partial
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.events import Announce, DeviceFellSilent, DeviceReturned
from daemon.engine.inputs.sampler import Sampler
from daemon.engine.inputs.source import Source
from daemon.engine.journal import Journal, Taken, Traffic
from daemon.engine.rules.router import Handler
from translators.midi.messages import CONTROL, SENSING, SYSEX
from translators.midi.stream import StreamParser

SYSEX_TIMEOUT = 0.5
_SECOND_LOOK = 0.001
_STALL = 0.02
_DIVERTED = (SYSEX, *range(CONTROL, CONTROL + 16))


class Sensing(StrEnum):
    OFF = auto()
    ARMED = auto()
    """Active sensing has been heard, so a silence now means that the device is lost."""
    LOST = auto()
    """Active sensing has timed out, and the device has sent nothing since."""


class Inlet:
    def __init__(
        self,
        announce: Announce,
        suspect: Callable[[list[Source], set[bytes]], None],
        clock: Clock,
        journal: Journal,
    ) -> None:
        """`suspect` is called with a sample of any input that looks like a MIDI loop."""
        self.parser = StreamParser()
        self.sources: list[Source] = []
        self.connected = False
        self.sensing = Sensing.OFF
        self.messages = 0
        self.overflows = 0
        self.last_heard = -inf
        self._sampler = Sampler(
            clock, lambda: self.messages, lambda sample: suspect(self.sources, sample)
        )
        self._announce = announce
        self._clock, self._now = clock, clock.now
        self._journal = journal
        self._handlers: list[Handler] = []
        self._diversion: Callable[[bytes], bool] | None = None
        self._silence_alarm = Alarm(clock, self._check_silence)
        self._silence_due = 0.0
        self._suspected_at = -inf
        self._sysex_alarm = Alarm(clock, self._check_sysex)
        self._sysex_size, self._sysex_grew_at = 0, 0.0
        self._oversized = 0
        self._listening_since, self._is_overdue = inf, False

    def serve(self, sources: list[Source]) -> None:
        self.sources = sources
        tables = [source.handlers() for source in sources]
        self._handlers = tables[0] if len(tables) == 1 else list(map(_each_of, *tables))
        self._handlers[SENSING] = self._arm
        if take := self._diversion:
            for status in _DIVERTED:
                self._handlers[status] = partial(_unless_taken, take, self._handlers[status])

    def divert(self, take: Callable[[bytes], bool] | None) -> None:
        """Offer each SysEx and CC to `take`, which returns True to swallow it. None stops."""
        self._diversion = take
        if self.sources:
            self.serve(self.sources)

    def retire(self) -> None:
        self.sources = []

    def receive(self, data: bytes) -> None:
        parser, self.last_heard = self.parser, self._now()
        if self.sensing == Sensing.LOST:
            self._come_back()
        messages = parser.feed(data)
        for message in messages:
            traffic = self._show(message) if self._journal.tap else None
            rules = self._handlers[message[0]](message)
            if traffic:
                traffic.rules = rules or self._idle_routes(message)
        self.messages += len(messages)
        if self.messages >= self._sampler.wanted_from:
            self._sampler.look(messages)
        if parser.sysex_size or self._sysex_size or parser.oversized > self._oversized:
            self._watch_sysex()

    def lose_track(self) -> None:
        """Release all that this port's devices hold, since bytes are lost or the port is."""
        self.parser.reset()
        for source in self.sources:
            source.lose_track()

    def overflowed(self) -> None:
        self.overflows += 1
        self.lose_track()
        self._journal.warning(
            f"input from {self.name} overflowed; its notes are released", device=self._names
        )

    def connect(self) -> None:
        self.connected = True
        self._expect_sensing()

    def disconnect(self) -> None:
        self.connected, self.sensing = False, Sensing.OFF
        self.lose_track()

    @property
    def name(self) -> str:
        return " and ".join(source.name for source in self.sources)

    @property
    def _names(self) -> str:
        return ",".join(source.name for source in self.sources)

    def _show(self, message: bytes) -> Traffic:
        source = (self._listening_to(message) or self.sources)[0]
        traffic = Traffic(self.last_heard, source.name, False, message)
        if self._journal.tap:
            self._journal.tap(traffic)
        return traffic

    def _idle_routes(self, message: bytes) -> Taken:
        return [r for s in self._listening_to(message) for r in s.rules.idle_routes(message)]

    def _listening_to(self, message: bytes) -> list[Source]:
        if message[0] >= SYSEX:
            return self.sources
        return [each for each in self.sources if each.setup.channel in (None, message[0] & 0xF)]

    def _come_back(self) -> None:
        self.sensing = Sensing.OFF
        self._expect_sensing()
        self._journal.info(f"{self.name} is speaking again", device=self._names)
        for source in self.sources:
            self._announce(DeviceReturned(source.name))

    def _watch_sysex(self) -> None:
        parser = self.parser
        if parser.oversized > self._oversized:
            self._oversized = parser.oversized
            self._journal.warning(
                f"{self.name} sent a SysEx of over 1 MiB, which is dropped", device=self._names
            )
        # Clock and sensing bytes do not keep a stalled SysEx alive.
        if parser.sysex_size != self._sysex_size:
            self._sysex_size, self._sysex_grew_at = parser.sysex_size, self.last_heard
        if parser.sysex_size:
            self._sysex_alarm.set(self._sysex_grew_at + SYSEX_TIMEOUT)

    def _check_sysex(self) -> None:
        due = self._sysex_grew_at + SYSEX_TIMEOUT
        if not self.parser.sysex_size:
            return
        if self._now() < due:
            self._sysex_alarm.set(due)
        elif self._now() > due + _STALL:
            self._sysex_grew_at = self._now()  # fivepin stalled; more bytes may be waiting unread
            self._sysex_alarm.set(self._sysex_grew_at + SYSEX_TIMEOUT)
        else:
            self.parser.reset()

    def _arm(self, message: bytes) -> Taken:
        if self.sensing == Sensing.OFF:
            self.sensing = Sensing.ARMED
            # A DIN port is there whether or not the instrument has been switched on yet.
            if self._is_overdue:
                for source in self.sources:
                    self._announce(DeviceFellSilent(source.name, self._listening_since))
                    self._announce(DeviceReturned(source.name))
        self._listen_until(self.last_heard + self._timeout())
        return ()

    def _check_silence(self) -> None:
        if self.sensing != Sensing.ARMED or not self.sources:
            return
        now, due = self._now(), self.last_heard + self._timeout()
        if now < due:
            self._listen_until(due)
        elif now > self._silence_due + _STALL:
            self._listen_until(now + self._timeout())  # fivepin stalled, so bytes may be unread
        elif self._suspected_at < self.last_heard:
            self._suspected_at = now  # timers run before reads, so let the port be read first
            self._listen_until(now + _SECOND_LOOK)
        else:
            self.sensing = Sensing.LOST
            self._journal.warning(
                f"{self.name} has stopped sending active sensing", device=self._names
            )
            self.lose_track()
            for source in self.sources:
                self._announce(DeviceFellSilent(source.name, self.last_heard))

    def _listen_until(self, when: float) -> None:
        self._silence_alarm.set(when)
        self._silence_due = self._silence_alarm.due

    def _expect_sensing(self) -> None:
        """Begin to wait for the first sensing byte. If it is overdue, the instrument was off."""
        since = self._listening_since = self._now()
        self._is_overdue = False

        def give_up() -> None:
            self._is_overdue |= since == self._listening_since

        def look_again() -> None:  # timers run before reads, so let the port be read first
            self._clock.call_at(self._now() + _SECOND_LOOK, give_up)

        behaviours = (source.setup.profile.behaviour for source in self.sources)
        interval = max(b.sends_sensing_every_ms or b.sensing_timeout_ms for b in behaviours) / 1000
        self._clock.call_at(since + interval + _STALL, look_again)

    def _timeout(self) -> float:
        return max(s.setup.profile.behaviour.sensing_timeout_ms for s in self.sources) / 1000


def _each_of(*handlers: Handler) -> Handler:
    return lambda message: [rule for handler in handlers for rule in handler(message)]


def _unless_taken(take: Callable[[bytes], bool], handler: Handler, message: bytes) -> Taken:
    return () if take(message) else handler(message)
