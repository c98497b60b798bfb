"""What keeps a large rig quick to load must not change what is said about it."""

import pytest

from daemon.rig.loader import parse_rig
from tests.harness.virtual_rig import rig_text, route
from translators.documents.mistakes import MistakesError


def warnings(rules, devices):
    rig = parse_rig(rig_text(rules, **dict.fromkeys(devices, "")))
    return [warning.text for warning in rig.warnings]


@pytest.mark.parametrize("slip", ["snog 1234 intro", "song 1234 inrto", "song 1234intro"])
def test_the_nearest_of_thousands_of_scenes_is_found(slip):
    scenes = "".join(f'[scenes."song {n} intro"]\n' for n in range(2000))
    with pytest.raises(MistakesError, match='Did you mean "song 1234 intro"'):
        warnings(route("a", "b", f'scenes = "{slip}"') + scenes, "ab")


def test_a_cycle_through_a_scenes_routes_and_lasting_ones_is_told_once():
    lasting = route("a", "b") + route("c", "d")
    own = route("b", "c", 'scenes = ["x", "y", "z"]') + route("d", "a", 'scenes = ["y", "z"]')
    [warning] = warnings(lasting + own + "[scenes.x]\n[scenes.y]\n[scenes.z]", "abcd")
    assert set(warning.split(" form")[0].split()[2::2]) == set("abcd")


def test_only_the_first_cycles_are_shown():
    names = [f"d{n}" for n in range(30)]
    found = warnings("".join(route(name, name) for name in names), names)
    assert len(found) == 21
    assert found[-1] == "only the first 20 cycles are shown"


def test_a_map_of_a_million_pairs_is_refused_before_they_are_made():
    sources, targets = ([f"mqtt:{side}/{n}" for n in range(1000)] for side in ("in", "out"))
    with pytest.raises(MistakesError, match="over 200,000 connections"):
        warnings(f"[[maps]]\nfrom = {sources}\nto = {targets}", "a")
