import pytest

from tests.harness.virtual_rig import VirtualRig, route
from translators.documents.mistakes import MistakesError

FUNCTIONS = """
import mido

def fifths(message):
    if message.type in ("note_on", "note_off"):
        return [message, message.copy(note=message.note + 7)]

def forgetful(message):
    if message.type == "note_on":
        return message.copy(note=message.note + 1)

def drone(message):
    if message.type == "control_change":
        return mido.Message("note_on", note=36)

def fragile(message):
    return message.copy(note=message.note + 1)

def wrong(message):
    return "C3"

def same(message):
    return message

def narrow(message):
    return message.copy(note=message.note // 2 * 2) if "note" in message.type else message

def spinning(message):
    while message.note == 61:
        try:
            sum(range(1000))
        except Exception:
            pass
    return message

def sleepy(message):
    import time
    time.sleep(60 * (message.note == 61))
    yield message
"""


@pytest.fixture
def with_function(tmp_path):
    (tmp_path / "mine.py").write_text(FUNCTIONS)

    def build(name, more=""):
        rules = route("keys", "synth", f"function = 'mine.py:{name}'\n{more}")
        return VirtualRig(rules, tmp_path, keys="", synth="channel = 2", other="")

    return build


def test_a_function_takes_and_returns_mido_messages(with_function):
    offline = with_function("fifths", "notes = 'C3..G8'")
    heard = offline.through("keys", "90 30 40 90 3C 40 B0 01 01 80 3C 00", to="synth")
    assert heard == ["91 3C 40", "91 43 40", "81 3C 00", "81 43 00"]


def test_its_notes_end_with_their_key_even_if_it_forgets_them(with_function):
    heard = with_function("forgetful").through("keys", "90 3C 40 80 3C 00", to="synth")
    assert heard == ["91 3D 40", "81 3D 40"]


def test_its_notes_ring_on_across_a_reload(with_function):
    offline = with_function("fifths")
    offline.through("keys", "90 3C 40")
    offline.reload()
    assert offline.through("keys", "90 3E 40") == []
    assert offline.through("keys", "80 3C 00", to="synth") == ["81 3C 00", "81 43 00"]


def test_a_note_that_no_key_holds_ends_when_the_route_is_off(with_function):
    offline = with_function("drone", "scenes = 'one'\n[scenes.one]\n[scenes.two]")
    offline.through("keys", "B0 01 01")
    offline.engine.enter_scene("two")
    assert offline.heard("synth") == ["81 24 40"]


def test_one_that_raises_is_switched_off_its_notes_end_and_the_rest_plays_on(with_function):
    offline = with_function("fragile", route("keys", "other"))
    offline.through("keys", "90 3C 40")
    assert offline.through("keys", "B0 01 01") == ["other B0 01 01", "synth 81 3D 40"]
    assert offline.through("keys", "90 3E 40") == ["other 90 3E 40"]
    [notice] = offline.notices()
    assert "route 1 is switched off" in notice
    assert "mine.py:fragile raised AttributeError" in notice


def test_one_that_returns_something_else_is_switched_off_too(with_function):
    offline = with_function("wrong")
    assert offline.through("keys", "90 3C 40") == []
    assert "must return mido messages" in offline.notices()[0]


def test_a_misspelt_function_is_a_mistake_in_the_rig(with_function):
    with pytest.raises(MistakesError, match=r'no function "fifth"\. Did you mean "fifths"'):
        with_function("fifth")


def test_it_follows_the_same_rules_as_a_plain_route(with_function):
    offline = with_function("same", route("keys", "other", "to_channel = 2"))
    played = "B0 40 7F 90 3C 64 B0 7B 00 80 3C 40 B0 40 00 92 30 64 B0 7B 00 82 30 40"
    heard = offline.through("keys", played, "E0 00 50 B0 40 7F 79 00")
    synth, other = (
        [m.partition(" ")[2] for m in heard if name in m] for name in ("synth", "other")
    )
    assert other.pop(4) == "81 3C 40"  # a plain route also passes the note-off that came too late
    assert synth == other


def test_two_keys_on_one_note_hold_it_together_and_each_note_on_gets_a_note_off(with_function):
    offline = with_function("narrow")
    assert offline.through("keys", "90 3C 40 90 3D 41 80 3C 00", to="synth") == [
        "91 3C 40",
        "91 3C 41",
    ]
    assert offline.through("keys", "80 3D 00", to="synth") == ["81 3C 00"] * 2


def test_it_is_brought_up_to_date_with_the_pedal_when_its_scene_comes(with_function):
    offline = with_function("same", "scenes = 'two'\n[scenes.one]\n[scenes.two]")
    offline.through("keys", "B0 40 7F 01 00")
    offline.engine.enter_scene("two")
    assert offline.through("keys", "90 3C 40", to="synth") == ["B1 40 7F", "91 3C 40"]


@pytest.mark.parametrize("name", ["spinning", "sleepy"])
def test_one_that_takes_too_long_is_stopped_and_switched_off(with_function, name):
    offline = with_function(name, route("keys", "other"))
    assert offline.through("keys", "90 3C 40 90 3D 40 90 3E 40", to="synth") == [
        "91 3C 40",
        "81 3C 40",
    ]
    assert "more than 250 ms" in offline.engine.problems()[0]


@pytest.mark.parametrize("text", ["while True: pass", "import time\ntime.sleep(5)"])
def test_a_file_that_hangs_as_it_loads_is_given_up_on(tmp_path, monkeypatch, text):
    monkeypatch.setattr("daemon.rig.functions.LONGEST_LOAD", 0.1)
    (tmp_path / "stuck.py").write_text(text)
    with pytest.raises(MistakesError, match="has not finished loading"):
        VirtualRig(route("keys", "synth", "function = 'stuck.py:f'"), tmp_path, keys="", synth="")
