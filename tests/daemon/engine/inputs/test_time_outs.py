"""How long an input may be silent, stall in a SysEx, or take to be switched on."""

import pytest

from tests.daemon.engine.timeline import TimedRig, sysex
from tests.harness.virtual_rig import map_, route


def goes_offline_after(offline, name):
    for milliseconds in range(2000):
        if not offline.engine.is_online(name):
            return milliseconds
        offline.wait(1)
    return None


@pytest.mark.parametrize(("name", "time_out"), [("keys", 330), ("cp1", 350)])
@pytest.mark.parametrize("last_word", ["FE", "90 3C 40"])
def test_a_source_is_offline_after_its_time_out(name, time_out, last_word):
    offline = TimedRig(**{name: ""})
    for message in ("FE", "FE", last_word):
        offline.wait(200)
        offline.send(name, message)
    assert time_out <= goes_offline_after(offline, name) <= time_out + 2


def test_devices_that_share_an_input_get_the_longest_time_out():
    offline = TimedRig(keys="port = 'one'\nchannel = 1", cp1="port = 'one'\nchannel = 2")
    offline.send("keys", "FE")
    assert 350 <= goes_offline_after(offline, "keys") <= 352
    assert offline.notices() == ["keys and cp1 has stopped sending active sensing"]


@pytest.mark.parametrize(("stall", "more"), [(345, 1), (355, 331), (5000, 331)])
def test_silence_in_which_fivepin_was_held_up_does_not_count(stall, more):
    offline = TimedRig(keys="")
    offline.send("keys", "FE")
    offline.stall(stall)
    assert more <= goes_offline_after(offline, "keys") <= more + 1


def test_a_byte_that_is_read_just_after_the_timer_is_in_time_each_time():
    offline = TimedRig(keys="")
    for _ in range(3):
        offline.send("keys", "FE")
        offline.wait(330.9)
    assert offline.notices() == []


def test_a_source_that_comes_back_without_sensing_is_no_longer_watched():
    offline = TimedRig(keys="")
    offline.send("keys", "FE")
    offline.wait(400)
    offline.send("keys", "90 3C 40")
    assert goes_offline_after(offline, "keys") is None


@pytest.mark.parametrize(("name", "interval"), [("tg77", 170), ("dx7ii", 200), ("synth", 330)])
@pytest.mark.parametrize(("late_by", "times"), [(15, 1), (25, 2)])
def test_sensing_that_starts_late_means_it_missed_its_scene(name, interval, late_by, times):
    offline = TimedRig(f"[scenes.a]\nset.{name}.program = 3", **{name: ""})
    offline.wait(interval + late_by)
    offline.send(name, "FE", "FE")
    assert offline.within(300) == ["C0 02"] * times


def test_a_quick_replug_begins_the_wait_for_sensing_afresh():
    offline = TimedRig("[scenes.a]\nset.tg77.program = 3", tg77="")
    offline.wait(100)
    offline.unplug("tg77")
    offline.plug("tg77")
    offline.timed(150)
    offline.send("tg77", "FE")
    assert offline.within(300) == []


@pytest.fixture
def in_a_sysex():
    offline = TimedRig(route("keys", "synth", "types = ['sysex']"), keys="", synth="")
    offline.send("keys", "F0 7D")
    offline.wait(300)
    offline.send("keys", "01")
    return offline


@pytest.mark.parametrize(("pause", "heard"), [(495, ["F0 7D 01 02 F7"]), (505, [])])
def test_a_sysex_may_stall_for_half_a_second(in_a_sysex, pause, heard):
    in_a_sysex.wait(pause)
    in_a_sysex.send("keys", "02 F7")
    assert in_a_sysex.heard("synth") == heard


@pytest.mark.parametrize(
    ("stall", "then", "is_whole"), [(515, 1, False), (525, 495, True), (525, 505, False)]
)
def test_it_gets_another_half_second_if_fivepin_was_held_up(in_a_sysex, stall, then, is_whole):
    in_a_sysex.stall(stall)
    in_a_sysex.wait(then)
    in_a_sysex.send("keys", "02 F7")
    assert bool(in_a_sysex.heard()) == is_whole


def test_the_next_sysex_has_its_own_half_second(in_a_sysex):
    in_a_sysex.send("keys", "F7")
    in_a_sysex.wait(400)
    in_a_sysex.send("keys", "F0 7D 02")
    in_a_sysex.wait(400)
    in_a_sysex.send("keys", "F7")
    assert in_a_sysex.heard("synth") == ["F0 7D 01 F7", "F0 7D 02 F7"]


def test_a_sysex_that_ended_does_not_time_out_on_the_next_note():
    offline = TimedRig(route("keys", "synth"), keys="", synth="")
    offline.send("keys", "F0 7D", sysex(4)[6:], "90 3C")
    offline.wait(1000)
    offline.send("keys", "40")
    assert offline.heard("synth") == ["90 3C 40"]


@pytest.mark.parametrize(("keys", "idle"), [("", 5000), ("idle_after_s = 0.1", 100)])
@pytest.mark.parametrize("held_for", [10, 7100])
def test_playing_turns_off_its_idle_time_after_the_last_note(keys, idle, held_for):
    offline = TimedRig(map_("keys.playing", "lamp.cc.20"), keys=keys, lamp="")
    offline.send("keys", "90 3C 40")
    assert offline.timed(held_for) == [(0, "B0 14 7F")]
    offline.send("keys", "80 3C 40")
    ((at, message),) = offline.timed()
    assert message == "B0 14 00"
    assert at == pytest.approx(idle, abs=min(idle, 250))
    offline.send("keys", "90 3C 40")
    assert offline.timed() == [(0, "B0 14 7F")]


def test_each_sysex_of_over_1_mib_is_told_of_even_if_it_comes_in_one_read():
    offline = TimedRig(keys="")
    port = offline.engine.rig.devices["keys"].input
    for _ in range(2):
        offline.engine.receive(port, b"\xf0" + bytes(1 << 20) + b"\x00\xf7")
        offline.send("keys", "90 3C 40")
    assert offline.notices() == ["keys sent a SysEx of over 1 MiB, which is dropped"] * 2
