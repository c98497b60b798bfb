"""Start leaves a millisecond before the next clock, and a song that fivepin starts, it stops."""

from itertools import pairwise

import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route

BYTE = 1 / 3125
CLOCK = "[clock]\nbpm = 120\nto = 'drums'\n"


@pytest.mark.parametrize("button", ["start", "continue"])
@pytest.mark.parametrize("wire", ["", "wire_rate = 0"])
def test_no_clock_follows_a_start_within_a_millisecond_and_none_is_lost(button, wire):
    offline = VirtualRig(map_("keys.cc.80", f"clock.{button}") + CLOCK, keys="", drums=wire)
    for _ in range(300):
        offline.wait(33.3)
        offline.send("keys", "B0 50 7F 50 00")
    offline.wait(5)
    sent = offline.take_sent()
    gaps = [b.seconds - a.seconds for a, b in pairwise(sent) if a.data != b"\xf8"]
    assert min(gaps) == pytest.approx(0.001 + (0 if wire else BYTE))
    assert len(sent) == 300 + 480


def test_nor_does_a_routed_one_and_the_order_stays():
    offline = VirtualRig(route("seq", "drums", "types = ['clock', 'transport']"), seq="", drums="")
    offline.send("seq", "FA F8 FC")
    offline.finish()
    start, clock, stop = offline.take_sent()
    assert (start.data + clock.data + stop.data).hex() == "faf8fc"
    assert clock.seconds - start.seconds >= 0.001


@pytest.mark.parametrize(
    ("played", "at_the_end"),
    [
        ("B0 50 7F", ["FC"]), ("B0 51 7F", ["FC"]), ("", []), ("FA", []),
        ("B0 50 7F 52 7F", []), ("B0 50 7F FC", []),
    ],
)  # fmt: skip
def test_only_a_song_that_fivepin_started_is_stopped_at_shutdown(played, at_the_end):
    rules = route("keys", "drums", "types = 'transport'") + map_("keys.cc.80", "clock.start")
    rules += map_("keys.cc.81", "drums.continue") + map_("keys.cc.82", "clock.stop")
    offline = VirtualRig(rules + CLOCK, keys="", drums="")
    offline.send("keys", played)
    offline.engine.stop_clock()
    offline.heard()
    offline.engine.stop_own_songs()
    assert offline.heard("drums") == at_the_end


def test_the_daemon_does_so(live):
    drums = live.cable("drums")
    live.start(f"version = 1\ndevices.drums.port = '{drums.port}'")
    live.ask("set", name="drums.start", value="on")
    drums.expect("FA")
    live.stop()
    drums.expect("FC")
