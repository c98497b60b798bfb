import json

import pytest

from tests.harness.live import Live
from tests.harness.virtual_rig import rig_text


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Live(tmp_path_factory.mktemp("commands")) as live:
        tg77 = live.cable("tg77")
        ports = {"tg77": f'port = "{tg77.port}"', "dx21": 'port = "serial:/dev/absent"'}
        yield live.start(rig_text("[scenes.verse]\n[scenes.chorus]", **ports)), tg77


def test_set_sends_and_get_remembers(running):
    live, tg77 = running
    assert live.cli("get", "tg77.element2.detune").stdout == "unknown\n"
    assert live.cli("set", "TG77.element2.detune", "-2").returncode == 0
    tg77.expect("F0 43 10 34 03 20 00 01 00 0A F7")
    assert live.cli("get", "tg77.element2.detune").stdout == "-2\n"


def test_a_value_out_of_range_is_refused_with_the_range_and_nothing_is_sent(running):
    live, tg77 = running
    result = live.cli("set", "tg77.element2.detune", "8")
    assert result.returncode == 1
    assert result.stderr == "tg77.element2.detune: 8 is out of range; it takes -7 to 7\n"
    tg77.expect_silence()


@pytest.mark.parametrize(
    ("op", "arguments", "cause"),
    [
        ("set", {"name": "dx21.feedback", "value": 1}, "dx21 is not connected"),
        ("set", {"name": "tg78.x", "value": 1}, 'Did you mean "tg77"?'),
        ("set", {"name": "tg77.element1.level", "value": 1.5}, '"1.5" is not a value'),
        ("set", {"name": "tg77.element1.level", "value": True}, "is not a value"),
        ("set", {"name": "tg77.voice.name", "value": "Much too long"}, "up to 10"),
        ("set", {"name": "tg77.element1.level"}, '"value" is missing'),
        ("scene", {"name": "corus"}, 'Did you mean "chorus"?'),
        ("note", {"device": "tg77", "note": "H3"}, "not a note"),
        ("raw", {"device": "tg77", "hex": "90 3C"}, "not whole MIDI messages"),
        ("stats", {}, 'Did you mean "status"?'),
    ],
)
def test_a_refusal_names_its_cause(running, op, arguments, cause):
    live, tg77 = running
    assert cause in live.ask(op, **arguments)["error"]
    tg77.expect_silence(0.02)


def test_a_note_ends_after_its_length(running):
    live, tg77 = running
    live.ask("note", device="tg77", note="C3", velocity=90, length_ms=20)
    tg77.expect("90 3C 5A 80 3C 40")


def test_panic_ends_even_a_raw_note(running):
    live, tg77 = running
    live.ask("raw", device="tg77", hex="90 3C 40")
    assert live.cli("panic").returncode == 0
    tg77.expect(
        "90 3C 40 80 3C 40 B0 40 00 B0 42 00 B0 43 00 E0 00 40",
        *(f"80 {n:02X} 40" for n in range(128)),
    )


def test_status_shows_the_scene_and_what_was_discarded(running):
    live, tg77 = running
    tg77.play("01 02 03")
    assert live.cli("scene", "Chorus").stdout == "chorus\n"
    shown = live.cli("status").stdout
    assert "scene: chorus" in shown
    assert "tg77: 3 bytes discarded (stray data)" in shown
    assert "serial:/dev/absent (absent)" in shown
    assert json.loads(live.cli("status", "--json").stdout)["devices"]["dx21"]["online"] is False


def test_without_a_daemon_a_command_says_how_to_start_one(live):
    result = live.cli("status")
    assert (result.returncode, "fivepin run RIG" in result.stderr) == (1, True)


def test_an_effect_parameter_is_held_to_the_current_effect_type(live):
    live.start(rig_text(cp1=f'port = "{live.cable("cp1").port}"'))

    def refusal(name, value):
        return live.ask("set", name=f"cp1.part1.modulation.{name}", value=value)["error"]

    assert refusal("param1", 200) is None
    assert refusal("type", "small_phaser") is None
    assert "small_phaser.rate, which takes 0 to 127" in refusal("param1", 200)
    assert "while part1.modulation.type is small_phaser" in refusal("flanger.speed", 1)
