import os
import subprocess

import pytest

from tests.harness.live import ROOT


@pytest.mark.parametrize(("bits", "prefix"), [(32, ["linux32"]), (64, [])])
def test_pip_sees_the_constraints_and_the_system_and_not_its_kernel(tmp_path, bits, prefix):
    (tmp_path / "getconf").write_text(f"#!/bin/sh\necho {bits}\n")
    (tmp_path / "getconf").chmod(0o755)
    plan = subprocess.check_output(
        ["make", "--dry-run", f"VENV={tmp_path}/venv", "demo", "test", "fuzz"],
        cwd=ROOT,
        env={"PATH": f"{tmp_path}:{os.environ['PATH']}"},
        text=True,
    )
    installs = [line.split() for line in plan.splitlines() if "/pip install" in line]
    if bits == 32:
        assert installs.pop(0)[-1] == "'pip>=24'"
    assert [words[: words.index(f"{tmp_path}/venv/bin/pip")] for words in installs] == [prefix] * 3
    assert all("--constraint constraints.txt" in " ".join(words) for words in installs)
