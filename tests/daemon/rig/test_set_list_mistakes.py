"""What the loader and `check` say about set lists and [every_scene]."""

import pytest

from daemon.rig.loader import parse_rig
from tests.harness.virtual_rig import map_, rig_text, route
from translators.documents.mistakes import MistakesError

SCENES = "[scenes.Opener]\n[scenes.ballad]\n"
FRIDAY = '[set_lists]\nfriday = ["opener"]\n'


def load(rules):
    return parse_rig(rig_text(rules, keys="", synth=""))


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ("[set_lists]\nx = []", "x has no songs"),
        ('[set_lists]\nAll = ["opener"]', '"all" is always every scene'),
        ('[set_lists]\n"" = ["opener"]', "needs a name"),
        ('[set_lists]\nx = ["next"]', 'there is no scene "next"'),
        ("[set_lists]\nx = [1999]", "song 1 of x: write a scene's name, in quotes"),
        ('[set_lists.x]\nsongs = ["opener"]', "a set list is a list of scenes"),
        (FRIDAY + 'Friday = ["ballad"]', "given twice"),
        (FRIDAY + map_("keys.cc.1", "set_list.fridy"), 'Did you mean "friday"?'),
        (FRIDAY + map_("set_list.friday", "synth.cc.1"), "can only be the target of a map"),
        (FRIDAY + "[every_scene]\nset.set_list.friday = 1", "can only be the target of a map"),
        ("[every_scene]\nset.scene.ballad = 1", "cannot choose another scene"),
        ("[every_scene]\nset.synth.cc.7 = 300", "synth.cc.7"),
        ("[every_scene]\nload = {}", '"load" is not a key here'),
    ],
)
def test_a_mistake_is_told_once(rules, said):
    with pytest.raises(MistakesError) as caught:
        load(SCENES + rules)
    [mistake] = caught.value.mistakes
    assert said in mistake.text


def test_a_song_that_is_no_scene_is_named_at_its_own_line():
    text = rig_text(SCENES + '[set_lists]\nfriday = [\n"opener",\n"balad",\n]', keys="")
    with pytest.raises(MistakesError) as caught:
        parse_rig(text)
    [(_, line, said)] = caught.value.mistakes
    assert text.splitlines()[line - 1] == '"balad",'
    assert said == 'song 2 of friday: there is no scene "balad". Did you mean "ballad"?'


def test_capitals_do_not_matter_and_are_kept_for_titles():
    rig = load(SCENES + '[Set_Lists]\n"Friday Night" = ["OPENER", " Ballad"]\nsolo = "ballad"')
    lists = [(each.name, each.title, each.songs) for each in rig.set_lists.values()]
    assert lists == [
        ("friday night", "Friday Night", ("opener", "ballad")),
        ("solo", "solo", ("ballad",)),
    ]


def test_every_scene_without_scenes_is_doubted():
    [warning] = load("[every_scene]\nset.synth.cc.7 = 1").warnings
    assert "the rig has no scenes" in warning.text


LOW, MUTED = "set.route.lead.transpose = -2", "set.route.lead.on = 'off'"


def leftovers(rules="", on="", **scenes):
    text = route("keys", "synth", f"name = 'lead'\n{on}")
    text += "".join(f"[scenes.{name}]\n{scenes.get(name, '')}\n" for name in "abc")
    return [warning.text.partition(" leaves")[0] for warning in load(text + rules).warnings]


def test_a_transposition_or_mute_left_standing_goes_by_the_files_order_which_wraps():
    assert leftovers(a=LOW) == ["a sets route.lead.transpose to -2, and b"]
    assert leftovers(c=MUTED) == ["c sets route.lead.on to off, and a"]


def test_with_lists_it_goes_by_theirs_which_end():
    lists = "[set_lists]\nx = ['b', 'a']\n"
    assert leftovers(lists, a=LOW) == []
    found = leftovers(lists + "y = ['a', 'a', 'c']", a=LOW)
    assert found == ["in y, a sets route.lead.transpose to -2, and c"]


def test_it_names_the_first_song_that_plays_the_route():
    assert leftovers(on="scenes = 'a'", a=LOW) == []
    assert leftovers(on="scenes = ['a', 'c']", a=LOW) == [
        "a sets route.lead.transpose to -2, and c"
    ]


def test_what_is_put_back_is_not_doubted():
    assert leftovers(a=LOW, b="set.route.lead.transpose = 0") == []
    assert leftovers("[every_scene]\nset.route.lead.transpose = 0", a=LOW) == []
    assert leftovers(map_("scene.b", "route.lead.on"), a=MUTED) == []
