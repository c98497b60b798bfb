"""The installed service, with a CP1 on USB and a TG77 on the UART, as in the example rig."""

import json
import shlex
import time

import pytest

from tests.harness.examples import check_cp1_plays_tg77, example_rig, released_rig
from tests.harness.live import wait_for
from tests.harness.main_job import check_cp1_shapes_a_tg77_voice

RIG = released_rig("cp1-to-tg77")
UART_TO_USB = """
version = 1
devices.uart = { port = "serial:/dev/ttyAMA0", baud = 38400 }
devices.usb = { port = "CP1" }
routes = [{ from = "uart", to = "usb", types = ["notes", "sysex"] }]
"""
ASK = """
import socket, sys
daemon = socket.socket(socket.AF_UNIX)
daemon.connect("/run/fivepin/control.sock")
daemon.sendall(b'{"op": "%s"}\\n' % sys.argv[1].encode())
print(next(line for line in daemon.makefile() if '"status"' in line))
"""
TICK = b"\xf8"


def eventually(condition, what):
    return wait_for(condition, what, patience=300)


def ask(machine, op):
    """Straight through the socket, since the command line takes half a minute to start here."""
    answer = json.loads(machine.run(f"python3 -Sc {shlex.quote(ASK)} {op}"))
    assert answer["status"] == "ok", answer
    return answer.get("data")


def load(machine, rig):
    machine.run(f"printf %s {shlex.quote(rig)} >/etc/fivepin/rig.toml")
    ask(machine, "reload")
    eventually(lambda: machine.show("StatusText") == "2 of 2 devices online", "both devices")


def sleeps(machine):
    """How often the loop has waited so far."""
    counter = f"grep ^voluntary_ctxt_switches /proc/{machine.show('MainPID')}/status"
    return int(machine.run(counter).split()[1])


@pytest.fixture
def stage(machine):
    """Playing `RIG`, with nothing left on the cables."""
    if machine.run("cat /etc/fivepin/rig.toml") != RIG.strip():
        load(machine, RIG)
    for cable in (machine.usb, machine.uart):
        while cable.read(10_000, patience=1):
            pass
    return machine


def test_it_starts_at_boot_as_an_arm_program_with_real_time_priority(root, machine):
    assert (machine.show("ActiveState"), machine.show("NRestarts")) == ("active", "0")
    assert machine.journal("--priority=warning") == ""
    pid = machine.show("MainPID")
    libraries = {"arm64": "aarch64-linux-gnu", "armhf": "arm-linux-gnueabihf"}[root.architecture]
    loaded = machine.run(f"cat /proc/{pid}/maps")
    assert f"{libraries}/libc.so" in loaded
    assert ("uvloop" in loaded) == (root.architecture == "arm64")
    assert "SCHED_FIFO" in machine.run(f"chrt --pid {pid}")


def test_cp1_knobs_play_the_tg77(stage):
    check_cp1_plays_tg77(stage.usb, stage.uart)


def test_notes_and_a_long_sysex_pass_from_the_uart_to_usb(stage):
    load(stage, UART_TO_USB)
    sysex = bytes([0xF0, 0x7D, *range(128), *range(128), *range(128), 0xF7]).hex()
    for message in ("91 40 50", sysex, "81 40 40"):
        stage.uart.play(message)
        stage.usb.expect(message)


def test_the_clock_keeps_its_tempo_on_both_cables_and_sleeps_between_ticks(stage):
    load(stage, f'{RIG}[clock]\nbpm = 120\nto = ["cp1", "tg77"]\n')
    assert "timerfd" in stage.run(f"ls -l /proc/{stage.show('MainPID')}/fd")
    slept = sleeps(stage)
    ticks = 16 * 24  # sixteen beats, which last eight seconds
    for cable in (stage.uart, stage.usb):
        cable.take()
        start = time.monotonic()
        assert cable.read(ticks) == TICK * ticks
        assert time.monotonic() - start == pytest.approx(8, rel=0.1)
    assert sleeps(stage) - slept > ticks


def test_the_embedded_broker_is_mosquitto_and_the_console_answers(stage):
    assert stage.run("systemctl show --value -p UnitFileState mosquitto") == "disabled"
    load(stage, f"{RIG}[mqtt]\nembedded = true\n[web]\n")
    eventually(lambda: ask(stage, "status").get("mqtt", {}).get("connected"), "the broker")
    shown = json.loads(stage.run("runuser -u musician -- fivepin status --json"))
    assert shown["mqtt"]["broker"].startswith("Mosquitto")
    assert "notification message" not in stage.journal()
    fetch = f"from urllib.request import urlopen; print(urlopen('{shown['web']['url']}').status)"
    assert stage.run(f"python3 -c {shlex.quote(fetch)}") == "200"
    check_cp1_plays_tg77(stage.usb, stage.uart)


def test_a_cp1_knob_shapes_the_voice_that_the_tg77_has(stage, tg77_dump):
    load(stage, UART_TO_USB)  # which has no TG77, so the voice of an earlier test is forgotten
    load(stage, example_rig("cp1-to-tg77"))
    check_cp1_shapes_a_tg77_voice(stage.usb, stage.uart, tg77_dump)


def test_it_has_never_restarted_and_stopping_releases_a_held_note(stage):
    assert stage.show("NRestarts") == "0"
    stage.usb.play("90 3C 64")
    stage.uart.expect("90 3C 64")
    stage.run("systemctl stop fivepin")
    stage.uart.expect("80 3C 40")
    assert stage.show("Result") == "success"
