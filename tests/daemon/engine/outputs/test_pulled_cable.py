"""What is written between a cable being pulled and its port saying so reaches nobody."""

import pytest

from tests.harness.stage import Stage, route


@pytest.fixture
def stage():
    return Stage(route("keys", "synth"), keys="", synth="")


def pull(stage):
    stage.heard()
    stage.engine.output_lost(stage.engine.rig.devices["synth"].output)


def push(stage):
    stage.engine.output_found(stage.engine.rig.devices["synth"].output)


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
def test_a_release_that_may_have_been_in_the_cable_is_sent_again(stage, start, end):
    stage.send("keys", start, end)
    for _ in range(2):  # a loose plug loses the second one too
        pull(stage)
        push(stage)
        assert stage.heard("synth") == [end]


def test_a_key_that_is_played_again_meanwhile_sounds_on(stage):
    stage.send("keys", "90 3C 64", "80 3C 40", "90 3E 64", "80 3E 40")
    pull(stage)
    push(stage)
    stage.send("keys", "90 3E 64")
    assert stage.heard("synth") == ["80 3C 40", "90 3E 64"]


def test_a_cable_that_was_long_idle_had_nothing_in_it(stage):
    stage.send("keys", "90 3C 64", "80 3C 40")
    stage.wait(1100)
    pull(stage)
    push(stage)
    assert stage.heard("synth") == []
