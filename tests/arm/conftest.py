"""Slow, so only `make test-arm` runs these. They need root, and test the last commit."""

import tomllib

import pytest

from tests.appliance.debian_root import CACHE, CHECKOUT, DebianRoot
from tests.arm.arm_machine import ArmMachine

NEW_SOURCE = f"""
    cd /opt/fivepin/current/lib/python3*/site-packages
    rm -r daemon translators
    cp -r {CHECKOUT}/daemon {CHECKOUT}/translators .
    python3 -m compileall -q daemon translators
"""


def recipe(root):
    """All that decides what the installer does, other than fivepin's own source."""
    checkout = root / CHECKOUT
    project = tomllib.loads((checkout / "pyproject.toml").read_text())["project"]
    parts = [path.read_text() for path in sorted(checkout.glob("systemd/*"))]
    parts += project["dependencies"] + project["optional-dependencies"]["broker"]
    return "\n".join([*parts, str(project["scripts"])])


@pytest.fixture(scope="session", params=["arm64", "armhf"])
def root(request):
    """After a run of the installer. That is slow here, so it is kept until its recipe changes."""
    root = DebianRoot(CACHE / f"installed-{request.param}", "bookworm", request.param)
    installed = root / "/root/recipe"
    if installed.exists() and installed.read_text() == recipe(root):
        root.run(NEW_SOURCE)
    else:
        installed.unlink(missing_ok=True)
        root.install("--uninstall")
        root.run("rm -rf /etc/fivepin")
        print(root.install())
        installed.write_text(recipe(root))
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
