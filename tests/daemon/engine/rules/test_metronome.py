"""MIDI clock has 24 ticks to the beat, so at 125 beats a minute they are 20 ms apart."""

import pytest

from tests.daemon.engine.timeline import TimedRig, times_of
from tests.harness.virtual_rig import VirtualRig, map_


@pytest.fixture
def ticking():
    rules = "[clock]\nbpm = 125\nto = 'drums'\n" + map_("floor.cc.80", "clock.tap")
    return TimedRig(rules, floor="", drums="wire_rate = 0")


def tap(offline, *gaps):
    for gap in (0, *gaps):
        offline.wait(gap)
        offline.send("floor", "B0 50 7F", "B0 50 00")


@pytest.mark.parametrize(("bpm", "ticks"), [(50, [37.5, 87.5]), (250, [7.5, 17.5])])
def test_the_tick_under_way_keeps_its_share_at_a_new_tempo(ticking, bpm, ticks):
    assert times_of("F8", ticking.timed(45)) == [0, 20, 40]
    ticking.set("clock.bpm", bpm)
    assert times_of("F8", ticking.timed(100))[:2] == ticks


def test_a_tempo_that_is_set_while_a_tick_is_overdue_does_not_move_that_tick(ticking):
    ticking.timed(5)
    ticking.stall(25)
    ticking.set("clock.bpm", 50)
    assert times_of("F8", ticking.timed(50)) == [25, 65]


@pytest.mark.parametrize(("stall", "at_once", "next_after"), [(1005, 50, 10), (1025, 1, 20)])
def test_ticks_that_were_held_up_for_under_a_second_are_made_up(
    ticking, stall, at_once, next_after
):
    ticking.timed(5)
    ticking.stall(stall)
    assert times_of("F8", ticking.timed(21)) == [stall] * at_once + [stall + next_after]


@pytest.mark.parametrize(
    ("gaps", "bpm"),
    [
        ([], 125),
        ([600], 100),
        ([500, 700], 100),
        ([500, 500, 500, 700], 109),
        ([700, 500, 500, 500], 109),
        ([700, 500, 500, 500, 500], 120),
        ([140], 125),
        ([140, 460], 100),
        ([160], 300),
        ([240], 250),
        ([2990], 20),
        ([3010], 125),
        ([600, 600, 3010, 400], 150),
        ([600, 890], 81),
        ([600, 910], 100),
        ([600, 410], 119),
        ([600, 390], 100),
        ([600, 600, 600, 890], 89),
        ([600, 600, 600, 910], 100),
        ([600, 600, 410], 112),
        ([600, 600, 390], 100),
        ([600, 600, 300, 300], 200),
    ],
    ids=str,
)
def test_up_to_five_taps_are_averaged_unless_one_bounces_or_is_off_the_beat(ticking, gaps, bpm):
    tap(ticking, *gaps)
    assert ticking.value("clock.bpm") == bpm
    ticking.timed(0)
    first, second, *_ = times_of("F8", ticking.timed(300))
    assert 60_000 / 24 / (second - first) == pytest.approx(bpm, abs=0.6)


def test_an_unplugged_device_is_not_said_to_have_lost_ticks(ticking):
    ticking.unplug("drums")
    assert ticking.timed(100) == []
    assert not ticking.engine.view("drums").output.counts


def test_a_simulation_can_change_the_tempo_during_its_very_first_tick():
    rules = "[clock]\nbpm = 125\nto = 'drums'\n[scenes.a]\n[scenes.b]\nset.clock.bpm = 250"
    offline = VirtualRig(rules, drums="")
    offline.wait(4)
    offline.engine.enter_scene("b")
    offline.wait(20)
    assert [event.seconds for event in offline.take_sent()] == pytest.approx([0, 0.012, 0.022])
