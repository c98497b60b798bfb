"""When a ring, a fader or a lamp is set, and to what."""

import pytest

from tests.daemon.engine.timeline import TimedRig
from tests.harness.virtual_rig import map_


def following(keys="", source="cc.16", to="cc.20"):
    rules = map_(f"desk.{source}", f"synth.{to}", f"feedback = true\n{keys}")
    offline = TimedRig(rules, desk="", synth="")
    offline.timed()
    return offline


def shown(offline, value, to="cc.20"):
    offline.set(f"synth.{to}", value)
    offline.wait(2000)
    return offline.heard("desk")


def test_changes_are_gathered_for_10_ms():
    offline = following()
    for value in (1, 2, 3):
        offline.set("synth.cc.20", value)
        offline.wait(3)
    assert offline.timed()[-2:] == [(6, "B0 14 03"), (10, "B0 10 03")]


def test_a_knob_is_left_alone_for_400_ms_after_the_hand_even_through_a_reload():
    offline = following()
    offline.send("desk", "B0 10 40")
    offline.wait(100)
    offline.reload(map_("desk.cc.16", "synth.cc.20", "feedback = true"))
    offline.set("synth.cc.20", 5)
    assert offline.timed() == [(0, "B0 14 40"), (100, "B0 14 05"), (400, "B0 10 05")]


@pytest.mark.parametrize("button", ["toggle", "momentary"])
@pytest.mark.parametrize(
    ("ends", "dark", "lit"),
    [([21, 61], [41, 21, 0], [42, 61, 127]), ([61, 21], [41, 100], [40, 0])],
)
def test_a_lamp_is_lit_while_the_value_is_nearer_to_on(button, ends, dark, lit):
    offline = following(f"button = '{button}'\nrange = {ends}")
    for off, on in zip(dark, lit, strict=True):
        assert shown(offline, on) + shown(offline, off) == ["B0 10 7F", "B0 10 00"]
    assert shown(offline, ends[0]) == []


def test_a_step_button_shows_the_place_among_its_choices():
    offline = following("button = 'step'\nchoices = [9, 3, 40, 7]\nfrom_range = [0, 90]")
    assert [shown(offline, value) for value in (3, 40, 7, 50)] == [
        [f"B0 10 {position:02X}"] for position in (30, 60, 90, 0)
    ]


def test_an_encoders_ring_shows_the_value_and_not_its_clicks():
    offline = following("encoder = 'offset'\nrange = [10, 20]")
    assert shown(offline, 20) == ["B0 10 7F"]
    offline.send("desk", "B0 10 41")
    assert offline.within(1000) == []
    offline.send("desk", "B0 10 36")
    assert offline.within(1000) == ["B0 14 0A", "B0 10 00"]


def test_a_fine_fader_is_sent_a_position_once():
    offline = following("range = [1000, 2000]", source="fader", to="cc14.20")
    assert shown(offline, 2000, "cc14.20") == ["E0 7F 7F"]
    assert shown(offline, 2000, "cc14.20") + shown(offline, 3000, "cc14.20") == []
    offline.send("desk", "E0 02 00")
    assert offline.within(1000) == ["B0 14 07", "B0 34 68"]


def test_a_value_that_a_table_lacks_moves_nothing():
    offline = following("table = { 1 = 1000, 2 = 2000 }", to="cc14.20")
    assert [shown(offline, value, "cc14.20") for value in (2000, 1100, 900)] == [
        ["B0 10 02"],
        [],
        [],
    ]


def test_only_the_controller_that_is_plugged_in_is_painted_again():
    rules = "".join(map_(f"{name}.cc.16", "synth.cc.20", "feedback = true") for name in "abc")
    offline = TimedRig(rules, a="", b="", c="", synth="")
    offline.set("synth.cc.20", 5)
    offline.timed()
    offline.unplug("b")
    offline.plug("b")
    offline.wait(100)
    assert offline.heard() == ["b B0 10 05"]
