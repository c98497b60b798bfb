import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route


def patch(offline, output, input_):
    """A cable from one device's output to another's input. Returns what pulls it."""
    devices = offline.engine.rig.devices
    wire, inlet = (
        offline.engine.outboxes[devices[output].output].wire,
        offline.engine.inlets[devices[input_].input],
    )
    wire.write = lambda data: offline.clock.call_at(
        max(wire.free_at, offline.clock.time) + 0.002, lambda: inlet.receive(data)
    )
    return lambda: setattr(wire, "write", lambda data: None)


@pytest.mark.parametrize(
    ("rules", "cables", "played"),
    [
        (route("keys", "synth"), [("synth", "keys")], "90 3C 40"),
        (route("keys", "synth"), [("synth", "keys")], "90 3C 40 90 40 40 80 3C 40 80 40 40"),
        (
            route("keys", "synth"),
            [("synth", "keys")],
            " ".join(f"90 {n:02X} 40" for n in range(30, 90)),
        ),
        (route("keys", "synth", "chord = [0, 7]"), [("synth", "keys")], "90 30 40"),
        (route("keys", "synth", "types = ['channel', 'clock']"), [("synth", "keys")], "F8"),
        (route("keys", "synth") + map_("keys.cc.1", "synth.cc.1"), [("synth", "keys")], "B0 01 40"),
        (
            route("keys", "synth") + route("synth", "keys"),
            [("synth", "synth"), ("keys", "keys")],
            "90 3C 40",
        ),
        (
            route("keys", "synth", "transpose = 12") + route("synth", "keys", "transpose = -12"),
            [("synth", "synth"), ("keys", "keys")],
            "90 3C 40",
        ),
    ],
    ids=[
        "note",
        "phrase",
        "cluster",
        "growing",
        "clock",
        "map",
        "two instruments that echo",
        "up and down",
    ],
)
def test_a_loop_is_cut_and_reported_and_mends_itself(rules, cables, played):
    offline = VirtualRig(
        rules + route("other", "bystander"),
        guard_loops=True,
        keys="",
        synth="",
        other="",
        bystander="",
    )
    pulls = [patch(offline, *cable) for cable in cables]
    offline.send("keys", played)
    offline.wait(3000)
    assert offline.engine.cut_links
    assert "MIDI loop" in offline.notices()[0]
    offline.take_sent()
    offline.send("other", "90 3C 40")
    offline.wait(3000)
    quiet = offline.take_sent()
    assert len(quiet) < 30
    assert [event.device for event in quiet if event.data[0] == 0x90] == ["bystander"]

    for pull in pulls:
        pull()
    offline.wait(1100)
    offline.heard()
    assert not offline.engine.cut_links
    assert ("90 4A 40" if "transpose" in rules else "90 3E 40") in offline.through(
        "keys", "90 3E 40", to="synth"
    )


def test_a_sequencer_that_repeats_itself_as_fast_as_the_wire_allows_is_never_cut():
    offline = VirtualRig(route("keys", "synth"), guard_loops=True, keys="", synth="")
    for _ in range(4000):
        offline.send("keys", "90 3C 40 80 3C 40")
        offline.wait(2)
    heard = offline.heard("synth")
    assert [each for each in heard if "3C" in each] == ["90 3C 40", "80 3C 40"] * 4000
    assert not offline.notices()


@pytest.mark.parametrize("back", ["types = 'clock'", "notes = 'C5..C6'", "channels = 9"])
def test_a_link_whose_filters_make_a_loop_impossible_is_never_cut(back):
    offline = VirtualRig(
        route("keys", "synth") + route("synth", "keys", back), guard_loops=True, keys="", synth=""
    )
    for device in ("synth", "keys"):
        patch(offline, device, device)
    for _ in range(1000):
        offline.send("keys", "90 3C 40 80 3C 40")
        offline.wait(3)
    assert offline.heard("synth").count("90 3C 40") == 1000
    assert not offline.notices()


def test_no_probe_follows_notes_that_are_transposed_beyond_midis_range():
    rules = route("keys", "synth", "transpose = 72")
    offline = VirtualRig(rules, guard_loops=True, keys="", synth="")
    for _ in range(1000):
        offline.send("keys", "90 3C 40 80 3C 40")
        offline.wait(3)
    assert offline.heard("synth") == []
