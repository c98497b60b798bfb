from itertools import pairwise

import pytest

from tests.harness.stage import Stage, route


@pytest.fixture
def stage():
    return Stage(route("keys", "synth", "types = ['channel', 'sysex']"), keys="", synth="")


def test_a_source_that_never_sent_sensing_may_be_silent_for_ever(stage):
    stage.through("keys", "90 3C 40")
    stage.wait(60_000)
    assert (stage.heard(), stage.engine.is_online("keys")) == ([], True)


def test_any_byte_keeps_it_alive_and_silence_takes_it_offline_until_it_speaks(stage):
    stage.through("keys", "FE 90 3C 40")
    for byte in ("F8", "F9", "B0"):
        stage.wait(320)
        stage.send("keys", byte)
    stage.wait(329)
    assert stage.take_sent() == []
    stage.wait(3)
    assert (stage.heard("synth"), stage.engine.is_online("keys")) == (["80 3C 40"], False)
    stage.send("keys", "90 3D 40")
    stage.wait(1000)  # it is armed again only by another FE
    assert (stage.heard("synth"), stage.engine.is_online("keys")) == (["90 3D 40"], True)


@pytest.mark.parametrize("stall", [0.34, 5])
def test_a_stall_of_the_daemon_is_not_a_lost_source(stage, stall):
    stage.through("keys", "FE 90 3C 40")
    stage.clock.time += stall
    stage.wait(0)  # overdue timers run before the bytes that piled up are read
    stage.send("keys", "FE")
    stage.wait(300)
    assert stage.heard() == []
    stage.wait(400)
    assert stage.heard("synth") == ["80 3C 40"]


def test_with_send_sensing_an_output_is_never_quiet_for_250_ms_and_a_dump_counts():
    stage = Stage(route("keys", "tg77", "types = 'sysex'"), keys="", tg77="send_sensing = true")
    writes = [(0, b"")]
    stage.engine.destinations["tg77"].outbox.wire.write = lambda data: writes.append(
        (stage.clock.time, data)
    )
    dump = "F0" + " 01" * 3000 + " F7"
    stage.wait(1000)
    stage.send("keys", dump)
    stage.wait(2000)
    assert max(b[0] - a[0] for a, b in pairwise([*writes, (3, b"")])) < 0.25
    assert b"".join(data for _, data in writes).strip(b"\xfe") == bytes.fromhex(dump)


def test_a_simulated_instrument_sends_sensing_and_falls_silent_when_ours_stops():
    stage = Stage(route("keys", "tg77"), keys="", tg77="send_sensing = true")
    tg77 = stage.instrument("tg77", answering=True)
    stage.send("keys", "90 3C 40")
    stage.wait(2000)
    assert (tg77.keys, stage.engine.inlets[tg77.setup.input].sensing) == ({(0, 0x3C)}, "armed")
    stage.engine.destinations["tg77"].outbox.wire.write = lambda data: None
    stage.wait(310)
    assert tg77.is_silent()


def test_a_sysex_cut_off_by_silence_is_discarded_even_while_the_clock_runs(stage):
    stage.send("keys", "F0 43 10")
    for _ in range(30):
        stage.wait(20)
        stage.send("keys", "F8")
    assert stage.through("keys", "34 F7 90 3C 40", to="synth") == ["90 3C 40"]
    parser = next(iter(stage.engine.inlets.values())).parser
    assert parser.discarded == {"cut_off_sysex": 3, "stray_data": 1, "stray_status": 1}


def test_a_slow_sysex_arrives_whole(stage):
    for byte in ("F0", "7D", "01", "02", "F7"):
        stage.wait(400)
        stage.send("keys", byte)
    assert stage.heard("synth") == ["F0 7D 01 02 F7"]


def test_an_oversized_sysex_is_dropped_with_one_warning(stage):
    stage.send("keys", "F0", *["00" * 65536] * 20, "F7 90 3C 40")
    assert stage.heard("synth") == ["90 3C 40"]
    assert stage.notices() == ["keys sent a SysEx of over 1 MiB, which is dropped"]
