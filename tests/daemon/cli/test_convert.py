import pytest

from tests.harness.cli import fivepin
from tests.translators.dumps import by_hand as hand
from translators.dumps.contents import read_dump

WITH_CHORUS = hand.yamaha(3, hand.filled(93, {68: 1, 70: 1, 75: 50, 77: b"Strings   "}))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.syx").write_bytes(WITH_CHORUS + hand.dx21_voice())
    return tmp_path


def test_it_says_what_is_written_and_what_each_voice_lost(folder):
    assert fivepin("convert", "in.syx", "out.syx", "--to", "yamaha-dx7ii").stdout.splitlines() == [
        "out.syx holds 2 voices for the Yamaha DX7II.",
        'lost in 1 "Strings": the chorus is left out',
        'lost in 2 "SOLO": the sustain pedal is no longer ignored',
        "note: the last 30 of its slots hold INIT VOICE, since a bank has 32",
    ]
    assert len((folder / "out.syx").read_bytes()) == 1128 + 4104


def test_no_file_is_replaced_unless_forced_and_the_original_never(folder):
    words = ("--to", "yamaha-tg77", "--voice", "1")
    (folder / "out.syx").write_text("mine")
    assert "exists already" in fivepin("convert", "in.syx", "out.syx", *words).stderr
    assert (folder / "out.syx").read_text() == "mine"
    forced = fivepin("convert", "in.syx", "out.syx", *words, "--force")
    assert forced.stdout == "out.syx holds Strings for the Yamaha TG77.\n"
    assert fivepin("convert", "in.syx", "./in.syx", *words, "--force").returncode == 1
    assert (folder / "in.syx").read_bytes().startswith(WITH_CHORUS)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("in.syx --to korg-microkorg", "converts yamaha-dx21 to yamaha-dx7ii"),
        ("in.syx --to generic", "converts yamaha-dx21 to yamaha-dx7ii"),
        ("in.syx --to yamaha-tg7", 'Did you mean "yamaha-tg77"'),
        ("in.syx --to yamaha-tg77 --voice 3", "no voice 3"),
        ("gone.syx --to yamaha-tg77", "cannot be read"),
    ],
)
def test_a_refusal_gives_its_reason_and_leaves_no_file(folder, words, reason):
    source, *options = words.split()
    result = fivepin("convert", source, "out.syx", *options)
    assert (result.returncode, (folder / "out.syx").exists()) == (1, False)
    assert reason in result.stderr


SCENE = """version = 1
[devices.dx7ii]
profile = "yamaha-dx7ii"
port = "sim"
[scenes.pad]
load = { dx7ii = { file = "in.syx", slot = "strings" } }
"""
NOTICE = '"Strings" of in.syx is converted from the Yamaha DX21; the chorus is left out'


def test_check_says_that_a_scenes_voice_is_converted(folder):
    (folder / "rig.toml").write_text(SCENE)
    result = fivepin("check", "rig.toml")
    assert (result.returncode, result.stderr) == (0, f"rig.toml:6: warning: for dx7ii, {NOTICE}\n")


def test_the_daemon_converts_for_load_and_for_a_scene_but_never_for_restore(live, folder):
    (folder / "tx81z.syx").write_bytes(hand.yamaha(0x7E, b"LM  8976AE" + bytes(23)) + WITH_CHORUS)
    dx7ii = live.cable("dx7ii")
    rig = SCENE.replace('"sim"', f'"{dx7ii.port}"').replace("[scenes.", "[scenes.first]\n[scenes.")
    live.start(rig).wait_until_online("dx7ii")
    assert NOTICE.replace('"', "") in live.log().replace('"', "").replace("\\", "")

    def arrived():
        (voice,) = read_dump(dx7ii.read(57 + 163)).items()
        return voice.profile, voice.slot, voice.name, voice.is_damaged

    assert live.ask("load", device="dx7ii", data=WITH_CHORUS.hex())["data"] == {
        "device": "dx7ii",
        "name": "Strings",
        "converted_from": "yamaha-dx21",
        "losses": ["the chorus is left out"],
    }
    assert arrived() == ("yamaha-dx7ii", None, "Strings", False)
    said = live.cli("load", "dx7ii", folder / "tx81z.syx").stdout
    assert said.startswith("dx7ii is sent Strings, converted from the Yamaha DX21; what a TX81Z")
    assert said.endswith("; the chorus is left out.\n")
    assert arrived() == ("yamaha-dx7ii", None, "Strings", False)
    live.cli("scene", "pad").check_returncode()
    assert arrived() == ("yamaha-dx7ii", None, "Strings", False)
    refused = live.cli("restore", "dx7ii", folder / "in.syx", "--yes")
    assert "no dump for the Yamaha DX7II" in refused.stderr
    dx7ii.expect_silence()
