"""Encoders, step buttons, toggles and takeover, at the edges of their ranges."""

import pytest

from tests.daemon.engine.timeline import TimedRig
from tests.harness.virtual_rig import map_


def values_sent(keys, positions, start=None, to="cc.20"):
    """Return the target's value after each position of the source, or None if nothing was sent."""
    offline = TimedRig(map_("keys.cc.16", f"synth.{to}", keys), keys="", synth="")
    if start is not None:
        offline.set(f"synth.{to}", start)
        offline.heard()
    sent = (offline.through("keys", f"B0 10 {position:02X}") for position in positions)
    return [offline.value(f"synth.{to}") if each else None for each in sent]


@pytest.mark.parametrize(
    ("encoder", "clicks"),
    [
        ("twos-complement", {1: 1, 3: 3, 63: 63, 64: -64, 65: -63, 126: -2, 127: -1, 0: 0}),
        ("sign-magnitude", {1: 1, 3: 3, 63: 63, 64: 0, 65: -1, 67: -3, 127: -63, 0: 0}),
        ("offset", {65: 1, 67: 3, 127: 63, 64: 0, 63: -1, 1: -63, 0: -64}),
    ],
)
def test_each_kind_of_encoder_counts_its_clicks(encoder, clicks):
    for byte, count in clicks.items():
        sent = values_sent(f"encoder = '{encoder}'", [byte], start=1000, to="cc14.20")
        assert sent == [1000 + count if count else None]


@pytest.mark.parametrize(
    ("keys", "start", "clicks", "sent"),
    [
        ("range = [10, 30]", None, [1], [21]),
        ("range = [13, 50]\nstep = 2", None, [0], [32]),
        ("range = [10, 30]\nstep = 3", 20, [2, -1, 5, 1], [26, 23, 30, None]),
        ("range = [30, 10]\nstep = 3", 20, [2, -1, 5, 1], [14, 17, 10, None]),
        ("range = [11, 30]\nwrap = true", 29, [1, 1, -2, 45], [30, 11, 29, 14]),
        ("range = [30, 11]\nwrap = true", 12, [1, 1, -2], [11, 30, 12]),
    ],
)
def test_an_encoder_moves_by_its_step_within_its_range(keys, start, clicks, sent):
    assert values_sent(f"encoder = 'offset'\n{keys}", [64 + n for n in clicks], start) == sent


@pytest.mark.parametrize(
    ("keys", "start", "sent"),
    [
        ("range = [5, 7]", None, [5, 6, 7, None]),
        ("range = [7, 5]", None, [7, 6, 5, None]),
        ("range = [5, 7]\nstep = -1", None, [7, 6, 5, None]),
        ("range = [5, 10]\nstep = 2", 5, [7, 9, 10, None]),
        ("range = [5, 10]\nstep = 4\nwrap = true", 5, [9, 5, 9]),
        ("range = [10, 5]\nstep = 4\nwrap = true", 10, [6, 10, 6]),
        ("range = [5, 10]", 90, [10, None]),
        ("range = [5, 10]\nstep = -1", 2, [5, None]),
        ("range = [5, 10]\nstep = -1\nwrap = true", 2, [10, 9]),
        ("choices = [9, 3, 40]", 3, [40, None]),
        ("choices = [9, 3, 40]", 20, [9, 3, 40, None]),
        ("choices = [9, 3, 40]\nstep = -1\nwrap = true", 20, [40, 3, 9, 40]),
    ],
)
def test_a_button_steps_through_its_range_or_its_choices(keys, start, sent):
    values = values_sent(f"button = 'step'\n{keys}", [127, 0] * len(sent), start)
    assert (values[::2], any(values[1::2])) == (sent, False)


def test_a_step_button_at_the_end_of_a_fine_range_sends_nothing():
    keys = "button = 'step'\nrange = [1000, 1001]"
    assert values_sent(keys, [127] * 3, to="cc14.20") == [1000, 1001, None]


@pytest.mark.parametrize(
    ("travel", "positions", "sent"),
    [
        ([0, 127], [0, 63, 64, 100, 127, 127, 64, 63], [0, None, 127, None, None, 127, None, 0]),
        ([21, 61], [21, 40, 41, 90, 40], [0, None, 127, None, 0]),
        ([100, 20], [100, 61, 60, 0, 61], [0, None, 127, None, 0]),
        ([5, 6], [5, 6, 5], [0, 127, 0]),
        ([100, 20], [50, 50, 20, 20], [127, None, None, 127]),
    ],
)
def test_a_controller_is_down_from_half_way_along_its_travel(travel, positions, sent):
    assert values_sent(f"button = 'momentary'\nfrom_range = {travel}", positions) == sent


@pytest.mark.parametrize(
    ("start", "sent"),
    [(None, [1000, 300]), (1000, [300, 1000]), (2000, [1000, 300]), (500, [1000, 300])],
)
def test_a_toggle_goes_off_only_from_its_own_on_value(start, sent):
    keys = "button = 'toggle'\nrange = [300, 1000]"
    assert values_sent(keys, [127, 127], start, to="cc14.20") == sent


@pytest.mark.parametrize(
    ("keys", "start", "positions", "sent"),
    [
        ("", None, [10, 90], [10, 90]),
        ("", 60, [10, 58, 59, 20], [None, None, 59, 20]),
        ("", 60, [100, 62, 61, 90], [None, None, 61, 90]),
        ("", 60, [10, 100, 20], [None, 100, 20]),
        ("", 60, [100, 90, 10], [None, None, 10]),
        ("", 60, [2, 30, 57, 58], [None] * 4),
        ("", 60, [127, 63, 62], [None] * 3),
        ("range = [100, 127]", 110, [42, 47], [None, 110]),
        ("range = [127, 0]", 60, [69, 68], [None, 59]),
        ("range = [20, 40]", 90, [100, 127], [None, 40]),
    ],
)
def test_takeover_waits_until_the_knob_is_within_a_hundredth_or_has_crossed(
    keys, start, positions, sent
):
    assert values_sent(f"takeover = true\n{keys}", positions, start) == sent


@pytest.mark.parametrize("elsewhere", [20, 100])
def test_takeover_begins_again_when_something_else_moves_the_value(elsewhere):
    offline = TimedRig(map_("keys.cc.16", "synth.cc.20", "takeover = true"), keys="", synth="")
    offline.through("keys", "B0 10 40")
    offline.set("synth.cc.20", elsewhere)
    offline.heard()
    assert offline.through("keys", "B0 10 42", "B0 10 3E") == []


def test_a_knob_sends_no_repeats_unless_it_repeats_itself():
    sent = values_sent("range = [1000, 1002]", [0, 1, 0, 0, 64, 63], to="cc14.20")
    assert sent == [1000, None, None, 1000, 1001, None]


@pytest.mark.parametrize(("after", "heard"), [(195, []), (205, ["synth B0 14 10"])])
def test_hold_off_lasts_as_long_as_it_says(after, heard):
    offline = TimedRig(map_("keys.cc.16", "synth.cc.20", "hold_off_ms = 200"), keys="", synth="")
    offline.send("keys", "C0 01")
    offline.wait(after)
    assert offline.through("keys", "B0 10 10") == heard
