"""The unit, as systemd's own tools judge it offline. tests/appliance runs it."""

import re
import subprocess

import pytest

from tests.harness.live import ROOT

UNIT = (ROOT / "systemd/fivepin.service").read_text()
INSTALLED_COMMAND = "/opt/fivepin/current/bin/fivepin"
EDITING = (ROOT / "systemd/editing.conf").read_text()
either_way = pytest.mark.parametrize("unit", [UNIT, UNIT + EDITING], ids=["plain", "editing"])


@pytest.fixture
def analyze(tmp_path):
    """`verify` wants the command to exist, so the unit names one that does."""

    def run(text, *words):
        unit = tmp_path / "fivepin.service"
        unit.write_text(text.replace(INSTALLED_COMMAND, "/bin/true"))
        return subprocess.run(
            ["systemd-analyze", *words, unit],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )

    return run


@either_way
def test_systemd_has_no_complaint(analyze, unit):
    result = analyze(unit, "verify", "--recursive-errors=no")
    assert (result.returncode, result.stdout) == (0, "")


def test_a_misspelt_setting_would_be_noticed(analyze):
    result = analyze(UNIT.replace("WatchdogSec", "WatchdogSecs"), "verify", "--recursive-errors=no")
    assert "WatchdogSecs" in result.stdout


@either_way
def test_exposure_is_at_most_two_and_a_half(analyze, unit):
    report = analyze(unit, "security", "--offline=true").stdout
    exposure = re.search(r"Overall exposure level for fivepin.service: ([\d.]+)", report)
    assert exposure, report
    assert float(exposure[1]) <= 2.5, report
