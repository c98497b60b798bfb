"""Functions that bring the real daemon down from inside C, and deaths that are not their fault."""

import asyncio
import errno
import resource
import signal
import time
from functools import cache, partial

import pytest

from daemon.engine.clock import VirtualClock
from daemon.engine.engine import Engine
from daemon.host import hang_watch
from daemon.host.blame import judge, lines_of
from daemon.rig.loader import load_rig
from tests.harness.live import PATIENCE, wait_for
from tests.harness.virtual_rig import rig_text, route

FUNCTIONS = """
import ctypes, os, signal, threading, time

def risky(message):
    if message.note == 1:
        sum(range(10**13))
    if message.note == 2:
        ctypes.string_at(0)
    if message.note == 3:
        signal.setitimer(signal.ITIMER_REAL, 0)
        time.sleep(2)
    if message.note == 4:
        os.kill(os.getpid(), signal.SIGSTOP)
        time.sleep(0.2)
    if message.note == 5:
        threading.Thread(target=ctypes.string_at, args=(0,)).start()
        time.sleep(0.2)
    return message

def harmless(message):
    return message
"""
HUNG = "risky is switched off: hung and brought fivepin down"


@pytest.fixture
def rig(live):
    live.keys, live.synth = live.cable("keys"), live.cable("synth")
    live.record = live.state_dir / "rig.hangs"
    (live.folder / "für.py").write_text(FUNCTIONS)
    rules = "".join(
        route("keys", "synth", f'name = "{name}"\nfunction = "für.py:{name}"\nnotes = "{notes}"')
        for name, notes in (("risky", "C-2..B2"), ("harmless", "C3..G8"))
    )
    ports = {"keys": f'port = "{live.keys.port}"', "synth": f'port = "{live.synth.port}"'}
    live.start(rig_text(rules, **ports)).wait_until_online("keys", "synth")
    resource.prlimit(live.process.pid, resource.RLIMIT_CORE, (0, 0))
    return live


def stalls(rig):
    return rig.record.read_text().count("Timeout")


def hang(rig, until):
    rig.keys.play("90 01 40")
    wait_for(lambda: stalls(rig) >= 3, "the tracebacks")
    rig.stop(until)


def problems_after_a_start(rig, *options):
    rig.start(None, *options).wait_until_online("keys", "synth")
    return rig.status()["problems"]


@pytest.mark.parametrize("how", [signal.SIGABRT, signal.SIGKILL])
def test_a_function_that_hung_stays_off_until_a_reload(rig, how):
    hang(rig, how)
    assert problems_after_a_start(rig) == [HUNG]
    wait_for(lambda: "because für.py:risky hung" in rig.log(), "the log")
    assert "line 6 in risky" in rig.log()
    for end in (signal.SIGKILL, signal.SIGTERM):
        rig.stop(end)
        assert problems_after_a_start(rig) == [HUNG]
    while rig.synth.read(4096, 0.3):
        pass
    rig.keys.play("90 01 40 90 3C 40")
    rig.synth.expect("90 3C 40")
    rig.ask("reload")
    assert rig.status()["problems"] == []
    rig.stop(signal.SIGKILL)
    assert problems_after_a_start(rig) == []


def test_it_stays_off_in_the_rig_that_is_fallen_back_on_and_after_a_failed_reload(rig):
    hang(rig, signal.SIGKILL)
    rig.write_rig("[[routes")
    assert HUNG in problems_after_a_start(rig, "--fall-back")
    assert rig.ask("reload")["status"] == "error"
    rig.stop()
    assert HUNG in problems_after_a_start(rig, "--fall-back")


def test_a_function_that_crashes_inside_c_is_switched_off(rig):
    rig.keys.play("90 02 40")
    assert rig.process.wait(PATIENCE) == -signal.SIGSEGV
    assert problems_after_a_start(rig) == [HUNG.replace("hung", "crashed")]


def test_a_stall_that_ended_is_forgotten(rig):
    rig.keys.play("90 03 40")
    wait_for(lambda: stalls(rig) >= 2, "the tracebacks")
    wait_for(lambda: not stalls(rig), "the file to be cut back")
    rig.stop(signal.SIGKILL)
    assert problems_after_a_start(rig) == []


@pytest.mark.parametrize("how", [signal.SIGABRT, signal.SIGKILL])
def test_sigstop_in_the_middle_of_a_function_is_not_its_fault(rig, how):
    rig.keys.play("90 04 40")
    time.sleep(3 * hang_watch.STALL)
    rig.process.send_signal(how)
    rig.stop(signal.SIGCONT)  # as systemd does
    assert how == signal.SIGKILL or "risky" in rig.record.read_text().partition("\n")[2]
    assert problems_after_a_start(rig) == []


def test_a_crash_in_another_thread_is_logged_and_blames_nothing(rig):
    rig.keys.play("90 05 40")
    assert rig.process.wait(PATIENCE) == -signal.SIGSEGV
    assert "in risky" in rig.record.read_text()
    assert problems_after_a_start(rig) == []
    wait_for(lambda: "Segmentation fault" in rig.log(), "the log")


def test_a_disk_that_has_become_read_only_still_keeps_it_off(rig, monkeypatch):
    def refuse(*details):
        raise OSError(errno.EROFS, "Read-only file system")

    async def run(watch):
        await watch.begin()
        watch.tick()
        await watch.stop()

    hang(rig, signal.SIGKILL)
    monkeypatch.setattr(hang_watch, "write_whole", refuse)
    engine = Engine(VirtualClock())
    engine.load(load_rig(rig.rig))
    asyncio.run(run(hang_watch.HangWatch(rig.record, engine)))
    assert engine.problems() == [HUNG]


def test_a_state_folder_that_cannot_be_made_stops_no_function(rig):
    rig.stop()
    rig.env["FIVEPIN_STATE_DIR"] = str(rig.rig / "state")
    (only,) = problems_after_a_start(rig)
    assert "the state cannot be saved" in only
    assert rig.ask("reload")["status"] == "ok"
    rig.keys.play("90 3C 40")
    heard = bytearray()
    wait_for(lambda: heard.extend(rig.synth.take()) or b"\x90\x3c\x40" in heard, "the note")
    assert rig.stop() == 0


def test_the_function_that_a_route_called_is_blamed_however_it_is_wrapped():
    def inner(message):
        return message

    class Outer:
        def __call__(self, message):
            return inner(message)

    def blamed(*calls):
        frames = "".join(
            f'  File "{__file__}", line {call.__code__.co_firstlineno + 1} in {call.__name__}\n'
            for call in calls
        )
        dump = f"Timeout (0:00:00.600000)!\nThread 0x000000ab (most recent call first):\n{frames}"
        return list(judge(dump * 2, 0xAB, functions).causes)

    functions = {"f.py:inner": lines_of(partial(cache(inner))), "f.py:outer": lines_of(Outer())}
    assert blamed(inner) == ["f.py:inner"]
    assert blamed(inner, Outer.__call__) == ["f.py:outer"]
    assert blamed(stalls) == []
