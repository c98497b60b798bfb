"""What an instrument whose sound nobody has set gets after an accident, and when."""

import pytest

from tests.daemon.engine.timeline import TimedRig, times_of
from tests.harness.virtual_rig import map_, route


def replugged(offline, *meanwhile, name="synth"):
    offline.unplug(name)
    offline.send("keys", *meanwhile)
    offline.timed(2000)
    offline.plug(name)
    return offline.within(2000)


def rig(rules="", **devices):
    return TimedRig(route("keys", "synth") + rules, keys="", **{"synth": ""} | devices)


@pytest.mark.parametrize("channel", "05F")
def test_it_gets_the_wheels_the_volume_and_the_pan_and_no_other_controller(channel):
    offline = rig()
    offline.send(
        "keys", *(f"B{channel} {number:02X} 21" for number in (1, 2, 3, 4, 5, *range(7, 14)))
    )
    offline.timed()
    assert replugged(offline) == [f"B{channel} {number:02X} 21" for number in (1, 2, 4, 7, 10, 11)]


@pytest.mark.parametrize("channel", "05F")
def test_a_reset_that_it_missed_leaves_the_wheels_of_that_channel_at_rest(channel):
    offline = rig()
    played = [f"B{channel} {number} 21" for number in ("01", "02", "04", "0B")]
    offline.through("keys", "B7 01 21", *played)
    rests = [f"B{channel} {rest}" for rest in ("01 00", "02 00", "04 00", "0B 7F")]
    assert replugged(offline, f"B{channel} 79 00") == ["B7 01 21", *rests]


@pytest.mark.parametrize("channel", "05F")
@pytest.mark.parametrize(
    ("wheel", "rest"), [("01", "00"), ("02", "00"), ("04", "00"), ("0B", "7F")]
)
def test_a_wheel_is_chased_unless_it_stands_where_an_instrument_starts(channel, wheel, rest):
    offline = TimedRig(
        route("keys", "synth", "scenes = 'b'") + "[scenes.a]\n[scenes.b]", keys="", synth=""
    )
    for value, is_sent in ((rest, False), ("21", True), ("21", False), (rest, True)):
        offline.engine.enter_scene("a")
        offline.send("keys", message := f"B{channel} {wheel} {value}")
        offline.engine.enter_scene("b")
        assert (message in offline.through("keys", "90 3C 40 3C 00", to="synth")) == is_sent


@pytest.mark.parametrize(("reset_on", "is_sent"), [("5", True), ("4", False)])
def test_it_is_chased_again_after_another_player_has_reset_its_channel(reset_on, is_sent):
    rules = route("keys", "synth", "scenes = 'b'") + route("pads", "synth")
    offline = TimedRig(rules + "[scenes.a]\n[scenes.b]", keys="", pads="", synth="")
    offline.send("keys", "B5 01 21")
    offline.through("pads", "B5 01 21", f"B{reset_on} 79 00")
    offline.engine.enter_scene("b")
    assert ("B5 01 21" in offline.through("keys", "95 3C 40", to="synth")) == is_sent


@pytest.mark.parametrize(("idle", "is_repeated"), [(990, True), (1010, False)])
def test_releases_of_the_last_second_may_have_been_in_the_cable(idle, is_repeated):
    offline = rig()
    offline.timed(5000)
    offline.send("keys", "95 3D 40", "E5 00 50", "85 3D 40", "E5 00 40")
    offline.timed(idle)
    assert replugged(offline) == ["E5 00 40", "85 3D 40"] * is_repeated


def test_it_gets_a_note_off_for_each_strike_and_the_pedals_that_are_still_down():
    offline = rig(route("pads", "synth"), pads="")
    offline.through("pads", "95 3D 40", "85 3D 40", "95 3D 40")
    offline.through("keys", "95 3D 40", "85 3D 40", "95 3D 40", "96 3D 40", "B5 42 7F", "D5 10")
    offline.timed()
    offline.unplug("synth")
    offline.send("pads", "85 3D 40")
    heard = replugged(offline, "85 3D 40", "D5 00")
    assert heard == [*["85 3D 40"] * 3, "B5 42 00", "D5 00", "B5 42 7F"]


@pytest.mark.parametrize(("ago", "is_repeated"), [(3990, True), (4010, False)])
def test_a_button_that_was_let_go_in_the_last_4_s_is_let_go_again(ago, is_repeated):
    offline = rig(map_("keys.cc.80", "synth.cc.20", "button = 'momentary'"))
    offline.send("keys", "B0 50 7F", "B0 50 00")
    offline.timed(ago)
    assert replugged(offline) == ["B0 14 00"] * is_repeated


@pytest.mark.parametrize(("stays_for", "is_repeated"), [(990, True), (1010, False)])
def test_a_cable_that_stays_in_for_under_a_second_may_have_delivered_nothing(
    stays_for, is_repeated
):
    offline = rig()
    offline.engine.silence_after_crash()
    offline.timed(stays_for)
    assert ("80 3C 40" in replugged(offline)) == is_repeated


def test_after_lost_bytes_it_is_put_right_in_half_a_second_and_then_ever_later():
    offline = rig("[scenes.a]\nset.synth.program = 3")
    port = offline.engine.rig.devices["synth"].output
    offline.timed()

    def waits(then):
        offline.engine.output_overflowed(port)
        for waited in range(100, 40_000, 100):
            if "C0 02" in offline.within(100.001):
                offline.timed(then)
                return waited / 1000
        return None

    assert [waits(then=100) for _ in range(7)] == [0.5, 1, 2, 4, 8, 16, 30]
    assert [waits(then=7400), waits(then=7600), waits(then=0)] == [30, 30, 0.5]


def test_that_half_second_counts_from_the_last_loss_and_only_its_own_channel_is_swept():
    offline = rig("[scenes.a]\nset.synth.program = 3")
    offline.timed()
    for _ in range(3):
        offline.wait(300)
        offline.engine.output_overflowed(offline.engine.rig.devices["synth"].output)
    sent = offline.timed()
    assert times_of("C0", sent) == [pytest.approx(1400, abs=2)]
    assert {message[:2] for _, message in sent} == {"B0", "E0", "80", "C0"}


@pytest.mark.parametrize(
    ("keys", "rules", "channels"),
    [
        ("channel = 6", "", "5"),
        ("", "", "0123456789ABCDEF"),
        ("channel = 6", route("keys", "synth", "to_channel = 1"), "0123456789ABCDEF"),
    ],
)
def test_after_a_crash_every_channel_that_it_could_have_played_on_is_swept(keys, rules, channels):
    offline = rig(rules, synth=keys)
    offline.engine.silence_after_crash()
    ended = [each for each in offline.heard("synth") if each[0] == "8"]
    assert ended == [f"8{channel} {note:02X} 40" for channel in channels for note in range(128)]


def test_the_sweep_spares_a_note_and_a_pedal_that_are_held_on_their_channel():
    offline = rig()
    offline.through("keys", "95 3D 40", "B5 42 7F")
    offline.engine.silence_after_crash()
    heard = set(offline.heard("synth"))
    assert heard >= {
        "84 3D 40",
        "85 3C 40",
        "86 3D 40",
        "B4 42 00",
        "B4 7B 00",
        "B6 7B 00",
        "B5 40 00",
    }
    assert not heard & {"85 3D 40", "B5 42 00", "B5 7B 00"}


def test_panic_rests_each_used_channel_and_no_other():
    offline = rig(synth="sustain = 'notes'")
    offline.through("keys", "95 3D 40", "85 3D 40")
    offline.engine.panic()
    rests = ["B{} 42 00", "B{} 43 00", "E{} 00 40", "B{} 7B 00"]
    assert offline.heard("synth") == [rest.format(channel) for channel in "05" for rest in rests]


@pytest.mark.parametrize(
    ("played", "is_sent"), [("", False), ("95 3C 40", False), ("90 3C 40", True)]
)
def test_all_notes_off_spares_a_channel_that_has_only_lamps(played, is_sent):
    offline = rig(map_("keys.cc.20", "synth.lamp.C1"))
    offline.through("keys", played, "96 3C 40")
    offline.engine.panic()
    heard = offline.heard("synth")
    assert ("B0 7B 00" in heard, "B6 7B 00" in heard) == (is_sent, True)


@pytest.mark.parametrize("channel", "05F")
def test_each_channel_gets_its_newest_program_in_its_own_bank_once_a_scene_set_the_sound(channel):
    offline = rig("[scenes.a]\nset.synth.program = 3")
    old, new = (
        [f"B{channel} 00 {n}", f"B{channel} 20 {n}", f"C{channel} {n}"] for n in ("01", "02")
    )
    other = ["B7 00 09", "C7 09", "B7 63 01", "B7 62 02", "B7 06 03", "B7 4A 10"]
    offline.through("keys", *old, *new, *other)
    offline.timed()
    heard = replugged(offline)
    assert [each for each in heard if each[1] == channel][-3:] == new
    assert sorted(each for each in heard if each[1] == "7") == sorted(other)
    assert not set(heard) & set(old)
