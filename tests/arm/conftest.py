"""Slow, so only `make test-arm` runs these. They need root, and test the last commit."""

import pytest

from tests.arm.arm_machine import ArmMachine
from tests.arm.installed_root import installed_root


@pytest.fixture(scope="session", params=["bookworm-arm64", "bookworm-armhf", "trixie-armhf"])
def root(request):
    return installed_root(*request.param.split("-"))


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
