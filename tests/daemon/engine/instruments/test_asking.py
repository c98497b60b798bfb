"""When an instrument is asked for its voice, its knobs or a value, and how long it may take."""

from itertools import pairwise

import pytest

from tests.daemon.engine.timeline import BYTE, TimedRig, sysex, times_of
from tests.harness.virtual_rig import map_, route
from tests.translators.dumps import by_hand as hand

ASK_DX21 = "F0 43 20 03 F7"
ASK_PROGRAM, ASK_GLOBAL = "F0 42 30 58 10 F7", "F0 42 30 58 0E F7"
VOICE = hand.dx21_voice().hex()
PROGRAM = hand.korg(0x40, hand.korg_program()).hex()
ANSWERING = len(hand.dx21_voice()) * BYTE
MACRO = map_("keys.cc.16", "dx21.macro.brightness")
THRU = route("dx21", "editor", "types = ['sysex']") + route("editor", "dx21", "types = ['sysex']")


def dx21(rules="", keys="sync = true"):
    return TimedRig(rules + THRU, keys="", editor="", dx21=keys)


def test_a_waiting_knob_has_it_asked_three_times_with_a_second_for_each_answer():
    offline = dx21(MACRO, keys="")
    offline.send("keys", "B0 10 70")
    assert offline.engine.problems() == []
    times = times_of(ASK_DX21, offline.timed())
    assert times == pytest.approx([n * (1000 + ANSWERING) for n in range(3)], abs=0.1)
    (problem,) = offline.engine.problems()
    assert problem.startswith("dx21.macro.brightness starts from the stored sound")


def test_one_that_has_never_answered_is_asked_once_if_nothing_waits():
    assert dx21().within(10_000) == [ASK_DX21]


def test_one_that_has_answered_before_is_asked_again_until_it_does():
    offline = dx21()
    offline.send("dx21", VOICE)
    assert offline.within(5000) == [ASK_DX21]
    offline.send("dx21", "C0 01")
    assert offline.within(1500) == [ASK_DX21] * 2
    offline.send("dx21", VOICE)
    assert offline.within(5000) == []


def test_a_damaged_answer_is_not_routed_and_is_asked_for_again():
    offline = dx21()
    offline.timed(100)
    offline.send("dx21", hand.dx21_voice().replace(b"SOLO", b"SOLE").hex())
    assert offline.within(1500) == [ASK_DX21]
    assert offline.value("dx21.voice.name") is None


@pytest.mark.parametrize(("after", "is_routed"), [(3020, False), (3045, True)])
def test_a_dump_counts_as_the_answer_for_two_seconds_more(after, is_routed):
    offline = dx21()
    offline.wait(after)
    offline.send("dx21", VOICE)
    assert bool(offline.heard("editor")) == is_routed
    assert offline.value("dx21.voice.name") == "SOLO"


@pytest.mark.parametrize(("answered_after", "next_at"), [(None, 1.6 + ANSWERING), (10, 10)])
def test_no_sysex_goes_while_it_may_be_answering(answered_after, next_at):
    offline = dx21(keys="sync = true\nsysex_gap_ms = 0")
    offline.send("editor", sysex(4))
    if answered_after:
        offline.wait(answered_after)
        offline.send("dx21", VOICE)
    assert times_of(sysex(4), offline.timed()) == [pytest.approx(next_at)]


def test_the_next_request_goes_as_soon_as_the_last_is_answered():
    offline = TimedRig(microkorg="sync = true")
    offline.wait(20)
    offline.send("microkorg", PROGRAM)
    assert offline.timed(500) == [(0, ASK_PROGRAM), (20, ASK_GLOBAL)]


def test_settings_are_asked_for_until_they_come_and_then_only_after_an_accident():
    offline = TimedRig(microkorg="sync = true")
    offline.send("microkorg", PROGRAM)
    assert offline.within(1500) == [ASK_PROGRAM, ASK_GLOBAL, ASK_GLOBAL]
    offline.send("microkorg", hand.korg(0x51, hand.filled(200, {})).hex(), "C0 01")
    assert offline.within(500) == [ASK_PROGRAM]
    offline.unplug("microkorg")
    offline.plug("microkorg")
    assert offline.within(500) == [ASK_PROGRAM, ASK_GLOBAL]


@pytest.mark.parametrize("held_up", [0, 1500])
@pytest.mark.parametrize(("after", "is_routed"), [(990, False), (1010, True)])
def test_a_dx21_has_a_second_to_send_the_voice_of_a_program(held_up, after, is_routed):
    offline = dx21(keys=f"sysex_gap_ms = {held_up}")
    offline.send("editor", sysex(4), sysex(4))
    offline.set("dx21.program", 2)
    offline.wait(held_up + 10 * BYTE + after)
    offline.send("dx21", VOICE)
    assert bool(offline.heard("editor")) == is_routed
    assert offline.value("dx21.program") == (None if is_routed else 2)


def test_a_request_that_is_no_longer_needed_is_withdrawn_and_is_no_loss():
    offline = dx21()
    offline.send("dx21", VOICE)
    offline.timed()
    offline.set("dx21.program", 2)
    offline.wait(50)
    offline.send("dx21", VOICE)
    assert offline.within(5000) == ["C0 01"]
    assert not offline.engine.view("dx21").output.counts


@pytest.mark.parametrize("keys", ["output = 'out'", ""])
def test_a_reload_that_begins_to_follow_the_voice_asks_for_it_once(keys):
    offline = TimedRig(keys="", dx21=keys)
    for expected in ([ASK_DX21], []):
        offline.reload(MACRO, keys="", dx21="")
        assert offline.within(5000) == expected


@pytest.mark.parametrize(("number", "request_"), [(1, []), (3, ["F0 43 22 03 F7"])])
def test_a_reload_to_another_device_number_asks_again(number, request_):
    offline = TimedRig(dx21="sync = true")
    offline.send("dx21", VOICE)
    offline.timed()
    offline.reload(dx21=f"sync = true\ndevice_number = {number}")
    assert offline.within(500) == request_
    assert offline.value("dx21.voice.name") == (None if request_ else "SOLO")


@pytest.mark.parametrize(("after", "problems"), [(1490, 0), (1510, 1)])
def test_a_cp1_has_a_second_and_a_half_to_tell_its_knobs(after, problems):
    offline = TimedRig(map_("cp1.knob1", "synth.cc.1"), cp1="", synth="")
    offline.wait(after)
    assert len(offline.engine.problems()) == problems
    offline.send("cp1", hand.cp1("30 06 00", hand.filled(30, {})).hex())
    assert offline.engine.problems() == []


def test_polling_keeps_its_rate_and_pauses_while_the_cable_is_out():
    offline = TimedRig(map_("cp1.part1.decay_time", "synth.cc.1"), cp1="poll = 8", synth="")
    ask = "F0 43 30 7F 0C 31 00 23 F7"
    assert offline.timed(400) == [(125, ask), (250, ask), (375, ask)]
    offline.unplug("cp1")
    assert offline.timed() == []
    offline.plug("cp1")
    assert offline.timed(200) == [(125, ask)]


def test_only_the_parameter_that_a_knob_now_moves_is_polled():
    offline = TimedRig(map_("cp1.knob2", "synth.cc.1"), cp1="poll = 2", synth="")
    offline.send("cp1", hand.cp1("30 06 00", hand.filled(30, {6: 5, 7: 1})).hex())
    offline.timed(400)
    assert offline.within(500) == ["F0 43 30 7F 0C 31 01 24 F7"]


def test_a_patch_goes_every_95_ms_of_wire_and_300_ms_of_pause():
    offline = TimedRig(microkorg="")
    offline.send("microkorg", PROGRAM)
    for gain in range(-12, 12):
        offline.set("microkorg.eq.low_gain", gain)
        offline.wait(40)
    times = times_of("F0", offline.timed())
    assert [later - earlier for earlier, later in pairwise(times)] == pytest.approx(
        [395] * 3, abs=1
    )
    assert offline.value("microkorg.eq.low_gain") == 11


@pytest.mark.parametrize(("after", "warnings"), [(3990, 0), (4010, 1)])
def test_a_patch_waits_4_s_for_its_program(after, warnings):
    offline = TimedRig(microkorg="sync = true")
    offline.set("microkorg.eq.low_gain", 5)
    offline.wait(2000)
    offline.set("microkorg.eq.high_gain", 5)
    offline.timed(after - 2000)
    lost = "microkorg has not sent its program, so eq.low_gain, eq.high_gain is not set"
    assert offline.notices() == [lost] * warnings
    offline.send("microkorg", PROGRAM)
    assert len(times_of("F0 42 30 58 40", offline.timed())) == 1 - warnings


def test_it_is_asked_again_even_if_the_timer_is_late():
    offline = dx21(MACRO, keys="")
    offline.send("keys", "B0 10 70")
    offline.timed(100)
    offline.stall(1500)
    assert offline.timed(100) == [(1500, ASK_DX21)]


def test_a_patch_that_waits_its_turn_takes_along_a_knob_that_is_turned_meanwhile():
    offline = TimedRig(microkorg="")
    offline.send("microkorg", PROGRAM)
    for gain in (4, 5):
        offline.set("microkorg.eq.low_gain", gain)
        offline.wait(150)
    offline.send("microkorg", "B0 4A 63")
    patched = hand.korg(0x40, hand.korg_program({29: 64 + 5, 58: 0x63}))
    assert bytes.fromhex(offline.within(1000)[-1]) == patched
