"""`--with-console`: a phone makes the rig of the installed, hardened service."""

import re

import pytest

from tests.appliance.debian_root import CHECKOUT, DebianRoot
from tests.system.console import journey, phones
from tests.translators.dumps import by_hand as hand

MEMBER = "runuser -u musician --"
INSTALL = f"PIP_COMPILE=0 PIP_NO_INDEX=1 PIP_FIND_LINKS=/srv/wheels {CHECKOUT}/systemd/install"
PATIENCE = 300


@pytest.fixture(scope="module")
def root(suite, tmp_path_factory):
    root = DebianRoot(tmp_path_factory.mktemp(suite) / "root", suite)
    try:
        root.install("--with-console")
        yield root
    finally:
        root.remove()


@pytest.fixture(scope="module")
def has_network():
    return True


def token_in(printed):
    assert "█" in printed
    return re.search(r"http://10\.0\.2\.15:8573/#token=(\w{24})", printed)[1]


def test_a_first_rig_is_made_with_no_terminal(machine, tmp_path):
    machine.run("plug-keyboard")
    token = token_in(machine.run(f"{MEMBER} fivepin status --console"))
    (bank := tmp_path / "bank.syx").write_bytes(hand.dx21_bank() * 8)
    with phones.chromium() as phone:
        phone.patience = PATIENCE
        phone.open(f"http://127.0.0.1:{machine.console_port}/#token={token}")
        ports = ("Keystation…", "serial:/dev/ttyS1", "serial:/dev/ttyS1")
        journey.make_a_rig(phone, machine.usb, machine.uart, ports, tmp_path)
        phone.tap("Library")
        phone.upload(bank)
        phone.see("Saved as bank.syx")
    journey.check_the_file(machine.run(f"{MEMBER} cat /etc/fivepin/rig.toml"))
    machine.run(f"cd /etc/fivepin; {MEMBER} test -w rig.toml; {MEMBER} rm sounds/bank.syx")
    assert "Permission denied" in machine.refusal("runuser -u stranger cat /etc/fivepin/rig.toml")
    assert machine.show("NRestarts") == "0"


def test_the_option_prints_a_fresh_token(machine):
    before = token_in(machine.run("fivepin status --console"))
    assert token_in(machine.run(f"{INSTALL} --with-console")) != before
