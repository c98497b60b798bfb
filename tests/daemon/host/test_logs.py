import json
import os
import subprocess
import sys

import pytest

from tests.harness.live import ROOT

SCRIPT = """
import sys, structlog
from daemon.host.logs import start_logging

logs, log = start_logging(sys.argv[1], "info"), structlog.get_logger()
{}
logs.close()
"""
SCENE = 'log.info("scene verse", scene="verse", version="1")'


@pytest.fixture
def logged(tmp_path):
    """In a process of its own, since starting the log changes a whole interpreter."""

    def run(form, code, *, to_systemd=False):
        with (tmp_path / "log").open("w") as file:
            stream = os.fstat(file.fileno())
            env = {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}" if to_systemd else ""}
            command = [sys.executable, "-c", SCRIPT.format(code), form]
            subprocess.run(command, stderr=file, env=os.environ | env, cwd=ROOT, check=True)
        return (tmp_path / "log").read_text()

    return run


def test_the_json_log_has_every_field(logged):
    entry = json.loads(logged("json", SCENE))
    assert (entry["event"], entry["scene"], entry["version"]) == ("scene verse", "verse", "1")


def test_the_text_log_leaves_out_the_fields_for_filtering(logged):
    assert logged("text", SCENE).endswith("] scene verse version=1\n")


@pytest.mark.skipif(sys.platform != "linux", reason="systemd is Linux's")
def test_so_does_the_text_for_systemds_journal(logged):
    assert logged("text", SCENE, to_systemd=True) == "<6>scene verse version=1\n"


def test_a_fault_is_logged_with_a_plain_traceback_and_nothing_else(logged):
    code = 'try: 1 / 0\nexcept ZeroDivisionError: log.exception("a fault")'
    lines = logged("text", code).splitlines()
    assert lines[0].endswith("] a fault")
    assert lines[1] == "Traceback (most recent call last):"
    assert lines[-1] == "ZeroDivisionError: division by zero"
