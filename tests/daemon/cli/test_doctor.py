import os
import socket
import threading
from contextlib import contextmanager

import pytest

from daemon.diagnosis.machine import check_groups
from tests.daemon.cli.terminal import fivepin
from tests.harness.live import wait_for
from translators.midi.stream import StreamParser

IDENTITY_REQUEST = bytes.fromhex("F0 7E 7F 06 01 F7")
CP1_REPLY = bytes.fromhex("F0 7E 7F 06 02 43 00 41 3B 06 00 00 00 7F F7")


@contextmanager
def answering(cable, reply):
    """Something on the far end of the cable, which answers each message."""
    done, parser = threading.Event(), StreamParser()

    def listen():
        while not done.is_set():
            for message in parser.feed(cable.read(1 << 16, 0.01)):
                cable.play(reply(message))

    thread = threading.Thread(target=listen)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def as_a_cp1(message):
    return CP1_REPLY if message == IDENTITY_REQUEST else b""


def doctor(live, *words):
    status, out, _ = fivepin(live, "doctor", *words)
    return status, " ".join(out.split())


def test_a_healthy_rig_is_asked_and_none_of_its_rules_run(live):
    cable, heard = live.cable("cp1"), []
    live.write_rig(
        f'[devices.cp1]\nprofile = "yamaha-cp1"\nport = "{cable.port}"\nsend_sensing = true\n'
        '[scenes.verse]\nset = { "cp1.program" = 5 }'
    )
    with answering(cable, lambda message: heard.append(message) or as_a_cp1(message)):
        status, report = doctor(live, live.rig)
    assert status == 0, report
    assert "note daemon not running" in report
    assert "ok cp1 it answers as a Yamaha CP1" in report
    assert heard == [IDENTITY_REQUEST]


def test_each_fault_comes_with_its_remedy(live):
    mute, wrong = live.cable("mute"), live.cable("wrong")
    with socket.socket() as closed, answering(wrong, as_a_cp1):
        closed.bind(("127.0.0.1", 0))
        live.write_rig(f"""
            [devices]
            dx21 = {{ profile = "yamaha-dx21", port = "{mute.port}" }}
            korg = {{ profile = "korg-microkorg", port = "{wrong.port}" }}
            gone = {{ port = "serial:{live.folder}/gone" }}
            file = {{ port = "serial:{live.rig}" }}
            [mqtt]
            url = "mqtt://127.0.0.1:{closed.getsockname()[1]}"
        """)
        status, report = doctor(live, live.rig)
    assert status == 1
    assert "FAIL dx21 it does not answer -> Check that it is on" in report
    assert "-> In FUNCTION mode, turn Midi Switch" in report
    assert "FAIL korg what answers is not a Korg microKORG, but yamaha-cp1 ->" in report
    assert f'FAIL gone there is no port "serial:{live.folder}/gone" -> Plug it in' in report
    assert "-> Check that it is a serial port" in report
    assert "->" in report.partition("FAIL broker")[2]
    assert report.endswith("5 things to mend.")


def test_a_rig_with_a_mistake(live):
    live.write_rig('[devices.keys]\nprot = "sim"')
    status, report = doctor(live, live.rig)
    assert status == 1
    assert 'rig.toml:3: "prot" is not a key here -> Did you mean "port"?' in report


def test_a_running_daemon_does_the_asking(gig):
    with answering(gig.keys, as_a_cp1):
        status, report = doctor(gig)
    assert f"ok rig {gig.rig} has no mistakes" in report
    assert 'whose parameters have names -> Give it profile = "yamaha-cp1".' in report
    assert "FAIL dx7ii it does not answer" in report
    assert status == 1


def test_another_rigs_ports_are_left_to_the_running_daemon(gig, tmp_path):
    (other := tmp_path / "other.toml").write_text(gig.text)
    assert "not asked, since a daemon may be using" in doctor(gig, other)[1]
    gig.keys.expect_silence()


def test_a_sound_cable_through_the_running_daemon(gig):
    with answering(gig.keys, lambda message: message):
        status, report = doctor(gig, "--loopback", gig.keys.port)
    assert "ok loopback a SysEx of 4,200 bytes came back whole" in report
    assert status == 0


@pytest.mark.parametrize(
    ("interface", "verdict"),
    [
        (lambda m: b"", "8 bytes did not come back -> Join this port's OUT to its IN"),
        (lambda m: m[:-1][:4095] + b"\xf7", "as 4,096 bytes, wrong from byte 4,096 -> This inter"),
        (lambda m: m[:300] + m[300:].replace(b"\x00", b"\x01"), "as 4,200 bytes, wrong from byte"),
        (lambda m: m[:256], "4,200 bytes came back in broken pieces"),
    ],
    ids=["no cable", "cuts", "alters", "breaks off"],
)
def test_the_loopback_test_exposes_a_poor_interface(live, interface, verdict):
    cable = live.cable("loop")
    live.write_rig(f'[devices.loop]\nport = "{cable.port}"\nwire_rate = 20000')
    with answering(cable, interface):
        status, report = doctor(live, live.rig, "--loopback", "loop")
    assert verdict in report
    assert status == 1


@pytest.mark.parametrize(
    ("members", "remedy"), [([], "sudo adduser pi audio"), (["pi"], "Log out and in again")]
)
def test_a_device_that_the_user_may_not_open(tmp_path, monkeypatch, members, remedy):
    monkeypatch.setattr(os, "access", lambda *_: False)
    monkeypatch.setattr(os, "getgroups", list)
    monkeypatch.setattr("grp.getgrgid", lambda number: ("audio", "x", number, members))
    monkeypatch.setattr("pwd.getpwuid", lambda number: type("User", (), {"pw_name": "pi"}))
    (finding,) = check_groups([tmp_path, tmp_path / "absent"])
    assert finding.verdict == "FAIL"
    assert remedy in finding.remedies[0]


@pytest.mark.parametrize("is_running", [False, True])
def test_the_embedded_brokers_port_is_taken(live, is_running):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        url = f"mqtt://127.0.0.1:{taken.getsockname()[1]}"
        rig = f'[devices.keys]\nport = "sim"\n[mqtt]\nurl = "{url}"\nembedded = true'
        if is_running:
            live.start(rig)
            wait_for(lambda: live.status()["problems"])
        else:
            live.write_rig(rig)
        _, report = doctor(live, live.rig)
    assert "a free port" in report.partition("FAIL broker")[2]
    assert "password" not in report
