import re
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest

from tests.harness.live import ROOT

KNOB_TO_BRIGHTNESS = "F0 43 10 7F 0C 31 00 23 64 F7", "F0 43 10 34 09 00 00 01", "34 46 00 00 1B"
GATE_TO_SPEED = "B0 63 00 B0 62 0A B0 06 7F", "F0 43 10 12 36 63 F7"


def check_show(result):
    assert (result.returncode, result.stderr) == (0, "")
    for shown in (*KNOB_TO_BRIGHTNESS, *GATE_TO_SPEED, "lfo.speed = 99", "fivepin init"):
        assert shown in result.stdout
    brass, bells = (
        result.stdout.partition(name)[2].partition("\n\n")[0] for name in ("Brass,", "Bells,")
    )
    assert set(re.findall(r"dx21 +op(.)\.level", brass)) == {"2", "3", "4"}
    assert set(re.findall(r"dx21 +op(.)\.level", bells)) == {"2", "4"}
    assert re.search(r"the throttle merged [1-9]", result.stdout)
    assert "Stuck notes: 0. Instrument buffers overflowed: 0." in result.stdout


def test_the_demo_plays_on_free_ports_when_its_usual_ones_are_busy(live):
    with ExitStack() as taken:
        for port in (1883, 8573):
            with suppress(OSError):  # then it is busy already
                taken.enter_context(socket.create_server(("127.0.0.1", port)))
        result = live.cli("demo", "--seconds", 6)
    check_show(result)
    assert re.search(r"Console: http://127\.0\.0\.1:(?!8573)\d+", result.stdout)
    assert re.search(r"Broker: mqtt://127\.0\.0\.1:(?!1883)\d+", result.stdout)
    assert "MQTT fivepin/" in result.stdout


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options)


@pytest.mark.timeout(600)
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_runs_when_installed_outside_the_checkout(source, tmp_path):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        [package] = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git checkout")
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", package)
    demo = [tmp_path / "venv/bin/fivepin", "demo", "--seconds", "5"]
    check_show(run(*demo, cwd=tmp_path, env={"HOME": str(tmp_path)}))
