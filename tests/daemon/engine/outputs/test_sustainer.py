import pytest

from tests.harness.stage import Stage, route

RULES = route("keys", "microkorg")


@pytest.fixture
def stage():
    stage = Stage(RULES, keys="", microkorg="")
    assert stage.through("keys", "B0 40 7F 90 3C 40 80 3C 40", to="microkorg") == ["90 3C 40"]
    return stage


def test_a_key_struck_again_under_the_pedal_sounds_again(stage):
    assert stage.through("keys", "90 3C 50", to="microkorg") == ["80 3C 40", "90 3C 50"]
    assert stage.through("keys", "B0 40 00") == []
    assert stage.through("keys", "80 3C 40", to="microkorg") == ["80 3C 40"]


def test_all_notes_off_from_the_keyboard_does_not_cut_what_the_pedal_holds(stage):
    assert stage.through("keys", "B0 7B 00") == []


@pytest.mark.parametrize(
    "end",
    [
        lambda stage: stage.send("keys", "B0 40 3F"),
        lambda stage: stage.engine.panic(),
        lambda stage: stage.unplug("keys"),
        lambda stage: (stage.unplug("microkorg"), stage.plug("microkorg")),
        lambda stage: stage.reload(keys=""),
        lambda stage: stage.reload(RULES, keys="", microkorg="sustain = 'switch'"),
    ],
)
def test_the_note_off_comes_in_the_end_and_the_pedal_never_does(stage, end):
    end(stage)
    heard = stage.heard("microkorg")
    assert heard[0] == "80 3C 40"
    assert not [message for message in heard if message.startswith("B0 40")]
