"""MIDI has a pedal up from 0 to 63, and down from 64 on. Of two feet, the deeper counts."""

import pytest

from tests.daemon.engine.timeline import during_a_load
from tests.harness.virtual_rig import VirtualRig, map_, route

HALF_DAMPER = "sustain = 'continuous'"


@pytest.mark.parametrize("pedal", ["40", "42", "43"], ids=["sustain", "sostenuto", "soft"])
def test_the_deeper_of_two_pedals_counts(pedal):
    rules = route("keys", "piano") + route("floor", "piano")
    offline = VirtualRig(rules, keys="", floor="", piano=HALF_DAMPER)

    def press(source, depth):
        return offline.through(source, f"B0 {pedal} {depth}", to="piano")

    assert press("keys", "30") == [f"B0 {pedal} 30"]
    assert press("floor", "70") == [f"B0 {pedal} 70"]
    assert press("keys", "20") == []
    assert press("floor", "00") == [f"B0 {pedal} 20"]
    assert press("keys", "00") == [f"B0 {pedal} 00"]


def test_of_two_bend_wheels_the_latest_counts():
    offline = VirtualRig(
        route("keys", "synth") + route("pads", "synth"), keys="", pads="", synth=""
    )
    offline.through("keys", "E0 00 70")
    assert offline.through("pads", "E0 00 50", "E0 00 40", to="synth") == ["E0 00 50", "E0 00 70"]


def test_a_switch_goes_down_at_64_and_up_at_63():
    offline = VirtualRig(route("keys", "synth"), keys="", synth="sustain = 'switch'")
    assert offline.through("keys", "B0 40 40", to="synth") == ["B0 40 7F"]
    assert offline.through("keys", "B0 40 3F", to="synth") == ["B0 40 00"]


def test_a_synth_with_no_pedal_has_its_notes_held_at_64_and_ended_at_63():
    offline = VirtualRig(route("keys", "synth"), keys="", synth="sustain = 'notes'")
    assert offline.through("keys", "B0 40 40", "90 3C 64", "80 3C 40", to="synth") == ["90 3C 64"]
    assert offline.through("keys", "B0 40 3F", to="synth") == ["80 3C 40"]


def test_a_pedal_presses_a_button_at_64_and_lets_it_go_at_63():
    rules = map_("keys.cc.64", "synth.cc.80", "button = 'momentary'")
    offline = VirtualRig(rules, keys="", synth="")
    assert offline.through("keys", "B0 40 40", "B0 40 3F", to="synth") == ["B0 50 7F", "B0 50 00"]


@pytest.mark.parametrize(
    ("before", "after", "sounds"),
    [
        (["40"], [], True),
        (["3F"], [], False),
        (["7F"], ["40"], True),
        (["7F"], ["40", "7F"], True),
        (["7F"], ["3F", "7F"], False),
        (["7F"], ["00", "7F", "00", "7F"], False),
    ],
)
def test_a_note_played_during_a_load_sounds_if_the_pedal_stays_at_64_or_deeper(
    tmp_path, before, after, sounds
):
    before, after = ([f"B0 40 {depth}" for depth in each] for each in (before, after))
    played = *before, "90 3C 64", "80 3C 40", *after
    heard = during_a_load(tmp_path, route("keys", "tg77"), *played, tg77=HALF_DAMPER)
    assert ("90 3C 64" in heard) == ("80 3C 40" in heard) == sounds


@pytest.mark.parametrize(
    ("played", "heard"),
    [
        ("3F 40", "3F 40"),
        ("40 7F", "7F"),
        ("01 3F", "3F"),
        ("7F 01 00", "7F 01 00"),
        ("10 20 50 7F 30 00 7F", "20 7F 30 00 7F"),
    ],
)
def test_a_pedal_that_waits_for_a_load_keeps_each_crossing_of_64_and_each_lift(
    tmp_path, played, heard
):
    played, heard = ([f"B0 40 {depth}" for depth in each.split()] for each in (played, heard))
    assert during_a_load(tmp_path, route("keys", "tg77"), *played, tg77=HALF_DAMPER) == heard
