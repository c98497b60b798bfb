"""The rigs that are measured, and the processes around them."""

import os
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.harness.examples import released_rig
from tests.harness.live import ROOT, Live, wait_for
from tests.harness.virtual_rig import PROFILES, map_
from translators.instrument.loader import built_in

RELEASE = os.environ.get("FIVEPIN_BENCH_BESIDE", "af4b468")


def many_maps(count, source="cp1", target="tg77"):
    """Each from an NRPN of its own to a TG77 parameter."""
    parameters = built_in("yamaha-tg77").parameters.values()
    names = [p.name for p in parameters if p.is_received and p.slots and not p.values.text_length]
    return "".join(
        map_(
            f"{source}.nrpn.{number >> 7}.{number & 127}", f"{target}.{names[number % len(names)]}"
        )
        for number in range(count)
    )


def corpus():
    folder = Path(os.environ.get("FIVEPIN_TEST_CORPUS", ROOT.parent / "shared" / "corpus"))
    if not folder.is_dir():
        raise SystemExit("this benchmark plays real files; set FIVEPIN_TEST_CORPUS to their folder")
    return folder


def studio(live):
    """The release's five-instrument example, on ptys."""
    return released_rig("studio", **{name: live.cable(name).port for name in PROFILES})


@contextmanager
def daemon(**options):
    with tempfile.TemporaryDirectory() as folder, Live(Path(folder), False, **options) as live:
        yield live


def compile_sources(root):
    """As an installation does. Otherwise it depends on who last ran them, and how."""
    packages = [Path(root, name) for name in ("daemon", "translators")]
    subprocess.run([sys.executable, "-m", "compileall", "-q", *packages], check=True)


@contextmanager
def released_daemon(commit=RELEASE):
    """An earlier commit's daemon, on today's libraries."""
    with tempfile.TemporaryDirectory() as root:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", root], input=archive, check=True)
        compile_sources(root)
        # -P, or the working directory's own `daemon` would come first.
        with daemon(root=root, command=[sys.executable, "-P", "-m", "daemon"]) as live:
            yield live


@contextmanager
def running(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def cores_kept_awake():
    """A sleeping virtual core can take milliseconds to wake, which would drown any tail."""
    spin = ["chrt", "--idle", "0", "sh", "-c", "while :; do :; done"]
    with ExitStack() as stack:
        for core in os.sched_getaffinity(0):
            stack.enter_context(running("taskset", "--cpu-list", core, *spin))
        yield


@contextmanager
def mosquitto(port):
    """With no configuration it listens on loopback only."""

    def answers():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with running("/usr/sbin/mosquitto", "-p", port, stderr=subprocess.DEVNULL):
        wait_for(answers, "Mosquitto")
        yield f'[mqtt]\nurl = "mqtt://127.0.0.1:{port}"\n'


def resident_megabytes(pid):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) * 1024 / 1e6
