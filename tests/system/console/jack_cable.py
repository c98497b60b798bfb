"""An instrument's end of two JACK ports, which `fivepin ports` lists as it would real ones."""

import os
import socket
import subprocess
import sys

import rtmidi

from tests.harness.live import ROOT, Cable
from translators.midi.stream import StreamParser


class JackCable(Cable):
    def __init__(self, name):
        self.input, self.output = f"jack:{name} keys:out", f"jack:{name} sound:in"
        self._ours, theirs = socket.socketpair()
        with theirs:
            command = [sys.executable, "-m", "tests.system.console.jack_cable", name]
            self._program = subprocess.Popen(command, stdin=theirs, cwd=ROOT)
        self.descriptor = self._ours.fileno()
        assert self.read(1) == b"!"

    def unplug(self):
        self._ours.close()
        self._program.wait(30)


def _carry(name):
    out = rtmidi.MidiOut(rtmidi.API_UNIX_JACK, f"{name} keys")
    into = rtmidi.MidiIn(rtmidi.API_UNIX_JACK, f"{name} sound")
    into.ignore_types(False, False, False)
    into.set_callback(lambda event, _: os.write(0, bytes(event[0])))
    out.open_virtual_port("out")
    into.open_virtual_port("in")
    os.write(0, b"!")
    parser = StreamParser()
    try:
        while data := os.read(0, 4096):
            for message in parser.feed(data):
                out.send_message(message)
    finally:
        into.cancel_callback()
        into.delete()
        out.delete()


if __name__ == "__main__":
    _carry(sys.argv[1])
