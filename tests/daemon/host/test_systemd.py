"""The real daemon, with the test in systemd's place at the other end of a real socket."""

import os
import signal
import socket
import sys
import time
from contextlib import suppress

import pytest

from tests.harness.live import PATIENCE, ROOT, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="systemd runs on Linux")


class Systemd:
    def __init__(self, listening):
        self.socket = listening
        self.heard = []

    def expect(self, name, containing=""):
        """The next message that has this assignment."""
        deadline = time.monotonic() + PATIENCE
        while True:
            assert time.monotonic() < deadline, f"no {name} among {self.heard[-5:]}"
            self.socket.settimeout(PATIENCE)
            message = self._take()
            if name in message and containing in message[name]:
                return message

    def listen(self, seconds):
        """Everything that is waiting, or comes in that time."""
        time.sleep(seconds)
        self.socket.setblocking(False)
        start = len(self.heard)
        with suppress(BlockingIOError):
            while True:
                self._take()
        return self.heard[start:]

    def _take(self):
        lines = self.socket.recv(4096).decode().split("\n")
        self.heard.append(dict(line.split("=", 1) for line in lines))
        return self.heard[-1]


@pytest.fixture
def systemd(live, request):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listening:
        path = str(live.socket.with_name("notify"))
        is_abstract = getattr(request, "param", "") == "abstract"
        listening.bind(f"\0{path}" if is_abstract else path)
        live.env["NOTIFY_SOCKET"] = f"@{path}" if is_abstract else path
        yield Systemd(listening)


@pytest.fixture
def keys(live):
    return live.cable("keys")


@pytest.fixture
def synth(live):
    return live.cable("synth")


@pytest.fixture
def rig(keys, synth):
    return f"""
        devices.keys.input = "{keys.port}"
        devices.synth.output = "{synth.port}"
        scenes = {{ verse = {{}}, chorus = {{}} }}

        [[routes]]
        from = "keys"
        to = "synth"
    """


@pytest.mark.parametrize("systemd", ["path", "abstract"], indirect=True)
def test_ready_comes_first_with_the_ports_open_and_stopping_last(live, systemd, rig):
    live.env["WATCHDOG_USEC"] = "400000"
    live.start(rig)
    systemd.expect("READY")
    assert systemd.heard == [{"READY": "1", "STATUS": "scene verse; 2 of 2 devices online"}]
    systemd.listen(0)
    assert live.stop() == 0
    assert systemd.listen(0)[-1] == {"STOPPING": "1", "STATUS": "stopping"}


def test_the_rig_that_the_installer_leaves_is_ready_with_no_instrument(live, systemd):
    live.start((ROOT / "systemd/rig.toml").read_text())
    assert systemd.expect("READY")["STATUS"] == "2 of 2 devices online"
    assert live.status()["problems"] == []


def test_a_rig_with_mistakes_is_never_ready(live, systemd):
    live.write_rig("devices.keys.prot = 'sim'")
    assert live.cli("run", live.rig).returncode == 1
    assert systemd.listen(0) == []


def test_the_status_follows_scenes_and_cables_and_is_sent_only_when_new(live, systemd, rig, keys):
    live.start(rig).ask("scene", name="chorus")
    keys.unplug()
    systemd.expect("STATUS", "scene chorus; 1 of 2 devices online; waiting for keys")
    assert systemd.listen(2.5) == []


@pytest.mark.parametrize("how", ["signal", "command"])
def test_a_reload_is_stamped_with_its_time_and_ends_ready(live, systemd, rig, how):
    live.start(rig)
    systemd.expect("READY")
    live.write_rig(rig.replace("verse", "intro").replace("chorus", "outro"))
    before = time.monotonic_ns() // 1000
    if how == "signal":
        live.process.send_signal(signal.SIGHUP)
    else:
        live.ask("reload")
    stamp = int(systemd.expect("RELOADING")["MONOTONIC_USEC"])
    assert before <= stamp <= time.monotonic_ns() // 1000
    assert systemd.expect("READY")["STATUS"].startswith("scene intro")


def test_a_failed_reload_ends_ready_too_and_shows_until_one_succeeds(live, systemd, rig):
    live.start(rig).write_rig("not a rig")
    live.ask("reload")
    systemd.expect("RELOADING")
    assert systemd.expect("READY")["STATUS"].startswith("the reload failed")
    live.write_rig(rig)
    live.ask("reload")
    assert systemd.expect("READY")["STATUS"].startswith("scene verse")


def test_a_stuck_loop_starves_the_watchdog(live, systemd, rig, keys):
    stuck, go_on = live.folder / "stuck", live.folder / "go-on"
    (live.folder / "slow.py").write_text(
        "import os, signal, time\n"
        "def wait(message):\n"
        "    signal.setitimer(signal.ITIMER_REAL, 0)  # as code that cannot be interrupted\n"
        f"    os.mkdir({str(stuck)!r})\n"
        f"    while not os.path.exists({str(go_on)!r}): time.sleep(0.01)\n"
    )
    live.env["WATCHDOG_USEC"] = "200000"
    live.start(f'{rig}function = "slow.py:wait"')
    for _ in range(3):
        systemd.expect("WATCHDOG")
    keys.play("90 3C 64")
    wait_for(stuck.exists)
    systemd.listen(0)
    assert systemd.listen(1) == []
    go_on.touch()
    systemd.expect("WATCHDOG")


def test_the_watchdog_of_another_process_is_not_fed(live, systemd, rig):
    live.env |= {"WATCHDOG_USEC": "200000", "WATCHDOG_PID": str(os.getpid())}
    live.start(rig)
    systemd.expect("READY")
    assert systemd.listen(1.5) == []


def test_notes_flow_while_systemd_does_not_read_and_ready_is_not_lost(
    live, systemd, rig, keys, synth
):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as other, suppress(BlockingIOError):
        other.setblocking(False)
        other.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 22)
        while True:
            other.sendto(b"OTHER=1", live.env["NOTIFY_SOCKET"])
    live.start(rig)
    keys.play("90 3C 64")
    synth.expect("90 3C 64")
    systemd.expect("READY")


def test_notes_flow_when_nothing_listens(live, systemd, rig, keys, synth):
    systemd.socket.close()
    live.start(rig)
    keys.play("90 3C 64")
    synth.expect("90 3C 64")
    assert live.stop() == 0
    assert "Traceback" not in live.log()
