"""Step buttons, the keys as sources, and 14-bit pairs that come the other way round."""

import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route
from translators.documents.mistakes import MistakesError


def stepper(target, keys=""):
    rules = "".join(
        map_(f"pads.note.{n}", target, f"button = 'step'\nstep = {s}\n{keys}")
        for n, s in ((36, 1), (37, -1))
    )
    return VirtualRig(rules, pads="", synth="")


UP, DOWN = "90 24 01 80 24 40", "90 25 7F 80 25 40"


@pytest.mark.parametrize(
    ("keys", "programs"),
    [
        ("", [0, 1, 2, 3, 2]),
        ("range = [5, 7]", [4, 5, 6, 5]),
        ("range = [5, 7]\nwrap = true", [4, 5, 6, 4, 6]),
        ("choices = [9, 3, 20]\nwrap = true", [8, 2, 19, 8, 19]),
    ],
)
def test_each_press_is_one_step_at_any_velocity(keys, programs):
    heard = stepper("synth.program", keys).through("pads", *[UP] * 4, DOWN, to="synth")
    assert heard == [f"C0 {number:02X}" for number in programs]


def test_a_step_starts_from_what_the_instrument_has():
    offline = stepper("synth.program")
    offline.send("synth", "C0 20")
    assert offline.through("pads", DOWN, to="synth") == ["C0 1F"]


def test_two_buttons_share_the_value_of_a_topic():
    offline, values = stepper("mqtt:lamp", "range = [0, 10]"), []
    with offline.engine.publishing_to(lambda end, value: values.append(value)):
        offline.through("pads", UP, UP, UP, DOWN)
    assert values == [0, 1, 2, 1]


@pytest.mark.parametrize("keys", ["step = -1", "button = 'step'\nstep = 0", "wrap = true"])
def test_a_step_or_wrap_that_means_nothing_is_a_mistake(keys):
    with pytest.raises(MistakesError, match=r"step|wrap"):
        VirtualRig(map_("pads.cc.1", "synth.cc.1", keys), pads="", synth="")


def test_velocity_and_key_go_ahead_of_the_note_and_take_nothing_from_the_routes():
    rules = map_("keys.velocity", "synth.cc.74") + map_(
        "keys.key", "synth.cc.10", "from_range = ['C2', 'C4']"
    )
    offline = VirtualRig(route("keys", "synth") + rules, keys="", synth="")
    assert offline.through("keys", "90 48 21", "80 48 40", to="synth") == [
        "B0 0A 7F",
        "B0 4A 21",
        "90 48 21",
        "80 48 40",
    ]


def test_polyphonic_pressure_follows_the_latest_key_and_rests_when_all_are_up():
    offline = VirtualRig(map_("keys.poly_pressure", "synth.cc.1"), keys="", synth="")
    played = "90 3C 40 3E 40", "A0 3C 10", "A0 3E 50", "80 3E 40", "80 3C 40"
    assert offline.through("keys", *played, to="synth") == [
        "B0 01 10",
        "B0 01 50",
        "B0 01 10",
        "B0 01 00",
    ]


def test_a_profiles_own_parameter_keeps_its_name(tmp_path):
    (tmp_path / "mine.toml").write_text(
        'version = 1\nname = "Mine"\n[parameters]\nvelocity = { cc = 3 }\n"lamp.on" = { cc = 4 }'
    )
    offline = VirtualRig(
        map_("keys.velocity", "keys.lamp.on"), tmp_path, keys="profile = 'mine.toml'"
    )
    assert offline.through("keys", "90 3C 40 B0 03 09", to="keys") == ["B0 04 09"]


@pytest.mark.parametrize(
    ("name", "played"), [("cc14.1", "B0 21 05 01 40"), ("nrpn14.1.2", "B0 63 01 62 02 26 05 06 40")]
)
def test_a_pair_that_comes_lsb_first_is_one_value_and_goes_that_way_too(name, played):
    rules = (
        route("keys", "synth")
        + map_(f"keys.{name}", "synth.fader")
        + map_("synth.fader", f"keys.{name}")
    )
    offline = VirtualRig(rules, keys="lsb_first = true", synth="")
    assert offline.through("keys", played, to="synth") == ["E0 05 40"]
    halves = [message[3:] for message in offline.through("synth", "E0 06 41", to="keys")[-2:]]
    assert halves == (["21 06", "01 41"] if name == "cc14.1" else ["26 06", "06 41"])


def test_a_thinned_pair_that_goes_lsb_first_ends_on_its_msb():
    offline = VirtualRig(route("keys", "synth"), keys="", synth="lsb_first = true")
    offline.send("keys", *["C0 01"] * 8, "B0 21 01 01 02 21 03 01 04")
    assert offline.heard("synth")[-1] == "B0 01 04"
