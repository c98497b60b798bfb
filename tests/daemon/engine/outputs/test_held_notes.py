import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route

TWO_SCENES = "[scenes.one]\n[scenes.two]\n"
HOLDING = "90 3C 40 B0 40 7F E0 00 60"
RELEASES = ["80 3C 40", "B0 40 00", "E0 00 40"]


def two_players(**devices):
    devices = {"a": "", "b": "", "tg77": ""} | devices
    return VirtualRig(route("a", "tg77") + route("b", "tg77"), **devices)


def test_releases_follow_their_notes_pedals_and_bends_across_a_scene_change():
    rules = route("keys", "old", "scenes = 'one'") + route(
        "keys", "new", "scenes = 'two'\ntranspose = 2"
    )
    offline = VirtualRig(rules + TWO_SCENES, keys="", old="", new="")
    offline.through("keys", HOLDING)
    offline.engine.enter_scene("two")
    assert offline.heard() == []
    assert offline.through("keys", *RELEASES, to="old") == RELEASES
    assert offline.through("keys", "90 3C 40 B0 40 7F") == ["new 90 3E 40", "new B0 40 7F"]


@pytest.mark.parametrize(
    "rules", ["", route("keys", "synth", "transpose = 5"), map_("keys.cc.64", "mqtt:lamp")]
)
def test_releases_follow_across_a_reload(rules):
    offline = VirtualRig(route("keys", "synth"), keys="", synth="")
    offline.through("keys", HOLDING)
    offline.reload(rules, keys="", synth="sysex_gap_ms = 5")
    assert offline.heard() == []
    assert offline.through("keys", *RELEASES, to="synth") == RELEASES


@pytest.mark.parametrize("change", [lambda s: s.engine.enter_scene("two"), lambda s: s.reload()])
def test_a_note_or_pedal_that_a_map_started_rings_on_and_ends_with_its_switch(change):
    rules = map_("floor.cc.80", "synth.note.C1", "scenes = 'one'")
    rules += map_("floor.note.C3", "synth.cc.64", "scenes = 'one'")
    offline = VirtualRig(rules + TWO_SCENES, floor="", synth="")
    assert offline.through("floor", "B0 50 7F 90 3C 7F", to="synth") == ["90 24 7F", "B0 40 7F"]
    change(offline)
    assert offline.heard() == []
    assert offline.through("floor", "B0 50 00 80 3C 00", to="synth") == ["80 24 40", "B0 40 00"]
    assert offline.through("floor", "B0 50 7F 90 3C 7F") == []


def test_a_shared_note_or_pedal_ends_when_the_last_holder_lets_go():
    offline = two_players()
    offline.through("a", "90 3C 40 B0 40 7F")
    assert offline.through("b", "90 3C 50 B0 40 7F", to="tg77") == ["90 3C 50"]
    assert offline.through("a", "80 3C 40 B0 40 00") == []
    assert offline.through("b", "80 3C 40 B0 40 00", to="tg77") == [
        "80 3C 40",
        "80 3C 40",
        "B0 40 00",
    ]


def test_two_keys_whose_layers_meet_on_one_note_share_it():
    offline = VirtualRig(route("keys", "synth", "chord = [0, 12]"), keys="", synth="")
    offline.through("keys", "90 30 40 90 3C 40")
    assert offline.through("keys", "80 30 00", to="synth") == ["80 30 00"]
    assert offline.through("keys", "80 3C 00", to="synth") == ["80 3C 00", "80 3C 00", "80 48 00"]


def test_a_note_struck_twice_passes_as_it_was_played():
    played = ["90 3C 40", "90 3C 41", "80 3C 01", "90 3C 42", "80 3C 02", "80 3C 03"]
    assert two_players().through("a", *played, to="tg77") == played


def test_a_stray_note_off_does_not_end_another_players_note():
    offline = two_players()
    offline.through("a", "90 3C 40")
    assert offline.through("b", "80 3C 40", "80 3D 40", to="tg77") == ["80 3D 40"]


@pytest.mark.parametrize(
    "loss",
    [
        lambda offline: offline.unplug("a"),
        lambda offline: (offline.send("a", "FE"), offline.wait(335)),
        lambda offline: offline.reload(route("b", "tg77"), b="", tg77=""),
        lambda offline: offline.engine.input_overflowed(offline.engine.rig.devices["a"].input),
    ],
    ids=["unplugged", "sensing lost", "removed by a reload", "input overflowed"],
)
def test_a_lost_source_has_its_own_notes_pedals_and_bend_released_and_no_others(loss):
    offline = two_players()
    offline.through("a", HOLDING)
    offline.through("b", "90 3E 40 B0 42 7F")
    loss(offline)
    assert offline.heard("tg77") == RELEASES


@pytest.mark.parametrize("message", ["B0 7B 00", "B0 78 00", "B0 7E 01"])
def test_all_notes_off_becomes_explicit_note_offs_for_that_source_and_channel(message):
    offline = two_players()
    offline.through("a", "90 3C 40 91 3D 40")
    offline.through("b", "90 3E 40")
    assert offline.through("a", message, to="tg77") == ["80 3C 40"]


def test_all_notes_off_itself_follows_only_when_it_can_harm_nobody():
    offline = two_players(tg77="profile = 'generic'")
    offline.through("b", "90 3E 40")
    assert offline.through("a", "B0 7B 00") == []
    assert offline.through("b", "B0 7B 00", to="tg77") == ["80 3E 40", "B0 7B 00"]


def test_an_instrument_behind_a_pulled_interface_is_silenced_when_that_returns():
    offline = two_players()
    offline.through("a", HOLDING)
    offline.unplug("tg77")
    offline.send("a", *RELEASES)
    offline.plug("tg77")
    assert offline.heard("tg77") == RELEASES


def test_a_destination_removed_by_a_reload_is_released_before_its_port_closes():
    offline = two_players()
    offline.through("a", HOLDING)
    offline.reload(a="", b="")
    assert offline.engine.drop_unused_outputs() == []
    assert offline.heard("tg77") == RELEASES
    assert len(offline.engine.drop_unused_outputs()) == 1
    assert offline.through("a", *RELEASES) == []


def test_panic_ends_known_notes_at_once_and_unknown_ones_on_a_tg77_too():
    offline = two_players()
    tg77 = offline.instrument("tg77")
    tg77.receive(bytes.fromhex("90 70 40"))
    offline.through("a", HOLDING)
    offline.engine.panic()
    assert offline.heard("tg77")[:3] == RELEASES
    offline.wait(5)
    assert tg77.is_silent()


def test_the_sweep_after_a_crash_covers_every_channel_and_spares_new_notes():
    offline = two_players()
    tg77 = offline.instrument("tg77")
    tg77.receive(bytes.fromhex("9F 70 40 B5 40 7F"))
    offline.engine.silence_after_crash()
    offline.wait(1)
    offline.send("a", "90 3C 40")
    offline.finish()
    assert (tg77.keys, tg77.pedals) == ({(0, 0x3C)}, set())
    assert next(e.seconds for e in offline.take_sent() if e.data[0] == 0x90) < 0.003
