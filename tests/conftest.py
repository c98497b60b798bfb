import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.harness")

from tests.harness.live import Live  # noqa: E402 (after the line above)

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
