"""CI fails if the corpus is beside the checkout and a test skips for want of it."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.harness.live import ROOT

NEEDS_THE_CORPUS = "tests/daemon/test_main_job.py -k 'tg77_has and real'"


@pytest.mark.parametrize(
    ("beside", "status", "summary"),
    [("shared/corpus", 1, "must not skip"), ("shared", 0, "1 skipped")],
)
def test_a_skip_fails_only_with_the_corpus_beside(tmp_path, beside, status, summary):
    shutil.copytree(ROOT / ".ci", tmp_path / "checkout/.ci")
    (tmp_path / beside).mkdir(parents=True)
    pytest_run = f"cd '{ROOT}' && '{sys.executable}' -m pytest {NEEDS_THE_CORPUS}"
    (tmp_path / "make").write_text(f'#!/bin/sh\nif [ "$1" = test ]; then {pytest_run}; fi\n')
    (tmp_path / "make").chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "FIVEPIN_TEST_CORPUS": tmp_path / "lost"}
    run = subprocess.run(
        ["bash", tmp_path / "checkout/.ci/run"], env=env, capture_output=True, text=True
    )
    assert (run.returncode, summary in run.stdout) == (status, True), run.stdout
