from itertools import pairwise

import pytest

from tests.harness.virtual_rig import VirtualRig, route


@pytest.fixture
def offline():
    return VirtualRig(route("keys", "synth", "types = ['channel', 'sysex']"), keys="", synth="")


def test_a_source_that_never_sent_sensing_may_be_silent_for_ever(offline):
    offline.through("keys", "90 3C 40")
    offline.wait(60_000)
    assert (offline.heard(), offline.engine.is_online("keys")) == ([], True)


def test_any_byte_keeps_it_alive_and_silence_takes_it_offline_until_it_speaks(offline):
    offline.through("keys", "FE 90 3C 40")
    for byte in ("F8", "F9", "B0"):
        offline.wait(320)
        offline.send("keys", byte)
    offline.wait(329)
    assert offline.take_sent() == []
    offline.wait(3)
    assert (offline.heard("synth"), offline.engine.is_online("keys")) == (["80 3C 40"], False)
    offline.send("keys", "90 3D 40")
    offline.wait(1000)  # it is armed again only by another FE
    assert (offline.heard("synth"), offline.engine.is_online("keys")) == (["90 3D 40"], True)


@pytest.mark.parametrize("stall", [0.34, 5])
def test_a_stall_of_the_daemon_is_not_a_lost_source(offline, stall):
    offline.through("keys", "FE 90 3C 40")
    offline.clock.time += stall
    offline.wait(0)  # overdue timers run before the bytes that piled up are read
    offline.send("keys", "FE")
    offline.wait(300)
    assert offline.heard() == []
    offline.wait(400)
    assert offline.heard("synth") == ["80 3C 40"]


def test_with_send_sensing_an_output_is_never_quiet_for_250_ms_and_a_dump_counts():
    offline = VirtualRig(
        route("keys", "tg77", "types = 'sysex'"), keys="", tg77="send_sensing = true"
    )
    writes = [(0, b"")]
    offline.engine.destinations["tg77"].outbox.wire.write = lambda data: writes.append(
        (offline.clock.time, data)
    )
    dump = "F0" + " 01" * 3000 + " F7"
    offline.wait(1000)
    offline.send("keys", dump)
    offline.wait(2000)
    assert max(b[0] - a[0] for a, b in pairwise([*writes, (3, b"")])) < 0.25
    assert b"".join(data for _, data in writes).strip(b"\xfe") == bytes.fromhex(dump)


def test_a_simulated_instrument_sends_sensing_and_falls_silent_when_ours_stops():
    offline = VirtualRig(route("keys", "tg77"), keys="", tg77="send_sensing = true")
    tg77 = offline.instrument("tg77", answering=True)
    offline.send("keys", "90 3C 40")
    offline.wait(2000)
    assert (tg77.keys, offline.engine.inlets[tg77.setup.input].sensing) == ({(0, 0x3C)}, "armed")
    offline.engine.destinations["tg77"].outbox.wire.write = lambda data: None
    offline.wait(310)
    assert tg77.is_silent()


def test_a_sysex_cut_off_by_silence_is_discarded_even_while_the_clock_runs(offline):
    offline.send("keys", "F0 43 10")
    for _ in range(30):
        offline.wait(20)
        offline.send("keys", "F8")
    assert offline.through("keys", "34 F7 90 3C 40", to="synth") == ["90 3C 40"]
    parser = next(iter(offline.engine.inlets.values())).parser
    assert parser.discarded == {"cut_off_sysex": 3, "stray_data": 1, "stray_status": 1}


def test_a_slow_sysex_arrives_whole(offline):
    for byte in ("F0", "7D", "01", "02", "F7"):
        offline.wait(400)
        offline.send("keys", byte)
    assert offline.heard("synth") == ["F0 7D 01 02 F7"]


def test_an_oversized_sysex_is_dropped_with_one_warning(offline):
    offline.send("keys", "F0", *["00" * 65536] * 20, "F7 90 3C 40")
    assert offline.heard("synth") == ["90 3C 40"]
    assert offline.notices() == ["keys sent a SysEx of over 1 MiB, which is dropped"]
