"""A function's notes are told apart by channel and number, and each gets its own note-off."""

import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route

FUNCTIONS = """
from mido import Message

def echo(message):
    '''Play the message that a SysEx spells in halves of bytes, and pass the rest.'''
    if message.type != "sysex":
        return message
    return Message.from_hex("".join(f"{half:X}" for half in message.data))

def many(message):
    return [message] * (1000 + message.note)

def octaves(message):
    return [message, message.copy(note=message.note + 12)]
"""


@pytest.fixture
def rig_of(tmp_path):
    (tmp_path / "mine.py").write_text(FUNCTIONS)

    def build(name, keys="types = ['channel', 'sysex']", more=""):
        rules = route("keys", "synth", f"function = 'mine.py:{name}'\n{keys}") + more
        return VirtualRig(rules, tmp_path, keys="", synth="wire_rate = 0")

    return build


def returned(offline, *messages):
    spelt = ("F0" + "".join(f"0{half}" for half in each if half != " ") + "F7" for each in messages)
    return offline.through("keys", *spelt, to="synth")


def test_a_note_off_that_it_returns_ends_that_note_alone_and_only_once(rig_of):
    offline = rig_of("echo")
    returned(offline, "95 3C 40", "95 3D 40", "94 3C 40", "95 3B 40", "96 3C 40")
    assert returned(offline, "85 3C 21", "85 3C 22", "95 3D 00") == ["85 3C 21", "95 3D 00"]
    assert returned(offline, "85 3E 23") == ["85 3E 23"]
    assert offline.engine.view("synth").held_notes == 3


def test_it_may_end_the_note_of_a_key_that_is_still_down(rig_of):
    offline = rig_of("echo")
    offline.through("keys", "95 3C 40")
    assert returned(offline, "85 3C 21") == ["85 3C 21"]
    assert offline.through("keys", "85 3C 22") == []


@pytest.mark.parametrize("ending", ["B5 7B 00", "B5 78 00"])
def test_all_notes_off_from_it_ends_its_notes_on_that_channel(rig_of, ending):
    offline = rig_of("echo")
    returned(offline, "95 3C 40", "94 3C 40")
    assert returned(offline, "A5 7B 10", "E5 7B 40", "B5 07 10") == [
        "A5 7B 10",
        "E5 7B 40",
        "B5 07 10",
    ]
    assert returned(offline, ending, "84 3C 21") == ["85 3C 40", ending, "84 3C 21"]


@pytest.mark.parametrize(
    "message", ["A5 7B 10", "E5 7B 40", "C5 7B", "95 7B 40", "D5 79", "A5 79 10"]
)
def test_only_a_controller_is_a_mode_message(rig_of, message):
    offline = rig_of("echo")
    offline.through("keys", "95 3C 40", "B5 40 7F")
    assert offline.through("keys", message, to="synth") == [message]


def test_it_may_return_1024_messages_for_one_and_no_more(rig_of):
    offline = rig_of("many", "")
    assert offline.through("keys", "A0 18 40", to="synth") == ["A0 18 40"] * 1024
    assert offline.through("keys", "A0 19 40") == []
    assert "more than 1024 messages" in offline.engine.problems()[0]


def test_it_hears_only_what_its_route_passes_and_no_map_takes(rig_of):
    keys = "types = ['notes']\nvelocities = '65..127'\nnotes = 'C3..G8'\nchannels = 6"
    offline = rig_of("octaves", keys, map_("keys.note.D3", "synth.cc.20"))
    assert offline.through("keys", "95 3D 40", "95 3B 70", "94 3D 70", "B5 01 10", "F8") == []
    assert offline.through("keys", "95 3E 70", to="synth") == ["B0 14 70"]
    assert offline.through("keys", "95 3C 41", to="synth") == ["95 3C 41", "95 48 41"]
    assert offline.engine.problems() == []


def test_once_its_scene_is_over_it_follows_what_is_down_and_starts_nothing(rig_of):
    offline = rig_of("echo", "scenes = 'a'", "[scenes.a]\n[scenes.b]")
    offline.through("keys", "95 3C 40", "E5 00 50")
    offline.engine.enter_scene("b")
    played = ["95 3C 41", "95 3D 40", "E4 00 60", "E5 00 60", "85 3C 21", "E5 00 40", "E5 00 70"]
    assert offline.through("keys", *played, to="synth") == ["E5 00 60", "85 3C 21", "E5 00 40"]


@pytest.mark.parametrize(("message", "heard"), [("B5 7B 00", "85 3C 40"), ("B5 79 00", "E5 00 40")])
def test_a_mode_message_that_it_never_hears_still_ends_what_is_held(rig_of, message, heard):
    offline = rig_of("echo", "types = ['notes', 'bend']")
    offline.through("keys", *(f"9{channel} 3C 40 E{channel} 00 50" for channel in "0456"))
    assert offline.through("keys", message, to="synth") == [heard]
