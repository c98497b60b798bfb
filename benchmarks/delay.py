"""Measures how long a message takes through fivepin and its peers, from one pty to another."""

import os
import select
import sys
import time
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path
from statistics import median

from benchmarks.figures import Figure, microseconds, percentile, ratio
from benchmarks.rigs import cores_kept_awake, daemon, many_maps, mosquitto, released_daemon, running
from tests.harness.live import ROOT, wait_for
from tests.harness.mqtt import free_port
from tests.harness.virtual_rig import map_, rig_text, route
from translators.midi.stream import StreamParser

PEERS = Path(__file__).parent / "peers"
NOTES = [bytes((0x90, note, velocity)) for note in range(36, 96) for velocity in (100, 0)]
EDITS = [bytes((0xF0, 0x43, 0x10, 0x7F, 0x0C, 0x31, 0, 0x23, value, 0xF7)) for value in range(128)]
CLOCK = b"\xf8"
BYTE_TIME = 1 / 3125
PAUSE = 0.005  # long enough for the wire to be idle again, and for every router to go to sleep


class Relay:
    """Times messages from one cable to another."""

    def __init__(self, source, destination, messages, answer_size=None):
        self.delays = []
        self._source, self._destination = source.descriptor, destination.descriptor
        self._messages = cycle(messages)
        self._answer_size = answer_size

    def measure(self, count):
        for _ in range(count):
            message = next(self._messages)
            missing = self._answer_size or len(message)
            time.sleep(PAUSE)
            start = time.perf_counter()
            os.write(self._source, message)
            while missing:
                missing -= len(os.read(self._destination, missing))
            self.delays.append(time.perf_counter() - start)

    def warm_up(self):
        self.measure(260)
        self.delays.clear()


def start_fivepin(live, more="", **other_devices):
    """Start a daemon with a transposing route and 1,000 maps, and return its two cables."""
    cp1, tg77 = live.cable("cp1"), live.cable("tg77")
    rules = route("cp1", "tg77", "transpose = 12\ntypes = ['channel', 'clock']")
    rules += map_("cp1.part1.decay_time", "tg77.element1.afm.filter1.cutoff") + many_maps(999)
    ports = {"cp1": f'port = "{cp1.port}"', "tg77": f'port = "{tg77.port}"\nsysex_gap_ms = 0'}
    live.start(rig_text(rules + more, **ports, **other_devices))
    return cp1, tg77


def one_note():
    with daemon() as live, released_daemon() as released, ExitStack() as stack:
        ours, before = start_fivepin(live), start_fivepin(released)
        cat, script, bare = (
            [live.cable(f"{peer}-{end}") for end in "io"] for peer in ("cat", "script", "bare")
        )
        stack.enter_context(running("sh", "-c", f"exec cat {cat[0].link} > {cat[1].link}"))
        for peer, cables in (("mido_queue.py", script), ("bare_pty.py", bare)):
            stack.enter_context(running(sys.executable, PEERS / peer, *(c.link for c in cables)))
        relays = [Relay(*cables, NOTES) for cables in (ours, before, cat, script, bare)]
        relays += [Relay(*cables, EDITS, 11) for cables in (ours, before)]
        note, old_note, cat, script, bare, edit, old_edit = medians_in_turn(relays)
    yield ratio("One note, pty to pty, beside cat", 1.6, 1.25, fivepin=note, cat=cat)
    yield ratio("  beside the release", 1.0, fivepin=note, release=old_note)
    yield ratio("  beside a mido script", 0.65, fivepin=note, script=script)
    yield ratio("Bare Python with no rules, beside cat", bare=bare, cat=cat)
    yield ratio("A CP1 edit to a TG77 one, beside that note", 1.3, 1.1, edit=edit, note=note)
    yield ratio("  beside the release", fivepin=edit, release=old_edit)


def medians_in_turn(relays):
    for relay in relays:
        relay.warm_up()
    for _ in range(150):
        for relay in relays:
            relay.measure(10)
    return [median(relay.delays) for relay in relays]


def under_load():
    port = free_port()
    with daemon() as idle, daemon() as busy, mosquitto(port) as mqtt, cores_kept_awake():
        cables = {name: busy.cable(name) for name in ("knobs", "synth", "librarian", "dx21")}
        more = map_("knobs.cc.1", "synth.cc.2") + route("librarian", "dx21", "types = 'sysex'")
        devices = {name: f'port = "{cable.port}"' for name, cable in cables.items()}
        played = [message for note in NOTES for message in (note, CLOCK)]
        relays = [
            Relay(*start_fivepin(idle), played),
            Relay(*start_fivepin(busy, f"{more}{mqtt}[web]\nport = 0\n", **devices), played),
        ]
        wait_for(
            lambda: busy.status().get("web") and busy.status().get("mqtt", {}).get("connected")
        )
        descriptors = [cable.descriptor for cable in cables.values()]
        command = [
            sys.executable,
            "-m",
            "benchmarks.crowd",
            busy.status()["web"]["url"],
            *descriptors,
        ]
        with running(*command, env=busy.env, cwd=ROOT, pass_fds=descriptors) as crowd:
            for relay in relays:
                relay.warm_up()
            for _ in range(20):
                for relay in relays:
                    relay.measure(200)
            assert crowd.poll() is None, "the load has stopped"
        status = busy.status()
        assert status["devices"]["dx21"]["output"]["messages"] > 5, "too few dumps went out"
        reloads = busy.log().count("reloaded")
    quiet, loaded = (percentile(relay.delays, 0.99) for relay in relays)
    detail = (
        f"{microseconds(idle=quiet, busy=loaded, worst=max(relays[1].delays))}, {reloads} reloads"
    )
    yield Figure(
        "Note and clock under load, 99th percentile, more by",
        (loaded - quiet) * 1000,
        "ms",
        1,
        0.25,
        detail,
    )


def swept_knobs():
    with daemon() as live, cores_kept_awake():
        ours, fifo = ([live.cable(f"{peer}-{end}") for end in "io"] for peer in ("ours", "fifo"))
        rules = "".join(
            map_(f"keys.cc.{20 + n}", f"tg77.element1.afm.op{n + 1}.level") for n in range(6)
        )
        ports = {"keys": f'port = "{ours[0].port}"', "tg77": f'port = "{ours[1].port}"'}
        live.start(rig_text(route("keys", "tg77") + rules, **ports))
        with running(sys.executable, PEERS / "fifo.py", *(cable.link for cable in fifo)):
            delays, fifo_delays = _sweep(*ours), _sweep(*fifo)
    detail = f"median {median(delays) * 1000:.2f} ms; first in, first out {max(fifo_delays):.1f} s"
    yield Figure("Worst note delay under six swept knobs", max(delays) * 1000, "ms", 5, 3.5, detail)


def _sweep(keys, synth):
    """Sweep six knobs for five seconds while notes are played, and return each note's delay.

    A pty has no speed, so what comes out is laid on a modelled DIN wire.
    """
    turns = [(n / 1200, bytes((0xB0, 20 + n % 6, n // 6 % 128))) for n in range(6000)]
    notes = [(0.01 + n * 0.0371, NOTES[n % len(NOTES)]) for n in range(134)]
    schedule = sorted(turns + notes, reverse=True)
    parser, played_at, delays, wire_free_at = StreamParser(), [], [], 0
    start = time.perf_counter()
    while len(delays) < len(notes):
        wait = start + schedule[-1][0] - time.perf_counter() if schedule else 5
        if select.select([synth.descriptor], [], [], max(wait, 0))[0]:
            now = time.perf_counter()
            for message in parser.feed(os.read(synth.descriptor, 4096)):
                begins = max(now, wire_free_at)
                wire_free_at = begins + len(message) * BYTE_TIME
                if message[0] == 0x90:
                    delays.append(begins - played_at[len(delays)])
        else:
            _, message = schedule.pop()
            if message[0] == 0x90:
                played_at.append(time.perf_counter())
            os.write(keys.descriptor, message)
    return delays
