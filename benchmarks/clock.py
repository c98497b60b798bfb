"""fivepin's own clock, with the console, MQTT and swept knobs going."""

import os
import sys
import time
from itertools import pairwise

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
    errors = [abs(later - earlier - PERIOD) for earlier, later in pairwise(_ticks_on_a_pty())]
    detail = microseconds(median=percentile(errors, 0.5), worst=max(errors))
    jitter = percentile(errors, 0.99) * 1000
    yield Figure("  its jitter on a pty, 99th percentile", jitter, "ms", 1, None, detail)


def _drift():
    offline = VirtualRig(RULES, knobs="", tg77="")
    turns = range(600 * 300)
    offline.play(Event(n / 300, "knobs", bytes((0xB0, 20 + n % 6, n // 6 % 128))) for n in turns)
    ticks = [event.seconds for event in offline.take_sent() if event.data == b"\xf8"]
    return abs(len(ticks) - 1 - (ticks[-1] - ticks[0]) / PERIOD)


def _ticks_on_a_pty():
    with daemon() as live, mosquitto(free_port()) as mqtt, cores_kept_awake():
        knobs, tg77 = live.cable("knobs"), live.cable("tg77")
        ports = {"knobs": f'port = "{knobs.port}"', "tg77": f'port = "{tg77.port}"'}
        live.start(rig_text(f"{RULES}{mqtt}[web]\nport = 0\n", **ports))
        wait_for(
            lambda: live.status().get("web") and live.status().get("mqtt", {}).get("connected")
        )
        command = sys.executable, "-m", "benchmarks.crowd", live.status()["web"]["url"]
        options = {"env": live.env, "cwd": ROOT, "pass_fds": [knobs.descriptor]}
        with running(*command, knobs.descriptor, **options) as crowd:
            times, edits = [], 0
            while len(times) < _TICKS + 200:
                data = os.read(tg77.descriptor, 4096)
                times += [time.perf_counter()] * data.count(0xF8)
                edits += data.count(0xF7)
            assert crowd.poll() is None, "the load has stopped"
    assert edits > _TICKS / 2, "too few edits went out"
    return times[-_TICKS:]
