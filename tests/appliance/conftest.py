"""Slow, so only `make test-appliance` runs these. They need root, and test the last commit."""

import pytest

from tests.appliance.debian_root import CHECKOUT, DebianRoot
from tests.appliance.machine import Machine


@pytest.fixture(scope="module", params=["bookworm", "trixie"])
def suite(request):
    return request.param


@pytest.fixture(scope="module")
def root(suite, tmp_path_factory):
    """After one run of the installer."""
    root = DebianRoot(tmp_path_factory.mktemp(suite) / "root", suite)
    try:
        root.install()
        yield root
    finally:
        root.remove()


@pytest.fixture(scope="module")
def has_network():
    return False


@pytest.fixture(scope="module")
def booted(root, has_network):
    # The machine reaches no package index, so it upgrades from these.
    pip = "/opt/fivepin/current/bin/pip"
    wanted = f"'{CHECKOUT}[broker]' hatchling --constraint {CHECKOUT}/constraints.txt"
    root.run(f"{pip} download --quiet --dest /srv/wheels {wanted}")
    with Machine(root, root.path.parent, has_network=has_network) as machine:
        machine.wait_for_boot()
        yield machine


@pytest.fixture
def machine(booted):
    yield booted
    print(booted.journal("--lines=40"))
