"""Priority as the kernel reports it. tests/appliance covers the service, which is not root."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.harness.live import wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="real time is taken on Linux")


@pytest.fixture
def allowed():
    attempt = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))"
    if subprocess.run([sys.executable, "-c", attempt], check=False).returncode:
        pytest.skip("this user may not have real-time priority")


UNSTOPPABLE = "import signal; signal.setitimer(signal.ITIMER_REAL, 0)"
"""Takes away a function's time limit, as code that cannot be interrupted would."""


def priority(thread):
    return os.sched_getparam(thread).sched_priority


def start_with_function(live, body):
    keys = live.cable("keys")
    (live.folder / "mine.py").write_text(f"import os, subprocess, sys\ndef f(message):\n {body}\n")
    live.start(f"""
        devices.keys.input = "{keys.port}"
        devices.synth.port = "sim"
        routes = [{{ from = "keys", to = "synth", function = "mine.py:f" }}]
    """)
    return keys


def test_a_daemon_run_by_hand_leaves_its_priority_alone(live, allowed):
    start_with_function(live, "pass")
    assert priority(live.process.pid) == 0


def test_later_threads_and_child_processes_do_not_inherit_it(live, allowed):
    live.env["FIVEPIN_REALTIME_PRIORITY"] = "3"
    report = "import os, sys; print('child at', os.sched_getparam(0)[0], file=sys.stderr)"
    keys = start_with_function(
        live, f"{UNSTOPPABLE}; subprocess.run([sys.executable, '-c', {report!r}])"
    )
    live.ask("reload")  # which starts a thread
    threads = {int(task.name) for task in Path(f"/proc/{live.process.pid}/task").iterdir()}
    assert priority(live.process.pid) == 3
    assert {priority(thread) for thread in threads - {live.process.pid}} == {0}
    keys.play("90 3C 64")
    wait_for(lambda: "child at" in live.log())
    assert "child at 0" in live.log()


def test_a_loop_that_never_pauses_gives_way_and_later_has_it_back(live, allowed):
    live.env["FIVEPIN_REALTIME_PRIORITY"] = "1"
    spin = "while os.sched_getparam(0).sched_priority: pass"
    keys = start_with_function(live, f"{UNSTOPPABLE}; exec({spin!r})")
    keys.play("90 3C 64")
    wait_for(lambda: "without a pause" in live.log())
    wait_for(lambda: priority(live.process.pid) == 1)
