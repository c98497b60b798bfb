"""Slow, so only `make test-arm` runs these. They need root, and test the last commit."""

import compileall
import sys
import tomllib

import pytest

from tests.appliance.debian_root import CACHE, CHECKOUT, DebianRoot
from tests.arm.arm_machine import ArmMachine

NEW_SOURCE = f"""
    cd /opt/fivepin/current/lib/python3*/site-packages
    rm -r daemon translators
    cp -r {CHECKOUT}/daemon {CHECKOUT}/translators .
"""


def recipe(root):
    """All that decides what the installer does, other than fivepin's own source."""
    checkout = root / CHECKOUT
    project = tomllib.loads((checkout / "pyproject.toml").read_text())["project"]
    parts = [path.read_text() for path in sorted(checkout.glob("systemd/*"))]
    parts += project["dependencies"] + project["optional-dependencies"]["broker"]
    return "\n".join([*parts, str(project["scripts"])])


def compile_modules(root):
    """As pip would have. Bytecode is the same on any processor, and far quicker to make here."""
    [lib] = (root / "/opt/fivepin/releases").glob("*/lib")
    if (lib / f"python3.{sys.version_info.minor}").exists():
        compileall.compile_dir(lib, stripdir=str(root.path), prependdir="/", quiet=2)
    else:
        root.attempt("python3 -m compileall -q /opt/fivepin/current/lib")


@pytest.fixture(scope="session", params=["arm64", "armhf"])
def root(request):
    """After a run of the installer. That is slow here, so it is kept until its recipe changes."""
    path = CACHE / f"installed-{request.param}"
    root = DebianRoot(path, "bookworm", request.param, packages="systemd-sysv,udev,kmod")
    installed = root / "/root/recipe"
    if installed.exists() and installed.read_text() == recipe(root):
        root.run(NEW_SOURCE)
    else:
        installed.unlink(missing_ok=True)
        root.install("--uninstall")
        root.run("rm -rf /etc/fivepin")
        print(root.run(f"PIP_COMPILE=0 SUDO_USER=musician {CHECKOUT}/systemd/install"))
        installed.write_text(recipe(root))
    compile_modules(root)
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
