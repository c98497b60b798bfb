import json

import pytest
from typer.testing import CliRunner

from daemon.cli.main import app
from tests.translators.dumps import by_hand as hand


@pytest.fixture
def inspect(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(dump, *options):
        (tmp_path / "dump.syx").write_bytes(dump)
        return CliRunner().invoke(app, ["inspect", "dump.syx", *options])

    return run


def test_json_has_every_item_in_a_musicians_values(inspect):
    result = inspect(hand.dx21_bank() + hand.dx21_voice(), "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["problems"]) == (0, [])
    second, last = report["items"][1], report["items"][-1]
    assert [second[key] for key in ("profile", "kind", "slot", "name")] == [
        "yamaha-dx21", "voice", 2, "VOICE 2",
    ]  # fmt: skip
    assert [second["parameters"][name] for name in ("op1.level", "algorithm", "chorus")] == [
        2,
        1,
        "off",
    ]
    assert (last["slot"], last["name"]) == (None, "SOLO")


def test_a_problem_fails_and_the_sound_part_is_still_listed(inspect):
    result = inspect(hand.dx21_voice() + hand.dx21_voice()[:40])
    assert result.exit_code == 1
    assert "SOLO" in result.stdout
    assert "problem: offset 141" in result.stdout


@pytest.mark.parametrize("dump", [b"", b"Dear diary", hand.yamaha(2, bytes(4096))], ids=len)
def test_a_file_with_nothing_to_read_is_a_problem(inspect, dump):
    result = inspect(dump, "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["items"] == []


def test_a_file_of_parameter_changes_shows_what_it_sets(inspect):
    (item,) = json.loads(inspect(bytes.fromhex("F0 43 10 12 36 63 F7"), "--json").stdout)["items"]
    assert (item["profile"], item["parameters"]) == ("yamaha-dx21", {"lfo.speed": 99})


def test_one_voice_is_shown_in_full(inspect):
    rows = [line.split() for line in inspect(hand.dx21_bank(), "--voice", "7").stdout.splitlines()]
    assert ["op1.level", "7"] in rows
    assert ["transpose", "-24", "semitones"] in rows


def test_a_voice_is_extracted_and_over_no_other_file_unless_forced(inspect, tmp_path):
    def single(number):
        name = f"VOICE {number}".ljust(10).encode()
        return hand.yamaha(3, hand.filled(93, {49: number, 77: name}))

    assert inspect(hand.dx21_bank(), "--voice", "7", "--extract", "one.syx").exit_code == 0
    again = inspect(hand.dx21_bank(), "--voice", "8", "--extract", "one.syx")
    assert "exists already" in str(again.exception)
    assert (tmp_path / "one.syx").read_bytes() == single(7)
    inspect(hand.dx21_bank(), "--voice", "8", "--extract", "one.syx", "--force")
    assert (tmp_path / "one.syx").read_bytes() == single(8)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["dump.syx", "one.syx"]


def test_panel_labels_are_shown_where_the_instrument_has_them(inspect):
    table = inspect(hand.dx21_bank()).stdout.splitlines()
    assert table[17].split()[2:] == ["17", "VOICE", "17", "B01"]
    (item,) = json.loads(inspect(hand.dx21_bank(), "--voice", "b1", "--json").stdout)["items"]
    assert (item["slot"], item["label"]) == (17, "B01")
    assert "B01" in inspect(hand.dx21_bank(), "--find", "voice17").stdout
    assert "label" not in inspect(hand.dx7_bank()).stdout


@pytest.mark.parametrize(
    "dump",
    [
        # Table 1-9: the first reverb's type is at 0F and its parameters begin at 12.
        hand.tg77(b"8101VC", 466, {32: 3, 43 + 0x0F: 1, 43 + 0x12: bytes((20, 99)), 43 + 0x18: 7}),
        b"".join(
            bytes.fromhex(f"F0 43 10 34 08 00 00 {change} F7")
            for change in ("0F 00 01", "12 00 14", "13 00 63", "18 00 07")
        ),
    ],
    ids=["voice", "edits"],
)
def test_an_effects_parameter_has_its_real_name_where_its_type_gives_one(inspect, dump):
    shown = inspect(dump, *["--voice", "1"] * (len(dump) == 466)).stdout
    lines = [" ".join(line.split()) for line in shown.splitlines()]
    assert lines.count("effect.reverb1.hall.time 2.6 s") == 1
    assert "effect.reverb1.parameter1" not in shown
    assert {"effect.reverb1.parameter2 99", "effect.reverb2.parameter1 7"} <= set(lines)
    values = json.loads(inspect(dump, "--json").stdout)["items"][0]["parameters"]
    assert (values["effect.reverb1.parameter1"], values["effect.reverb1.hall.time"]) == (20, "2.6")
