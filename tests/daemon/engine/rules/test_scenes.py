import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route

SCENES = """
[scenes.verse]
trigger = ["keys.program.1", "keys.note.C1"]
set = { "tg77.program" = 1 }
[scenes.chorus]
trigger = ["keys.program.2", "keys.cc.81"]
set = { "tg77.element2.detune" = -2, tg77.element1.level = 110, "tg77.program" = 12 }
[scenes.coda]
"""
CHORUS = ["C0 0B", "F0 43 10 34 03 20 00 01 00 0A F7", "F0 43 10 34 03 00 00 00 00 6E F7"]


@pytest.fixture
def offline():
    steps = map_("keys.cc.88", "scene.next") + map_("keys.cc.89", "scene.previous")
    return VirtualRig(route("keys", "tg77") + steps + SCENES, keys="", tg77="")


def test_a_new_rig_starts_in_its_first_scene(offline):
    assert (offline.engine.scene, offline.heard("tg77")) == ("verse", ["C0 00"])


def test_entering_a_scene_sends_programs_then_values_paced_and_the_trigger_is_not_routed(offline):
    offline.heard()
    offline.send("keys", "C0 01")
    offline.finish()
    program, first, second = sent = offline.take_sent()
    assert [event.data.hex(" ").upper() for event in sent] == CHORUS
    assert first.seconds - program.seconds >= 0.1
    assert second.seconds - first.seconds >= 0.01
    assert offline.through("keys", "C0 02", to="tg77") == ["C0 02"]


@pytest.mark.parametrize(
    ("played", "scene"),
    [
        ("B0 51 7F 51 00", "chorus"),
        ("B0 51 7F 90 24 01 80 24 00", "verse"),
        ("B0 58 7F 58 00", "chorus"),
        ("B0 58 7F 58 00 58 7F 58 00", "coda"),
        ("B0 58 20 58 50 58 70 58 7F 58 30", "chorus"),
        ("B0 59 7F 59 00", "coda"),
    ],
)
def test_scenes_are_switched_by_controller_note_and_footswitch(offline, played, scene):
    offline.send("keys", played)
    assert offline.engine.scene == scene


def test_one_footswitch_can_mean_something_else_in_each_scene():
    rules = map_("keys.cc.80", "scene.b", "scenes = 'a'") + map_(
        "keys.cc.80", "scene.a", "scenes = 'b'"
    )
    offline = VirtualRig(rules + "[scenes.a]\n[scenes.b]", keys="")
    seen = []
    for message in ["B0 50 7F", "B0 50 00"] * 3:
        offline.send("keys", message)
        seen.append(offline.engine.scene)
    assert "".join(seen) == "bbaabb"


def test_a_destination_that_returns_gets_its_scene_again_and_no_stale_notes(offline):
    offline.through("keys", "C0 01")
    offline.unplug("tg77")
    offline.send("keys", "90 3C 40 80 3C 40 90 3D 40")
    offline.plug("tg77")
    assert offline.heard("tg77") == CHORUS
    assert offline.counts("tg77")["dropped_absent"] == 3


def test_a_reload_keeps_the_scene_and_sends_nothing(offline):
    offline.through("keys", "C0 01")
    offline.reload(SCENES)
    assert (offline.engine.scene, offline.heard()) == ("chorus", [])


def test_banks_presets_and_names_are_set_by_name():
    scene = """[scenes.one.set]
    "tg77.program" = 2
    "tg77.bank" = "voice_preset1"
    "cp1.preset" = "s6 grand"
    "dx7ii.voice.name" = "BRASS 1"
    """
    heard = VirtualRig(scene, tg77="", cp1="", dx7ii="").heard()
    by_device = {
        d: [line.split(" ", 1)[1] for line in heard if d in line] for d in ("tg77", "cp1", "dx7ii")
    }
    assert by_device["tg77"] == ["C0 7C", "C0 01"]
    assert by_device["cp1"] == ["B0 00 3F", "B0 20 3D", "C0 01"]
    assert by_device["dx7ii"] == [
        f"F0 43 10 01 {17 + place:02X} {letter:02X} F7"
        for place, letter in enumerate(b"BRASS 1   ")
    ]


def test_an_instrument_that_is_switched_on_after_the_daemon_gets_its_scene(offline):
    offline.heard()
    offline.wait(30_000)
    assert offline.through("tg77", "FE", "FE", to="tg77") == ["C0 00"]
