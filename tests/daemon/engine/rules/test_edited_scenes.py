"""A reload stays in the present scene under its new name, and chains of scenes come to an end."""

from itertools import pairwise

import pytest

from tests.harness.stage import Stage
from tests.harness.virtual_rig import VirtualRig, map_, route
from tests.translators.dumps import by_hand as hand


def scenes(text):
    """Each word is a scene's name and the program that it sets, as in `a1`."""
    return "".join(
        f"[scenes.{name}]\nset.synth.program = {number}\n" for name, number in text.split()
    )


@pytest.mark.parametrize(
    ("before", "after", "scene", "heard"),
    [
        ("a1 b2 c3", "a1 x5 y2 c3", "y", []),
        ("a1 b2 c3", "a1 x5 c3", "x", []),
        ("a1 b2 c3", "a1 x5 c3 y6", "x", []),
        ("a1 b2 c3", "x4 y5 c3", "y", []),
        ("a1 b2 c3", "a1 x5", "a", ["C0 00"]),
        ("a1 b2 c3", "a1 x2", "x", []),
        ("a1 b2 c3", "c3 a2", "c", ["C0 02"]),
        ("a1 b2 c3", "", None, []),
    ],
)
def test_it_is_the_new_scene_that_sends_the_same_or_else_the_one_in_its_place(
    before, after, scene, heard
):
    offline = VirtualRig(scenes(before), synth="")
    offline.engine.enter_scene("b")
    offline.heard()
    offline.reload(scenes(after))
    assert (offline.engine.scene, offline.heard("synth")) == (scene, heard)


@pytest.mark.parametrize(("step", "order"), [("next", "bcdeab"), ("previous", "edcbae")])
def test_next_and_previous_wrap_round(step, order):
    offline = VirtualRig(scenes("a1 b2 c3 d4 e5"), synth="")
    for name in order:
        offline.engine.enter_scene(step)
        assert offline.engine.scene == name


def test_scenes_that_choose_each_other_stop_after_eight_each_time():
    names = "abcdefghijkl"
    chain = "".join(map_(f"scene.{name}", f"scene.{then}") for name, then in pairwise(names[1:]))
    offline = VirtualRig("".join(f"[scenes.{name}]\n" for name in names) + chain, synth="")
    for first, last in ("bi", "cj", "aa", "bi"):
        offline.engine.enter_scene(first)
        assert offline.engine.scene == last


@pytest.mark.parametrize("function", ["", "function = 'f.py:same'"])
def test_a_scenes_own_value_wins_over_that_wheel_and_no_other(tmp_path, function):
    (tmp_path / "f.py").write_text("def same(message):\n    return message\n")
    rules = route("keys", "synth", f"scenes = 'b'\n{function}") + "[scenes.a]\n[scenes.b]\n"
    offline = VirtualRig(rules + "set.synth.cc.2 = 5", tmp_path, keys="", synth="")
    offline.through("keys", "B0 01 21", "B0 02 22", "B0 04 24")
    offline.engine.enter_scene("b")
    heard = offline.through("keys", "90 3C 40", to="synth")
    assert heard == ["B0 02 05", "B0 01 21", "B0 04 24", "90 3C 40"]


@pytest.mark.parametrize(("name", "speed"), [("MIDDLE", 70), ("FIRST", 35), ("SECOND", 35)])
def test_an_edited_scene_is_sent_at_the_next_start_only_if_it_loads_another_voice(
    tmp_path, name, speed
):
    scene = "[scenes.a]\nload.dx21 = 'voice.syx'\n"
    (tmp_path / "voice.syx").write_bytes(hand.dx21_voice("MIDDLE"))
    stage = Stage(scene, tmp_path, dx21="")
    stage.set("dx21.feedback", 5, then=3)
    (tmp_path / "voice.syx").write_bytes(hand.dx21_voice(name))
    stage.reload(scene + "set.dx21.feedback = 5")
    stage.set("dx21.lfo.speed", 70, then=3)
    assert stage["dx21"].synth.value("voice.name") == "MIDDLE"
    stage.restart()
    stage.wait(3)
    assert [stage["dx21"].synth.value(each) for each in ("voice.name", "lfo.speed")] == [
        name,
        speed,
    ]
