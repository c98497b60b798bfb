"""Pull an instrument's cable or its power, and it comes back as it was."""

import json

import pytest

from tests.harness.examples import FUNCTION, PLAY_SINGLE
from tests.harness.stage import Stage
from tests.harness.virtual_rig import VirtualRig, map_, route
from tests.translators.dumps import by_hand as hand

BOOTED = 6
KEYS, OUT = "input = 'keys'", "output = 'out'"
BRIGHTNESS = map_("keys.cc.74", "dx21.macro.brightness")
SONGS = "[scenes.one]\nset.dx21.program = 2\n[scenes.two]\n"


@pytest.fixture
def stage_of(tmp_path):
    def build(rules, **devices):
        stage = Stage(rules, tmp_path, keys=KEYS, **devices)
        stage.wait(2)
        for cable in stage.cables.values():
            cable.take()
        return stage

    return build


def replug(stage, name, meanwhile=""):
    stage[name].pull_interface()
    stage.play(meanwhile, then=1)
    stage[name].take()
    stage[name].push_interface()
    stage.wait(3)
    return stage[name].take()


def power_cut(stage, name):
    stage[name].synth.switch_off()
    stage.wait(1)
    stage[name].synth.switch_on()
    stage.wait(BOOTED + 2)


def late_boot(stage, name):
    stage[name].synth.switch_off()
    stage[name].synth.switch_on()
    replug(stage, name)
    stage.wait(BOOTED)


def restart_after_a_power_cut(stage, name):
    stage.stop()
    power_cut(stage, name)
    stage.start()
    stage.wait(4)


def crash_after_a_power_cut(stage, name):
    stage.save()
    stage.crash()
    power_cut(stage, name)
    stage.start()
    stage.wait(5)


POWER_CUTS = [power_cut, late_boot, restart_after_a_power_cut, crash_after_a_power_cut]


@pytest.mark.parametrize("accident", POWER_CUTS)
@pytest.mark.parametrize("scenes", [SONGS, "[scenes.one]\n[scenes.two]"], ids=["set", "not set"])
def test_its_voice_edits_and_macros_come_back_in_a_later_song(stage_of, accident, scenes):
    stage = stage_of(BRIGHTNESS + scenes, dx21="")
    synth = stage["dx21"].synth
    stored = synth.sound()
    stage.enter("two")
    stage.set("dx21.lfo.speed", 77)
    stage.play("B0 4A 10", then=2)
    before = synth.program, synth.sound()
    accident(stage, "dx21")
    assert (synth.program, synth.sound()) == before
    stage.play("B0 4A 40", then=2)
    assert synth.sound() == stored | {"lfo.speed": 77} != before[1]


@pytest.mark.parametrize("accident", POWER_CUTS)
@pytest.mark.parametrize("name", ["dx21", "dx7ii", "tg77", "microkorg"])
def test_a_voice_that_was_chosen_on_its_panel_is_the_newest(stage_of, name, accident):
    stage = stage_of(f"[scenes.one]\nset.{name}.program = 2", **{name: ""})
    synth = stage[name].synth
    scenes = synth.sound()
    synth.choose(3)
    stage.wait(1)
    chosen = synth.sound()
    accident(stage, name)
    assert synth.sound() == chosen != scenes


def test_with_no_sound_set_it_gets_no_program_and_no_edit_on_another_voice(stage_of):
    stage = stage_of(route("keys", "dx21") + BRIGHTNESS, dx21="")
    stage.play("C0 02", then=1)
    stage.set("dx21.lfo.speed", 77)
    stage.play("B0 4A 10", then=2)
    stage["dx21"].take()
    power_cut(stage, "dx21")
    assert stage["dx21"].take() == ["F0 43 20 03 F7"]
    assert stage.known("dx21.macro.brightness") == 0


def test_edits_for_a_program_that_it_missed_are_not_put_on_the_old_voice(stage_of):
    rules = route("keys", "dx21") + BRIGHTNESS + map_("keys.cc.16", "dx21.lfo.speed")
    stage = stage_of(rules, dx21="")
    assert replug(stage, "dx21", "C0 02 B0 4A 10 10 7F") == ["F0 43 20 03 F7"]


def test_with_no_cable_back_and_no_sound_set_no_edit_is_repeated(stage_of):
    stage = stage_of(map_("keys.cc.16", "dx7ii.lfo.speed") + route("keys", "dx7ii"), dx7ii=OUT)
    stage.play("B0 10 7F 07 50 4A 20", then=2)
    assert replug(stage, "dx7ii", "B0 10 00") == ["B0 07 50"]


def test_an_edit_made_on_its_panel_while_the_cable_was_out_stays(stage_of):
    stage = stage_of(BRIGHTNESS, dx21="")
    stage.set("dx21.lfo.speed", 77, then=6)
    stage["dx21"].pull_interface()
    stage["dx21"].synth.turn("lfo.speed", 11)
    stage["dx21"].synth.turn("lfo.delay", 22)
    assert replug(stage, "dx21") == ["F0 43 20 03 F7"]
    power_cut(stage, "dx21")
    assert [stage["dx21"].synth.sound()[name] for name in ("lfo.speed", "lfo.delay")] == [11, 22]


@pytest.mark.parametrize(
    ("target", "release"), [("cc.20", "B0 14 00"), ("op2.level", "F0 43 10 00 64 00 F7")]
)
def test_a_momentary_button_that_is_let_go_meanwhile_arrives_once(stage_of, target, release):
    stage = stage_of(map_("keys.cc.80", f"dx7ii.{target}", "button = 'momentary'"), dx7ii=OUT)
    stage.play("B0 50 7F", then=2)
    assert replug(stage, "dx7ii", "B0 50 00") == [release]
    stage.wait(10)
    assert replug(stage, "dx7ii") == []


def test_a_momentary_button_that_was_down_at_a_crash_is_let_go(stage_of):
    keys = "button = 'momentary'\nrange = [100, 0]"
    stage = stage_of(map_("keys.cc.80", "synth.cc.20", keys), synth=OUT)
    stage.play("B0 50 7F", then=5)
    stage.save()
    stage.crash()
    stage.start()
    stage.wait(3)
    assert stage["synth"].synth.controls[0, 20] == 100


def test_a_toggle_and_a_step_button_carry_on_while_it_is_away(stage_of):
    rules = map_("keys.cc.80", "synth.cc.20", "button = 'toggle'")
    rules += map_("keys.cc.81", "synth.program", "button = 'step'")
    stage = stage_of(rules + "[scenes.a]\nset.synth.program = 5", synth=OUT)
    stage.play("B0 50 7F 50 00", then=2)
    presses = "B0" + " 50 7F 50 00 51 7F 51 00" * 2
    assert replug(stage, "synth", presses) == ["B0 14 7F", "C0 06"]


def test_wheels_that_came_to_rest_meanwhile_are_sent(stage_of):
    stage = stage_of(route("keys", "synth"), synth=OUT)
    stage.play("B0 01 7F 0B 00", then=2)
    assert replug(stage, "synth", "B0 01 00 0B 7F") == ["B0 01 00", "B0 0B 7F"]


def test_a_reset_of_all_controllers_that_it_missed_puts_the_wheels_at_rest(stage_of):
    stage = stage_of(route("keys", "synth"), synth=OUT)
    stage.play("B0 01 7F 0B 00", then=2)
    assert replug(stage, "synth", "B0 79 00") == ["B0 01 00", "B0 0B 7F"]


def test_routed_controllers_keep_their_places_round_the_program(stage_of):
    stage = stage_of(route("keys", "synth") + "[scenes.a]\nset.synth.program = 1", synth=OUT)
    stage.play("B0 01 20 65 00 64 00 06 0C 00 02 C0 09 B0 4A 30 B1 07 40 B0 00 03", then=2)
    assert replug(stage, "synth") == [
        "B0 65 00", "B0 64 00", "B0 06 0C", "B0 00 02", "C0 09",
        "B0 01 20", "B0 4A 30", "B1 07 40", "B0 00 03",
    ]  # fmt: skip


def test_releases_that_were_sent_into_a_pulled_lead_go_again_when_sensing_returns(stage_of):
    stage = stage_of(route("keys", "tg77"), tg77="")
    cable = stage["tg77"]
    stage.play("B0 40 7F 90 3C 64 90 30 64", then=2)
    cable.has_leads = False
    stage.play("", then=1)
    stage.play("80 3C 40 B0 40 00 01 50", then=1)
    cable.take()
    cable.has_leads = True
    stage.wait(1)
    assert cable.take() == ["80 3C 40", "B0 40 00", "B0 01 50"]
    assert cable.synth.keys == {(0, 0x30)}  # the key that is still down rings on


def test_an_output_that_lost_bytes_is_put_right_once_it_is_calm(stage_of):
    stage = stage_of("[scenes.a]\n[scenes.b]\nset.tg77.program = 5", tg77=OUT)
    cable = stage["tg77"]
    cable.takes_bytes = False
    stage.enter("b")
    for _ in range(5):
        cable.overflow()
        stage.wait(0.3)
    assert cable.synth.program == 1
    stage.wait(0.3)
    assert cable.synth.program == 5


def test_a_port_that_putting_right_overflows_is_tried_ever_less_often(stage_of):
    stage = stage_of("[scenes.a]\nset.synth.program = 5", synth=OUT)
    stage.wait(10)
    cable, programs = stage["synth"], []
    cable.overflow()
    for tenth in range(200):
        stage.wait(0.1)
        if "C0 04" in cable.take():
            programs.append(tenth // 10)
            cable.overflow()
    assert programs == [0, 1, 3, 7, 15]


def test_an_instrument_that_is_on_from_the_start_gets_its_scene_once(tmp_path):
    stage = Stage("[scenes.a]\nset.tg77.program = 5", tmp_path, tg77="")
    stage.wait(5)
    assert stage["tg77"].take() == ["C0 04"]


def test_a_start_and_a_replug_send_states_and_never_actions(stage_of, tmp_path):
    scene = "[scenes.a]\nset = { korg.start = 'on', korg.voice.write = 3, korg.master.volume = 0 }"
    stage = Stage(scene, tmp_path, keys=KEYS, korg=f"{OUT}\nprofile = 'microkorg'")
    stage.wait(1)
    assert stage["korg"].take() == replug(stage, "korg") == ["F0 7F 00 04 01 00 00 F7"]


def test_a_scenes_button_note_and_pedal_are_played_again_until_the_next_scene(stage_of):
    first = "'synth.sysex:F0 7D 01 F7' = 'on', synth.note.C1 = 9, synth.cc.64 = 127"
    second = "synth.note.C1 = 0, synth.cc.64 = 0"
    stage = stage_of(
        f"[scenes.a]\nset = {{ {first} }}\n[scenes.b]\nset = {{ {second} }}", synth=OUT
    )
    assert sorted(replug(stage, "synth")) == [
        "80 24 40", "90 24 09", "B0 40 00", "B0 40 7F", "F0 7D 01 F7",
    ]  # fmt: skip
    stage.enter("b", then=2)
    assert replug(stage, "synth") == ["B0 40 00"]


def test_a_momentary_release_is_not_put_on_another_voice(stage_of):
    rules = BRIGHTNESS + map_("keys.cc.80", "dx21.feedback", "button = 'momentary'")
    stage = stage_of(rules + route("keys", "dx21"), dx21="")
    stage.play("C0 02", then=1)
    stage.play("B0 50 7F", then=2)
    stage["dx21"].synth.switch_off()
    stage.play("B0 50 00", then=1)
    stage["dx21"].take()
    power_cut(stage, "dx21")
    assert stage["dx21"].take() == ["F0 43 20 03 F7"]


def test_a_device_with_no_input_is_put_right_with_the_one_that_shares_its_lead(tmp_path):
    rules = route("keys", "tg77") + route("keys", "part") + "[scenes.a]\nset.part.program = 9"
    devices = {"tg77": "port = 'x'\nchannel = 1", "part": "output = 'x'\nchannel = 3"}
    offline = VirtualRig(rules, keys="", **devices)
    offline.send("tg77", "FE")
    offline.send("keys", "90 3C 40")
    offline.wait(2000)
    offline.through("keys", "80 3C 40")
    assert offline.through("tg77", "FE", to="part") == ["82 3C 40", "C2 08"]


@pytest.mark.parametrize("deaf_for", [0.1, 1])
def test_a_synth_that_senses_before_it_listens_is_put_right_once_more(stage_of, deaf_for):
    rules = BRIGHTNESS + SONGS
    stage = stage_of(rules.replace("dx21", "tg77"), tg77="")
    cable = stage["tg77"]
    stage.play("B0 4A 10", then=4)
    before = cable.synth.sound()
    cable.synth.switch_off()
    cable.synth.switch_on()
    cable.takes_bytes = False
    stage.wait(1)
    while not stage.engine.is_online("tg77"):
        stage.wait(0.01)
    stage.wait(deaf_for - 0.05)
    cable.takes_bytes = True
    stage.wait(6)
    assert (cable.synth.program, cable.synth.sound()) == (2, before)


def test_a_controller_that_it_reports_from_its_own_panel_is_the_newest(stage_of):
    stage = stage_of(route("keys", "synth") + "[scenes.a]\nset.synth.program = 1", synth="")
    stage.play("B0 4A 10", then=2)
    stage.play("B0 4A 70 07 22 01 7F 7B 00 B1 4A 01", on="synth", then=2)
    assert replug(stage, "synth") == ["C0 00", "B0 4A 70", "B0 07 22"]


# Restarts


def test_releases_that_are_still_owed_at_a_stop_go_after_the_next_start(stage_of):
    stage = stage_of(route("keys", "synth"), synth=OUT)
    cable = stage["synth"]
    stage.play("93 3F 40 B3 40 7F", then=2)
    cable.pull_interface()
    stage.stop()
    cable.push_interface()
    stage.start()
    stage.wait(3)
    assert cable.synth.is_silent()
    cable.take()
    stage.restart()
    stage.wait(3)
    assert cable.take() == []


@pytest.mark.parametrize("is_reloaded_first", [False, True])
def test_a_value_that_is_taken_out_of_the_rig_is_not_sent_again(stage_of, is_reloaded_first):
    scene = "[scenes.a]\nset.dx7ii.program = 5\n"
    stage = stage_of(scene + "set.dx7ii.feedback = 3\nset.dx7ii.cc.20 = 1", dx7ii=OUT)
    (stage.reload if is_reloaded_first else stage.edit_rig)(scene)
    stage.restart()
    stage.wait(1)
    assert stage["dx7ii"].take() == ["C0 04"]


OWN = """
[clock]
bpm = 120
to = "synth"
[scenes.song1]
set = { "route.pad.on" = "off", "route.pad.transpose" = -2, "clock.bpm" = 75 }
[scenes.song2]
set = { "route.pad.on" = "on", "route.pad.transpose" = 0, "clock.bpm" = 120 }
[scenes.song3]
"""


def own_values(stage):
    return [stage.known(name) for name in ("route.pad.on", "route.pad.transpose", "clock.bpm")]


def test_a_restart_keeps_values_that_are_back_at_their_defaults(stage_of):
    stage = stage_of(route("keys", "synth", "name = 'pad'") + OWN, synth=OUT)
    stage.enter("song2")
    stage.enter("song3")
    stage.restart()
    assert own_values(stage) == [1, 0, 120]
    stage.enter("song1")
    stage.set("route.pad.on", "on")
    stage.restart()
    assert own_values(stage) == [1, -2, 75]


def test_so_does_a_state_file_that_has_no_wishes(stage_of):
    stage = stage_of(route("keys", "synth", "name = 'pad'") + OWN, synth=OUT)
    stage.stop()
    stage.state = json.dumps({"version": 1, "running": False, "scene": "song3", "devices": {}})
    stage.start()
    assert own_values(stage) == [1, 0, 120]


def test_a_restart_remembers_a_bank_that_the_voices_file_does_not_describe(stage_of, tmp_path):
    voices = (hand.tg77(b"8101VC", 466, {32: 3, 98: 127}, number=n) for n in range(16))
    (tmp_path / "tg77.syx").write_bytes(b"".join(voices))
    scenes = "[scenes.a]\nset = { tg77.bank = 'voice_preset1', tg77.program = 3 }\n"
    rules = (
        map_("keys.cc.16", "tg77.macro.brightness") + scenes + "[scenes.b]\nset.tg77.program = 9"
    )
    stage = stage_of(rules, tg77=f"{OUT}\nvoices = 'tg77.syx'")
    stage.enter("b", then=1)
    stage["tg77"].take()
    stage.restart()
    stage.play("B0 10 00", then=1)
    assert stage["tg77"].take() == ["C0 7C", "C0 08"]


@pytest.mark.parametrize("accident", ["crash", "lost press"])
def test_a_dx21_that_may_be_in_its_edit_mode_leaves_it_before_its_program(stage_of, accident):
    stage = stage_of(map_("keys.cc.16", "dx21.lfo.speed") + SONGS, dx21=OUT)
    stage.save()
    stage.play("B0 10 7F", then=5)
    assert stage["dx21"].take()[:2] == [*FUNCTION]
    if accident == "crash":
        stage.crash()
        stage.start()
    else:
        stage["dx21"].pull_interface(noticed_after=0.5)
        stage.enter("one", then=1)
        stage["dx21"].push_interface()
    stage.wait(3)
    assert [m for m in stage["dx21"].take() if m[0] in "FC"] == [*PLAY_SINGLE, "C0 01"]


@pytest.mark.parametrize("is_reloaded_first", [False, True])
def test_a_scene_that_was_edited_has_its_say_at_the_next_start(stage_of, is_reloaded_first):
    stage = stage_of("[scenes.a]\nset = { synth.program = 5, synth.cc.20 = 1 }", synth=OUT)
    (stage.reload if is_reloaded_first else stage.edit_rig)("[scenes.a]\nset.synth.program = 6")
    stage.wait(1)
    assert stage["synth"].take() == []
    stage.restart()
    stage.wait(1)
    assert stage["synth"].take()[-1] == "C0 05"
    stage.edit_rig("[scenes.a]")
    stage.restart()
    stage.wait(1)
    assert stage["synth"].take() == []


def test_a_scene_that_only_says_what_is_playing_does_not_undo_later_edits(stage_of):
    stage = stage_of("[scenes.a]", dx7ii=OUT)
    stage.set("dx7ii.program", 5)
    stage.set("dx7ii.feedback", 1)
    stage.reload("[scenes.a]\nset = { dx7ii.program = 5, dx7ii.feedback = 1 }")
    stage.set("dx7ii.feedback", 2, then=1)
    restart_after_a_power_cut(stage, "dx7ii")
    assert (stage["dx7ii"].synth.program, stage["dx7ii"].synth.value("feedback")) == (5, 2)


def test_a_scene_that_is_edited_while_it_is_away_is_what_it_gets(stage_of):
    stage = stage_of("[scenes.a]\nset.synth.program = 5", synth=OUT)
    stage["synth"].pull_interface()
    stage.reload("[scenes.a]\nset.synth.program = 6")
    assert replug(stage, "synth") == ["C0 05"]


@pytest.mark.parametrize(
    "wish",
    [
        {"name": "no.such", "value": 1}, {"name": "feedback", "value": 99}, {"program": 900},
        {"name": "cc.1", "value": 1, "channel": 16}, {"load": ["f07d01f7"]}, {"load": ["zz"]},
        {"name": "cc.1", "value": 1, "routed": ["cc", 1, 200]}, {"load": []},
        {"name": "voice.name", "value": 0, "offset": [1, 2, 3]},
    ],
)  # fmt: skip
def test_a_saved_wish_that_makes_no_sense_is_left_out(stage_of, wish):
    stage = stage_of("[scenes.a]\nset.dx7ii.program = 5", dx7ii=OUT)
    stage.stop()
    state = json.loads(stage.state)
    state["devices"]["dx7ii"]["wanted"]["wishes"].append(wish)
    stage.state = json.dumps(state)
    stage.start()
    stage.wait(1)
    assert stage["dx7ii"].take() == ["C0 04"]


@pytest.mark.parametrize("meanwhile", ["C1 05", "F0 7D" + " 01" * 70 + " F7"])
def test_traffic_that_fivepin_cannot_read_does_not_erase_a_songs_edits(stage_of, meanwhile):
    rules = route("keys", "dx7ii", "types = ['program', 'sysex']")
    stage = stage_of(rules + "[scenes.one]\nset.dx7ii.program = 2", dx7ii=OUT)
    stage.set("dx7ii.lfo.speed", 77, then=2)
    stage.play(meanwhile, then=3)
    heard = replug(stage, "dx7ii")
    assert (heard[0], heard[-1]) == ("C0 01", "F0 43 10 01 09 4D F7")


def test_a_program_chosen_for_another_part_comes_back_on_that_parts_channel(stage_of):
    stage = stage_of("[scenes.one]\nset.synth.program = 2", synth="")
    stage.play("C5 09", on="synth", then=1)
    assert replug(stage, "synth") == ["C0 01", "C5 09"]


def test_a_flood_of_nrpns_does_not_push_out_a_scenes_value(stage_of, monkeypatch):
    monkeypatch.setattr("daemon.engine.instruments.wanted._MOST_VALUES", 8)
    rules = route("keys", "synth") + "[scenes.one]\nset.synth.cc.7 = 90"
    stage = stage_of(rules, synth=OUT)
    for number in range(12):
        stage.play(f"B0 63 00 62 {number:02X} 06 01", then=0.1)
    assert replug(stage, "synth") == ["B0 07 5A"]


@pytest.mark.parametrize(("order", "bank"), [("aba", "3D"), ("bab", "3E")])
def test_the_newest_bank_comes_back_however_it_was_chosen(stage_of, order, bank):
    scenes = "[scenes.a]\nset.cp1.preset = 'CF Rock'\n"
    scenes += "[scenes.b]\nset.cp1 = { bank = 'pre_b', program = 3 }"
    stage = stage_of(scenes, cp1=OUT)
    for scene in order:
        stage.enter(scene, 1)
    assert replug(stage, "cp1") == ["B0 00 3F", f"B0 20 {bank}", "C0 02"]


def test_a_knobs_edits_for_an_absent_instrument_are_counted(stage_of):
    stage = stage_of(map_("keys.cc.20", "dx21.lfo.speed"), dx21=OUT)
    replug(stage, "dx21", "B0 14 10 14 20 14 30")
    assert stage.engine.view("dx21").output.counts["dropped_absent"] == 3
