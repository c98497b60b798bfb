"""The real `fivepin` command in processes of its own, with ptys for cables."""

import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import tty
from pathlib import Path

PATIENCE = 30
FIVEPIN = [sys.executable, "-m", "daemon"]
ROOT = Path(__file__).parents[2]


def wait_for(condition, what="the condition", patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


class Cable:
    """An instrument's end of a pty. The rig names `port`, a link that survives a replug."""

    def __init__(self, link):
        self.link = link
        self.port = f"serial:{link}"
        self.descriptor = None
        self.plug()

    def plug(self):
        self.descriptor, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        self.link.symlink_to(os.ttyname(self._far_end))

    def unplug(self):
        if self.descriptor is not None:
            self.link.unlink()
            os.close(self.descriptor)
            os.close(self._far_end)
            self.descriptor = None

    def play(self, data):
        data = bytes.fromhex(data) if isinstance(data, str) else data
        while data:
            data = data[os.write(self.descriptor, data) :]

    def read(self, count, patience=PATIENCE):
        """Up to `count` bytes: fewer only if no more come in time."""
        data, deadline = b"", time.monotonic() + patience
        while len(data) < count:
            left = max(deadline - time.monotonic(), 0)
            if not select.select([self.descriptor], [], [], left)[0]:
                break
            data += os.read(self.descriptor, count - len(data))
        return data

    def take(self):
        """Whatever has come so far."""
        return self.read(4096, 0)

    def expect(self, *messages):
        """The next bytes are exactly these."""
        wanted = bytes.fromhex(" ".join(messages))
        heard = self.read(len(wanted))
        assert heard == wanted, f"heard {heard.hex(' ')}, wanted {wanted.hex(' ')}"

    def expect_silence(self, seconds=0.2):
        heard = self.read(1000, seconds)
        assert not heard, f"heard {heard.hex(' ')}"


class Live:
    def __init__(self, folder, show_log=True, root=ROOT, command=FIVEPIN):
        self._command = command
        self._show_log = show_log
        self.folder = folder
        self.rig = folder / "rig.toml"
        self.state_dir = folder / "state"
        self.process = None
        self._cables = []
        self._sockets = Path(tempfile.mkdtemp())  # a socket's path must be short
        self.socket = self._sockets / "control.sock"
        self.env = {key: value for key, value in os.environ.items() if "FIVEPIN_" not in key} | {
            "PYTHONPATH": str(root),
            "FIVEPIN_SOCKET": str(self.socket),
            "FIVEPIN_STATE_DIR": str(self.state_dir),
        }

    def __enter__(self):
        return self

    def __exit__(self, *error):
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal.SIGCONT)
            self.process.terminate()
            try:
                self.process.wait(10)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()
        for cable in self._cables:
            cable.unplug()
        shutil.rmtree(self._sockets)
        if self._show_log or error[0]:
            print(self.log())

    def cable(self, name):
        self._cables.append(Cable(self.folder / name))
        return self._cables[-1]

    def write_rig(self, text):
        self.rig.write_text(text if "version = " in text else f"version = 1\n{text}")

    def start(self, rig=None, *options, stderr=None):
        """Run the daemon, and wait until it answers."""
        if rig is not None:
            self.write_rig(rig)
        with (self.folder / "log").open("a") as log:
            command = [*self._command, "run", str(self.rig), *options]
            self.process = subprocess.Popen(command, env=self.env, stderr=stderr or log)
        wait_for(self._answers, "the daemon to start", patience=100)
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE)

    def log(self):
        path = self.folder / "log"
        return path.read_text() if path.exists() else ""

    def cli(self, *words, **options):
        command = [*self._command, *map(str, words)]
        options = {"env": self.env, "cwd": self.folder, "timeout": 100} | options
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    def ask(self, op, **arguments):
        """One command straight through the socket, which is much quicker than `cli`."""
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(PATIENCE)
            connection.connect(str(self.socket))
            connection.sendall(json.dumps({"op": op, **arguments}).encode() + b"\n")
            with connection.makefile() as lines:
                return next(answer for answer in map(json.loads, lines) if "status" in answer)

    def status(self):
        return self.ask("status")["data"]

    def wait_until_online(self, *devices, online=True):
        wait_for(lambda: all(self.status()["devices"][d]["online"] == online for d in devices))

    def _answers(self):
        assert self.process.poll() is None, f"the daemon has stopped:\n{self.log()}"
        try:
            return self.status()
        except (OSError, StopIteration):
            return None
