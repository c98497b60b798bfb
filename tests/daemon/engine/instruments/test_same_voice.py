"""A voice is the same if it has its name, and at most three untouched values differ."""

import json

import pytest

from tests.daemon.engine.timeline import TimedRig
from tests.harness.examples import FUNCTION
from tests.harness.stage import Stage
from tests.harness.virtual_rig import map_, route
from tests.translators.dumps import by_hand as hand

FEEDBACK, SPEED, DELAY, PITCH_DEPTH, AMP_DEPTH, BEND_RANGE = 53, 54, 55, 56, 57, 64
"""The DX21's numbers for these parameters, which are also their places in its dump."""
RELATIVE = map_("keys.cc.16", "dx21.lfo.speed", "relative = true")
MIDDLE, TOP = "B0 10 40", "B0 10 7F"


def voice(values=(), name="SOLO"):
    return hand.yamaha(
        3, hand.filled(93, {SPEED: 35, 77: name.ljust(10).encode(), **dict(values)})
    ).hex()


def edit(number, value):
    return f"F0 43 10 12 {number:02X} {value:02X} F7"


def edits_in(offline, milliseconds=900):
    heard = offline.within(milliseconds)
    return [each for each in heard if each.startswith("F0 43 10") and each not in FUNCTION]


@pytest.fixture
def asked():
    """A DX21 that has been asked for its voice, and has not answered yet."""
    rules = RELATIVE + route("keys", "dx21", "types = ['program', 'sysex']")
    offline = TimedRig(rules, keys="", dx21="")
    offline.timed(100)
    return offline


@pytest.fixture
def known(asked):
    asked.send("dx21", voice())
    asked.timed()
    return asked


def comes_back_with(offline, dump, meanwhile=lambda: None):
    offline.unplug("dx21")
    offline.timed(2000)
    offline.plug("dx21")
    offline.timed(100)
    meanwhile()
    offline.timed(300)
    offline.send("dx21", dump)
    return edits_in(offline)


@pytest.mark.parametrize(
    ("values", "name", "is_same"),
    [
        ({}, "SOLO", True),
        ({}, "SOLA", False),
        ({}, "SOLP", False),
        ({DELAY: 1, PITCH_DEPTH: 2, AMP_DEPTH: 3}, "SOLO", True),
        ({DELAY: 1, PITCH_DEPTH: 2, AMP_DEPTH: 3, FEEDBACK: 5, SPEED: 99}, "SOLO", True),
        ({DELAY: 1, PITCH_DEPTH: 2, AMP_DEPTH: 3, BEND_RANGE: 4}, "SOLO", False),
    ],
)
def test_edits_and_knobs_are_repeated_only_onto_the_same_voice(known, values, name, is_same):
    known.set("dx21.feedback", 5)
    known.send("keys", TOP)
    known.timed()
    lacking = [edit(n, v) for n, v in ((FEEDBACK, 5), (SPEED, 99)) if n not in values]
    assert comes_back_with(known, voice(values, name)) == lacking * is_same
    assert known.value("dx21.voice.name") == name
    assert known.value("dx21.lfo.delay") == values.get(DELAY, 0)


@pytest.mark.parametrize(("ago", "sent"), [(3900, [edit(FEEDBACK, 5)]), (4100, [])])
@pytest.mark.parametrize("found", [3, 7])
def test_a_third_value_is_a_panel_edit_unless_the_last_edit_may_have_been_lost(
    known, ago, sent, found
):
    known.set("dx21.feedback", 5)
    known.timed(ago)
    assert comes_back_with(known, voice({FEEDBACK: found})) == sent
    assert known.value("dx21.feedback") == (5 if sent else found)


@pytest.mark.parametrize("found", [20, 60])
def test_a_panel_edit_of_a_shifted_value_becomes_the_knobs_middle(known, found):
    known.through("keys", TOP)
    known.timed()
    assert comes_back_with(known, voice({SPEED: found})) == []
    known.send("keys", TOP, MIDDLE)
    assert edits_in(known)[-1] == edit(SPEED, found)


def test_a_value_that_the_knob_passed_through_is_no_panel_edit(known):
    known.through("keys", "B0 10 00", TOP)
    known.timed()
    assert comes_back_with(known, voice({SPEED: 0})) == [edit(SPEED, 99)]
    known.send("keys", MIDDLE)
    assert edits_in(known) == [edit(SPEED, 35)]


def test_a_knob_that_is_turned_during_the_doubt_carries_over_to_another_voice(known):
    known.set("dx21.feedback", 5)
    known.timed()
    other = voice({SPEED: 10}, "OTHER")
    assert comes_back_with(known, other, lambda: known.send("keys", TOP)) == [edit(SPEED, 99)]
    known.send("keys", MIDDLE)
    assert edits_in(known) == [edit(SPEED, 10)]
    assert known.value("dx21.feedback") == 0


@pytest.mark.parametrize(("shown", "stored"), [(2, 2), (7, 7), (5, None)])
def test_an_answer_that_shows_an_edit_does_not_tell_what_was_stored(asked, shown, stored):
    asked.set("dx21.feedback", 5)
    asked.timed(300)
    asked.send("dx21", voice({FEEDBACK: shown}))
    assert asked.value("dx21.feedback") == 5
    assert asked.engine.view("dx21").arrived_voice().get("feedback") == stored


@pytest.mark.parametrize(("shown", "stored"), [(2, 2), (7, 7), (6, None)])
def test_a_later_answer_may_tell_it_unless_it_shows_a_later_edit(asked, shown, stored):
    asked.set("dx21.feedback", 5)
    asked.timed(300)
    asked.send("dx21", voice({FEEDBACK: 5}))
    asked.timed()
    comes_back_with(asked, voice({FEEDBACK: shown}), lambda: asked.set("dx21.feedback", 6))
    assert asked.value("dx21.feedback") == 6
    assert asked.engine.view("dx21").arrived_voice().get("feedback") == stored


@pytest.mark.parametrize(("after", "middle"), [(900, 35), (1200, 0)])
def test_a_knobs_value_that_comes_back_within_a_second_is_no_panel_edit(known, after, middle):
    known.send("keys", "B0 10 00")
    known.timed(500)
    known.send("keys", TOP)
    known.timed(after)
    known.send("dx21", edit(SPEED, 0))
    known.send("keys", "B0 10 70", MIDDLE)
    assert edits_in(known)[-1] == edit(SPEED, middle)


def test_a_routed_voice_and_a_routed_edit_each_give_the_knob_a_new_middle(known):
    for routed, middle in ((voice({SPEED: 10}, "OTHER"), 10), (edit(SPEED, 60), 60)):
        known.through("keys", TOP, routed)
        known.send("keys", "B0 10 00", MIDDLE)
        assert edits_in(known)[-1] == edit(SPEED, middle)
    view = known.engine.view("dx21")
    assert view.arrived_voice()["lfo.speed"] == 10
    assert view.loaded_voice().blocks == view.voice_blocks() != ()


@pytest.mark.parametrize(
    ("change", "detune"), [(voice(name="OTHER"), 20), ("C0 05", None)], ids=["load", "program"]
)
def test_a_performance_value_outlasts_a_load_but_not_a_program(known, change, detune):
    known.set("dx21.performance.dual_detune", 20)
    known.set("dx21.system.master_tune", 3)
    known.through("keys", change)
    assert known.value("dx21.performance.dual_detune") == detune
    assert known.value("dx21.system.master_tune") == 3


def test_nothing_is_shown_of_a_voice_that_is_in_doubt(known):
    view = known.engine.view("dx21")
    assert view.arrived_voice()["lfo.speed"] == 35
    known.through("keys", "C3 05")
    assert (view.arrived_voice(), view.voice_blocks(), view.loaded_voice()) == ({}, (), None)
    assert known.value("dx21.lfo.speed") is None


@pytest.mark.parametrize(("program", "slot"), [(0, 1), (5, 6), (31, 32), (32, 1), (70, 7)])
def test_the_voices_file_tells_each_programs_voice_until_the_memory_is_written(
    tmp_path, program, slot
):
    (tmp_path / "bank.syx").write_bytes(hand.dx21_bank())
    rules = route("keys", "dx21", "types = ['program', 'sysex']")
    offline = TimedRig(rules, tmp_path, keys="", dx21="output = 'out'\nvoices = 'bank.syx'")
    offline.send("keys", f"C0 {program:02X}")
    assert offline.known("dx21.voice.name") == (f"VOICE {slot}", "sent")
    offline.send("keys", hand.dx21_bank("NEW").hex(), "C0 01")
    offline.reload(rules)
    assert offline.value("dx21.voice.name") is None
    assert offline.engine.problems() == [
        "dx21's memory has been written to, so its voices file is out of date"
    ]
    (tmp_path / "bank.syx").write_bytes(hand.dx21_bank("NEW"))
    offline.reload(rules)
    offline.send("keys", "C0 01")
    assert offline.value("dx21.voice.name") == "NEW 2"


def test_a_dx7iis_performance_stays_known_as_it_came_through_a_load(tmp_path):
    (tmp_path / "bank.syx").write_bytes(hand.dx7_bank())
    scenes = "[scenes.a]\n[scenes.b]\nload.dx7ii = { file = 'bank.syx', slot = 5 }"
    stage = Stage(scenes, tmp_path, dx7ii="sync = true")
    stage.wait(3)
    view = stage.engine.view("dx7ii")
    performance = {n: v for n, v in view.arrived_voice().items() if n.startswith("performance.")}
    stage.enter("b", then=1)
    assert performance
    assert view.arrived_voice().items() >= (performance | {"voice.name": "VOICE 5"}).items()


def test_an_answer_that_shows_a_new_name_does_not_tell_the_stored_name(asked):
    asked.set("dx21.voice.name", "RENAMED")
    asked.timed(800)
    asked.send("dx21", voice(name="RENAMED"))
    assert "voice.name" not in asked.engine.view("dx21").arrived_voice()
    assert asked.value("dx21.voice.name") == "RENAMED"


def test_in_a_state_file_with_no_wishes_the_reported_values_are_the_voice(tmp_path):
    values = {
        "voice.name": ["SOLO", "reported"],
        "lfo.speed": [35, "reported"],
        "feedback": [5, "sent"],
    }
    devices = {"dx21": {"profile": "yamaha-dx21", "values": values}}
    stage = Stage(RELATIVE, tmp_path, keys="input = 'keys'", dx21="output = 'out'")
    stage.stop()
    stage.state = json.dumps({"version": 1, "running": False, "scene": None, "devices": devices})
    stage.start()
    assert stage.engine.view("dx21").arrived_voice() == {"voice.name": "SOLO", "lfo.speed": 35}
