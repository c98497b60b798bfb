import gc

import pytest

from daemon.host import garbage
from daemon.rig.loader import parse_rig
from daemon.simulation.offline import OfflineRig
from tests.harness.virtual_rig import map_, rig_text, route
from translators.midi.capture import Event

RULES = route("cp1", "tg77", 'name = "lead"') + "[scenes.verse]\n[scenes.chorus]\n"
MAPS = "".join(map_(f"cp1.nrpn.1.{number}", "tg77.element1.level") for number in range(120))


def rig(rules=RULES):
    return parse_rig(rig_text(rules, cp1='input = "sim"', tg77='port = "sim"'))


@pytest.fixture
def no_collections():
    gc.collect()
    gc.disable()
    yield
    gc.enable()


@pytest.mark.usefixtures("no_collections")
def test_reloads_and_scene_changes_leave_nothing_that_only_a_collection_could_free():
    offline = OfflineRig(rig())
    rigs = [rig() for _ in range(3)]
    gc.collect()
    while rigs:
        offline.play([Event(0, "cp1", bytes.fromhex("90 3C 40 80 3C 40"))])
        offline.engine.enter_scene("next")
        offline.engine.load(rigs.pop())
    assert gc.collect() == 0


@pytest.mark.parametrize(
    ("backlog", "played_until", "expected"),
    [(1, 500, [561]), (99, 2000, []), (100, 2000, [601]), (0, 0, [])],
)
def test_a_full_collection_waits_for_a_silence_unless_much_has_piled_up(
    monkeypatch, backlog, played_until, expected
):
    collected = []
    monkeypatch.setattr(gc, "collect", lambda: collected.append(now))
    monkeypatch.setattr(gc, "get_count", lambda: (0, 0, 0 if collected else backlog))
    collections = garbage.FullCollections(0)
    for now in range(2000):
        collections.review(now, is_playing=now <= played_until and now % 50 == 0)
    assert collected == expected


def test_devices_and_reloads_share_a_profile_unless_they_add_to_it():
    first, second, third = (each.devices["cp1"].profile for each in (rig(), rig(), rig(MAPS)))
    assert first is second
    assert "nrpn.1.5" in third.parameters.keys() - first.parameters.keys()
