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

RELEASE = os.environ.get("FIVEPIN_BENCH_BESIDE", "57a9708")
RELEASES = ROOT / ".venv-releases"


class NoCorpusError(Exception):
    """A benchmark plays real files, and their folder is not there."""


def many_maps(count, source="cp1", target="tg77"):
    """Return the text of `count` maps, each from an NRPN of its own to a TG77 parameter."""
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
        raise NoCorpusError("set FIVEPIN_TEST_CORPUS to the folder of real files")
    return folder


def studio(live):
    """Return the five-instrument example rig of af4b468, with ptys for its ports."""
    return released_rig("studio", **{name: live.cable(name).port for name in PROFILES})


@contextmanager
def daemon(**options):
    with tempfile.TemporaryDirectory() as folder, Live(Path(folder), False, **options) as live:
        yield live


def compile_sources(root):
    """Compile a checkout's bytecode, as an installation does, so that no start pays for it."""
    packages = [Path(root, name) for name in ("daemon", "translators")]
    subprocess.run([sys.executable, "-m", "compileall", "-q", *packages], check=True)


def installed_release():
    """Return a checkout of RELEASE, in which its own Makefile has installed its own packages."""
    lookup = ["git", "rev-parse", "--quiet", "--verify", f"{RELEASE}^{{commit}}"]
    commit = subprocess.run(lookup, cwd=ROOT, stdout=subprocess.PIPE, text=True).stdout.strip()
    if not commit:
        raise SystemExit(f"this clone has no commit {RELEASE} to measure beside; fetch its history")
    root = RELEASES / commit
    if not (root / ".venv/.run").exists():
        root.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", root], input=archive, check=True)
        make = ["make", "--silent", f"PYTHON={sys.executable}", "VENV=.venv", ".venv/.run"]
        subprocess.run(make, cwd=root, check=True)
    compile_sources(root)
    return root


def released_daemon():
    root = installed_release()
    # -P, or the working directory's own `daemon` would come first.
    return daemon(root=root, command=[root / ".venv/bin/python", "-P", "-m", "daemon"])


@contextmanager
def running(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def cores_kept_awake():
    """Spin on each core at idle priority, as a sleeping virtual core takes milliseconds to wake."""
    spin = ["chrt", "--idle", "0", "sh", "-c", "while :; do :; done"]
    with ExitStack() as stack:
        for core in os.sched_getaffinity(0):
            stack.enter_context(running("taskset", "--cpu-list", core, *spin))
        yield


@contextmanager
def mosquitto(port):
    """Run Mosquitto on loopback, and yield the `[mqtt]` table by which a rig reaches it."""

    def answers():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with running("/usr/sbin/mosquitto", "-p", port, stderr=subprocess.DEVNULL):
        wait_for(answers, "Mosquitto")
        yield f'[mqtt]\nurl = "mqtt://127.0.0.1:{port}"\n'


def resident_megabytes(pid):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) * 1024 / 1e6
