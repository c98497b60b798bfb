"""What every test of a back end needs: a loop to turn, and a listener that remembers."""

import asyncio
import inspect
import os
import time
from pathlib import Path

from daemon.ports.backends import Backends
from daemon.rig.port_names import MIDI_BAUD, read_port_name
from translators.midi.stream import StreamParser

try:
    from uvloop import new_event_loop
except ImportError:
    from asyncio import new_event_loop

NOTE_ON = bytes.fromhex("90 3C 40")
NOTE_OFF = bytes.fromhex("80 3C 00")
CLOCK = b"\xf8"
SENSING = b"\xfe"
END = b"\xf7"


class Ear:
    """Opens one direction of a port and keeps all that it hears."""

    def __init__(self, backends, name, direction, baud=MIDI_BAUD):
        self.data = bytearray()
        self.events = []
        self.problems = []
        self.found = None
        self.port = backends.open(read_port_name(name, "synth", baud), direction, self)

    @property
    def messages(self):
        return StreamParser().feed(bytes(self.data))

    def received(self, data):
        self.data += data

    def connected(self, found):
        self.found = found
        self.events.append("connected")

    def disconnected(self):
        self.found = None
        self.events.append("disconnected")

    def overflowed(self):
        self.events.append("overflowed")

    def failed(self, problem):
        self.problems.append(problem)


def with_backends(scenario):
    """Makes a plain test of `async def test(backends, ...)`, on the loop that the daemon uses.

    An exception in any callback of the loop fails the test.
    """

    async def run(fixtures):
        errors = []
        asyncio.get_running_loop().set_exception_handler(lambda _, error: errors.append(error))
        backends = Backends()
        try:
            await scenario(backends, **fixtures)
        finally:
            backends.close()
            assert not errors

    def test(**fixtures):
        with asyncio.Runner(loop_factory=new_event_loop) as runner:
            runner.run(run(fixtures))

    signature = inspect.signature(scenario)
    test.__signature__ = signature.replace(parameters=list(signature.parameters.values())[1:])
    return test


async def until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"still not so after {seconds} s"
        await asyncio.sleep(0.005)


def dump(size):
    """A SysEx of `size` bytes in which a lost or repeated piece shows."""
    return b"\xf0" + bytes((n + n // 127) % 128 for n in range(size - 2)) + b"\xf7"


def pieces(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


def read_waiting(descriptor):
    """All that a non-blocking descriptor holds now."""
    data = b""
    try:
        while more := os.read(descriptor, 65536):
            data += more
    except BlockingIOError:
        pass
    return data


def open_descriptors():
    return len(list(Path("/dev/fd").iterdir()))
