"""Every queue has a bound, counts what it drops, and lets the releases through."""

import pytest

from tests.daemon.engine.timeline import TimedRig, sysex
from tests.harness.virtual_rig import route

MOST_WAITING = 4096


@pytest.fixture
def offline():
    rules = route("keys", "synth", "types = ['channel', 'clock', 'sysex']")
    return TimedRig(rules, keys="", synth="sysex_gap_ms = 50")


def output(offline):
    return offline.engine.view("synth").output


def test_what_waits_is_counted_wherever_it_waits(offline):
    offline.send("keys", sysex(100), sysex(4), sysex(4), "95 3C 40", "95 3D 40", "95 3E 40")
    assert output(offline).waiting == 6
    offline.send("keys", "F2 00 00", "FB", "F8", "C5 01", "95 3F 40")
    assert output(offline).waiting == 11
    offline.heard()
    assert output(offline)[2:5] == (11, {}, 0)


def test_a_full_queue_drops_new_playing_and_takes_each_release_once(offline):
    offline.send("keys", sysex(40), "B5 41 7F" * (MOST_WAITING + 3))
    assert (output(offline).waiting, output(offline).counts) == (
        MOST_WAITING + 1,
        {"dropped_queue_full": 3},
    )
    releases = [
        "85 3C 40",
        "95 3D 00",
        "86 3C 40",
        "B5 40 00",
        "E5 00 40",
        "D5 00",
        "B4 7B 00",
        "B5 7B 00",
        "B6 7B 00",
    ]
    offline.send(
        "keys", *releases, *releases, "C5 01", "B5 07 00", "A5 3C 00", "E7 00 00", "B7 43 01"
    )
    assert sorted(each for each in offline.within(5000)[1:] if each != "B5 41 7F") == sorted(
        releases
    )


def test_a_flood_of_sysex_is_bounded(offline):
    offline.send("keys", sysex(4) * (MOST_WAITING + 3))
    assert output(offline)[3:5] == ({"dropped_queue_full": 2}, MOST_WAITING)


def test_at_most_4_mib_of_dumps_wait_and_those_that_are_gone_do_not_count(offline):
    dump = b"\xf0\x7d" + bytes((1 << 19) - 3) + b"\xf7"
    for _ in range(2):
        offline.engine.send_raw("synth", [dump] * 12)
        assert output(offline).waiting == 10
        offline.engine.drop_all_but_releases()
        offline.wait(1000)
    assert output(offline).counts == {"dropped_queue_full": 4, "cancelled": 20}


@pytest.mark.parametrize(
    ("flood", "own", "goes_first"), [(63, 0, False), (64, 0, True), (64, 31, True), (64, 32, False)]
)
@pytest.mark.parametrize("other", "4D")
def test_a_release_takes_its_short_channel_past_a_long_queue(
    offline, flood, own, goes_first, other
):
    others, its_own = [f"B{other} 41 7F"] * flood, ["B5 41 7F"] * own + ["85 3C 40"]
    offline.send("keys", *["90 3C 40"] * 5, *others, *its_own)
    assert offline.within(1000)[5:] == (its_own + others if goes_first else others + its_own)


def test_an_unplugged_port_keeps_only_the_releases_and_counts_the_rest(offline):
    offline.send(
        "keys", sysex(100), sysex(4), "95 3C 40", "86 3D 40", "B5 07 10", "B5 0A 10", "87 3D 40"
    )
    offline.unplug("synth")
    assert output(offline)[3:5] == ({"dropped_absent": 5}, 2)
    offline.send("keys", "B5 40 7F", "F8", sysex(4))
    assert output(offline).counts == {"dropped_absent": 8}
    assert offline.engine.is_idle()


def test_a_stop_cuts_a_sysex_short_with_its_end_byte_and_sends_only_releases(offline):
    written = bytearray()
    offline.engine.output_found(offline.engine.rig.devices["synth"].output, written.extend)
    offline.send("keys", sysex(100), sysex(4), "95 3C 40", "86 3D 40", "B5 07 10")
    offline.engine.drop_all_but_releases()
    offline.wait(1000)
    assert len(written) < 30
    assert written.endswith(bytes.fromhex("00 F7 86 3D 40"))
    assert output(offline).counts == {"cancelled": 4}


@pytest.mark.parametrize(("strikes", "offs"), [(3, 3), (17, 17), (30, 17)])
def test_a_shared_note_gets_a_note_off_for_each_strike_within_reason(strikes, offs):
    offline = TimedRig(route("keys", "synth") + route("pads", "synth"), keys="", pads="", synth="")
    offline.through("pads", "90 3C 40")
    offline.through("keys", *["90 3C 40", "80 3C 40"] * (strikes - 1))
    assert offline.through("pads", "80 3C 40", to="synth") == ["80 3C 40"] * offs


@pytest.mark.parametrize(("strikes", "offs"), [(3, 3), (17, 17), (30, 17)])
def test_so_does_a_key_that_was_struck_again_and_again_when_its_source_goes(offline, strikes, offs):
    offline.through("keys", *["90 3C 40"] * strikes)
    offline.unplug("keys")
    assert offline.heard("synth") == ["80 3C 40"] * offs


def test_each_lost_byte_of_a_port_is_counted_and_told(offline):
    devices = offline.engine.rig.devices
    offline.through("keys", "90 3C 40", "90 3E")
    offline.engine.input_overflowed(devices["keys"].input)
    assert offline.through("keys", "40", to="synth") == ["80 3C 40"]
    offline.engine.output_overflowed(devices["synth"].output)
    assert output(offline).counts == {"dropped_by_port": 1}
    seen = offline.engine.view("keys").input
    assert (seen.is_connected, seen.messages, seen.overflows) == (True, 1, 1)
    assert len(offline.notices()) == offline.engine.journal.count == 2
