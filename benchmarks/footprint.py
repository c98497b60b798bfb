"""What the five-instrument rig costs to check, to start and to keep."""

import time
from pathlib import Path
from statistics import median

from benchmarks.figures import Figure
from benchmarks.rigs import daemon, mosquitto, released_daemon, resident_megabytes, studio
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
    with daemon() as live, released_daemon() as released, mosquitto(free_port()) as mqtt:
        rig = ROOT / "config/studio.toml"
        checks = [_timed(lambda: live.cli("check", rig).check_returncode()) for _ in range(5)]
        runs = {live: [], released: []}
        for each in runs:
            each.write_rig(studio(each) + mqtt)
        for _ in range(15):
            for each, measured in runs.items():
                measured.append((_timed(each.start), _settled_megabytes(each)))
                each.stop()
        _settled_megabytes(live.start())
        before = _processor_seconds(live.process.pid)
        time.sleep(_IDLE_SECONDS)
        idle = (_processor_seconds(live.process.pid) - before) / _IDLE_SECONDS
    (ready, memory), (was_ready, had) = (map(median, zip(*r, strict=True)) for r in runs.values())
    detail = f"release {had:.1f} MB"
    yield Figure("Five instruments with MQTT: memory", memory, "MB", 70, 40, detail)
    detail = f"fivepin {ready:.2f} s, release {was_ready:.2f} s"
    yield Figure("  time until ready, beside the release", ready / was_ready, "x", 1.2, 0.5, detail)
    yield Figure("  idle, of one core", idle * 100, "%", 1)
    yield Figure("  `check` takes", median(checks), "s", 1)


def _settled_megabytes(live):
    wait_for(lambda: live.status().get("mqtt", {}).get("connected"), "the broker")
    time.sleep(2)
    return resident_megabytes(live.process.pid)
