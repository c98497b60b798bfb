"""Slow, so only `make test-arm` runs these. They need root, and test the last commit."""

import pytest

from tests.appliance.debian_root import CACHE, DebianRoot
from tests.arm.arm_machine import ArmMachine


@pytest.fixture(scope="session", params=["arm64", "armhf"])
def root(request):
    """After a run of the installer. It is kept, for Debian's packages and what pip compiled."""
    root = DebianRoot(CACHE / f"installed-{request.param}", "bookworm", request.param)
    root.install("--uninstall")
    root.run("rm -rf /etc/fivepin")
    root.install()
    return root


@pytest.fixture(scope="session")
def booted(root, tmp_path_factory):
    with ArmMachine(root, tmp_path_factory.mktemp(root.architecture)) as machine:
        machine.wait_for_boot()
        machine.run("plug-keyboard CP1")
        yield machine


@pytest.fixture
def machine(booted):
    yield booted
    print(booted.journal("--lines=40"))
