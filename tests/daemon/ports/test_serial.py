import asyncio
import os
import signal
import termios
import time
from contextlib import closing

import pytest
import serial

from daemon.ports.backends import Backends
from daemon.ports.pipe import MAX_BACKLOG_BYTES
from tests.daemon.ports.bench import (
    NOTE_OFF,
    NOTE_ON,
    Ear,
    dump,
    open_descriptors,
    read_waiting,
    until,
    with_backends,
)
from tests.harness.live import Live
from tests.harness.virtual_rig import rig_text, route


class Cable:
    """A pty behind a link, as udev gives a USB serial adapter."""

    def __init__(self, link):
        self.name = f"serial:{link}"
        self.link = link
        self._far_end = None
        self._heard = b""

    def plug(self):
        self._far_end, near_end = os.openpty()
        os.set_blocking(self._far_end, False)
        self.link.symlink_to(os.ttyname(near_end))
        os.close(near_end)

    def unplug(self):
        if self._far_end is not None:
            self.link.unlink()
            os.close(self._far_end)
            self._far_end = None

    def play(self, data):
        os.write(self._far_end, data)

    def heard(self):
        self._heard += read_waiting(self._far_end)
        return self._heard


@pytest.fixture
def cable(tmp_path):
    cable = Cable(tmp_path / "midi")
    yield cable
    cable.unplug()


@with_backends
async def test_a_tty_that_refuses_low_latency_still_plays(backends, cable):
    cable.plug()
    with serial.Serial(str(cable.link)) as pty, pytest.raises(ValueError, match="LOW_LATENCY"):
        pty.set_low_latency_mode(True)
    keys = Ear(backends, cable.name, "input")
    assert keys.problems == []
    cable.play(NOTE_ON)
    await until(lambda: keys.data == NOTE_ON)


@with_backends
async def test_every_byte_value_passes_unchanged_both_ways(backends, cable):
    cable.plug()
    keys, synth = Ear(backends, cable.name, "input"), Ear(backends, cable.name, "output")
    cable.play(bytes(range(256)))
    synth.port.write(bytes(range(256)))
    await until(lambda: len(keys.data) >= 256 and len(cable.heard()) >= 256)
    assert keys.data == cable.heard() == bytes(range(256))
    assert not synth.data


@with_backends
async def test_the_second_direction_shares_the_descriptor_and_discards_nothing(backends, cable):
    cable.plug()
    keys = Ear(backends, cable.name, "input")
    cable.play(NOTE_ON)
    descriptors = open_descriptors()
    synth = Ear(backends, cable.name, "output")
    assert open_descriptors() <= descriptors
    synth.port.close()
    cable.play(NOTE_OFF)
    await until(lambda: keys.data == NOTE_ON + NOTE_OFF)


@with_backends
async def test_a_tty_is_reopened_each_time_it_comes_back(backends, cable):
    descriptors = open_descriptors()
    keys, synth = Ear(backends, cable.name, "input"), Ear(backends, cable.name, "output")
    for _ in range(3):
        synth.port.write(NOTE_ON)
        cable.plug()
        await until(lambda: keys.found and synth.found)
        cable.unplug()
        await until(lambda: not keys.found)
    assert keys.events == synth.events == ["connected", "disconnected"] * 3
    assert not keys.problems
    await until(lambda: open_descriptors() <= descriptors)
    cable.plug()
    await until(lambda: synth.found)
    synth.port.write(NOTE_OFF)
    await until(lambda: cable.heard() == NOTE_OFF)


@with_backends
async def test_a_hung_up_tty_leaves_the_processor_idle(backends, cable):
    cable.plug()
    synth = Ear(backends, cable.name, "output")
    synth.port.write(dump(100_000))
    cable.unplug()
    await until(lambda: not synth.found)
    before = time.process_time()
    await asyncio.sleep(0.5)
    assert time.process_time() - before < 0.1


@with_backends
async def test_a_slow_reader_gets_everything_in_order(backends, cable):
    cable.plug()
    synth = Ear(backends, cable.name, "output")
    synth.port.write(dump(60_000))
    synth.port.write(NOTE_OFF)
    await until(lambda: cable.heard().endswith(NOTE_OFF))
    assert cable.heard() == dump(60_000) + NOTE_OFF
    assert synth.events == ["connected"]


@with_backends
async def test_a_stuck_reader_is_reported_and_then_gets_the_newest(backends, cable):
    cable.plug()
    synth = Ear(backends, cable.name, "output")
    for _ in range(1000):
        synth.port.write(NOTE_ON * 1000)
    await until(lambda: "overflowed" in synth.events)
    synth.port.write(NOTE_OFF)
    await until(lambda: cable.heard().endswith(NOTE_OFF))
    assert len(cable.heard()) < 4 * MAX_BACKLOG_BYTES


@with_backends
async def test_a_file_that_is_no_tty_is_reported_once(backends, tmp_path):
    (tmp_path / "notes").touch()
    keys = Ear(backends, f"serial:{tmp_path}/notes", "input")
    await asyncio.sleep(0.6)
    assert len(keys.problems) == 1
    assert "Check that it is a serial port" in keys.problems[0]
    assert not keys.events


@with_backends
async def test_an_impossible_baud_rate_is_reported(backends, cable):
    cable.plug()
    keys = Ear(backends, cable.name, "input", baud=2**40)
    assert f"cannot run at {2**40} baud" in keys.problems[0]


@with_backends
async def test_a_closed_port_hears_no_more(backends, cable):
    keys = Ear(backends, cable.name, "input")
    keys.port.close()
    cable.plug()
    await asyncio.sleep(0.4)
    assert not keys.events


@with_backends
async def test_a_held_tty_is_busy_until_it_is_free_and_its_holder_loses_nothing(backends, cable):
    cable.plug()
    with serial.Serial(str(cable.link), 9600, timeout=5, exclusive=True) as holder:
        cable.play(NOTE_ON)
        keys = Ear(backends, cable.name, "input")
        await asyncio.sleep(0.3)
        assert holder.read(3) == NOTE_ON
        assert termios.tcgetattr(holder)[5] == termios.B9600
        [problem] = keys.problems
        assert problem.startswith(f"{cable.link} is busy. Close the program")
    await until(lambda: keys.found)
    cable.play(NOTE_OFF)
    await until(lambda: keys.data == NOTE_OFF)


@with_backends
async def test_a_tty_stays_locked_until_its_last_direction_closes(backends, cable):
    cable.plug()
    keys, synth = Ear(backends, cable.name, "input"), Ear(backends, cable.name, "output")
    keys.port.close()
    with closing(Backends()) as others:
        rival = Ear(others, cable.name, "input")
        assert "is busy" in rival.problems[0]
        synth.port.close()
        await until(lambda: rival.found)


@with_backends
async def test_two_names_for_one_tty_share_it(backends, cable):
    cable.plug()
    other_name = f"serial:{cable.link.resolve()}"
    keys, pads = Ear(backends, cable.name, "input"), Ear(backends, other_name, "input")
    synth = Ear(backends, other_name, "output")
    cable.play(NOTE_ON)
    synth.port.write(NOTE_OFF)
    await until(lambda: keys.data == pads.data == NOTE_ON and cable.heard() == NOTE_OFF)
    assert not keys.problems + pads.problems + synth.problems


@with_backends
async def test_a_new_rate_waits_for_the_old_one_without_a_complaint(backends, cable):
    cable.plug()
    old, new = (Ear(backends, cable.name, "output", baud) for baud in (31250, 38400))
    assert not new.found
    old.port.close()
    await until(lambda: new.found)
    assert not new.problems


@with_backends
async def test_one_tty_at_two_rates_is_reported(backends, cable, monkeypatch):
    monkeypatch.setattr("daemon.ports.serial._RETRY_SECONDS", 0.01)
    cable.plug()
    Ear(backends, cable.name, "input")
    synth = Ear(backends, f"serial:{cable.link.resolve()}", "output", 38400)
    await until(lambda: synth.problems)
    assert "under another name, at 31250 baud" in synth.problems[0]


def test_a_second_daemon_takes_no_note_from_the_first_and_plays_once_that_is_killed(live, tmp_path):
    keys, synth = live.cable("keys"), live.cable("synth")
    rig = rig_text(
        route("keys", "synth"), keys=f'port = "{keys.port}"', synth=f'port = "{synth.port}"'
    )
    live.start(rig).wait_until_online("keys", "synth")
    (tmp_path / "second").mkdir()
    with Live(tmp_path / "second") as second:
        assert f"{keys.link} is busy" in " ".join(second.start(rig).status()["problems"])
        assert f"{keys.port} (cannot be opened)" in second.cli("status").stdout
        for note in range(30, 90):
            keys.play(message := f"90 {note:02X} 40 80 {note:02X} 40")
            synth.expect(message)
        live.stop(signal.SIGKILL)
        second.wait_until_online("keys", "synth")
        keys.play("90 3C 40")
        synth.expect("90 3C 40")
        assert not second.status()["problems"]
