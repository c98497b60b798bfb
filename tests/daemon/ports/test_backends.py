import subprocess
import sys

import pytest

from daemon.ports.rtmidi.reports import Report, take_reports
from tests.daemon.ports.bench import NOTE_ON, Ear, dump, pieces, until, with_backends


@pytest.mark.skipif(sys.platform != "linux", reason="ALSA is Linux's")
@with_backends
async def test_a_missing_alsa_library_is_reported_and_its_ports_are_absent(backends, monkeypatch):
    monkeypatch.setitem(sys.modules, "daemon.ports.alsa.backend", None)
    synth = Ear(backends, "CP1", "output")
    synth.port.write(NOTE_ON)
    synth.port.close()
    assert not synth.events
    assert len(synth.problems) == 1
    assert "Install the package libasound2" in synth.problems[0]


@with_backends
async def test_a_missing_python_rtmidi_is_reported(backends, monkeypatch, tmp_path):
    (tmp_path / "rtmidi.py").write_text("raise ImportError('not here')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    synth = Ear(backends, "rtmidi:CP1", "output")
    await until(lambda: synth.problems)
    assert synth.problems == [
        "python-rtmidi cannot be loaded: not here. Install the extra `rtmidi`."
    ]


@with_backends
async def test_a_python_rtmidi_that_crashes_takes_nothing_with_it(backends, monkeypatch, tmp_path):
    (tmp_path / "rtmidi.py").write_text("import os; os._exit(9)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    synth = Ear(backends, "rtmidi:CP1", "output")
    await until(lambda: synth.problems)
    assert "ended with status 9" in synth.problems[0]


def test_no_optional_library_is_imported_before_a_port_needs_it():
    script = "import sys, daemon.ports.backends; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"alsa_midi", "rtmidi"} & set(modules)


@pytest.mark.parametrize("size", [1, 4, 512])
def test_a_relays_reports_may_be_cut_anywhere(size):
    reports = [(Report.CONNECTED, b"Organ"), (Report.OVERFLOWED, b""), (Report.RECEIVED, dump(600))]
    stream, taken = bytearray(), []
    for piece in pieces(b"".join(kind.pack(body) for kind, body in reports), size):
        stream += piece
        taken += take_reports(stream)
    assert taken == reports
    assert not stream
