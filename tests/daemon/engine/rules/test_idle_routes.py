"""A route that is muted, or whose function has failed, says so."""

import json

from daemon.commands.traffic import Monitor
from daemon.host.state_file import Snapshot
from tests.harness.virtual_rig import VirtualRig, map_, route

FAILING = route("keys", "synth", "name = 'lead'\nfunction = 'bad.py:bad'")
SCENES = "[scenes.a]\n[scenes.b]\nset.route.lead.on = 'on'\n"


def rules_shown(offline, message):
    with Monitor(offline.engine).watching() as watch:
        offline.send("keys", message)
        return watch.take(5)[0]["rules"]


def failed(tmp_path, more=""):
    (tmp_path / "bad.py").write_text("def bad(message):\n    raise ValueError\n")
    offline = VirtualRig(FAILING + more + SCENES, tmp_path, keys="", synth="")
    offline.send("keys", "90 3C 40")
    return offline


def test_the_monitor_names_a_muted_route_for_what_it_would_have_carried():
    rules = route("keys", "synth", "name = 'lead'\nnotes = 'C3..C5'")
    offline = VirtualRig(rules + "[scenes.a]\nset.route.lead.on = 'off'", keys="", synth="")
    [shown] = rules_shown(offline, "90 3C 40")
    assert ("lead" in shown, shown.endswith("(muted)")) == (True, True)
    assert rules_shown(offline, "90 20 40") == []


def test_a_failed_function_is_off_until_a_reload_and_is_not_saved_as_muted(tmp_path):
    lamp = map_("route.lead.on", "synth.lamp.C1")
    offline = failed(tmp_path, lamp)
    offline.engine.enter_scene("b")
    assert (offline.known("route.lead.on")[0], offline.heard("synth")[-1]) == (0, "90 24 00")
    switch = offline.engine.view("route").profile.find("lead.on")
    assert "function has failed" in offline.engine.refusal("route", switch, 1)
    state = json.loads(Snapshot.of(offline.engine, running=True).to_json())
    assert state["devices"]["route"]["values"] == {}
    offline.reload(FAILING + lamp + SCENES)
    assert (offline.known("route.lead.on")[0], offline.heard("synth")) == (1, ["90 24 7F"])


def test_the_monitor_names_it_too(tmp_path):
    assert rules_shown(failed(tmp_path), "90 3E 40")[0].endswith("(switched off)")


def test_another_route_of_the_same_name_plays_on(tmp_path):
    offline = failed(tmp_path, route("keys", "synth", "name = 'lead'"))
    assert (offline.known("route.lead.on")[0], offline.heard("synth")) == (1, ["90 3C 40"])
