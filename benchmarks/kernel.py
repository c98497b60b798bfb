"""Times a note through the ALSA sequencer. The machine is emulated, so the figures are rough."""

import json
import os
import select
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from itertools import cycle
from statistics import median

from benchmarks.delay import NOTES, PAUSE, PEERS
from benchmarks.figures import Figure, microseconds
from benchmarks.rigs import daemon, many_maps, running
from tests.harness.live import ROOT, wait_for
from tests.harness.virtual_rig import rig_text, route


def on_alsa():
    command = [ROOT / "tests/system/alsa-vm", sys.executable, "-m", "benchmarks.kernel"]
    output = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
    assert output.returncode == 0, output.stdout
    ours, dings, script, bare = json.loads(output.stdout.splitlines()[-1])
    detail = microseconds(fivepin=ours, mididings=dings)
    yield Figure("One note on ALSA, beside mididings", ours / dings, "x", 2.0, 1.0, detail)
    yield Figure(
        "  beside a mido + python-rtmidi script",
        ours / script,
        "x",
        0.5,
        None,
        microseconds(script=script),
    )
    yield Figure(
        "  beside bare Python with no rules", ours / bare, "x", detail=microseconds(bare=bare)
    )


def _connect(client, name):
    """Connect to the router called `name`, and return an endless run of note events for it."""
    from daemon.ports.alsa.events import Encoder

    def find(direction):
        ends = (each for each in client.peers() if each.name.endswith(f":{name} {direction}"))
        return next(ends, None)

    its_input, its_output = (wait_for(partial(find, end), name, 120) for end in ("in", "out"))
    port = client.create_port(name)
    assert client.connect(port, "output", its_input)
    assert client.connect(port, "input", its_output)
    encoder = Encoder((client.number, port), its_input.address)
    return cycle([encoder.encode(note)[0] for note in NOTES])


def _round_trip(descriptor, event):
    time.sleep(PAUSE)
    start = time.perf_counter()
    os.write(descriptor, event)
    assert select.select([descriptor], [], [], 10)[0], "no answer"
    delay = time.perf_counter() - start
    assert os.read(descriptor, 4096)[17] == event[17] + 12, "not the transposed note"
    return delay


def _in_the_guest():
    from daemon.ports.alsa.client import Client

    ports = {"cp1": 'input = "virtual:ours in"', "tg77": 'output = "virtual:ours out"'}
    with daemon() as live, ExitStack() as stack:
        live.start(rig_text(route("cp1", "tg77", "transpose = 12") + many_maps(1000), **ports))
        for peer in ("mididings_relay.py", "mido_callback.py", "bare_relay.py"):
            stack.enter_context(running(sys.executable, PEERS / peer))
        client = Client()
        routers = [_connect(client, name) for name in ("ours", "dings", "script", "bare")]
        while select.select([client.descriptor], [], [], 2)[0]:
            os.read(client.descriptor, 4096)  # announcements
        delays = [[] for _ in routers]
        for _ in range(36):
            for events, measured in zip(routers, delays, strict=True):
                measured += [_round_trip(client.descriptor, next(events)) for _ in range(50)]
    print(json.dumps([median(measured[300:]) for measured in delays]))


if __name__ == "__main__":
    _in_the_guest()
