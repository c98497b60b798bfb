"""What is written between a cable being pulled and its port saying so reaches nobody."""

import pytest

from tests.harness.virtual_rig import VirtualRig, route


@pytest.fixture
def offline():
    return VirtualRig(route("keys", "synth"), keys="", synth="")


def pull(offline):
    offline.heard()
    offline.engine.output_lost(offline.engine.rig.devices["synth"].output)


def push(offline):
    offline.engine.output_found(offline.engine.rig.devices["synth"].output)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("90 3C 64", "80 3C 40"),
        ("B0 40 7F", "B0 40 00"),
        ("B0 42 7F", "B0 42 00"),
        ("E0 00 60", "E0 00 40"),
        ("D0 30", "D0 00"),
    ],
)
def test_a_release_that_may_have_been_in_the_cable_is_sent_again(offline, start, end):
    offline.send("keys", start, end)
    for _ in range(2):  # a loose plug loses the second one too
        pull(offline)
        push(offline)
        assert offline.heard("synth") == [end]


def test_a_key_that_is_played_again_meanwhile_sounds_on(offline):
    offline.send("keys", "90 3C 64", "80 3C 40", "90 3E 64", "80 3E 40")
    pull(offline)
    push(offline)
    offline.send("keys", "90 3E 64")
    assert offline.heard("synth") == ["80 3C 40", "90 3E 64"]


def test_a_cable_that_was_long_idle_had_nothing_in_it(offline):
    offline.send("keys", "90 3C 64", "80 3C 40")
    offline.wait(1100)
    pull(offline)
    push(offline)
    assert offline.heard("synth") == []
