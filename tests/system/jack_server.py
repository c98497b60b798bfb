"""A JACK server with no sound card, and a program on it that plays back what it hears."""

import signal
import subprocess
import sys
from pathlib import Path

_ECHO = """
import sys, time, rtmidi
name = sys.argv[1]
out = rtmidi.MidiOut(rtmidi.API_UNIX_JACK, name + " keys")
into = rtmidi.MidiIn(rtmidi.API_UNIX_JACK, name + " sound")
into.ignore_types(False, False, False)
into.set_callback(lambda event, _: out.send_message(event[0]))
out.open_virtual_port("out")
into.open_virtual_port("in")
print("ready", flush=True)
sys.stdin.read()
into.cancel_callback()
time.sleep(0.1)
into.delete()
out.delete()
"""


class JackServer:
    def __init__(self, name):
        self.name = name
        self._jackd = None
        self._programs = []

    def start(self):
        # Synchronous, so that a busy machine delays events and loses none. The price is a stall
        # of ten time-outs whenever a client is killed.
        options = ["--no-realtime", "--sync", "--timeout", "200", "--name", self.name]
        self._jackd = subprocess.Popen(["jackd", *options, "-d", "dummy", "-p", "1024"])
        wait = ["jack_wait", "--server", self.name, "--wait", "--timeout", "30"]
        subprocess.run(wait, check=True, capture_output=True)

    def stop(self, how=signal.SIGTERM):
        self._jackd.send_signal(how)
        self._jackd.wait(60)
        while self._programs:
            with self._programs.pop() as program:
                program.kill()

    def freeze(self):
        self._jackd.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._jackd.send_signal(signal.SIGCONT)

    def echo(self, name):
        """Start a program that plays on `NAME keys:out` what it hears on `NAME sound:in`.

        It quits when its `stdin` is closed.
        """
        program = subprocess.Popen(
            [sys.executable, "-c", _ECHO, name], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._programs.append(program)
        assert program.stdout.readline() == b"ready\n"
        return program

    def clean_up(self):
        self.thaw()
        self.stop()
        if self._jackd.returncode:
            # A machine has room for eight servers, and a killed one keeps its place until
            # another of its name has come and gone.
            self.start()
            self.stop()
        for leftover in Path("/dev/shm").glob(f"jack*_{self.name}_*"):
            leftover.unlink(missing_ok=True)
