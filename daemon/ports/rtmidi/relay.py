"""The process that holds one python-rtmidi port for the daemon, for one connection.

python -m daemon.ports.rtmidi.relay SYSTEM DIRECTION SCHEME NAME   serves the socket on stdin
python -m daemon.ports.rtmidi.relay SYSTEM                         prints the ports, as JSON
"""

import json
import signal
import socket
import sys
import time
from contextlib import closing, suppress
from queue import SimpleQueue
from select import select
from threading import Thread
from typing import cast

from daemon.ports.jack import NoJackError
from daemon.ports.matching import choose
from daemon.ports.port import Direction, PortError
from daemon.ports.rtmidi.reports import Report
from daemon.ports.rtmidi.system import Api, ListedPort, MidiSystem
from daemon.rig.port_names import PortName, Scheme
from translators.midi.stream import StreamParser

_LOOK_SECONDS = 0.25
_RETRY_SECONDS = 1.0
_STUCK_SECONDS = 5
_LAST_PERIODS_SECONDS = 0.1
_MAX_WAITING_REPORTS = 8192


class Relay:
    def __init__(self, system: Api, direction: Direction, name: PortName) -> None:
        self._system = system
        self._direction = direction
        self._name = name
        self._daemon = socket.socket(fileno=sys.stdin.fileno())
        self._reports: SimpleQueue[bytes | None] = SimpleQueue()
        self._is_losing_input = False
        self._parser = StreamParser()

    def run(self) -> None:
        # JACK's audio thread calls `_received`, and must never wait for the daemon to read.
        reporter = Thread(target=self._pass_on_reports)
        reporter.start()
        try:
            with suppress(EOFError), closing(self._wait_for_system()) as midi:
                self._serve(midi)
        except Exception as error:
            self._report(Report.FAILED, str(error))
            time.sleep(_RETRY_SECONDS)  # the next relay will most likely fail the same way
        self._reports.put(None)
        reporter.join()

    def _wait_for_system(self) -> MidiSystem:
        while True:
            try:
                return MidiSystem(self._system, self._direction)
            except PortError as error:
                self._report(Report.FAILED, str(error))
            self._read(_RETRY_SECONDS)

    def _wait_for_port(self, midi: MidiSystem) -> ListedPort:
        while True:
            try:
                if port := choose(self._name, self._direction, midi.ports()):
                    return port
            except PortError as error:
                self._report(Report.FAILED, str(error))
            self._read(_LOOK_SECONDS)

    def _serve(self, midi: MidiSystem) -> None:
        port = None if self._name.scheme == "virtual" else self._wait_for_port(midi)
        if self._direction == "input":
            midi.client.ignore_types(sysex=False, timing=False, active_sense=False)
        if not port:
            midi.client.open_virtual_port(self._name.name)
        elif not midi.connect(port):
            return
        self._report(Report.CONNECTED, port.name if port else self._name.name)
        try:
            self._relay(midi, port)
        finally:
            # Output leaves with JACK's next period. Closing an input deadlocks with a callback
            # that is waiting for the GIL, so let it have it.
            if self._direction == "input":
                midi.client.cancel_callback()
            time.sleep(_LAST_PERIODS_SECONDS)

    def _relay(self, midi: MidiSystem, port: ListedPort | None) -> None:
        if self._direction == "input":
            midi.client.set_callback(self._received)
        while not port or midi.holds(port):
            next_look = time.monotonic() + _LOOK_SECONDS
            while (left := next_look - time.monotonic()) > 0:
                self._send(midi, self._read(left))

    def _send(self, midi: MidiSystem, data: bytes) -> None:
        """Send bytes to the port. The pieces of a SysEx are joined, since RtMidi needs it whole."""
        limit = self._system.max_message_bytes
        for message in self._parser.feed(data):
            if len(message) <= limit:
                midi.client.send_message(message)
            else:
                self._report(Report.REFUSED, self._refusal(f"{len(message):,}"))
        if self._parser.oversized:
            self._parser.oversized = 0
            self._report(Report.REFUSED, self._refusal(f"over {limit:,}"))

    def _refusal(self, size: str) -> str:
        return (
            f"a SysEx of {size} bytes was not sent to {self._name}: python-rtmidi carries at "
            f"most {self._system.max_message_bytes:,} on {self._system}. "
            "Use a plain ALSA or serial port for dumps."
        )

    def _read(self, seconds: float) -> bytes:
        # The alarm's default action needs no GIL, so it ends even a relay that spins in RtMidi.
        signal.alarm(_STUCK_SECONDS)
        if not select([self._daemon], [], [], seconds)[0]:
            return b""
        with suppress(ConnectionError):
            if data := self._daemon.recv(4096):
                return data
        raise EOFError

    def _received(self, event: tuple[list[int], float], _: object) -> None:
        if self._reports.qsize() < _MAX_WAITING_REPORTS:
            self._is_losing_input = False
            self._reports.put(Report.RECEIVED.pack(bytes(event[0])))
        elif not self._is_losing_input:
            self._is_losing_input = True
            self._report(Report.OVERFLOWED)

    def _report(self, kind: Report, text: str = "") -> None:
        self._reports.put(kind.pack(text.encode()))

    def _pass_on_reports(self) -> None:
        with suppress(ConnectionError):
            while report := self._reports.get():
                self._daemon.sendall(report)


def list_ports(system: Api) -> dict[str, object]:
    directions: tuple[Direction, ...] = ("input", "output")
    listing: dict[str, object] = {"input": [], "output": [], "problem": ""}
    try:
        for direction in directions:
            with closing(MidiSystem(system, direction)) as midi:
                listing[direction] = [port.name for port in midi.ports()]
    except NoJackError:
        pass
    except PortError as error:
        listing["problem"] = str(error)
    return listing


def main(system: str, *port: str) -> None:
    # A signal for the whole service must leave us here to pass on the daemon's last note-offs.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.alarm(_STUCK_SECONDS)
    if port:
        direction, scheme, name = port
        Relay(Api(system), cast(Direction, direction), PortName(cast(Scheme, scheme), name)).run()
    else:
        print(json.dumps(list_ports(Api(system))), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
