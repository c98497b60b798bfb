"""A browser's changes to set lists and [every_scene], and to the scenes that they name."""

import pytest

from tests.harness.virtual_rig import map_, route

GIG = f"""
{route("keys", "dx21", 'name = "lead"')}
{map_("keys.cc.80", "set_list.encores")}
[set_lists]
Friday = ["opener", "Ballad", "opener", "opener"]  # two hours
encores = ["opener"]
[every_scene]
set = {{ "route.lead.transpose" = 0, "dx21.cc.7" = 100 }}
[scenes.opener]
[scenes.ballad]
"""


@pytest.fixture
def gig(console):
    console.start(GIG).ask("scene", position=3)
    console.settle()
    return console


def place(console):
    found = console.ask("status")["place"]
    return found["set_list"], found["position"], found["song"]["title"]


def test_a_renamed_scene_is_renamed_in_the_lists(gig):
    gig.edit("rig.save", section="scenes", key="opener", name="Blue Sky", keys={"about": "In G"})
    assert gig.saved()["set_lists"]["Friday"] == ["Blue Sky", "Ballad", "Blue Sky", "Blue Sky"]
    assert place(gig) == ("friday", 3, "Blue Sky")
    assert gig.ask("status")["about"] == {"blue sky": "In G"}


def test_a_removed_scene_leaves_the_lists_and_an_emptied_list_goes_with_its_maps(gig):
    gig.edit("rig.remove", section="scenes", key="opener")
    assert (gig.saved()["set_lists"], "maps" in gig.saved()) == ({"Friday": ["Ballad"]}, False)
    assert "# two hours" in gig.rig.read_text()
    assert place(gig) == ("friday", 1, "ballad")
    gig.edit("rig.save", section="maps", keys={"from": "keys.cc.1", "to": "set_list.all"})
    gig.edit("rig.remove", section="scenes", key="ballad")
    assert (gig.saved()["set_lists"], gig.ask("status")["place"]) == ({}, None)


def test_a_list_is_made_reordered_renamed_and_removed(gig):
    gig.edit("rig.save", section="set_lists", name="New Year", keys={"songs": ["ballad"]})
    songs = ["ballad", "opener", "ballad", "opener", "opener"]
    gig.edit("rig.save", section="set_lists", key="friday", name="Sat", keys={"songs": songs})
    assert place(gig) == ("sat", 4, "opener")
    gig.edit("rig.save", section="set_lists", key="encores", name="More")
    assert gig.saved()["maps"][0]["to"] == "set_list.More"
    gig.edit("rig.remove", section="set_lists", key="more")
    assert "maps" not in gig.saved()
    rows = [row for row in gig.ask("rig.read")["rows"] if row["section"] == "set_lists"]
    assert [(row["key"], row["title"], row["keys"]["songs"]) for row in rows] == [
        ("sat", "Sat", songs),
        ("new year", "New Year", ["ballad"]),
    ]
    assert [row["name"] for row in gig.ask("rig.targets", search="set_list sat")["rows"]] == [
        "set_list.Sat"
    ]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"name": "FRIDAY", "keys": {"songs": ["opener"]}}, 'a set list "FRIDAY" already'),
        ({"name": "all", "keys": {"songs": ["opener"]}}, "rename this list"),
        ({"name": "new"}, "has no songs"),
        ({"key": "friday", "keys": {"songs": ["nope"]}}, 'no scene "nope"'),
        ({"key": "friday", "keys": {"loop": True}}, "only in the rig file"),
        ({"key": "monday", "keys": {"songs": ["opener"]}}, 'no "monday"'),
    ],
)
def test_a_bad_list_is_refused(gig, arguments, said):
    assert said in gig.refusal("rig.save", section="set_lists", **arguments)


def test_a_rig_gets_its_first_list_and_its_first_values_for_every_scene(console):
    console.start("[scenes.a]\n[scenes.b]\n")
    console.edit("rig.save", section="set_lists", name="x", keys={"songs": ["b", "a"]})
    for values in ({"dx21.cc.7": 90, "dx21.cc.1": 0}, {"dx21.cc.1": None}):
        console.edit("rig.save", section="every_scene", keys={"set": values})
    assert place(console) == ("x", 2, "a")
    row = console.ask("rig.read")["rows"][-1]
    assert (row["section"], row["keys"]) == ("every_scene", {"set": {"dx21.cc.7": 90}})
    console.edit("rig.remove", section="every_scene", key=row["key"])
    assert "every_scene" not in console.saved()


def test_every_scene_follows_a_renamed_route_and_a_removed_device(gig):
    gig.edit("rig.save", section="routes", key=0, keys={"name": "solo"})
    assert gig.saved()["every_scene"]["set"] == {"route.solo.transpose": 0, "dx21.cc.7": 100}
    gig.edit("rig.remove", section="devices", key="dx21")
    assert gig.saved()["every_scene"]["set"] == {}


def test_a_device_called_set_list_is_not_taken_for_a_list(console):
    text = "[devices.set_list]\nport = 'sim'\n" + map_("keys.cc.1", "set_list.bend")
    console.start(text + "[scenes.a]\n[set_lists]\nbend = ['a']\n")
    console.edit("rig.remove", section="set_lists", key="bend")
    assert console.saved()["maps"][0]["to"] == "set_list.bend"


RAW = "dx21.sysex:F0 7D {value} F7"


def test_every_scene_has_the_limits_of_a_scene(gig):
    keys = {"set": {RAW: 1}}
    said = gig.refusal("rig.save", section="every_scene", keys=keys)
    assert said == gig.refusal("rig.save", section="scenes", key="ballad", keys=keys)
    assert "allow_raw" in said


def test_what_was_written_by_hand_for_every_scene_does_not_forbid_a_new_scene(console):
    console.start(f'[scenes.a]\n[every_scene]\nset = {{ "{RAW}" = 1 }}\n')
    console.edit("rig.save", section="scenes", name="b")
    assert list(console.saved()["scenes"]) == ["a", "b"]


def test_keep_writes_only_what_differs_from_every_scene(gig):
    assert gig.edit("rig.keep", key="opener")["kept"] == 0
    assert gig.edit("rig.keep", name="new")["kept"] == 0
    gig.set("route.lead.transpose", 2)
    gig.set("dx21.cc.7", 80)
    gig.edit("rig.keep", key="opener")
    kept = gig.saved()["scenes"]["opener"]["set"]
    assert (kept["dx21.cc.7"], kept["route.lead.transpose"]) == (80, 2)


def test_keep_stores_a_default_that_every_scene_would_change(console):
    console.start(GIG.replace('transpose" = 0', 'transpose" = 5')).set("route.lead.transpose", 0)
    console.edit("rig.keep", name="new")
    assert console.saved()["scenes"]["new"]["set"] == {"route.lead.transpose": 0}
