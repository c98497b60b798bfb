"""Runs the tests on a virtual clock against a mutant: only those that reach it, quickest first."""

import importlib.util
import json
import os
import resource
import signal
import sys
import time
from pathlib import Path

import coverage
import pytest

from tests.mutation.mutants import ENGINE

SUITE = [
    "tests/daemon/engine",
    "tests/daemon/commands",
    "tests/daemon/transfers",
    "tests/daemon/simulation",
    "tests/daemon/host/test_state_file.py",
]
SEEDED = ("test_concert.py", "test_accidents.py", "test_no_stuck_notes.py")
OUTSIDE_TESTS = ""
MOST_MEMORY = 3 << 30
_COSTS, _LAST_TEST, _LOG = Path("costs.json"), Path("last-test"), Path("pytest.log")


class Survey:
    """A pytest plugin that notes the lines and the processor time of each test."""

    def __init__(self):
        self._costs = {}
        self._coverage = coverage.Coverage(include=f"{ENGINE}/*", config_file=False)

    def pytest_configure(self):
        self._coverage.start()

    def pytest_collection_modifyitems(self, items):
        items[:] = [item for item in items if "live" not in item.fixturenames]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        self._coverage.switch_context(item.nodeid)
        began = time.process_time()
        result = yield
        self._costs[item.nodeid] = time.process_time() - began
        return result

    def pytest_unconfigure(self):
        self._coverage.stop()
        self._coverage.save()
        _COSTS.write_text(json.dumps(self._costs))


class Selection:
    """A pytest plugin that runs the given tests in order, and dies in one that never ends."""

    def __init__(self, costs):
        self._costs = costs

    def pytest_collection_modifyitems(self, items):
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in self._costs if name in by_name]

    def pytest_runtest_logstart(self, nodeid):
        _LAST_TEST.write_text(nodeid)
        # Processor time, so that a busy machine cannot make a mutant seem caught.
        signal.setitimer(signal.ITIMER_PROF, 3 + 5 * self._costs[nodeid])


class Trials:
    def __init__(self):
        if _run_pytest(SUITE, Survey()):
            sys.exit(f"{_LOG.read_text()}\nThe tests must pass before anything is mutated.")
        self._costs = json.loads(_COSTS.read_text())
        self._coverage = coverage.CoverageData()
        self._coverage.read()

    def catcher_of(self, mutant):
        """Return the first test that fails or hangs with this mutant, or None."""
        if not (tests := self._tests_for(mutant)):
            return None
        original = mutant.path.read_text()
        _LAST_TEST.write_text("the import")
        _replace(mutant.path, mutant.source())
        try:
            files = [*dict.fromkeys(name.partition("::")[0] for name in tests)]
            failed = _run_pytest(files, Selection({name: self._costs[name] for name in tests}))
        finally:
            _replace(mutant.path, original)
        return _LAST_TEST.read_text() if failed else None

    def _tests_for(self, mutant):
        by_line = self._coverage.contexts_by_lineno(str(mutant.path.resolve()))
        lines = [mutant.line] if mutant.line in by_line else mutant.statement_lines()
        tests = {name for line in lines for name in by_line.get(line, ())}
        if OUTSIDE_TESTS in tests:  # a constant or a default, which any test may depend on
            tests = self._costs
        return sorted(tests, key=lambda name: (_is_seeded(name), self._costs[name]))


def _is_seeded(test):
    return test.partition("::")[0].endswith(SEEDED)


def _replace(path, source):
    path.write_text(source)
    # Python would trust the bytecode of a file that has the same length and second.
    Path(importlib.util.cache_from_source(path)).unlink(missing_ok=True)


def _run_pytest(files, plugin):
    """Return pytest's status. It runs in a fork, which has all but the engine imported already."""
    sys.stdout.flush()
    if child := os.fork():
        return os.waitpid(child, 0)[1]
    status = pytest.ExitCode.INTERNAL_ERROR
    try:
        with _LOG.open("w") as log:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
        signal.setitimer(signal.ITIMER_PROF, 0 if isinstance(plugin, Survey) else 30)
        options = ["--exitfirst", "--quiet", "--tb=line", "--basetemp=temporary"]
        status = pytest.main([*options, *files], plugins=[plugin])
        sys.stdout.flush()
    finally:
        os._exit(status)
