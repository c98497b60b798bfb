"""Bytes from the five instruments, into the parser and the engine.

Building an engine and letting it fall silent cost as much as hundreds of messages, so one engine
plays a whole gig of short runs. A run's first byte chooses the instrument and the pause before it.
"""

import re
from contextlib import contextmanager
from itertools import product

from daemon.simulation.offline import OfflineRig
from tests.fuzz.studio import FINDINGS, studio, studio_text
from tests.harness.virtual_rig import PROFILES
from translators.midi.capture import Event
from translators.midi.messages import CONTROL
from translators.midi.stream import StreamParser, split_messages

RUNS_IN_A_GIG = 1000
ONE_LONG_RUN_IN = 64
_SHORT_RUN = re.compile(rb".\xf0[\0-\x7f]{0,14}.|.{0,4}", re.DOTALL)
# From a wire that backs up, to a silence that ends active sensing and a SysEx.
CUES = list(product((0.01, 0, 0.001, 0.6), PROFILES))
PLAYING = bytes.fromhex(
    "90 3C 40 B0 40 7F 01 40 01 7F 4A 10 4B 64 50 7F 50 00 63 00 62 0A 06 7F E0 00 60 C0 01 F8"
    "F0 43 10 7F 0C 31 00 23 64 F7 80 3C 40 B0 40 00"
)
PHRASES = [
    "90 3C 40", "80 3C 40", "90 3C 40 3C 00", "B0 40 7F", "B0 40 00", "B0 01 40", "B0 4A 10",
    "B0 58 7F 58 00", "B0 63 00 62 0A 06 7F", "B0 7B 00", "A0 3C 10", "D0 10", "E0 00 60", "C0 01",
    "F1 00", "F2 00 01", "F8", "FA", "FE", "FF", "F0 43 10 7F 0C 31 00 23 64 F7",
]  # fmt: skip


class Gig:
    def __init__(self, *, is_monitored):
        self.events = []
        self._offline = OfflineRig(studio())
        self._engine = engine = self._offline.engine
        if not is_monitored:  # messages then take a shorter path
            engine.journal.show_traffic_to(None)
        self._written = {port: bytearray() for port in engine.output_ports}
        for port, written in self._written.items():
            engine.outboxes[port].wire.lead_to(written.extend)

    def play(self, pause, device, data):
        self.events.append(Event(self._offline.clock.time + pause, device, data))
        self._offline.play(self.events[-1:])

    def end(self):
        """Nothing is left held, and only whole messages went out."""
        self._engine.release_all()
        self._offline.finish()
        assert not any(each.held_notes() for each in self._engine.destinations.values())
        for written in self._written.values():
            split_messages(bytes(written))

    @contextmanager
    def kept_on_failure(self):
        """The last input alone may not show the fault, so all of them are saved."""
        try:
            yield
        except Exception as error:
            FINDINGS.mkdir(parents=True, exist_ok=True)
            rig, capture = FINDINGS / "gig.toml", FINDINGS / "gig.txt"
            rig.write_text(studio_text())
            capture.write_text("".join(f"{event}\n" for event in self.events))
            error.add_note(f"To play it again: fivepin simulate {rig} {capture}")
            raise


class Stream:
    def __init__(self):
        self._gig, self._gigs = None, 0

    def __call__(self, data):
        if len(data) < 2:
            return
        played = data[1:]
        _check_cuts(played)
        if not self._gig:
            self._begin_gig()
        with self._gig.kept_on_failure():
            self._gig.play(*CUES[data[0] % len(CUES)], played)
            if len(self._gig.events) >= RUNS_IN_A_GIG:
                self._gig.end()
                self._gig = None

    def _begin_gig(self):
        self._gig = Gig(is_monitored=self._gigs % 8 == 0)
        # Short runs would seldom get as far as a selected NRPN, so every other gig starts there.
        for device in PROFILES if self._gigs % 2 else ():
            self._gig.play(0, device, PLAYING)
        self._gigs += 1


def _check_cuts(data):
    """The same messages whole as byte by byte, or for a dump in a few dozen pieces."""
    parser, size = StreamParser(), 1 + len(data) // 32
    pieces = [data[at : at + size] for at in range(0, len(data), size)]
    assert StreamParser().feed(data) == [each for piece in pieces for each in parser.feed(piece)]


def next_input(mutated, seed):
    """Inputs that grow unchecked make every run slow, so most are cut to a message or two."""
    chance, kind = divmod(seed, ONE_LONG_RUN_IN)
    if kind == 0:
        return mutated
    if kind % 4 == 0:  # no branch leads the fuzzer to a controller that only a table knows
        cue, number, value = (chance & 0xFF7F7F).to_bytes(3)
        return bytes((cue, CONTROL, number, value))
    return _SHORT_RUN.match(mutated)[0]


def seeds(dumps):
    played = [PLAYING, *map(bytes.fromhex, PHRASES), *(each for each in dumps if len(each) < 900)]
    return [bytes((cue,)) + each for cue in range(len(PROFILES)) for each in played]
