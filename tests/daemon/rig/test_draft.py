import copy
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.rig.editing.draft import Draft
from daemon.rig.editing.references import remove_mentions, rename
from daemon.rig.loader import parse_rig
from tests.harness.live import ROOT
from translators.documents.mistakes import MistakesError

RIG = """\
version = 1
[devices.keys]
port = "sim"  # the top one
# channel = 3

[Devices.Synth]
port = 'sim'

# The lead
[[routes]]
name = "lead"
from = "keys"
to = ["synth", "keys"]
scenes = ["verse", "chorus"]

[[maps]]
from = "keys.cc.1"
to = [
  { to = "synth.cc.7", invert = true },  # [louder]
  "keys.cc.2"
]
when = { synth.program = 2 }

[[routes]]
from = "synth"
to = "keys"
scenes = "verse"

# Quiet
[scenes.verse]
set = { "synth.program" = 1, keys.cc.7 = 90 }

# Loud
[scenes.chorus]
trigger = "synth.program.2"
[scenes.chorus.set]
synth.program = 2

[[maps]]
from = "keys.cc.3"
to = "scene.verse"
"""
INLINE = """\
version = 1
devices.keys.port = "sim"
devices.synth = { port = "sim" }
routes = [{ from = "keys", to = "synth" }, { from = "synth", to = "keys" }]
maps = [
  # first
  { from = "keys.cc.1", to = "synth.cc.1" },
  { from = "keys.cc.2", to = "synth.cc.2" },
]
scenes = { verse = {}, chorus = { trigger = '''keys.program.2''' } }"""
STUDIO = (ROOT / "config/studio.toml").read_text()


def after(edit, text=RIG):
    edit(draft := Draft(text.encode()))
    return draft.encoded().decode()


def test_a_changed_value_keeps_its_comment_and_a_new_key_joins_its_table():
    text = after(lambda d: d.update(("devices", "keys"), {"port": "CP1", "sync": True}))
    assert text == RIG.replace('"sim"  # the top one\n', '"CP1"  # the top one\nsync = true\n')


def test_a_new_table_follows_the_last_of_its_kind_and_is_spelt_like_the_first():
    text = after(lambda d: d.update(("devices", "Organ"), {"port": "sim"}))
    assert text == RIG.replace("'sim'\n", "'sim'\n\n[devices.Organ]\nport = \"sim\"\n")
    text = after(lambda d: d.append("routes", {"from": "keys"}))
    assert text == RIG.replace('= "verse"\n', '= "verse"\n\n[[routes]]\nfrom = "keys"\n')


def test_scenes_change_places_with_their_comments():
    verse, chorus = re.search(r"(?s)(# Quiet.*?)\n\n(# Loud.*?)\n\n", RIG).groups()
    text = after(lambda d: d.swap(("scenes", "chorus"), ("scenes", "verse")))
    assert text == RIG.replace(f"{verse}\n\n{chorus}", f"{chorus}\n\n{verse}")


def test_scenes_that_are_written_differently_are_not_scrambled():
    text = "[scenes]\nverse = {}\n[scenes.chorus]\n"
    with pytest.raises(ValueError, match="move it by hand"):
        after(lambda d: d.swap(("scenes", "chorus"), ("scenes", "verse")), text)


@pytest.mark.parametrize("name", ["<b>", '"', "Für Elise / Encore", 'x"]\\[web', "a.b", "春 🎹"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_any_name_stays_a_name_in_any_encoding(name, encoding):
    draft = Draft(f"# Zoë\n{RIG}".replace("\n", "\r\n").encode(encoding))
    rename(draft, "scenes", "verse", name)
    text = draft.encoded().decode(encoding)
    rig = parse_rig(text)
    assert text.startswith("# Zoë\r\n")
    assert text.count("\n") == text.count("\r\n")
    assert list(rig.scenes) == [name.lower(), "chorus"]
    assert rig.routes[1].scenes == {name.lower()}
    assert str(rig.maps[2].target) == f"scene.{name.lower()}"


@pytest.mark.parametrize("value", ["two\nlines", "\udc80", float("nan"), [None]])
def test_what_a_rig_cannot_hold_is_refused(value):
    with pytest.raises(ValueError, match=r"printed|JSON|empty"):
        after(lambda d: d.update(("routes", 0), {"name": value}))


def test_a_renamed_device_is_renamed_wherever_it_is_mentioned():
    text = after(lambda draft: rename(draft, "devices", "synth", "organ"))
    assert text == re.sub("(?i)synth", "organ", RIG)


def test_what_needs_a_removed_device_goes_with_it_and_no_more():
    def edit(draft):
        draft.remove(("devices", "synth"))
        remove_mentions(draft, "devices", "synth")

    text = after(edit)
    rig = parse_rig(text)
    assert [(route.source, route.destinations) for route in rig.routes] == [("keys", ("keys",))]
    assert [map_.written for map_ in rig.maps] == [("keys.cc.3", "scene.verse")]
    assert [each.parameter.name for each in rig.scenes["verse"].settings] == ["cc.7"]
    assert all(comment in text for comment in re.findall("(?m)^#.*", RIG))


def test_a_rule_of_a_removed_scene_alone_does_not_spread_to_the_others():
    def edit(draft):
        draft.remove(("scenes", "verse"))
        remove_mentions(draft, "scenes", "verse")

    rig = parse_rig(after(edit))
    assert [route.scenes for route in rig.routes] == [{"chorus"}]
    assert "scene.verse" not in [str(map_.target) for map_ in rig.maps]


TEXTS = st.text(st.sampled_from("ab \"'#[]{},=\\é"), max_size=6)
VALUES = st.none() | st.integers(-9, 9) | st.booleans() | TEXTS | st.lists(TEXTS, max_size=2)
KEYS = st.dictionaries(st.sampled_from(["to", "port", "set", "x", "y.z"]), VALUES, max_size=3)


@settings(max_examples=80)
@given(st.sampled_from([RIG.replace("Devices", "devices"), INLINE, STUDIO]), st.data())
def test_each_edit_does_to_the_text_what_it_does_to_the_data(text, data):
    line_end = data.draw(st.sampled_from(["\n", "\r\n", "\r"]))
    draft = Draft(text.replace("\n", line_end).encode())
    for number in range(3):
        wanted = copy.deepcopy(draft.data)
        section = data.draw(st.sampled_from(["devices", "routes", "maps", "scenes"]))
        is_list = section in ("routes", "maps")
        tables = wanted.setdefault(section, [] if is_list else {})
        key = data.draw(st.sampled_from([None, *(range(len(tables)) if is_list else tables)]))
        keys = data.draw(KEYS) | {"kept": number}
        new = {name: value for name, value in keys.items() if value is not None}
        if key is None and is_list:
            draft.append(section, new)
            tables.append(new)
        elif key is None:
            draft.update((section, f"new {number}"), new)
            tables[f"new {number}"] = new
        elif data.draw(st.booleans()):
            draft.remove((section, key))
            del tables[key]
        else:
            draft.update((section, key), keys)
            tables[key] = {k: v for k, v in (tables[key] | keys).items() if v is not None}
        assert {k: v for k, v in draft.data.items() if v} == {k: v for k, v in wanted.items() if v}
    assert all(line in draft.encoded().decode() for line in re.findall("(?m)^#.*", text))


@pytest.mark.parametrize("wrong", ['"a.cc.1"', "0", "1.5", "true", "[1]", "1979-05-27"])
@pytest.mark.parametrize("keys", [{"synth.program": 1}, {"synth.program": None}])
@pytest.mark.parametrize("place", ["scenes", "scenes.verse", "scenes.verse.set"])
def test_keys_are_not_written_into_what_is_no_table(place, keys, wrong):
    draft = Draft(saved := f"{place} = {wrong}\n".encode())
    with pytest.raises(ValueError, match=f"{place} is not a table; mend that by hand"):
        draft.update(("scenes", "verse", "set"), keys)
    assert draft.encoded() == saved


@pytest.mark.parametrize("text", ['maps = "x"', "maps = 0", "maps = {}", "[maps]"])
def test_a_rule_is_not_added_to_what_is_no_list(text):
    with pytest.raises(ValueError, match="maps is not a list; mend that by hand"):
        Draft(text.encode()).append("maps", {"from": "keys.cc.1"})


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_wide_text_with_a_stray_byte_is_a_mistake_in_the_file(encoding):
    with pytest.raises(MistakesError, match="not valid TOML"):
        Draft(RIG.encode(encoding) + b"\n")


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("stray", [b"\0", b"\x1a"])
def test_a_file_that_one_stray_byte_has_broken_is_refused_as_it_is_on_loading(encoding, stray):
    with pytest.raises(MistakesError, match="not valid TOML"):
        Draft("version = 1\n".encode(encoding) + stray)
