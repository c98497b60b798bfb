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
def stage(machine, plugged):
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


def test_notes_pass_between_usb_and_the_serial_port(stage):
    expect_a_note(stage)
    stage.uart.play("91 40 50 81 40 40")
    stage.usb.expect("91 40 50", "81 40 40")


def test_a_reload_takes_the_new_rig_and_a_failed_one_keeps_it(stage):
    pid = stage.show("MainPID")
    save(stage, f"{RIG}transpose = 12\n")
    stage.run("systemctl reload fivepin")
    expect_a_note(stage, arriving_as="48")

    save(stage, f"{RIG}transpos = 1\n")
    stage.refusal("systemctl reload fivepin")
    expect_a_note(stage, arriving_as="48")
    assert "the reload failed" in stage.show("StatusText")
    assert (stage.show("ActiveState"), stage.show("MainPID")) == ("active", pid)


def test_a_member_learns_a_knob_and_makes_a_rig_without_root(stage):
    stage.run(f"{MEMBER} fivepin learn synth.cc.74 --timeout 300 >/tmp/learn 2>&1 </dev/null &")
    eventually(lambda: "Turn the knob" in stage.run("cat /tmp/learn"), "learn to listen")
    stage.usb.play(" ".join(f"B0 15 {value:02X}" for value in range(0, 128, 8)))
    eventually(lambda: "is reloaded" in stage.run("cat /tmp/learn"), "learn to finish")
    catch_up(stage.usb, stage.uart)
    stage.usb.play("B0 15 7F")
    stage.uart.expect("B0 4A 7F")

    stage.run(f"{MEMBER} fivepin init --force /etc/fivepin/rig.toml; {MEMBER} fivepin reload")
    assert status(stage)["devices"]["keystation"]["online"]


def test_the_hardening_allows_the_embedded_broker_and_the_console(stage):
    save(stage, f"{RIG}[mqtt]\nembedded = true\n[web]\n")
    stage.run("systemctl reload fivepin")
    eventually(lambda: status(stage).get("mqtt", {}).get("connected"), "the broker")
    assert status(stage)["mqtt"]["broker"].startswith("Mosquitto")
    fetch = f"import urllib.request as u; print(u.urlopen('{status(stage)['web']['url']}').status)"
    assert stage.run(f"python3 -c {shlex.quote(fetch)}") == "200"
    assert stage.run(f"ps -o cls= --ppid {stage.show('MainPID')}") == "TS"
    expect_a_note(stage)


def test_a_repeating_fault_is_in_the_journal_once_and_then_with_a_count(stage):
    save(stage, f"{RIG}repeated_slip = 1\n")
    for _ in range(3):
        stage.refusal(f"{MEMBER} fivepin reload")

    def logged():
        return [line for line in stage.journal("-p err..err").splitlines() if "repeated_s" in line]

    eventually(lambda: any("repeats=" in line for line in logged()), "the count")
    first, *counts = logged()
    assert first.startswith("/etc/fivepin/rig.toml:")
    assert all("repeats=" in line for line in counts)


def test_the_watchdog_restarts_a_stopped_daemon_and_the_held_note_ends(stage):
    stage.usb.play("90 3C 64")
    stage.uart.expect("90 3C 64")
    frozen = stage.show("MainPID")
    stage.run(f"kill -STOP {frozen}")
    eventually(lambda: stage.show("MainPID") not in (frozen, "0"), "a new process")
    wait_until_online(stage)
    assert "Watchdog timeout" in stage.journal()
    assert bytes.fromhex("80 3C 40") in catch_up(stage.usb, stage.uart)
    expect_a_note(stage)


def test_a_function_that_spins_loses_its_priority_and_the_log_shows_where(stage):
    save(stage, SPIN, "spin.py")
    save(stage, f'{RIG}function = "spin.py:spin"\n')
    stage.run("systemctl reload fivepin")
    spinning = stage.show("MainPID")
    save(stage, RIG)
    stage.usb.play("90 3C 64")
    eventually(lambda: stage.show("MainPID") not in (spinning, "0"), "a new process")
    wait_until_online(stage)
    assert " in spin_at_normal_priority" in stage.journal("-p err")


def test_stopping_releases_a_held_note(stage):
    stage.usb.play("90 3C 64")
    stage.uart.expect("90 3C 64")
    stage.run("systemctl stop fivepin")
    assert stage.uart.read(3)[:2] == bytes.fromhex("80 3C")
    assert stage.show("Result") == "success"


def test_settings_and_the_credential_reach_it_and_real_time_may_be_refused(stage):
    stage.run("""
        printf 'FIVEPIN_REALTIME_PRIORITY=60\\nFIVEPIN_LOG_FORMAT=json\\n' >/etc/default/fivepin
        mkdir -p -m 700 /etc/credstore
        (umask 077; printf sesame >/etc/credstore/fivepin.mqtt-password)
        systemctl restart fivepin
        rm /etc/default/fivepin /etc/credstore/fivepin.mqtt-password
    """)
    as_service = f"nsenter --mount --target {stage.show('MainPID')} runuser -u fivepin --"
    assert stage.run(f"{as_service} cat /run/credentials/fivepin.service/mqtt-password") == "sesame"
    assert policies(stage) == ("TS -", {"TS -"})
    entries = [json.loads(x) for x in stage.journal("-p info..info").splitlines() if x[0] == "{"]
    assert any("real time is refused" in entry["event"] for entry in entries)
    wait_until_online(stage)
    expect_a_note(stage)


def test_an_upgrade_that_does_not_start_is_taken_back(stage):
    kept = "readlink /opt/fivepin/current; cat /etc/systemd/system/fivepin.service"
    before = stage.run(kept)
    stage.run(f"""
        rm -rf /tmp/new; cp -r {CHECKOUT} /tmp/new; cd /tmp/new
        echo 'raise SystemExit(1)' >daemon/service.py
        echo '# changed' >>systemd/fivepin.service
    """)
    assert "the new version does not start" in stage.refusal(INSTALL)
    assert stage.run(kept) == before
    assert stage.show("ActiveState") == "active"
    wait_until_online(stage)
    expect_a_note(stage)


def test_mosquitto_comes_without_a_second_broker_even_after_its_own_upgrade(stage):
    install = INSTALL.replace("/tmp/new", CHECKOUT)
    # Having no network, apt installs from its cache.
    stage.run(f"dpkg --purge mosquitto; {install}")
    stage.run("dpkg --install /var/cache/apt/archives/mosquitto_*.deb")
    shown = "systemctl show -p UnitFileState -p ExecMainPID -p DropInPaths mosquitto | sort"
    assert stage.run(shown).split() == ["DropInPaths=", "ExecMainPID=0", "UnitFileState=disabled"]
    assert stage.attempt("pgrep --uid mosquitto") == (1, "")


def test_an_upgrade_restarts_it_and_uninstalling_stops_it(stage):
    stage.run(f"""
        rm -rf /tmp/new; cp -r {CHECKOUT} /tmp/new
        echo '__version__ = "99.0"' >/tmp/new/daemon/__init__.py
        {INSTALL}
    """)
    assert status(stage)["version"] == "99.0"
    wait_until_online(stage)
    expect_a_note(stage)

    stage.run(f"{INSTALL} --uninstall")
    assert stage.attempt("pgrep --uid fivepin") == (1, "")
    assert stage.show("LoadState") == "not-found"
