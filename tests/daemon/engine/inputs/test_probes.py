"""When an input repeats itself at over 150 messages a second, a probe looks for a loop."""

from itertools import cycle, islice, pairwise

import pytest

from tests.daemon.engine.timeline import TimedRig, times_of
from tests.harness.virtual_rig import map_, route

PLAIN = route("keys", "synth")
FAST = "wire_rate = 0"
KNOB = ["B5 10 01", "B5 10 02"]


def guarded(rules=PLAIN, **devices):
    return TimedRig(rules, guard_loops=True, **{"keys": "", "synth": FAST} | devices)


def flood(offline, messages, count, rate=1000):
    for message in islice(cycle(messages), count):
        offline.wait(1000 / rate)
        offline.send("keys", message)
    return [(at, each) for at, each in offline.timed(0) if each[0] == "8" and each[-2:] == "00"]


def first_probe(offline, messages=KNOB):
    """Flood until a probe is sent, and return it, or None."""
    for _ in range(20):
        if probes := flood(offline, messages, 32):
            return probes[0][1]
    return None


@pytest.mark.parametrize(("rate", "is_probed"), [(149, False), (150.5, True)])
def test_the_rate_that_is_suspicious(rate, is_probed):
    assert bool(flood(guarded(), KNOB, 700, rate)) == is_probed


def test_a_burst_that_slows_down_is_not_probed_until_it_is_fast_again():
    offline = guarded()
    assert flood(offline, KNOB, 260) + flood(offline, KNOB, 380, rate=100) == []
    assert len(flood(offline, KNOB, 300)) == 1


@pytest.mark.parametrize(("different", "is_probed"), [(128, True), (129, False)])
def test_a_flood_is_suspicious_only_if_each_message_comes_eight_times(different, is_probed):
    messages = [f"B0 {16 + n // 128:02X} {n % 128:02X}" for n in range(different)]
    assert bool(flood(guarded(), messages, 1500)) == is_probed


def test_an_innocent_flood_is_probed_only_every_few_seconds():
    times = [at for at, _ in flood(guarded(), KNOB, 2700, rate=500)]
    assert len(times) == 2
    assert 2000 < times[1] - times[0] < 2600


@pytest.mark.parametrize(("synth", "probe"), [("", "85 00 00"), ("channel = 3", "82 00 00")])
def test_a_probe_goes_on_the_channel_of_the_flood_or_of_the_device(synth, probe):
    assert first_probe(guarded(synth=f"{FAST}\n{synth}"), [*KNOB, "B7 10 01", "F8"]) == probe


def test_a_flood_of_clocks_is_probed_on_the_first_channel():
    assert first_probe(guarded(route("keys", "synth", "types = ['clock']")), ["F8"]) == "80 00 00"


def test_a_probe_never_ends_a_note_that_is_held():
    offline = guarded()
    offline.send("keys", "95 00 40")
    assert first_probe(offline) is None


def test_only_the_twelve_lowest_notes_are_probes():
    synths = {f"s{number}": FAST for number in range(13)}
    offline = guarded("".join(route("keys", name) for name in synths), **synths)
    assert [each for _, each in flood(offline, KNOB, 400)] == [f"85 {n:02X} 00" for n in range(12)]
    assert offline.timed(2000) == []


def test_a_cut_link_is_probed_twice_a_second_and_mended_when_the_probe_stays_away():
    offline = guarded(route("keys", "synth") + map_("keys.cc.20", "synth.cc.21"))
    probe = first_probe(offline)
    for _ in range(3):
        offline.send("keys", probe, "95 3C 40", "85 3C 40", "B0 14 10")
        assert offline.engine.problems() == ["MIDI loop: keys does not play synth for now"]
        assert offline.within(500) == [probe]
    assert len(offline.notices()) == 1
    assert offline.within(500) == []
    assert offline.engine.problems() == []
    assert offline.through("keys", "95 3C 40", "B0 14 11", to="synth") == ["95 3C 40", "B0 15 11"]


def test_the_probes_of_a_cut_link_are_half_a_second_apart():
    offline = guarded()
    port = offline.engine.rig.devices["keys"].input

    def echo(data):
        if data[0] == 0x85:
            offline.clock.call_at(offline.clock.time, lambda: offline.engine.receive(port, data))

    offline.engine.output_found(offline.engine.rig.devices["synth"].output, echo)
    flood(offline, KNOB, 400)
    times = times_of("85", offline.timed(2000))
    assert [round(later - earlier) for earlier, later in pairwise(times)] == [500] * 3


def test_a_probe_is_passed_on_once_and_on_its_channel():
    offline = guarded(route("keys", "synth") + route("synth", "drums"), drums=FAST)
    probe = first_probe(offline)
    assert offline.through("synth", probe, probe) == [f"drums {probe}"]
    assert offline.engine.problems() == []


@pytest.mark.parametrize(
    ("there", "back", "played", "is_a_loop"),
    [
        ("", "", ["95 3C 40", "85 3C 40"], True),
        ("transpose = 1", "", ["95 3C 40", "85 3C 40"], False),
        ("transpose = 1", "", ["85 3C 40"], False),
        ("transpose = 1", "", ["A5 3C 40"], False),
        ("transpose = 1", "transpose = -1", ["85 3C 40"], True),
        ("transpose = 1", "", KNOB, True),
        ("transpose = 1", "", ["C5 01", "C5 02"], True),
        ("to_channel = 9", "channels = 9", KNOB, True),
        ("to_channel = 9", "channels = 6", KNOB, False),
        ("", "channels = 6", KNOB, True),
        ("", "controllers = 16", KNOB, True),
        ("", "controllers = 17", KNOB, False),
        ("", "types = ['bend']", ["E5 01 40"], True),
        ("", "types = ['notes']", ["E5 01 40"], False),
        ("types = ['clock']", "types = ['clock']", ["F8"], True),
        ("types = ['clock']", "types = ['transport']", ["F8"], False),
        ("types = ['sysex']", "types = ['sysex']", ["F0 7D F7"], True),
        ("types = ['sysex']\nto_channel = 9", "types = ['sysex']", ["F0 7D F7"], True),
        ("function = 'f.py:same'", "controllers = 17", KNOB, True),
        ("", "function = 'f.py:same'", KNOB, True),
        ("function = 'f.py:same'", "transpose = 1", KNOB, True),
    ],
)
def test_a_link_is_cut_only_if_what_floods_it_could_come_round(
    tmp_path, there, back, played, is_a_loop
):
    (tmp_path / "f.py").write_text("def same(message):\n    return message\n")
    offline = guarded(route("keys", "synth", there) + route("synth", "keys", back), folder=tmp_path)
    probe = first_probe(offline, played)
    offline.send("synth", probe)
    if offline.within(5)[-1:] == [probe]:
        offline.send("keys", probe)
    assert bool(offline.engine.problems()) == is_a_loop


@pytest.mark.parametrize(
    ("source", "target", "is_probed"),
    [("cc.16", "cc.16", True), ("cc.16", "cc.17", False), ("cc.16", "cc.15", False)],
)
def test_a_map_is_probed_only_if_it_sends_what_it_hears(source, target, is_probed):
    assert bool(first_probe(guarded(map_(f"keys.{source}", f"synth.{target}")))) == is_probed
