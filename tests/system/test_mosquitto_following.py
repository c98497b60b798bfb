"""Two daemons on one broker, each following the other."""

from contextlib import ExitStack

import pytest

from tests.harness.live import Live, wait_for
from tests.harness.mqtt import Observer
from tests.harness.virtual_rig import map_, rig_text
from tests.system.mosquitto import Mosquitto

SCENES = "[scenes.verse]\n[scenes.chorus]\n[scenes.solo]\n"


class Pair:
    def __init__(self, folder, stack, scenes=SCENES):
        self.broker = stack.enter_context(Mosquitto(folder)).start()
        self.mqtt = stack.enter_context(Observer(self.broker.port))
        self.rigs, self.synths = {}, {}
        for base, other in [("left", "right"), ("right", "left")]:
            (folder / base).mkdir()
            live = self.rigs[base] = stack.enter_context(Live(folder / base))
            synth = self.synths[base] = live.cable("synth")
            rules = scenes + map_("synth.cc.74", f"mqtt:{other}/synth/param/cc.74/set")
            rules += f'[mqtt]\nurl = "mqtt://127.0.0.1:{self.broker.port}"\n'
            rules += f'base_topic = "{base}"\nfollow = "{other}"'
            live.start(rig_text(rules, synth=f'port = "{synth.port}"'))
            self.mqtt.expect(f"{base}/bridge/state", "online")

    def choose(self, base, scene):
        assert self.rigs[base].ask("scene", name=scene)["status"] == "ok"

    def expect_scene(self, scene):
        for base in self.rigs:
            self.mqtt.expect(f"{base}/bridge/scene", scene)

    def cues(self):
        """Once both have come to rest."""
        self.synths["left"].expect_silence(0.4)
        return [(each.topic, each.text) for each in self.mqtt.heard if each.topic.endswith("/cue")]


@pytest.fixture(scope="module")
def two_rigs(tmp_path_factory):
    with ExitStack() as stack:
        yield Pair(tmp_path_factory.mktemp("pair"), stack)


@pytest.fixture
def pair(two_rigs):
    for base, live in two_rigs.rigs.items():
        if live.process.poll() is not None:
            live.start()
            two_rigs.mqtt.expect(f"{base}/bridge/state", "online")
    two_rigs.choose("left", "verse")
    two_rigs.expect_scene("verse")
    two_rigs.mqtt.heard.clear()
    return two_rigs


def test_either_leads_and_neither_echoes(pair):
    pair.choose("left", "chorus")
    pair.expect_scene("chorus")
    pair.choose("right", "solo")
    pair.expect_scene("solo")
    assert pair.cues() == [("left/bridge/cue", "chorus"), ("right/bridge/cue", "solo")]


def test_cues_that_cross_end_in_one_scene(pair):
    pair.broker.freeze()
    pair.choose("left", "chorus")
    pair.choose("right", "solo")
    pair.synths["left"].expect_silence(0.3)  # for both cues to leave
    pair.broker.thaw()
    wait_for(pair.cues)
    pair.expect_scene(pair.cues()[-1][1])
    assert len(pair.cues()) <= 2


def test_they_set_each_others_parameters_without_an_echo(pair):
    left, right = pair.synths.values()
    left.play("B0 4A 40")
    right.expect("B0 4A 40")
    right.play("B0 4A 10")
    left.expect("B0 4A 10")
    left.expect_silence()
    right.expect_silence()


def test_a_rig_that_was_away_catches_up(pair):
    pair.rigs["right"].stop()
    pair.choose("left", "solo")
    pair.mqtt.expect("left/bridge/scene", "solo")
    pair.rigs["right"].start()
    pair.expect_scene("solo")
    assert pair.cues() == [("left/bridge/cue", "solo")]


def test_a_rig_that_is_away_does_not_lead(pair):
    left, right = pair.rigs.values()
    right.stop()
    pair.choose("left", "chorus")
    pair.mqtt.expect("left/bridge/scene", "chorus")
    left.stop()
    pair.mqtt.expect("left/bridge/state", "offline")
    right.start()
    pair.mqtt.expect("right/bridge/state", "online")
    assert pair.mqtt.request("status", "right")["data"]["scene"] == "verse"
