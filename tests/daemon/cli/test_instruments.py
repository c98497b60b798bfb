import json

import pytest

from tests.harness.cli import fivepin


@pytest.mark.parametrize(
    ("profile", "name", "value", "wire"),
    [
        ("yamaha-cp1", "part1.decay_time", 100, "F0 43 10 7F 0C 31 00 23 64 F7"),
        ("yamaha-cp1", "part2.reverb_send", 40, "F0 43 10 7F 0C 31 01 12 28 F7"),
        ("yamaha-tg77", "element1.afm.filter1.cutoff", 100, "F0 43 10 34 09 00 00 01 00 64 F7"),
        ("yamaha-tg77", "element1.afm.op1.level", 90, "F0 43 10 34 56 00 00 1B 00 5A F7"),
        ("yamaha-tg77", "element1.level", 110, "F0 43 10 34 03 00 00 00 00 6E F7"),
        ("yamaha-tg77", "element2.detune", -2, "F0 43 10 34 03 20 00 01 00 0A F7"),
        ("korg-microkorg", "arp.gate", 100, "B0 63 00\nB0 62 0A\nB0 06 7F"),
        ("korg-microkorg", "filter.cutoff", 64, "B0 4A 40"),
        ("yamaha-dx21", "lfo.speed", 99, "F0 43 10 12 36 63 F7"),
        ("yamaha-dx21", "op1.level", 80, "F0 43 10 12 31 50 F7"),
        ("yamaha-dx21", "algorithm", 8, "F0 43 10 12 34 07 F7"),
        ("yamaha-dx7ii", "op1.level", 99, "F0 43 10 00 79 63 F7"),
        ("yamaha-dx7ii", "algorithm", 32, "F0 43 10 01 06 1F F7"),
    ],
)
def test_encode_and_decode(profile, name, value, wire):
    assert fivepin("encode", profile, f"{name}={value}").stdout == f"{wire}\n"
    decoded = json.loads(fivepin("decode", profile, wire, "--json").stdout)
    assert decoded == [{"name": name, "value": value}]


def test_a_name_is_text_in_both_directions():
    wire = fivepin("encode", "yamaha-dx21", 'voice.name="BRASS 1"').stdout
    assert wire.splitlines()[0] == "F0 43 10 12 4D 42 F7"
    decoded = json.loads(fivepin("decode", "yamaha-dx21", wire, "--json").stdout)
    assert decoded == [{"name": "voice.name", "value": "BRASS 1"}]


def test_a_packed_byte_gives_a_row_for_each_field_and_a_warning_for_guessed_ones():
    result = fivepin("encode", "yamaha-dx21", "op1.enabled=off", "--device-number", 3)
    assert (result.stdout, "op4.enabled" in result.stderr) == ("F0 43 12 12 5D 07 F7\n", True)
    rows = json.loads(fivepin("decode", "yamaha-dx21", result.stdout, "--json").stdout)
    assert [row["value"] for row in rows] == ["off", "on", "on", "on"]


def test_params_searches_names_and_the_manuals_abbreviations():
    [found] = json.loads(fivepin("params", "yamaha-tg77", "ELDT", "element2", "--json").stdout)
    assert (found["name"], found["min"], found["max"]) == ("element2.detune", -7, 7)
    assert "thru, lpf, hpf" in fivepin("params", "yamaha-tg77", "filter1.type").stdout


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        (["encode", "yamaha-dx21", "feedback=1", "algorithm=9"], 1, "it takes 1 to 8"),
        (["encode", "yamaha-dx21", "algoritm=1"], 1, 'Did you mean "algorithm"?'),
        (["encode", "korg-microkorg", "voice.name=X"], 1, "lives only in dumps"),
        (["encode", "yamaha-dx21", "algorithm"], 2, "NAME=VALUE"),
        (["decode", "yamaha-dx21", "F0 43 1"], 1, "is not hex"),
        (["decode", "yamaha-dx21", "F0 43 10"], 1, "cut off sysex"),
        (["decode", "yamaha-dx21", "F0 42 F7"], 1, "no parameter of yamaha-dx21"),
        (["params", "dx12"], 1, 'Did you mean "yamaha-dx21"?'),
        (["nonsense"], 2, "No such command"),
    ],
)
def test_a_refusal_prints_no_result(words, code, cause):
    result = fivepin(*words)
    assert (result.returncode, result.stdout) == (code, "")
    assert cause in result.stderr
