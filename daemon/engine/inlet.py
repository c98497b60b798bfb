"""One input port: parses its bytes for the devices on it, and notices when it falls silent."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING

from daemon.engine.clock import Alarm, Clock
from daemon.engine.journal import Journal, Taken, Traffic
from daemon.engine.player import Handler
from translators.midi.messages import SENSING
from translators.midi.stream import MAX_SYSEX_BYTES, StreamParser

if TYPE_CHECKING:
    from daemon.engine.device import Device

SYSEX_TIMEOUT = 0.5
_SECOND_LOOK = 0.001
_STALL = 0.02
_SWITCHED_ON_LATER = 2.0


class Inlet:
    def __init__(self, clock: Clock, journal: Journal) -> None:
        self.parser = StreamParser()
        self.devices: list[Device] = []
        self.connected = False
        self.sensing = "off"
        """Then "armed" from the first FE, and "lost" from a time-out until it speaks again."""
        self.messages = 0
        self.overflows = 0
        self.last_heard = -inf
        self.watch_from: float = inf
        self.watch: Callable[[list[bytes]], None] = lambda messages: None
        """Called with new messages once `messages` has reached `watch_from`."""
        self._now = clock.now
        self._journal = journal
        self._handlers: list[Handler] = []
        self._silence_alarm = Alarm(clock, self._check_silence)
        self._silence_due = 0.0
        self._suspected_at = -inf
        self._sysex_alarm = Alarm(clock, self._check_sysex)
        self._sysex_size, self._sysex_grew_at = 0, 0.0
        self._oversized = 0
        self._connected_at = inf
        self._is_calm = True

    def serve(self, devices: list[Device]) -> None:
        self.devices = devices
        tables = [device.handlers() for device in devices]
        self._handlers = tables[0] if len(tables) == 1 else list(map(_each_of, *tables))
        self._handlers[SENSING] = self._arm

    def receive(self, data: bytes) -> None:
        self.last_heard = self._now()
        parser = self.parser
        messages = parser.feed(data)
        if self._journal.tap:
            self._hear_and_show(messages)
        else:
            for message in messages:
                self._handlers[message[0]](message)
        self.messages += len(messages)
        if self.messages >= self.watch_from:
            self.watch(messages)
        if parser.sysex_size or not self._is_calm or len(data) > MAX_SYSEX_BYTES:
            self._mind_the_stream()

    def lose_track(self) -> None:
        """Bytes are missing or the source has gone, so let go of all that it was holding."""
        self.parser.reset()
        for device in self.devices:
            device.let_go()

    def connect(self) -> None:
        self.connected, self._connected_at = True, self._now()

    def disconnect(self) -> None:
        self.connected, self.sensing = False, "off"
        self.lose_track()

    @property
    def name(self) -> str:
        return " and ".join(device.name for device in self.devices)

    def _hear_and_show(self, messages: list[bytes]) -> None:
        for message in messages:
            listening = (d for d in self.devices if d.setup.channel in (None, message[0] & 0xF))
            traffic = Traffic(
                self.last_heard, next(listening, self.devices[0]).name, False, message
            )
            if self._journal.tap:
                self._journal.tap(traffic)
            traffic.rules = self._handlers[message[0]](message)

    def _mind_the_stream(self) -> None:
        parser = self.parser
        if self.sensing == "lost":
            self.sensing = "armed" if self._silence_alarm.due < inf else "off"
            self._journal.info(f"{self.name} is speaking again")
            for device in self.devices:
                device.came_back()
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
                for device in self.devices:
                    device.went_away()
                    device.came_back()
        self._listen_until(self.last_heard + self._timeout())
        return ()

    def _check_silence(self) -> None:
        if self.sensing != "armed" or not self.devices:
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
            for device in self.devices:
                device.went_away()

    def _listen_until(self, when: float) -> None:
        self._silence_alarm.set(when)
        self._silence_due = self._silence_alarm.due

    def _timeout(self) -> float:
        return max(d.setup.profile.behaviour.sensing_timeout_ms for d in self.devices) / 1000


def _each_of(*handlers: Handler) -> Handler:
    return lambda message: [rule for handler in handlers for rule in handler(message)]
