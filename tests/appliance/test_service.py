"""The installed, hardened service under a real systemd. Each release of Debian boots once."""

import json
import shlex

import pytest

from tests.appliance.debian_root import CHECKOUT
from tests.harness.live import wait_for

MEMBER = "runuser -u musician --"
# Compiling every module would double the time that an emulated install takes.
INSTALL = "PIP_COMPILE=0 PIP_NO_INDEX=1 PIP_FIND_LINKS=/srv/wheels /tmp/new/systemd/install"
RIG = """
version = 1
devices.keys.port = "Keystation"
devices.synth = { port = "serial:/dev/ttyS1", baud = 38400 }

[[routes]]
from = "synth"
to = "keys"

[[routes]]
from = "keys"
to = "synth"
"""
SPIN = """
import os, signal

def spin(message):
    signal.setitimer(signal.ITIMER_REAL, 0)  # as code that cannot be interrupted
    while os.sched_getparam(0).sched_priority:
        pass
    spin_at_normal_priority()

def spin_at_normal_priority():
    while True:
        pass
"""


def save(machine, text, name="rig.toml"):
    """As an editor does it, without root: a new file, renamed over the old."""
    script = f"printf %s {shlex.quote(text)} >draft && mv draft {name}"
    machine.run(f"cd /etc/fivepin; {MEMBER} sh -c {shlex.quote(script)}")


def status(machine):
    return json.loads(machine.run(f"{MEMBER} fivepin status --json"))


def eventually(condition, what):
    return wait_for(condition, what, patience=300)


def wait_until_online(machine):
    eventually(lambda: machine.show("StatusText") == "2 of 2 devices online", "both devices")


def expect_a_note(machine, arriving_as="3C"):
    machine.usb.play("90 3C 64 80 3C 40")
    machine.uart.expect(f"90 {arriving_as} 64", f"80 {arriving_as} 40")


def catch_up(source, target):
    """All that is still to reach `target`: it is over once a note arrives with nothing else."""
    on, off = bytes.fromhex("9F 01 11"), bytes.fromhex("8F 01 22")
    heard = b""
    while True:
        more = target.read(10_000, patience=1)
        source.play(on + off)
        while not more.endswith(off):
            byte = target.read(1)
            assert byte, f"nothing came after {more[-30:].hex(' ')}"
            more += byte
        if more == on + off:
            return heard
        heard += more


def policies(machine):
    """The main thread's class and priority, and the set of those of all other threads."""
    main, *others = machine.run(f"ps -L -o cls=,rtprio= {machine.show('MainPID')}").splitlines()
    return " ".join(main.split()), {" ".join(other.split()) for other in others}


@pytest.fixture(scope="module")
def plugged(booted):
    booted.run("plug-keyboard")


@pytest.fixture
def playing_rig(machine, plugged):
    """Playing `RIG`, with nothing left on the cables."""
    if machine.run("cat /etc/fivepin/rig.toml") != RIG.strip():
        save(machine, RIG)
        machine.run("systemctl reload-or-restart fivepin")
    machine.run("systemctl start fivepin")
    wait_until_online(machine)
    catch_up(machine.usb, machine.uart)
    catch_up(machine.uart, machine.usb)
    return machine


def test_it_starts_at_boot_with_no_network_instrument_or_credential(machine):
    assert machine.run("cat /proc/1/comm; ls /sys/class/net").split() == ["systemd", "lo"]
    assert (machine.show("ActiveState"), machine.show("NRestarts")) == ("active", "0")
    assert machine.show("StatusText") == "2 of 2 devices online"
    assert machine.journal("--priority=warning") == ""


def test_it_runs_unprivileged_and_cannot_write_its_rig(machine):
    pid = machine.show("MainPID")
    assert machine.run(f"ps -o user= {pid}") == "fivepin"
    assert "CapBnd:\t0000000000000000" in machine.run(f"cat /proc/{pid}/status")
    as_service = f"nsenter --mount --target {pid} setpriv --reuid fivepin --regid fivepin"
    assert "Read-only" in machine.refusal(f"{as_service} --init-groups touch /etc/fivepin/new")
    machine.run("test -s /var/lib/fivepin/rig.state.json")
    print(
        machine.run("systemd-analyze security --threshold=25 fivepin | tail -1; exit $PIPESTATUS")
    )


def test_only_the_loop_has_real_time_priority(machine):
    assert policies(machine) == ("FF 5", {"TS -"})


def test_members_of_the_group_reach_it_with_no_flags_and_others_do_not(machine):
    assert status(machine)["rig"] == "/etc/fivepin/rig.toml"
    assert "Join its group" in machine.refusal("runuser -u stranger -- fivepin status")
    assert "denied" in machine.refusal("runuser -u stranger -- touch /etc/fivepin/rig.toml")


def test_a_second_daemon_on_its_socket_is_refused(machine):
    second = "FIVEPIN_SOCKET=/run/fivepin/control.sock fivepin run /etc/fivepin/rig.toml"
    assert "already running" in machine.refusal(second)
    assert "rig.toml" in machine.run("fivepin status")


def test_notes_pass_between_usb_and_the_serial_port(playing_rig):
    expect_a_note(playing_rig)
    playing_rig.uart.play("91 40 50 81 40 40")
    playing_rig.usb.expect("91 40 50", "81 40 40")


def test_a_reload_takes_the_new_rig_and_a_failed_one_keeps_it(playing_rig):
    pid = playing_rig.show("MainPID")
    save(playing_rig, f"{RIG}transpose = 12\n")
    playing_rig.run("systemctl reload fivepin")
    expect_a_note(playing_rig, arriving_as="48")

    save(playing_rig, f"{RIG}transpos = 1\n")
    playing_rig.refusal("systemctl reload fivepin")
    expect_a_note(playing_rig, arriving_as="48")
    assert "the reload failed" in playing_rig.show("StatusText")
    assert (playing_rig.show("ActiveState"), playing_rig.show("MainPID")) == ("active", pid)


def test_a_member_learns_a_knob_and_makes_a_rig_without_root(playing_rig):
    playing_rig.run(
        f"{MEMBER} fivepin learn synth.cc.74 --timeout 300 >/tmp/learn 2>&1 </dev/null &"
    )
    eventually(lambda: "Turn the knob" in playing_rig.run("cat /tmp/learn"), "learn to listen")
    playing_rig.usb.play(" ".join(f"B0 15 {value:02X}" for value in range(0, 128, 8)))
    eventually(lambda: "is reloaded" in playing_rig.run("cat /tmp/learn"), "learn to finish")
    catch_up(playing_rig.usb, playing_rig.uart)
    playing_rig.usb.play("B0 15 7F")
    playing_rig.uart.expect("B0 4A 7F")

    playing_rig.run(f"{MEMBER} fivepin init --force /etc/fivepin/rig.toml; {MEMBER} fivepin reload")
    assert status(playing_rig)["devices"]["keystation"]["online"]


def test_the_hardening_allows_the_embedded_broker_and_the_console(playing_rig):
    save(playing_rig, f"{RIG}[mqtt]\nembedded = true\n[web]\n")
    playing_rig.run("systemctl reload fivepin")
    eventually(lambda: status(playing_rig).get("mqtt", {}).get("connected"), "the broker")
    assert status(playing_rig)["mqtt"]["broker"].startswith("Mosquitto")
    url = status(playing_rig)["web"]["url"]
    fetch = f"import urllib.request as u; print(u.urlopen('{url}').status)"
    assert playing_rig.run(f"python3 -c {shlex.quote(fetch)}") == "200"
    assert playing_rig.run(f"ps -o cls= --ppid {playing_rig.show('MainPID')}") == "TS"
    expect_a_note(playing_rig)


def test_a_repeating_fault_is_in_the_journal_once_and_then_with_a_count(playing_rig):
    save(playing_rig, f"{RIG}repeated_slip = 1\n")
    for _ in range(3):
        playing_rig.refusal(f"{MEMBER} fivepin reload")

    def logged():
        return [
            line for line in playing_rig.journal("-p err..err").splitlines() if "repeated_s" in line
        ]

    eventually(lambda: any("repeats=" in line for line in logged()), "the count")
    first, *counts = logged()
    assert first.startswith("/etc/fivepin/rig.toml:")
    assert all("repeats=" in line for line in counts)


def test_the_watchdog_restarts_a_stopped_daemon_and_the_held_note_ends(playing_rig):
    playing_rig.usb.play("90 3C 64")
    playing_rig.uart.expect("90 3C 64")
    frozen = playing_rig.show("MainPID")
    playing_rig.run(f"kill -STOP {frozen}")
    eventually(lambda: playing_rig.show("MainPID") not in (frozen, "0"), "a new process")
    wait_until_online(playing_rig)
    assert "Watchdog timeout" in playing_rig.journal()
    assert bytes.fromhex("80 3C 40") in catch_up(playing_rig.usb, playing_rig.uart)
    expect_a_note(playing_rig)


def test_a_function_that_spins_loses_its_priority_and_the_log_shows_where(playing_rig):
    save(playing_rig, SPIN, "spin.py")
    save(playing_rig, f'{RIG}function = "spin.py:spin"\n')
    playing_rig.run("systemctl reload fivepin")
    spinning = playing_rig.show("MainPID")
    save(playing_rig, RIG)
    playing_rig.usb.play("90 3C 64")
    eventually(lambda: playing_rig.show("MainPID") not in (spinning, "0"), "a new process")
    wait_until_online(playing_rig)
    assert " in spin_at_normal_priority" in playing_rig.journal("-p err")


def test_stopping_releases_a_held_note(playing_rig):
    playing_rig.usb.play("90 3C 64")
    playing_rig.uart.expect("90 3C 64")
    playing_rig.run("systemctl stop fivepin")
    assert playing_rig.uart.read(3)[:2] == bytes.fromhex("80 3C")
    assert playing_rig.show("Result") == "success"


def test_settings_and_the_credential_reach_it_and_real_time_may_be_refused(playing_rig):
    playing_rig.run("""
        printf 'FIVEPIN_REALTIME_PRIORITY=60\\nFIVEPIN_LOG_FORMAT=json\\n' >/etc/default/fivepin
        mkdir -p -m 700 /etc/credstore
        (umask 077; printf sesame >/etc/credstore/fivepin.mqtt-password)
        systemctl restart fivepin
        rm /etc/default/fivepin /etc/credstore/fivepin.mqtt-password
    """)
    as_service = f"nsenter --mount --target {playing_rig.show('MainPID')} runuser -u fivepin --"
    assert (
        playing_rig.run(f"{as_service} cat /run/credentials/fivepin.service/mqtt-password")
        == "sesame"
    )
    assert policies(playing_rig) == ("TS -", {"TS -"})
    entries = [
        json.loads(x) for x in playing_rig.journal("-p info..info").splitlines() if x[0] == "{"
    ]
    assert any("real time is refused" in entry["event"] for entry in entries)
    wait_until_online(playing_rig)
    expect_a_note(playing_rig)


def test_an_upgrade_that_does_not_start_is_taken_back(playing_rig):
    kept = "readlink /opt/fivepin/current; cat /etc/systemd/system/fivepin.service"
    before = playing_rig.run(kept)
    playing_rig.run(f"""
        rm -rf /tmp/new; cp -r {CHECKOUT} /tmp/new; cd /tmp/new
        echo 'raise SystemExit(1)' >daemon/service.py
        echo '# changed' >>systemd/fivepin.service
    """)
    assert "the new version does not start" in playing_rig.refusal(INSTALL)
    assert playing_rig.run(kept) == before
    assert playing_rig.show("ActiveState") == "active"
    wait_until_online(playing_rig)
    expect_a_note(playing_rig)


def test_mosquitto_comes_without_a_second_broker_even_after_its_own_upgrade(playing_rig):
    install = INSTALL.replace("/tmp/new", CHECKOUT)
    # Having no network, apt installs from its cache.
    playing_rig.run(f"dpkg --purge mosquitto; {install}")
    playing_rig.run("dpkg --install /var/cache/apt/archives/mosquitto_*.deb")
    shown = "systemctl show -p UnitFileState -p ExecMainPID -p DropInPaths mosquitto | sort"
    assert playing_rig.run(shown).split() == [
        "DropInPaths=",
        "ExecMainPID=0",
        "UnitFileState=disabled",
    ]
    assert playing_rig.attempt("pgrep --uid mosquitto") == (1, "")


def test_an_upgrade_restarts_it_and_uninstalling_stops_it(playing_rig):
    playing_rig.run(f"""
        rm -rf /tmp/new; cp -r {CHECKOUT} /tmp/new
        echo '__version__ = "99.0"' >/tmp/new/daemon/__init__.py
        {INSTALL}
    """)
    assert status(playing_rig)["version"] == "99.0"
    wait_until_online(playing_rig)
    expect_a_note(playing_rig)

    playing_rig.run(f"{INSTALL} --uninstall")
    assert playing_rig.attempt("pgrep --uid fivepin") == (1, "")
    assert playing_rig.show("LoadState") == "not-found"
