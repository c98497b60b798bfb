"""On a busy wire only a controller's latest value is kept, but never at the cost of a meaning."""

import pytest

from tests.daemon.engine.timeline import during_a_load
from tests.harness.virtual_rig import VirtualRig, route

CHORD = [f"9F {note:02X} 40" for note in range(48, 56)]


def on_a_busy_wire(*messages):
    offline = VirtualRig(route("keys", "synth"), keys="", synth="")
    offline.send("keys", *CHORD, *messages)
    heard = offline.heard("synth")
    assert heard[: len(CHORD)] == CHORD
    return heard[len(CHORD) :]


@pytest.mark.parametrize("between", ["B0 79 00", "C0 05", "90 3C 40"])
def test_nothing_is_thinned_across_a_reset_a_program_or_a_note(between):
    played = ["B0 01 10", "B0 01 20", between, "B0 01 30", "B0 01 40"]
    assert on_a_busy_wire(*played) == ["B0 01 20", between, "B0 01 40"]


@pytest.mark.parametrize(
    "between", ["B1 79 00", "C1 05", "B0 77 00", "B0 7A 00", "E0 79 40", "A0 79 40", "B0 7B 00"]
)
def test_other_messages_and_other_channels_do_not_stop_the_thinning(between):
    assert on_a_busy_wire("B0 01 10", between, "B0 01 40") == ["B0 01 40", between]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("E5 01 50", "E5 02 60"),
        ("D5 10", "D5 20"),
        ("A5 3C 10", "A5 3C 20"),
        ("B5 3F 10", "B5 3F 20"),
        ("B5 46 10", "B5 46 20"),
    ],
)
def test_bend_pressure_and_knobs_keep_only_their_latest_value(first, second):
    assert on_a_busy_wire(first, second) == [second]


@pytest.mark.parametrize("number", [0, 32, 64, 65, 66, 67, 68, 69, 84, 88, 96, 122, 127])
def test_banks_switches_prefixes_and_commands_are_never_thinned(number):
    played = [f"B5 {number:02X} 7F", f"B5 {number:02X} 00"]
    assert on_a_busy_wire(*played) == played


def test_each_key_keeps_its_own_pressure():
    assert on_a_busy_wire("A5 3C 10", "A5 3D 20") == ["A5 3C 10", "A5 3D 20"]


@pytest.mark.parametrize(("coarse", "fine"), [("01", "21"), ("1F", "3F")])
def test_the_fine_half_of_a_pair_stays_behind_its_coarse_half(coarse, fine):
    played = [
        f"B5 {fine} 01",
        f"B5 {coarse} 02",
        f"B5 {fine} 03",
        f"B5 {coarse} 04",
        f"B5 {fine} 05",
    ]
    assert on_a_busy_wire(*played) == [f"B5 {fine} 01", f"B5 {coarse} 04", f"B5 {fine} 05"]


@pytest.mark.parametrize(("first", "second"), [("46", "66"), ("66", "46")])
def test_controllers_from_64_on_are_no_pairs(first, second):
    played = [f"B5 {first} 01", f"B5 {second} 02", f"B5 {first} 03"]
    assert on_a_busy_wire(*played) == [played[2], played[1]]


def test_a_value_that_has_left_is_not_the_one_to_be_replaced():
    offline = VirtualRig(route("keys", "synth"), keys="", synth="")
    offline.send("keys", *CHORD, "B0 01 10", *CHORD, *CHORD)
    offline.wait(10)
    offline.send("keys", "B0 01 20", "B0 01 30")
    assert [each for each in offline.heard("synth") if each[0] == "B"] == ["B0 01 10", "B0 01 30"]
    assert offline.engine.view("synth").output.counts == {"thinned": 1}


def test_controllers_and_pedals_thin_again_once_a_late_note_is_gone_from_between(tmp_path):
    first, second = ["B5 01 10", "B5 43 50", "B6 43 50"], ["B5 01 20", "B5 43 60", "B5 42 60"]
    rules = route("keys", "tg77")
    heard = during_a_load(tmp_path, rules, *first, "95 3C 40", "85 3C 40", *second)
    assert heard == ["B5 01 20", "B5 43 60", "B6 43 50", "B5 42 60"]
    played = [*first, "95 3C 40", *second]
    assert during_a_load(tmp_path, rules, *played) == played


@pytest.mark.parametrize("kind", "AE")
def test_only_a_controller_is_taken_for_a_pedal_after_a_load(tmp_path, kind):
    played = ["B5 43 50", f"{kind}5 43 50", "B5 43 00"]
    assert during_a_load(tmp_path, route("keys", "tg77"), *played) == played
