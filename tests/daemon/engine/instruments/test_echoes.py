"""A value that comes back within 60 ms is an echo, and within a second it may be one."""

import pytest

from tests.daemon.engine.timeline import TimedRig
from tests.harness.virtual_rig import map_

BACK, ONWARD = "desk", "lights"


@pytest.fixture
def offline():
    rules = map_("desk.cc.16", "synth.cc.20") + map_("synth.cc.20", "desk.cc.16")
    return TimedRig(rules + map_("synth.cc.20", "lights.cc.20"), desk="", synth="", lights="")


def turn(offline, *values, then):
    offline.send("desk", *(f"B0 10 {value:02X}" for value in values))
    offline.timed(then)


def reached_by(offline, value):
    offline.send("synth", f"B0 14 {value:02X}")
    return {event.device for event in offline.take_sent()}


@pytest.mark.parametrize(
    ("after", "reached"), [(59, set()), (61, {ONWARD}), (990, {ONWARD}), (1010, {BACK, ONWARD})]
)
def test_what_a_value_does_depends_on_how_soon_it_comes_back(offline, after, reached):
    turn(offline, 40, then=after)
    assert reached_by(offline, 40) == reached


@pytest.mark.parametrize("value", [39, 41])
def test_another_value_is_the_players(offline, value):
    turn(offline, 40, then=10)
    assert reached_by(offline, value) == {BACK, ONWARD}


def test_each_value_has_its_own_second(offline):
    turn(offline, 40, then=600)
    turn(offline, 50, then=410)
    assert reached_by(offline, 40) == {BACK, ONWARD}


def test_the_echoes_of_a_sweep_are_all_played_but_never_sent_back(offline):
    turn(offline, 40, 50, 30, then=10)
    assert [reached_by(offline, value) for value in (40, 50, 30)] == [{ONWARD}] * 3


@pytest.mark.parametrize("skipped", [30, 60])
def test_echoes_come_in_order_and_only_once(offline, skipped):
    turn(offline, skipped, 50, 40, then=10)
    assert reached_by(offline, 50) == {ONWARD}
    assert reached_by(offline, skipped) == {BACK, ONWARD}


def test_a_prompt_echo_of_the_last_of_several_values_is_played(offline):
    turn(offline, 40, 50, then=10)
    assert reached_by(offline, 50) == {ONWARD}


@pytest.mark.parametrize(
    ("earlier", "after", "is_played"),
    [
        ([], 59, False),
        ([], 61, True),
        ([("set", 45)], 10, False),
        ([("set", 55)], 10, True),
        ([("set", 10), ("echo", 200)], 10, False),
        ([("set", 70), ("echo", 200)], 10, True),
    ],
    ids=str,
)
def test_a_key_is_an_echo_only_on_a_device_that_repeated_the_last_one(earlier, after, is_played):
    offline = TimedRig(map_("pads.note.C1", "synth.cc.20"), pads="", synth="")
    for what, then in earlier:
        offline.set("pads.lamp.C1", 5) if what == "set" else offline.send("pads", "90 24 05")
        offline.timed(then)
    offline.set("pads.lamp.C1", 21)
    offline.timed(after)
    offline.send("pads", "90 24 15")
    assert bool(offline.heard("synth")) == is_played


@pytest.mark.parametrize(
    ("ends", "reached"), [((0, 127), {BACK, ONWARD}), ((1, 127), {ONWARD}), ((0, 126), {ONWARD})]
)
def test_a_switch_that_comes_back_late_is_the_players(offline, ends, reached):
    before, now = ends
    reached_by(offline, before)
    offline.wait(2000)
    turn(offline, now, then=100)
    assert reached_by(offline, now) == reached
