"""Walking a set list, and keeping the place in it whatever happens to the rig."""

import json

import pytest

from daemon.commands.status import place_report
from tests.harness.stage import Stage
from tests.harness.virtual_rig import VirtualRig, map_, route

PROGRAMS = {"a": 1, "b": 2, "c": 3, "d": 4, "e": 5, "z": 2}
"""The scene z is b under another name."""
NEXT, PREVIOUS = "B0 50 7F 50 00", "B0 51 7F 51 00"
STEPS = map_("keys.cc.80", "scene.next") + map_("keys.cc.81", "scene.previous")


def rules(scenes="abcde", **lists):
    """Each letter is a song."""
    text = STEPS + "".join(f"[scenes.{s}]\nset.synth.program = {PROGRAMS[s]}\n" for s in scenes)
    return text + "[set_lists]\n" + "".join(f"{n} = {list(s)}\n" for n, s in lists.items())


def where(engine):
    """The list, and the previous song, the scene and the next one, as in "friday a[b]c"."""
    place = place_report(engine)
    before, after = (place[key]["name"] if place[key] else "" for key in ("previous", "next"))
    return f"{place['set_list']} {before}[{engine.scene}]{after}"


def started(text):
    offline = VirtualRig(text, keys="", synth="")
    offline.heard()
    return offline


def programs(offline, *played):
    return [int(each[3:], 16) + 1 for each in offline.through("keys", *played, to="synth")]


def test_a_new_rig_starts_at_the_first_song_of_its_first_list():
    offline = VirtualRig(rules(friday="cab", monday="ab"), keys="", synth="")
    assert (where(offline.engine), offline.heard()) == ("friday [c]a", ["synth C0 02"])


def test_steps_go_by_position_and_send_nothing_beyond_the_ends():
    offline = started(rules(friday="abac"))
    assert programs(offline, PREVIOUS) == []
    assert programs(offline, *[NEXT] * 5) == [2, 1, 3]
    assert programs(offline, *[PREVIOUS] * 5) == [1, 2, 1]


def test_the_same_song_twice_running_is_entered_again():
    assert programs(started(rules(friday="aab")), NEXT, NEXT) == [1, 2]


def test_all_wraps_round_with_or_without_lists():
    assert programs(started(rules("abc")), PREVIOUS, NEXT, NEXT) == [3, 1, 2]
    offline = started(map_("keys.cc.82", "set_list.all") + rules("abc", friday="cb"))
    assert programs(offline, "B0 52 7F", PREVIOUS, NEXT) == [1, 3, 1]


def test_a_scene_chosen_directly_moves_the_position_forward_or_else_round():
    engine, positions = started(rules(friday="abacb")).engine, []
    for scene in "abaecab":
        engine.enter_scene(scene)
        positions.append(engine.place.position)
    assert positions == [1, 2, 3, 3, 4, 1, 2]


def test_a_button_chooses_a_list_and_its_lamp_shows_which():
    pads = map_("keys.note.C1", "set_list.Friday", "feedback = true")
    pads += map_("keys.note.D1", "set_list.monday", "feedback = true")
    offline = VirtualRig(pads + rules(FRIDAY="ab", monday="ca"), keys="", synth="")
    offline.wait(100)
    assert offline.heard("keys") == ["90 24 7F", "90 26 00"]
    offline.send("keys", "90 26 01 80 26 00")
    offline.wait(100)
    assert offline.heard() == ["synth C0 02", "keys 90 24 00", "keys 90 26 7F"]


def test_a_scene_that_chooses_the_list_that_it_opens_does_not_go_round_for_ever():
    offline = started(map_("scene.b", "set_list.monday") + rules(friday="ab", monday="bc"))
    offline.send("keys", NEXT)
    assert where(offline.engine) == "monday [b]c"


def test_a_device_called_set_list_keeps_its_meaning():
    text = map_("keys.cc.1", "set_list.cc.7") + map_("set_list.cc.2", "synth.cc.3")
    offline = VirtualRig(text + rules(friday="ab"), keys="", synth="", set_list="")
    offline.heard()
    assert offline.through("keys", "B0 01 40") == ["set_list B0 07 40"]
    assert offline.through("set_list", "B0 02 40") == ["synth B0 03 40"]


# The rig before, the steps taken, the rig after, where it then is, and the programs that it sends.
EDITS = {
    "nothing": (rules(x="abac"), 2, rules(x="abac"), "x b[a]c", []),
    "reordered": (rules(x="abac"), 2, rules(x="cabdae"), "x d[a]e", []),
    "reordered, first time": (rules(x="abac"), 0, rules(x="cabdae"), "x c[a]b", []),
    "earlier one added": (rules(x="abac"), 2, rules(x="adabac"), "x b[a]c", []),
    "earlier one removed": (rules(x="abac"), 2, rules(x="bac"), "x b[a]c", []),
    "this one removed": (rules(x="abdac"), 3, rules(x="abdc"), "x d[a]c", []),
    "song left out": (rules(x="abc"), 1, rules(x="ac"), "x a[b]c", []),
    "first song left out": (rules(x="abc"), 0, rules(x="bc"), "x [a]b", []),
    "scene removed": (rules(x="cabd"), 2, rules("acde", x="cad"), "x a[d]", ["C0 03"]),
    "last scene removed": (rules(x="cab"), 2, rules("acde", x="ca"), "x c[a]", ["C0 00"]),
    "scene renamed": (rules(x="babc"), 2, rules("azcde", x="zazc"), "x a[z]c", []),
    "list renamed": (rules(x="abac"), 2, rules(w="de", y="abac"), "y b[a]c", []),
    "list removed": (rules(x="ab", y="cbd"), 1, rules(y="cbd"), "y c[b]d", []),
    "list removed, song too": (rules(x="ab", y="cd"), 1, rules(y="cd"), "y [b]c", []),
    "lists removed": (rules(x="ca"), 1, rules(), "all e[a]b", []),
    "first list added": (rules(), 1, rules(x="dbe"), "x d[b]e", []),
}


@pytest.mark.parametrize("edit", EDITS)
def test_the_place_outlives_a_reload(edit):
    before, steps, after, expected, sent = EDITS[edit]
    offline = started(before)
    programs(offline, *[NEXT] * steps)
    offline.reload(after)
    assert (where(offline.engine), offline.heard("synth")) == (expected, sent)
    offline.reload(after)
    assert (where(offline.engine), offline.heard("synth")) == (expected, [])


def on_stage(text, folder, steps=0):
    stage = Stage(text, folder, keys="input = 'keys'", synth="output = 'out'")
    for _ in range(steps):
        stage.play(NEXT, then=1)
    return stage


@pytest.mark.parametrize("crashes", [False, True])
@pytest.mark.parametrize("edit", EDITS)
def test_the_place_outlives_an_edit_while_stopped(edit, crashes, tmp_path):
    before, steps, after, expected, _ = EDITS[edit]
    stage = on_stage(before, tmp_path, steps)
    stage.save(running=crashes)
    stage.crash()
    stage.edit_rig(after)
    stage["synth"].take()
    stage.start()
    stage.wait(3)
    assert where(stage.engine) == expected
    sent = {each for each in stage["synth"].take() if each.startswith("C0")}
    assert sent == {f"C0 {PROGRAMS[stage.engine.scene] - 1:02X}"}
    stage.restart()
    assert where(stage.engine) == expected


def test_a_list_and_its_song_renamed_in_one_reload():
    offline = started(rules(x="babc"))
    programs(offline, NEXT, NEXT)
    offline.reload(rules("azcde", y="zazc"))
    assert (where(offline.engine), offline.heard(), offline.notices()) == ("y a[z]c", [], [])


def test_a_song_that_is_put_back_is_the_place_again():
    offline = started(rules(x="abac"))
    programs(offline, NEXT, NEXT)
    offline.reload(rules(x="abc"))
    offline.reload(rules(x="abac"))
    assert where(offline.engine) == "x b[a]c"


def test_the_position_waits_through_an_unlisted_scene_a_rename_and_a_restart(tmp_path):
    stage = on_stage(rules(x="abc"), tmp_path, 1)
    stage.enter("e")
    stage.reload(rules("azcde", x="dazc"))
    stage.restart()
    assert where(stage.engine) == "x a[e]c"


def test_all_stays_chosen(tmp_path):
    stage = on_stage(rules(x="cb"), tmp_path)
    stage.engine.enter_set_list("all")
    stage.reload(rules(x="cbd"))
    stage.restart()
    assert where(stage.engine) == "all e[a]b"


@pytest.mark.parametrize(
    ("saved", "expected"),
    [
        ({}, "x a[b]a"),
        ({"set_list": {"name": "x", "songs": list("abab"), "position": 10**12}}, "x a[b]"),
    ],
)
def test_a_state_file_with_no_place_or_an_impossible_one(saved, expected, tmp_path):
    stage = on_stage(rules(x="abab"), tmp_path)
    stage.crash()
    stage.state = json.dumps({"version": 1, "running": False, "scene": "b", "devices": {}} | saved)
    stage.start()
    assert where(stage.engine) == expected


def every_scene(volume=100):
    return f"""
        {route("keys", "synth", 'name = "lead"')}
        [every_scene]
        set = {{ synth.cc.7 = {volume}, "synth.cc.0" = 1, "route.lead.transpose" = 0 }}
        [scenes.plain]
        set = {{ "synth.cc.10" = 5, "synth.program" = 2 }}
        [scenes.low]
        set = {{ "synth.CC7" = 64, "route.Lead.transpose" = -2 }}
    """


def test_every_scene_goes_on_top_but_behind_programs_and_gives_way_to_the_scenes_own():
    offline = VirtualRig(every_scene(), keys="", synth="")
    assert offline.heard("synth") == ["B0 00 01", "C0 01", "B0 07 64", "B0 0A 05"]
    offline.engine.enter_scene("low")
    assert offline.heard("synth") == ["B0 00 01", "B0 07 40"]
    assert offline.through("keys", "90 3C 40", to="synth") == ["90 3A 40"]
    offline.engine.enter_scene("plain")
    offline.heard()
    assert offline.through("keys", "90 3E 40", to="synth") == ["90 3E 40"]


@pytest.mark.parametrize(("shared", "chased"), [("", ["B0 01 20"]), ("set.synth.cc.1 = 0", [])])
def test_every_scenes_values_win_over_the_chase(shared, chased):
    text = (
        route("keys", "synth", "scenes = 'b'") + f"[scenes.a]\n[scenes.b]\n[every_scene]\n{shared}"
    )
    offline = started(text)
    offline.through("keys", "B0 01 20")
    offline.engine.enter_scene("b")
    offline.heard()
    assert offline.through("keys", "90 3C 40", to="synth") == [*chased, "90 3C 40"]


@pytest.mark.parametrize(("volume", "expected"), [(100, 30), (90, 90)])
def test_a_restart_keeps_a_value_set_by_hand_unless_every_scene_was_edited(
    volume, expected, tmp_path
):
    stage = on_stage(every_scene(), tmp_path)
    stage.set("synth.cc.7", 30, then=1)
    stage.set("route.lead.transpose", 3, then=1)
    stage.stop()
    stage.edit_rig(every_scene(volume))
    stage.start()
    stage.wait(3)
    assert [m for m in stage["synth"].take() if m.startswith("B0 07")][
        -1
    ] == f"B0 07 {expected:02X}"
    assert stage.known("route.lead.transpose") == 3
