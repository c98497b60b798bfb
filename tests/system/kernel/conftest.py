"""The tests in this folder run on a real ALSA kernel, all in one boot of ../alsa-vm.

The host collects and selects them as usual, so `-k` and test ids work. It then has a second
pytest run them in the guest, and passes that one's reports off as its own.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.system.kernel.usb_midi import UsbMidi

HERE = Path(__file__).parent
GUEST_REPORTS = os.environ.get("FIVEPIN_GUEST_REPORTS")
VM_SECONDS = 720

_guest_run = pytest.StashKey()


@pytest.fixture
def usb_midi():
    sockets = UsbMidi()
    yield sockets
    sockets.unplug_all()


def _is_for_the_guest(item):
    return not GUEST_REPORTS and HERE in item.path.parents


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(key=_is_for_the_guest)
    for item in filter(_is_for_the_guest, items):
        item.add_marker(pytest.mark.timeout(0), append=False)  # the guest keeps the time


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if GUEST_REPORTS:
        data = item.config.hook.pytest_report_to_serializable(config=item.config, report=report)
        with Path(GUEST_REPORTS).open("a") as file:
            print(json.dumps(data), file=file)
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item):
    if not _is_for_the_guest(item):
        return None
    if _guest_run not in item.config.stash:
        tests = [test.nodeid for test in item.session.items if _is_for_the_guest(test)]
        item.config.stash[_guest_run] = _run_in_guest(item.config, tests)
    all_reports, console = item.config.stash[_guest_run]
    reports = [report for report in all_reports if report.nodeid == item.nodeid]
    if not any(report.when == "teardown" for report in reports):
        why = f"The guest did not finish this test. Its console:\n{console}"
        reports = [pytest.TestReport(item.nodeid, item.location, {}, "failed", why, "call")]
    item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
    for report in reports:
        item.ihook.pytest_runtest_logreport(report=report)
    item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
    return True


def _run_in_guest(config, tests):
    with tempfile.TemporaryDirectory() as folder:
        reports = Path(folder, "reports")
        reports.touch()
        # Looking for plug-ins takes the emulated machine many seconds.
        settings = [f"FIVEPIN_GUEST_REPORTS={reports}", "PYTEST_DISABLE_PLUGIN_AUTOLOAD=1"]
        guest_pytest = [sys.executable, "-m", "pytest", "-v", "-p", "pytest_timeout", *tests]
        vm = subprocess.run(
            [HERE.parent / "alsa-vm", "-t", str(VM_SECONDS), "env", *settings, *guest_pytest],
            cwd=config.rootpath,
            env={**os.environ, "VM_OUT": folder},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        )
        lines = reports.read_text().splitlines()
    load = config.hook.pytest_report_from_serializable
    reports = [load(config=config, data=json.loads(line)) for line in lines]
    for report in reports:
        if isinstance(report.longrepr, list):  # the reason for a skip, which JSON has flattened
            report.longrepr = tuple(report.longrepr)
    return reports, vm.stdout.decode(errors="replace")[-4000:]
