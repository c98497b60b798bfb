import pytest

from tests.harness.virtual_rig import VirtualRig, route

RULES = route("keys", "microkorg")


@pytest.fixture
def offline():
    offline = VirtualRig(RULES, keys="", microkorg="")
    assert offline.through("keys", "B0 40 7F 90 3C 40 80 3C 40", to="microkorg") == ["90 3C 40"]
    return offline


def test_a_key_struck_again_under_the_pedal_sounds_again(offline):
    assert offline.through("keys", "90 3C 50", to="microkorg") == ["80 3C 40", "90 3C 50"]
    assert offline.through("keys", "B0 40 00") == []
    assert offline.through("keys", "80 3C 40", to="microkorg") == ["80 3C 40"]


def test_all_notes_off_from_the_keyboard_does_not_cut_what_the_pedal_holds(offline):
    assert offline.through("keys", "B0 7B 00") == []


@pytest.mark.parametrize(
    "end",
    [
        lambda offline: offline.send("keys", "B0 40 3F"),
        lambda offline: offline.engine.panic(),
        lambda offline: offline.unplug("keys"),
        lambda offline: (offline.unplug("microkorg"), offline.plug("microkorg")),
        lambda offline: offline.reload(keys=""),
        lambda offline: offline.reload(RULES, keys="", microkorg="sustain = 'switch'"),
    ],
)
def test_the_note_off_comes_in_the_end_and_the_pedal_never_does(offline, end):
    end(offline)
    heard = offline.heard("microkorg")
    assert heard[0] == "80 3C 40"
    assert not [message for message in heard if message.startswith("B0 40")]
