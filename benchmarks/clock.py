"""Measures the drift and jitter of fivepin's clock, under the console, MQTT and swept knobs."""

import os
import select
import sys
import time
from contextlib import contextmanager, suppress
from itertools import pairwise

from benchmarks.delay import PEERS
from benchmarks.figures import Figure, microseconds, percentile
from benchmarks.rigs import cores_kept_awake, daemon, mosquitto, running
from tests.harness.live import ROOT, wait_for
from tests.harness.mqtt import free_port
from tests.harness.virtual_rig import VirtualRig, map_, rig_text
from translators.midi.capture import Event

BPM = 127
PERIOD = 60 / BPM / 24
RULES = f"[clock]\nbpm = {BPM}\nto = 'tg77'\n" + "".join(
    map_(f"knobs.cc.{20 + n}", f"tg77.element1.afm.op{n + 1}.level") for n in range(6)
)
_TICKS = 2000


def own_clock():
    yield Figure("The clock after ten virtual minutes is off by", _drift(), "ticks", 1)
    ours, bare = map(_errors, _ticks_on_ptys())
    detail = microseconds(median=percentile(ours, 0.5), worst=max(ours))
    jitter = percentile(ours, 0.99) * 1000
    yield Figure("  its jitter on a pty, 99th percentile", jitter, "ms", 1, None, detail)
    yield Figure("  that of a bare timer meanwhile", percentile(bare, 0.99) * 1000, "ms")


def _errors(ticks):
    return [abs(later - earlier - PERIOD) for earlier, later in pairwise(ticks[-_TICKS:])]


def _drift():
    offline = VirtualRig(RULES, knobs="", tg77="")
    turns = range(600 * 300)
    offline.play(Event(n / 300, "knobs", bytes((0xB0, 20 + n % 6, n // 6 % 128))) for n in turns)
    ticks = [event.seconds for event in offline.take_sent() if event.data == b"\xf8"]
    return abs(len(ticks) - 1 - (ticks[-1] - ticks[0]) / PERIOD)


def _ticks_on_ptys():
    with daemon() as live, mosquitto(free_port()) as mqtt, cores_kept_awake():
        knobs, tg77 = live.cable("knobs"), live.cable("tg77")
        ports = {"knobs": f'port = "{knobs.port}"', "tg77": f'port = "{tg77.port}"'}
        live.start(rig_text(f"{RULES}{mqtt}[web]\nport = 0\n", **ports))
        wait_for(
            lambda: live.status().get("web") and live.status().get("mqtt", {}).get("connected")
        )
        url = live.status()["web"]["url"]
        # A phone and a knob box have processors of their own, so they give way here.
        command = "nice", "-19", sys.executable, "-m", "benchmarks.crowd", url
        options = {"env": live.env, "cwd": ROOT, "pass_fds": [knobs.descriptor]}
        peer = live.cable("bare")
        with (
            running(*command, knobs.descriptor, **options) as crowd,
            running(sys.executable, PEERS / "bare_clock.py", peer.link, PERIOD),
            _listening_promptly(),
        ):
            ticks, edits = {tg77.descriptor: [], peer.descriptor: []}, 0
            while len(ticks[tg77.descriptor]) < _TICKS + 200:
                for descriptor in select.select(ticks, [], [])[0]:
                    data = os.read(descriptor, 4096)
                    ticks[descriptor] += [time.perf_counter()] * data.count(0xF8)
                    edits += data.count(0xF7)
            assert crowd.poll() is None, "the load has stopped"
    assert edits > _TICKS / 2, "too few edits went out"
    return ticks.values()


@contextmanager
def _listening_promptly():
    """Take real-time priority if allowed, so that the listener's delays do not count as jitter."""
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
