"""Live transpose, muting, and fivepin's own clock."""

from itertools import pairwise

import pytest

from daemon.commands.traffic import Monitor
from daemon.host.state_file import SavedState, Snapshot, restore_state
from tests.harness.virtual_rig import VirtualRig, map_, route
from translators.documents.mistakes import MistakesError

BASS = route("keys", "synth", "name = 'Left Hand'\ntranspose = -12")
CLOCK = "[clock]\nbpm = 125\nto = 'drums'\n"


def set_own(offline, name, given):
    device, _, own = name.partition(".")
    parameter = offline.engine.view(device).profile.find(own)
    offline.engine.set(device, parameter, parameter.parse(given))


def test_held_notes_end_where_they_began_through_a_transposition_and_a_mute():
    offline = VirtualRig(
        BASS + map_("keys.cc.20", "route.left_hand.on", "button = 'toggle'"), keys="", synth=""
    )
    offline.through("keys", "90 3C 40")
    set_own(offline, "route.Left Hand.transpose", 2)
    assert offline.through("keys", "90 3E 40 B0 14 7F 90 40 40 B0 01 09", to="synth") == [
        "90 34 40"
    ]
    assert offline.through("keys", "80 3C 40 80 3E 40 80 40 40", to="synth") == [
        "80 30 40",
        "80 34 40",
    ]
    assert offline.through("keys", "B0 14 7F 90 3C 40", to="synth") == ["B0 01 09", "90 32 40"]


def test_they_carry_on_through_panic_a_reload_and_a_restart_and_a_scene_sets_them():
    rules = (
        BASS
        + CLOCK
        + "[scenes.a]\n[scenes.b]\nset = { route.left_hand.transpose = 7, clock.bpm = 90 }"
    )
    offline, restarted = (VirtualRig(rules, keys="", synth="", drums="") for _ in range(2))
    offline.engine.enter_scene("b")
    set_own(offline, "clock.bpm", 100)
    offline.engine.panic()
    offline.reload(rules)
    state = Snapshot.of(offline.engine, running=False).to_json()
    restore_state(SavedState.model_validate_json(state), restarted.engine)
    for each in (offline, restarted):
        each.wait(100)
        each.take_sent()
        each.send("keys", "90 3C 40")
        each.wait(1000)
        sent = [event.data.hex() for event in each.take_sent()]
        assert ("903740" in sent, sent.count("f8")) == (True, 40)


def ticks(offline):
    return [event.seconds for event in offline.take_sent() if event.data == b"\xf8"]


def test_the_clock_does_not_drift_and_a_new_tempo_loses_no_beat():
    offline = VirtualRig(CLOCK, drums="")
    offline.wait(600_010)
    assert ticks(offline)[-1] == pytest.approx(600, abs=1e-6)
    set_own(offline, "clock.bpm", 250)  # half way between two ticks
    offline.wait(30)
    assert ticks(offline) == pytest.approx([600.015, 600.025, 600.035])


def test_taps_set_the_tempo_and_a_bounce_or_a_long_pause_does_not():
    offline = VirtualRig(map_("pads.note.C1", "clock.tap") + CLOCK, pads="", drums="")
    for gap in (600, 600, 30, 570, 9000, 600):
        offline.send("pads", "90 24 01 24 00")
        offline.wait(gap)
    assert offline.known("clock.bpm") == (100, "sent")
    assert [b - a for a, b in pairwise(ticks(offline)[-3:])] == pytest.approx([0.025] * 2)


def test_start_and_stop_go_from_any_button_and_come_from_any_device():
    rules = (
        map_("pads.note.C1", "clock.start")
        + map_("pads.cc.80", "synth.stop")
        + map_("seq.continue", "clock.continue")
    )
    offline = VirtualRig(
        rules + route("seq", "synth", "types = 'transport'") + CLOCK,
        pads="",
        seq="",
        synth="",
        drums="",
    )
    offline.send("pads", "90 24 01 24 00 B0 50 7F 50 00")
    offline.send("seq", "FB FA")
    offline.finish()
    assert sorted(e for e in offline.heard() if "F8" not in e) == [
        "drums FA",
        "drums FB",
        "synth FA",
        "synth FC",
    ]


def test_a_reload_keeps_the_beat_takes_an_edited_tempo_and_can_remove_the_clock():
    offline = VirtualRig(CLOCK, drums="")
    offline.wait(10)
    offline.reload(CLOCK)
    offline.wait(20)
    offline.reload(CLOCK.replace("125", "250"))
    offline.wait(20)
    offline.reload()
    offline.wait(100)
    assert ticks(offline) == pytest.approx([0, 0.02, 0.035, 0.045])


@pytest.mark.parametrize(
    ("rules", "warns"),
    [
        (route("a", "drums", "types = 'clock'") + CLOCK, True),
        (
            route("a", "drums", "types = 'clock'")
            + route("b", "drums", "types = 'clock'\nscenes = 'x'"),
            True,
        ),
        (
            route("a", "drums", "types = 'clock'\nscenes = 'y'")
            + route("b", "drums", "types = 'clock'\nscenes = 'x'"),
            False,
        ),
        (route("a", "drums", "types = 'transport'") + CLOCK, False),
    ],
)
def test_check_warns_of_two_clocks(rules, warns):
    offline = VirtualRig(rules + "[scenes.x]\n[scenes.y]", a="", b="", drums="")
    assert any("two clocks" in each.text for each in offline.engine.rig.warnings) == warns


def test_a_device_that_is_called_clock_or_route_keeps_its_name():
    offline = VirtualRig(
        route("clock", "route", "name = 'x'") + map_("clock.cc.1", "route.cc.2"), clock="", route=""
    )
    assert offline.through("clock", "B0 01 05 90 3C 40", to="route") == ["B0 02 05", "90 3C 40"]


def test_maps_that_go_round_in_a_circle_come_to_an_end():
    rules = (
        map_("scene.a", "scene.b")
        + map_("scene.b", "scene.a")
        + map_("route.left_hand.on", "route.left_hand.on", "invert = true")
    )
    offline = VirtualRig(BASS + rules + "[scenes.a]\n[scenes.b]", keys="", synth="")
    offline.engine.enter_scene("b")
    set_own(offline, "route.left_hand.on", "off")
    assert offline.engine.scene in ("a", "b")


@pytest.mark.parametrize(
    ("rules", "mistake"),
    [
        (map_("keys.cc.1", "clock.bpm"), r"needs a \[clock\] table"),
        (map_("keys.cc.1", "route.bass.on"), "needs a route with that name"),
        (BASS + map_("keys.cc.1", "route.left_hnd.on"), 'Did you mean "left_hand.on"'),
        ("[clock]\nto = 'drum'", 'there is no device "drum"'),
        ("[clock]\nto = 'synth'\nbpm = 5", "20"),
    ],
)
def test_mistakes(rules, mistake):
    with pytest.raises(MistakesError, match=mistake):
        VirtualRig(rules, keys="", synth="")


def test_one_missed_tap_is_forgiven_and_two_slow_ones_are_a_new_tempo():
    offline, tempos = VirtualRig(map_("pads.note.C1", "clock.tap") + CLOCK, pads="", drums=""), []
    for gap in (500, 500, 1000, 500, 500, 1000, 1000, 0):
        offline.send("pads", "90 24 01 24 00")
        tempos.append(offline.known("clock.bpm")[0])
        offline.wait(gap)
    assert tempos == [125, 120, 120, 120, 120, 120, 120, 60]


def test_an_octave_button_never_changes_the_key():
    keys = "button = 'step'\nstep = -12\nrange = [-24, 24]"
    rules = BASS + map_("pads.note.C1", "route.left_hand.transpose", keys)
    offline = VirtualRig(rules, keys="", pads="", synth="")
    set_own(offline, "route.left_hand.transpose", -2)
    offline.send("pads", *["90 24 01 24 00"] * 3)
    assert offline.known("route.left_hand.transpose")[0] == -14


def test_a_step_that_wraps_enters_its_range_at_the_start():
    keys = "button = 'step'\nrange = [1, 3]\nwrap = true"
    offline = VirtualRig(map_("pads.note.C1", "synth.program", keys), pads="", synth="")
    offline.set("synth.program", 40)
    assert offline.through("pads", "90 24 01", to="synth") == ["C0 27", "C0 00"]


@pytest.mark.parametrize(
    ("rule", "warning"),
    [
        (map_("keys.cc.1", "synth.cc.1", "step = 12"), "step does nothing"),
        (map_("keys.note.C1", "route.left_hand.on"), 'add button = "toggle"'),
        (map_("scene.a", "synth.note.C1"), "write synth.lamp.c1"),
    ],
)
def test_a_likely_slip_is_warned_of(rule, warning):
    [found] = VirtualRig(BASS + rule + "[scenes.a]", keys="", synth="").engine.rig.warnings
    assert warning in found.text


def test_the_monitor_shows_them():
    offline = VirtualRig(BASS, keys="", synth="")
    with Monitor(offline.engine).watching() as watch:
        set_own(offline, "route.left_hand.transpose", -7)
        [row] = watch.take(5)
    assert (row["device"], row["text"]) == ("route", "left_hand.transpose = -7 semitones")


@pytest.mark.parametrize("keys", ["", "function = 'same.py:same'"])
def test_a_replugged_instrument_is_told_of_the_pedal_that_is_still_down(keys, tmp_path):
    (tmp_path / "same.py").write_text("def same(message):\n    return message\n")
    offline = VirtualRig(route("keys", "synth", keys), tmp_path, keys="", synth="")
    offline.through("keys", "B0 40 7F 0B 30")
    offline.unplug("synth")
    offline.plug("synth")
    assert offline.through("keys", "90 3C 40", "B0 40 00", to="synth") == [
        "B0 40 00", "B0 40 7F", "B0 0B 30", "90 3C 40", "B0 40 00",
    ]  # fmt: skip
