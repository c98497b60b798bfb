"""Two daemons that follow each other through a set list in which a song comes three times."""

from contextlib import ExitStack

import pytest

from tests.system.test_mosquitto_following import Pair

SET = """
[set_lists]
short = ["solo"]
friday = ["verse", "chorus", "verse", "verse", "solo"]
[scenes.verse]
set.synth.program = 1
[scenes.chorus]
[scenes.solo]
[scenes.tuning]
"""


@pytest.fixture
def pair(tmp_path):
    with ExitStack() as stack:
        pair = Pair(tmp_path, stack, SET)
        pair.rigs["left"].ask("set_list", name="friday")
        expect(pair, 1, "verse")
        for synth in pair.synths.values():
            synth.expect("C0 00")
        yield pair


def expect(pair, position, scene, bases=("left", "right")):
    wanted = {"set_list": "friday", "position": position, "scene": scene}
    for base in bases:
        pair.mqtt.json(f"{base}/bridge/position", lambda data: wanted.items() <= data.items())


def test_a_follower_lands_on_the_same_occurrence_and_can_lead_from_there(pair):
    pair.rigs["left"].ask("scene", position=3)
    expect(pair, 3, "verse")
    pair.choose("left", "next")
    expect(pair, 4, "verse")
    pair.choose("right", "tuning")
    expect(pair, 4, "tuning")
    pair.choose("right", "previous")
    expect(pair, 3, "verse")
    for synth in pair.synths.values():
        synth.expect("C0 00", "C0 00", "C0 00")
    assert [topic.partition("/")[0] for topic, _ in pair.cues()] == ["left"] * 3 + ["right"] * 2


def test_a_follower_that_was_away_catches_up_though_the_song_is_the_same(pair):
    pair.rigs["right"].stop()
    pair.rigs["left"].ask("scene", position=4)
    expect(pair, 4, "verse", ["left"])
    pair.rigs["right"].start()
    expect(pair, 4, "verse")


def test_an_edited_list_is_no_cue_and_lists_may_differ(pair):
    left = pair.rigs["left"]
    left.write_rig(left.rig.read_text().replace('friday = ["', 'friday = ["tuning", "'))
    left.ask("reload")
    expect(pair, 2, "verse", ["left"])
    assert len(pair.cues()) == 1
    left.ask("scene", position=4)
    expect(pair, 3, "verse", ["right"])


def test_a_cue_with_a_damaged_position_is_followed_by_name(pair):
    pair.mqtt.send("left/bridge/cue/position", '{"scene": "chorus", "occurrence": -4}')
    pair.mqtt.send("left/bridge/cue", "chorus")
    expect(pair, 2, "chorus", ["right"])
