"""constraints.txt pins all that the installer installs, and the tests run on those versions."""

import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.harness.constraints import read_pins
from tests.harness.live import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = {name: each for name, each in PROJECT["optional-dependencies"].items() if name != "dev"}
SYSTEMS = {
    f"{machine}-{python}": {
        "sys_platform": "linux",
        "platform_system": "Linux",
        "platform_machine": machine,
        "python_version": python,
        "python_full_version": f"{python}.2",
    }
    for machine in ("x86_64", "aarch64", "i686", "armv6l", "armv7l", "armv8l")
    for python in ("3.11", "3.12", "3.13", "3.14")
}
THIS_SYSTEM = {}


def pinned_on(system):
    return {pin.name: pin.version for pin in read_pins(ROOT) if pin.applies_on(system)}


def needed_on(system, extras):
    """Return fivepin's requirements on a system, with their own requirements in turn."""
    needed = set()

    def add(lines, extra=""):
        for each in map(Requirement, lines):
            applies = not each.marker or each.marker.evaluate(system | {"extra": extra})
            if applies and each not in needed:
                needed.add(each)
                for its_extra in ("", *each.extras):
                    add(requirements_of(each.name), its_extra)

    for lines in (PROJECT["dependencies"], *(EXTRAS[name] for name in extras)):
        add(lines)
    return needed


def requirements_of(package):
    try:
        return metadata.requires(package) or []
    except metadata.PackageNotFoundError:  # uvloop and python-rtmidi, on some machines
        return []


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_just_the_needed_packages_are_pinned_and_each_within_its_ranges(system):
    pinned, needed = pinned_on(system), needed_on(system, EXTRAS)
    assert pinned.keys() == {canonicalize_name(each.name) for each in needed}, "make constraints"
    misfits = [
        each for each in needed if pinned[canonicalize_name(each.name)] not in each.specifier
    ]
    assert misfits == []


def test_the_tests_run_on_the_pinned_versions():
    pinned = pinned_on(THIS_SYSTEM)
    names = {canonicalize_name(each.name) for each in needed_on(THIS_SYSTEM, ["broker"])}
    assert {name: metadata.version(name) for name in names} == {n: pinned[n] for n in names}


def test_the_file_names_no_host():
    assert "://" not in (ROOT / "constraints.txt").read_text()
