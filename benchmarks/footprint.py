"""What the five-instrument rig costs to check, to start and to keep."""

import time
from pathlib import Path
from statistics import median

from benchmarks.figures import Figure
from benchmarks.rigs import daemon, mosquitto, resident_megabytes, studio
from tests.harness.live import ROOT, wait_for
from tests.harness.mqtt import free_port

_IDLE_SECONDS = 15


def _timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _processor_seconds(pid):
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


def footprint():
    with daemon() as live, mosquitto(free_port()) as mqtt:
        rig = ROOT / "config/studio.toml"
        checks = [_timed(lambda: live.cli("check", rig).check_returncode()) for _ in range(5)]
        live.write_rig(studio(live) + mqtt)
        starts = []
        for _ in range(5):
            if live.process:
                live.stop()
            starts.append(_timed(live.start))
        wait_for(lambda: live.status().get("mqtt", {}).get("connected"), "the broker")
        time.sleep(2)
        before = _processor_seconds(live.process.pid)
        time.sleep(_IDLE_SECONDS)
        idle = (_processor_seconds(live.process.pid) - before) / _IDLE_SECONDS
        megabytes = resident_megabytes(live.process.pid)
    yield Figure("Five instruments with MQTT: resident", megabytes, "MB", 80, 40)
    yield Figure("  idle, of one core", idle * 100, "%", 1)
    yield Figure("  ready in", median(starts), "s", 1.5, 0.5)
    yield Figure("  `check` takes", median(checks), "s", 1)
