"""The installer on roots that are not running, as when an SD card's image is prepared."""

import pytest
from packaging.utils import canonicalize_name

from tests.appliance.debian_root import CHECKOUT, DebianRoot
from tests.harness.constraints import read_pins

USERS_FILES = "find /etc/fivepin /var/lib/fivepin -type f -printf '%p %u %g %m %T@ %s\\n'"
RELEASES = "readlink /opt/fivepin/current; ls /opt/fivepin/releases"
PYTHON = "/opt/fivepin/current/bin/python"
MOSQUITTO_AT_BOOT = """systemctl is-enabled mosquitto || true
    find /etc/systemd /etc/rc?.d -name 'mosquitto*' -o -name 'S*mosquitto'"""


@pytest.fixture(scope="module")
def used(root):
    root.run("echo '# mine' >>/etc/fivepin/rig.toml")
    root.run("install -d -o fivepin /var/lib/fivepin; echo {} >/var/lib/fivepin/rig.state.json")
    return root


def check_only_pinned_versions_are_installed(root):
    lines = root.run(f"{PYTHON} -m pip freeze --exclude fivepin").splitlines()
    installed = {canonicalize_name(line.split("==")[0]): line.split("==")[1] for line in lines}
    pinned = {(pin.name, pin.version) for pin in read_pins(root / CHECKOUT)}
    assert "amqtt" in installed
    assert installed.items() - pinned == set()


def test_a_fresh_install_is_enabled_with_a_rig_and_a_broker(root):
    assert root.run("systemctl is-enabled fivepin") == "enabled"
    assert "is fine" in root.run("runuser -u stranger -- fivepin check /etc/fivepin/rig.toml")
    assert "fivepin" in root.run("id -nG musician").split()
    root.run(f"{PYTHON} -c 'import amqtt.broker, alsa_midi, uvloop'")


def test_only_the_tested_versions_are_installed(root):
    check_only_pinned_versions_are_installed(root)


def test_a_pinned_version_wins_over_a_newer_one(root):
    root.run(f"rm -rf /tmp/older; cp -r {CHECKOUT} /tmp/older")
    root.run("sed -i 's/^six==.*/six==1.16.0/' /tmp/older/constraints.txt")
    root.run("/tmp/older/systemd/install")
    assert "six==1.16.0" in root.run(f"{PYTHON} -m pip freeze").split()


def test_mosquitto_is_provided_and_its_own_service_stays_off(root):
    assert root.run(MOSQUITTO_AT_BOOT) == "disabled"
    shown = root.run("""
        cd /home/musician; export FIVEPIN_SOCKET=$PWD/socket FIVEPIN_STATE_DIR=$PWD
        printf '[mqtt]\\nembedded = true\\n' | cat /etc/fivepin/rig.toml - >rig.toml
        runuser -u musician -- fivepin run rig.toml &>log &
        timeout 100 sh -c 'until fivepin status 2>&1 | grep "connected True"; do sleep 1; done'
    """)
    assert "broker Mosquitto 2." in shown
    root.run("test ! -s /var/log/mosquitto/mosquitto.log")  # it has never run


def test_a_mosquitto_that_is_there_is_left_as_it_is(root):
    root.run("systemctl enable mosquitto; echo 'listener 1884' >/etc/mosquitto/conf.d/mine.conf")
    settings = f"{MOSQUITTO_AT_BOOT}; find /etc/mosquitto -printf '%p %m %T@ %s\\n'"
    before = root.run(settings)
    root.install()
    assert before.startswith("enabled")
    assert root.run(settings) == before


def test_a_run_that_was_cut_short_leaves_no_second_broker(root):
    folder = "/etc/systemd/system/mosquitto.service.d"
    root.run(f"systemctl enable mosquitto; mkdir {folder}")
    root.run(f"touch {folder}/fivepin-is-installing.conf")
    root.install()
    assert root.run(MOSQUITTO_AT_BOOT) == "disabled"


def test_only_root_may_install(root):
    assert "sudo" in root.refusal(f"runuser -u musician -- {CHECKOUT}/systemd/install")


def test_running_again_replaces_the_release_and_keeps_rig_and_state(used):
    files, old_release = used.run(USERS_FILES), used.run("readlink /opt/fivepin/current")
    used.install()
    assert used.run(USERS_FILES) == files
    used.run(f"test ! -e {old_release}; fivepin --version")


@pytest.mark.parametrize(
    "damage",
    ["rm pyproject.toml", "echo 'raise SystemExit(1)' >daemon/rig/loader.py"],
    ids=["does-not-build", "does-not-accept-the-rig"],
)
def test_a_failed_upgrade_changes_nothing(used, damage):
    before = used.run(f"{USERS_FILES}; {RELEASES}")
    used.run(f"rm -rf /tmp/bad; cp -r {CHECKOUT} /tmp/bad; cd /tmp/bad; {damage}")
    assert "the upgrade failed" in used.refusal("/tmp/bad/systemd/install")
    assert used.run(f"{USERS_FILES}; {RELEASES}") == before
    assert "is fine" in used.run("fivepin check /etc/fivepin/rig.toml")


def test_jack_is_added_on_request_and_stays_through_upgrades(root):
    root.install("--with-jack")
    root.install()
    check = "import rtmidi; print(rtmidi.API_UNIX_JACK in rtmidi.get_compiled_api())"
    assert root.run(f"{PYTHON} -c '{check}'") == "True"
    check_only_pinned_versions_are_installed(root)


def test_uninstalling_leaves_only_rig_and_state(used):
    files = used.run(USERS_FILES)
    used.install("--uninstall")
    used.install("--uninstall")
    assert used.run("find /opt /usr/local /etc/systemd -name '*fivepin*'") == ""
    assert used.run(USERS_FILES) == files


def test_a_32_bit_system_on_a_64_bit_kernel_compiles_what_has_no_wheel(tmp_path):
    root = DebianRoot(tmp_path / "root", "bookworm", "i386")
    try:
        assert "compiling the rest" in root.install()
        root.run(f"{PYTHON} -c 'import aiohttp, amqtt.broker, alsa_midi'")
        check_only_pinned_versions_are_installed(root)
        assert "No module named" in root.refusal(f"{PYTHON} -c 'import uvloop'")
        played = "echo '0 example_keys 90 3C 64' >/tmp/played"
        heard = root.run(f"{played}; fivepin simulate /etc/fivepin/rig.toml /tmp/played")
        assert "example_synth 90 3C 64" in heard
    finally:
        root.remove()


def test_the_service_may_write_its_rig_only_while_the_rig_allows_editing(root):
    rig, editing = "/etc/fivepin/rig.toml", "/etc/systemd/system/fivepin.service.d/editing.conf"
    root.install()
    before = (root / rig).read_text()
    assert "[web]" not in before
    assert not (root / editing).exists()
    root.install("--with-console")
    assert (root / rig).read_text().startswith(before)
    assert (root / editing).exists()
    (root / rig).write_text(before)
    root.install()
    assert not (root / editing).exists()
