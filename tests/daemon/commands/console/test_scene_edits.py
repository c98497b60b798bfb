"""Songs as the console makes them: transposed, copied, kept and played."""

import pytest

from daemon.commands.console import forms
from daemon.commands.console.limits import allowed_keys
from tests.translators.dumps import by_hand as hand

PAD = '[devices.pad]\nport = "sim"\nwire_rate = 0\n'
ROUTE = '[[routes]]\nfrom = "keys"\nto = "dx21"\n'
SONGS = "[scenes.Opener]\nset.dx21.program = 1\n[scenes.Ballad]\nset.dx21.program = 2\n"


def sounding(console, scene=None):
    """By instrument, the keys that sound for middle C in a scene."""
    if scene:
        console.ask("scene", name=scene)
    cables = console.daemon.connections.sim.cables

    async def play(message):
        cables["keys"].instrument.send(bytes.fromhex(message))

    names = [name for name in cables if name != "keys"]
    console.wait(play("90 3C 64"))
    console.settle(lambda: any(console.instrument(name).keys for name in names))
    keys = {name: [note for _, note in console.instrument(name).keys] for name in names}
    console.wait(play("80 3C 40"))
    console.settle(lambda: not any(console.instrument(name).keys for name in names))
    return {name: notes for name, notes in keys.items() if notes}


def test_a_transposition_names_the_routes_and_stays_in_its_song(console):
    console.start(PAD + ROUTE + ROUTE.replace("dx21", "pad") + SONGS)
    console.edit("rig.scene", key="ballad", transpose=-2)
    assert [route["name"] for route in console.saved()["routes"]] == ["keys to dx21", "keys to pad"]
    assert console.ask("rig.transposition", key="ballad")["semitones"] == -2
    assert sounding(console, "ballad") == {"dx21": [58], "pad": [58]}
    assert sounding(console, "opener") == {"dx21": [60], "pad": [60]}
    console.edit("rig.scene", key="ballad", transpose=0)
    assert console.saved()["scenes"]["Ballad"] == {"set": {"dx21": {"program": 2}}}


def test_a_layer_that_is_added_later_is_in_the_songs_key(console):
    console.start(PAD + ROUTE + SONGS)
    console.edit("rig.scene", key="ballad", transpose=3)
    console.ask("scene", name="ballad")
    console.edit("rig.save", section="routes", keys={"from": "keys", "to": "pad"})
    assert sounding(console) == {"dx21": [63], "pad": [63]}
    assert sounding(console, "opener") == {"dx21": [60], "pad": [60]}


@pytest.mark.parametrize("how", ["a form", "keeping"])
def test_a_mute_that_is_stored_for_one_song_does_not_reach_the_next(console, how):
    layer = ROUTE.replace("dx21", "pad") + 'name = "Soft Layer"\n'
    console.start(PAD + ROUTE + layer + SONGS)
    if how == "keeping":
        console.set("route.soft_layer.on", "off")
        console.edit("rig.keep", key="opener")
    else:
        console.edit("rig.scene", key="opener", keys={"set": {"route.soft_layer.on": "off"}})
    assert sounding(console) == {"dx21": [60]}
    assert sounding(console, "ballad") == {"dx21": [60], "pad": [60]}


def test_routes_that_a_song_transposes_differently_have_no_one_transposition(console):
    routes = "".join(f'{ROUTE}name = "{name}"\n' for name in ("low", "high"))
    console.start(routes + "[scenes.a]\nset.route.low.transpose = -12\n")
    assert console.ask("rig.transposition", key="a")["semitones"] is None


def test_saving_the_song_that_is_playing_plays_it_and_so_does_undo(console):
    console.start(ROUTE + SONGS)
    console.edit("rig.scene", key="opener", name="Intro", keys={"set": {"dx21.program": 7}})
    console.settle(lambda: console.instrument().program == 7)
    assert console.ask("rig.read")["undoes"] == "changing the scene Intro"
    console.edit("rig.undo")
    console.settle(lambda: console.instrument().program == 1)
    assert console.daemon.engine.scene == "opener"


@pytest.mark.parametrize(
    "change", [{"key": "ballad", "transpose": 2}, {"key": "opener", "keys": {"about": "Slow"}}]
)
def test_any_other_save_leaves_the_sound_alone(console, change):
    console.start(ROUTE + SONGS)
    console.set("dx21.program", 9)
    console.edit("rig.scene", **change)
    console.settle()
    assert console.instrument().program == 9


LAYERED = f"""{PAD}{ROUTE}{ROUTE.replace("dx21", "pad")}scenes = "ballad"
[[maps]]
from = "scene.ballad"
to = "pad.cc.91"
[[maps]]
from = "keys.cc.1"
to = "pad.cc.74"
when = {{ "scene.ballad" = "on" }}
[[maps]]
from = "keys.cc.2"
to = "pad.cc.71"
when.scene.ballad = "off"
[set_lists]
Friday = ["Ballad", "Opener"]
{SONGS}trigger = "keys.cc.80"
about = "Slow"
"""


@pytest.mark.parametrize("op", ["rig.copy", "rig.keep"])
def test_a_song_made_from_another_has_its_layers_and_becomes_the_current_one(console, op):
    console.start(LAYERED).settle()
    original = {"key": "ballad"} if op == "rig.copy" else {}
    console.edit(op, name="Reprise", set_list="friday", **original)
    assert console.ask("status")["place"]["position"] == 2
    console.ask("scene", name="opener")
    assert sounding(console, "reprise") == {"dx21": [60], "pad": [60]}
    assert (console.instrument().program, console.instrument("pad").controls[0, 91]) == (2, 127)
    saved = console.saved()
    assert "trigger" not in saved["scenes"]["Reprise"]
    assert saved["maps"][3] == saved["maps"][1] | {"when": {"scene.Reprise": "on"}}
    assert saved["maps"][2]["when"] == {"scene": {"ballad": "off"}, "scene.Reprise": "off"}


def test_a_new_song_from_the_present_sounds_sends_no_program(console):
    console.start(ROUTE + SONGS).settle()
    before = console.ask("status")["devices"]["dx21"]["output"]["messages"]
    console.edit("rig.keep", name="New")
    console.settle()
    status = console.ask("status")
    assert (status["scene"], status["devices"]["dx21"]["output"]["messages"]) == ("new", before)


def test_keeping_shows_its_changes_first_and_writes_no_others(console):
    console.start(SONGS).settle()
    console.set("dx21.program", 3)
    console.set("dx21.cc.7", 90)
    before = console.rig.read_text()
    shown = console.edit("rig.keep", key="opener", dry_run=True)["differences"]
    assert sorted(shown) == [("dx21", "program", "1", "3"), ("dx21", "volume", None, "90")]
    assert console.rig.read_text() == before
    console.set("dx21.program", 4)
    assert "has changed meanwhile" in console.refusal("rig.keep", key="opener", shown=shown)
    console.set("dx21.program", 3)
    console.edit("rig.keep", key="opener", shown=[list(each) for each in shown])
    assert console.ask("rig.read")["undoes"] == "keeping the sounds in the scene Opener"


def test_the_last_scene_moves_to_the_top_in_one_change(console):
    console.start("".join(f"[scenes.song{number}]\n" for number in range(25)))
    console.edit("rig.move", key="song24", by=-24)
    assert list(console.saved()["scenes"]) == [f"song{n}" for n in (24, *range(24))]
    assert "beyond the first" in console.refusal("rig.move", key="song0", by=-2)


def test_programs_are_offered_by_name_where_a_backup_has_the_names(console):
    (console.folder / "bank.syx").write_bytes(hand.dx21_bank())
    console.start('voices = "bank.syx"\n')
    asked = {"dx21.program": "B2", "dx21.bank": None, "keys.program": None}
    named, plain = console.ask("rig.values", values=asked)["rows"]
    assert (named["value"], named["choices"][17], len(named["choices"])) == (
        18, (18, "B02 VOICE 18"), 32
    )  # fmt: skip
    assert plain["choices"][-1] == (128, "128")


def test_a_clock_is_added_and_takes_its_tempos_along_when_it_is_removed(console):
    console.start(SONGS)
    console.edit("rig.save", section="clock", keys={"to": "dx21"})
    console.edit("rig.scene", key="opener", keys={"set": {"clock.bpm": 92}})
    assert console.ask("get", name="clock.bpm")["value"] == 92
    console.edit("rig.remove", section="clock", key="clock")
    assert "clock" not in console.rig.read_text()


@pytest.mark.parametrize("may_send_raw", [False, True])
def test_only_what_is_allowed_is_offered(console, may_send_raw):
    console.may["may_send_raw"] = may_send_raw
    rows = {(row["section"], row["key"]): row for row in console.start().ask("rig.keys")["rows"]}
    assert set(rows) == {(each, key) for each in forms._TABLES for key in allowed_keys(each)}
    assert not {("routes", "function"), ("maps", "payload")} & set(rows)
    assert ("sysex" in rows["routes", "types"]["schema"]["anyOf"][0]["enum"]) == may_send_raw


def test_a_cp1s_sound_is_kept_in_one_way_only(console):
    cp1 = '[devices.cp1]\nprofile = "yamaha-cp1"\nport = "sim"\nwire_rate = 0\n'
    console.start(cp1 + '[scenes.a]\nset.cp1 = { bank = "pre_b", program = 3 }\n').settle()
    console.edit("rig.keep", key="a")
    (row,) = (each for each in console.ask("rig.read")["rows"] if each["section"] == "scenes")
    assert list(row["keys"]["set"]) == ["cp1.preset"]


def test_a_mute_is_found_by_that_word_and_a_wrong_transposition_is_named(console):
    console.start(f'{ROUTE}name = "lead"\n{SONGS}')
    found = console.ask("rig.targets", search="mute", for_a_scene=True)["rows"]
    assert "route.lead.on" in [row["name"] for row in found]
    cause = console.refusal("rig.scene", key="opener", transpose=99)
    assert cause == "transpose: 99 is out of range; it takes -48 to 48"


def test_the_place_follows_the_one_of_two_that_is_dragged(console):
    scenes = "".join(f"[scenes.{name}]\n" for name in "abcdx")
    console.start('[set_lists]\nfriday = ["a", "x", "b", "c", "x", "d"]\n' + scenes)
    console.ask("scene", position=5)
    console.edit("rig.save", section="set_lists", key="friday", keys={"songs": [*"xaxbcd"]})
    assert console.ask("status")["place"]["position"] == 1
