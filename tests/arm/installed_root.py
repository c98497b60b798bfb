"""Debian for ARM with fivepin installed. That is slow to make, so it is kept between runs."""

import compileall
import shutil
import subprocess
import sys
import tomllib
import zlib
from pathlib import Path

from tests.appliance.debian_root import CACHE, CHECKOUT, DebianRoot
from tests.harness.live import ROOT

_OUR_PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"
_NEW_SOURCE = f"""
    cd /opt/fivepin/current/lib/python3.*/site-packages
    rm -r daemon translators
    cp -r {CHECKOUT}/daemon {CHECKOUT}/translators .
"""


def installed_root(suite, architecture):
    """The installer runs the first time, and again when more than the source has changed."""
    path = CACHE / f"installed-{suite}-{architecture}"
    root = DebianRoot(path, suite, architecture, packages="systemd-sysv,udev,kmod")
    last_recipe = root / "/root/recipe"
    if last_recipe.exists() and last_recipe.read_text() == _recipe(root):
        root.run(_NEW_SOURCE)
    else:
        last_recipe.unlink(missing_ok=True)
        _install(root)
        last_recipe.write_text(_recipe(root))
    _compile_modules(root)
    return root


def _recipe(root):
    checkout = root / CHECKOUT
    project = tomllib.loads((checkout / "pyproject.toml").read_text())["project"]
    parts = [path.read_text() for path in sorted(checkout.glob("systemd/*"))]
    parts.append((checkout / "constraints.txt").read_text())
    parts += project["dependencies"] + project["optional-dependencies"]["broker"]
    return "\n".join([*parts, str(project["scripts"])])


def _lend_certificates(root):
    """Setting up the package starts some two thousand programs, which takes an emulator minutes."""
    bundle = "/etc/ssl/certs/ca-certificates.crt"
    if not (root / bundle).exists():
        (root / bundle).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(bundle, root / bundle)
        with (root / "/var/lib/dpkg/status").open("a") as packages:
            packages.write(subprocess.getoutput("dpkg --status ca-certificates | grep -v ^Depends"))
            packages.write("\n\n")
        (root / "/var/lib/dpkg/info/ca-certificates.list").touch()


def _install(root):
    _lend_certificates(root)
    root.install("--uninstall")
    root.run("rm -rf /etc/fivepin; mkdir -p /srv/wheels")
    if root.architecture == "armhf" and _OUR_PYTHON == "python3.11":
        # Some of these fit a later Python too. There the installer compiles the others.
        pins = zlib.crc32((ROOT / "constraints.txt").read_bytes())
        wheels = CACHE / f"armhf-wheels-{pins:08x}"
        if not wheels.exists():
            build = Path(__file__).with_name("cross-wheels")
            subprocess.run([build, sys.executable, wheels], check=True)
        shutil.copytree(wheels, root / "/srv/wheels", dirs_exist_ok=True)
    settings = "PIP_COMPILE=0 PIP_FIND_LINKS=/srv/wheels SUDO_USER=musician"
    print(root.run(f"{settings} {CHECKOUT}/systemd/install"))


def _compile_modules(root):
    """As pip would have. Bytecode is the same on any processor, but not in any Python."""
    if (root / f"/usr/bin/{_OUR_PYTHON}").exists():
        compileall.compile_dir(
            root / "/opt/fivepin/releases", stripdir=str(root.path), prependdir="/", quiet=2
        )
    else:
        root.attempt("python3 -m compileall -q /opt/fivepin/releases")
