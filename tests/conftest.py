import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.harness")

from tests.harness import own_voices  # noqa: E402 (after the line above)
from tests.harness.live import Live  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def live(tmp_path):
    """The real daemon in a process of its own; see `Live`."""
    with Live(tmp_path) as harness:
        yield harness


@pytest.fixture(scope="session")
def corpus():
    """Real dumps and performances by other people, which cannot be part of this project."""
    beside = Path(__file__).parents[2] / "shared" / "corpus"
    folder = Path(os.environ.get("FIVEPIN_TEST_CORPUS", beside))
    if not folder.is_dir():
        pytest.skip("no corpus of real files; set FIVEPIN_TEST_CORPUS to its folder")
    return folder


@pytest.fixture(params=["by_hand", "real"])
def tg77_dump(request):
    """A TG77 voice of one AFM element whose filters are thru."""
    if request.param == "by_hand":
        return own_voices.tg77_voice()
    return (request.getfixturevalue("corpus") / "tg77/dx7_01.syx").read_bytes()[:466]


@pytest.fixture(params=["by_hand", "real"])
def dx21_dump(request):
    """A DX21 voice whose only carrier is operator 1."""
    if request.param == "by_hand":
        return own_voices.dx21_voice()
    return (request.getfixturevalue("corpus") / "dx21/single-ivoryebony.syx").read_bytes()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_logreport(report):
    """Fail a test that skips for want of the corpus, if .ci/run has seen the corpus.

    This works on reports, so it also holds for those that come back from the ALSA machine.
    """
    is_required = os.environ.get("FIVEPIN_TEST_REQUIRE_CORPUS")
    reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else ""
    if is_required and report.skipped and "corpus" in reason.lower():
        report.outcome = "failed"
        report.longrepr = f"The corpus is beside this checkout, so this must not skip. {reason}"
    return (yield)
