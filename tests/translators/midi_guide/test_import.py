"""The instrument in these files is made up."""

import csv
import io

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from daemon.cli.midi_guide import import_profile
from translators.documents.mistakes import MistakesError
from translators.instrument import codec
from translators.instrument.loader import parse_profile
from translators.midi_guide.conversion import convert, convert_file
from translators.midi_guide.places import SmallNrpn

COLUMNS = {
    "maker": "manufacturer", "device": "device", "section": "section", "name": "parameter_name",
    "about": "parameter_description", "cc": "cc_msb", "lsb": "cc_lsb", "low": "cc_min_value",
    "high": "cc_max_value", "default": "cc_default_value", "n_msb": "nrpn_msb",
    "n_lsb": "nrpn_lsb", "n_low": "nrpn_min_value", "n_high": "nrpn_max_value",
    "n_default": "nrpn_default_value", "orientation": "orientation", "notes": "notes",
    "usage": "usage",
}  # fmt: skip


def row(**cells):
    cells = {"maker": "Acme", "device": "Sirène", "name": "Knob", **cells}
    return [cells.get(key, "") for key in COLUMNS]


def sheet(*rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows([COLUMNS.values(), *rows])
    return text.getvalue()


def imported(*rows, small_nrpn=None):
    text, remarks = convert(sheet(*rows).encode(), "acme.csv", small_nrpn)
    return parse_profile(text, "acme"), [str(remark) for remark in remarks]


def sent(profile, name, value):
    return b"".join(codec.encode(profile, [(name, value)]).messages).hex(" ").upper()


def heard(profile, data):
    return [(r.parameter.name, r.shown) for r in codec.decode(profile, bytes.fromhex(data))]


NRPN = {"n_msb": 1, "n_lsb": 2}
SELECT = "B0 63 01 B0 62 02"


@pytest.mark.parametrize(
    ("cells", "value", "data"),
    [
        ({"cc": 74}, 127, "B0 4A 7F"),
        ({"cc": 74, "orientation": "centered"}, -64, "B0 4A 00"),
        ({"cc": 74, "low": 40, "high": 88, "orientation": "Centered"}, 24, "B0 4A 58"),
        ({"cc": 74, "high": 2, "usage": "0: Saw; 1: Square; 2: Sine"}, "Sine", "B0 4A 02"),
        ({"cc": 74, "high": 1, "usage": "0: Saw, 1: Square"}, "Square", "B0 4A 01"),
        ({"cc": 74, "low": 63, "high": 64, "usage": "64: 8; 63: 16"}, "16", "B0 4A 3F"),
        ({"cc": 74, "usage": "0-9: A; 10-19: B; 20-127: C"}, "B", "B0 4A 13"),
        ({"cc": 74, "usage": "0: Off; 127: On"}, "on", "B0 4A 7F"),
        ({"cc": 74, "usage": "0: None; 1: Saw; 2: saw"}, "saw (2)", "B0 4A 02"),
        ({"cc": 74, "usage": "0: None; 1: Saw; 2: saw"}, "nothing", "B0 4A 00"),
        ({"cc": 74, "usage": "0: Slow; 127: Fast"}, 50, "B0 4A 32"),
        ({"cc": 74, "usage": "0: Off; 1~127: Time"}, 0, "B0 4A 00"),
        ({"cc": 74, "usage": "0-70: A; 64-127: B"}, 50, "B0 4A 32"),
        ({"cc": 74, "usage": "see the manual"}, 50, "B0 4A 32"),
        ({"cc": 38}, 1, "B0 26 01"),
        ({"cc": 16, "lsb": 48, "high": 16383}, 129, "B0 10 01 B0 30 01"),
        ({"cc": 16, "lsb": 17, "high": 255}, 255, "B0 10 7F B0 11 40"),
        ({"cc": 16, "lsb": 48, "high": 127}, 127, "B0 10 7F B0 30 00"),
        (NRPN, 127, f"{SELECT} B0 06 7F"),
        ({**NRPN, "n_high": 1000}, 1000, f"{SELECT} B0 06 07 B0 26 68"),
        ({**NRPN, "n_high": 16383, "orientation": "centered"}, 0, f"{SELECT} B0 06 40 B0 26 00"),
        ({**NRPN, "n_high": 256, "usage": "0: A; 1: B; 2: C"}, "C", f"{SELECT} B0 06 02"),
    ],
)
def test_a_row_becomes_a_parameter_that_is_sent_and_heard(cells, value, data):
    profile, _ = imported(row(**cells))
    assert sent(profile, "knob", value) == data
    assert heard(profile, data) == [("knob", value)]


def test_small_nrpn_values_go_where_the_option_says():
    assert "--small-nrpn cc38" in imported(row(**NRPN))[1][0]
    profile, remarks = imported(row(**NRPN), small_nrpn=SmallNrpn.CC38)
    assert (sent(profile, "knob", 5), remarks) == (f"{SELECT} B0 06 00 B0 26 05", [])


@pytest.mark.parametrize(
    ("maxima", "data"),
    [
        ([1600], "B0 06 00 B0 26 04"),
        ([255, 200, 128], "B0 06 00 B0 26 04"),
        ([16383], "B0 06 04"),
        ([384, 896, 200], "B0 06 04"),
    ],
)
def test_small_nrpn_values_follow_the_way_that_other_rows_count(maxima, data):
    others = [row(name=f"Wide {n}", n_msb=2, n_lsb=n, n_high=high) for n, high in enumerate(maxima)]
    profile, [remark] = imported(row(**NRPN, n_high=10), *others)
    assert sent(profile, "knob", 4) == f"{SELECT} {data}"
    assert ("use --small-nrpn cc6" in remark) == ("26" in data)
    told, _ = imported(row(**NRPN, n_high=10), *others, small_nrpn=SmallNrpn.CC6)
    assert sent(told, "knob", 4) == f"{SELECT} B0 06 04"


def test_cc_98_to_101_are_parameters_on_an_instrument_with_no_nrpns():
    profile, remarks = imported(*(row(name=f"Drum {cc}", cc=cc) for cc in range(98, 102)))
    assert [sent(profile, name, 5) for name in profile.parameters] == [
        "B0 62 05", "B0 63 05", "B0 64 05", "B0 65 05",
    ]  # fmt: skip
    assert remarks == []
    assert heard(profile, "B0 62 05 B0 06 01") == [("drum98", 5), ("cc.6", 1)]
    assert "selects an NRPN" in imported(row(cc=1), row(name="RPN MSB", cc=101))[1][0]
    crowd = (row(name=f"Wave {n}", cc=0, lsb=n) for n in range(12))
    assert "selects an NRPN" in imported(row(cc=99), *crowd)[1][0]


@pytest.mark.parametrize(
    ("cells", "other", "data", "reason"),
    [
        ({"lsb": 48, "high": 255}, {"cc": 48}, "B0 10 7F", "another row uses CC 48 on its own"),
        ({"lsb": 74, "high": 127}, {"cc": 16}, "B0 4A 7F", "another row uses CC 16 too"),
        ({"lsb": 74, "high": 127}, {"cc": 17}, "B0 10 7F", "CC 74 is a sound controller"),
        ({"lsb": 48, "high": 127}, {"cc": 16}, "B0 10 7F B0 30 00", "though another row uses it"),
    ],
)
def test_a_doubtful_pair_moves_no_other_parameter_unremarked(cells, other, data, reason):
    profile, remarks = imported(row(cc=16, **cells), row(name="Other", **other))
    assert (sent(profile, "knob", 127), profile.find("knob").values.high) == (data, 127)
    assert remarks[0].startswith('acme.csv:2: "Knob": ')
    assert reason in remarks[0]
    assert reason in profile.find("knob").definition.inferred


def test_a_cc_and_an_nrpn_share_a_name_only_if_they_share_a_range():
    same, _ = imported(row(cc=74, **NRPN))
    assert heard(same, f"B0 4A 01 {SELECT} B0 06 02") == [("knob", 1), ("knob", 2)]
    finer, _ = imported(row(cc=74, n_high=16383, **NRPN))
    assert sent(finer, "knob", 127) == "B0 4A 7F"
    assert sent(finer, "knob_nrpn", 16383) == f"{SELECT} B0 06 7F B0 26 7F"


def test_a_repeated_cc_is_an_alias():
    profile, _ = imported(row(name="Tune", cc=17), row(name="Colour", cc=17, high=3))
    assert sent(profile, "colour", 3) == "B0 11 03"
    assert heard(profile, "B0 11 03") == [("tune", 3)]


def test_one_controller_with_a_crowd_of_partners_is_a_list_of_nrpns():
    profile, remarks = imported(*(row(name=f"Wave {n}", cc=0, lsb=n) for n in range(12)))
    assert sent(profile, "wave7", 5) == "B0 63 00 B0 62 07 B0 06 05"
    assert "too many partners" in remarks[0]


def test_defaults_pedals_and_the_credit_carry_over():
    rows = row(cc=10, default=64, orientation="centered"), row(name="Sustain", cc=64)
    profile, _ = imported(*rows)
    assert profile.find("knob").definition.default == 0
    assert [p.definition.scope for p in profile.parameters.values()] == ["voice", "controller"]
    assert profile.title == "Acme Sirène"
    assert 'credit = "Converted by fivepin from the MIDI Guide' in profile.text
    assert "CC BY-SA 4.0" in profile.text


def test_names_are_readable_unique_and_leave_the_standard_ones_alone():
    names = [
        ("Filter", "Filter Cutoff", "filter.cutoff"),
        ("Filter", "Cutoff", "filter.cutoff_2"),
        ("OSC 1", "Osc 1 Pulse-Width", "osc1.pulse_width"),
        ("FX: Delay", "Delay: Time", "fx_delay.time"),
        ("Scale", "C# Détune", "scale.c_sharp_detune"),
        ("", "Bend", "bend_control"),
        ("Note", "Length", "note_control.length"),
        ("Amp", "音量", "amp.cc_27"),
    ]
    rows = [row(section=s, name=n, cc=cc) for cc, (s, n, _) in enumerate(names, 20)]
    assert list(imported(*rows)[0].parameters) == [name for *_, name in names]


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (row(), "it has no CC or NRPN number"),
        (row(cc=128), 'cc_msb is "128", not a whole number from 0 to 127'),
        (row(cc=7.5), 'cc_msb is "7.5"'),
        (row(cc=7, high=255), 'cc_max_value is "255"'),
        (row(cc=7, low=9, high=3), "its range runs downward"),
        (row(cc=7, lsb=7), "both halves"),
        (row(lsb=7), "no cc_msb"),
        (row(cc=123), "channel mode message"),
        (row(cc=99), "selects an NRPN"),
        (row(cc=6), "data entry"),
        (row(n_msb=1), "only one of nrpn_msb and nrpn_lsb"),
        (row(n_high="1.000", **NRPN), "write 1 or 1000"),
        (row(cc=120, n_high=999, **NRPN), "its CC is left out"),
        (row(n_msb=0, n_lsb=0, n_high=999), "it repeats line 2"),
        (row(cc=7, device="Other"), "another instrument, Acme Other"),
        ([*row(cc=7), "surplus"], "more cells than columns"),
    ],
)
def test_a_row_that_cannot_be_used_is_listed_with_line_and_reason(bad, reason):
    profile, [remark] = imported(row(n_msb=0, n_lsb=0, n_high=999), bad)
    assert "knob" in profile.parameters
    assert remark.startswith('acme.csv:3: "Knob": ')
    assert reason in remark


def test_lines_are_counted_through_titles_and_line_breaks_in_cells():
    text = "My synth\n\n" + sheet(row(cc=1, notes="two\nlines"), row(name="Lost"))
    assert [remark.line for remark in convert(text.encode(), "acme.csv").remarks] == [6]


def test_an_open_quote_does_not_swallow_rows_in_silence():
    text = sheet(row(cc=1), row(name="Open", cc=2), row(cc=3)).replace("Open", '"Open')
    [remark] = convert(text.encode(), "acme.csv").remarks
    assert (remark.line, "a quote is not closed" in remark.text) == (3, True)


ROWS = [
    row(section="Filter", name="Cutoff", cc=74, notes='Say "wah", twice'),
    row(section="Filter", name="Type", cc=70, high=1, usage="0: Low; 1: High"),
    row(section="Amp", name="Level", n_high=16383, **NRPN),
]
CLEAN = sheet(*ROWS)
SAVED = {
    "semicolons": sheet(*ROWS, delimiter=";", lineterminator="\r\n").encode("utf-8-sig"),
    "separator line": ("sep=;\n" + sheet(*ROWS, delimiter=";")).encode(),
    "unicode text": sheet(*ROWS, delimiter="\t").encode("utf-16"),
    "old mac": sheet(*ROWS, lineterminator="\r").encode(),
    "all quoted": sheet(*ROWS, quoting=csv.QUOTE_ALL).encode(),
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n").encode(),
    "title": f"Acme, my notes,,,\n\n{CLEAN}".encode(),
    "header twice": (sheet(ROWS[0]) + sheet(*ROWS[1:])).encode(),
    "headings": CLEAN.replace("parameter_name", " Parameter Name").encode(),
    "index column": "".join(f"{n},{line}\n" for n, line in enumerate(CLEAN.splitlines())).encode(),
    "decimals": CLEAN.replace(",74,", ",74.0,").replace(",70,", ',"70,00",').encode(),
    "thousands": CLEAN.replace("16383", '"16,383"').encode(),
    "scientific": CLEAN.replace(",74,", ",7.40E+01,").encode(),
    "wide digits": CLEAN.replace(",74,", ",\uff17\uff14,").encode(),
    "curly quotes": CLEAN.replace('""wah""', "\u201cwah\u201d").encode(),
    "filled blanks": CLEAN.replace(",74,,", ",74,N/A,").encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_spreadsheets_copy_gives_the_same_profile(how):
    assert SAVED[how] != CLEAN.encode()
    assert convert(SAVED[how], "acme.csv") == (convert(CLEAN.encode(), "acme.csv").text, [])


def test_a_code_page_is_read_as_western_and_said_to_be():
    text, [remark] = convert(CLEAN.encode("cp1252"), "acme.csv")
    assert text == convert(CLEAN.encode(), "acme.csv").text
    assert str(remark).startswith("acme.csv:2: not UTF-8, so read as Windows-1252")


REFUSED = {
    "is a triggers file": b"manufacturer,device,sound_name,note_number_min_value\nAcme,D,Kick,36\n",
    "is not a MIDI Guide file": b"name,price\n",
    "save the sheet as CSV": b"PK\x03\x04\x14\x00",
    "two columns named cc_msb": b"parameter_name,cc_msb,cc_msb\n",
    'no row that can be used\n.*:2: "Knob": left out': sheet(row()).encode(),
    "cannot be read as CSV": sheet(row(cc=1, notes="x" * 200_000)).encode(),
    "over 10,000 rows": sheet(*[row(cc=1)] * 10_001).encode(),
    "is larger than 5 MB": CLEAN.encode().ljust(5_000_001),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_file_that_gives_no_profile_is_refused(tmp_path, reason):
    (tmp_path / "acme.csv").write_bytes(REFUSED[reason])
    with pytest.raises(MistakesError, match=reason):
        convert_file(tmp_path / "acme.csv")


def cell(*values):
    return st.sampled_from(["", "", *values])


LABELS = st.sampled_from(["Off", "on", "None", "1", "1.0", "+1", "a_b", "A b", "_", "yes", '"\\'])
SPANS = st.sampled_from(["0", "1", "2", "127", "0-63", "64-127", "1-127", "1~127", "9-3", "200"])
ANY_ROW = st.builds(
    row,
    section=cell("cc", "Program", "A", "Choices") | st.text(max_size=8),
    name=cell("1", "A", "A nrpn", "A_2", "Playing") | st.text(max_size=8),
    cc=cell(0, 1, 6, 74),
    lsb=cell(1, 33),
    low=cell(0, 1),
    high=cell(0, 1, 2, 127, 128, 16383),
    default=cell(0, 64, 999),
    n_msb=st.sampled_from(["", 0, 127]),
    n_lsb=st.sampled_from(["", 0, 127]),
    n_high=cell(0, 1, 2, 127, 256, 16383),
    orientation=cell("centered"),
    notes=cell("Usage is for MSB") | st.text(max_size=8),
    usage=st.lists(st.tuples(SPANS, LABELS).map(": ".join), max_size=3).map("; ".join),
)


@given(st.lists(ANY_ROW, max_size=30), st.sampled_from([None, *SmallNrpn]))
def test_whatever_the_rows_the_profile_loads_and_can_send_its_values(rows, small_nrpn):
    profile, _ = imported(row(name="Sure", cc=3), *rows, small_nrpn=small_nrpn)
    for name, parameter in profile.parameters.items():
        for end in (parameter.values.low, parameter.values.high):
            data = bytes.fromhex(sent(profile, name, parameter.values.show(end)))
            assert set(data[::3]) == {0xB0}
            assert max(data[1::3] + data[2::3]) < 128


def test_the_command_prints_the_profile_and_lists_the_rest_apart(tmp_path):
    app = typer.Typer()
    app.command()(import_profile)
    file = tmp_path / "acme.csv"
    file.write_text(sheet(row(**NRPN), row(name="Lost")), encoding="utf-8")
    result = CliRunner().invoke(app, [str(file), "--small-nrpn", "CC38"])
    assert result.exit_code == 0
    assert sent(parse_profile(result.stdout, "acme"), "knob", 1) == f"{SELECT} B0 06 00 B0 26 01"
    assert result.stderr == f'{file}:3: "Lost": left out: it has no CC or NRPN number\n'


def test_every_row_of_the_real_files_is_used_or_listed(corpus):
    files = [f for f in (corpus / "midi-guide").glob("*.csv") if ".triggers" not in f.name]
    assert files
    for file in files:
        text, remarks = convert_file(file)
        names = [n for n in parse_profile(text, "real").parameters if not n.endswith("_nrpn")]
        listed = [remark for remark in remarks if ": left out: " in remark.text]
        rows = list(csv.DictReader(io.StringIO(file.read_text(encoding="utf-8-sig"))))
        assert len(names) + len(listed) == len(rows), file.name
        assert len(listed) <= 3, file.name


def test_the_real_microkorg_file_agrees_with_korg(corpus):
    text, _ = convert_file(corpus / "midi-guide" / "KORG__microKORG.csv")
    profile = parse_profile(text, "real")
    assert sent(profile, "filter.cutoff", 64) == "B0 4A 40"
    assert heard(profile, "B0 4D 50 B0 0A 40") == [("osc1.wave", "DWGS"), ("amp.panpot", 0)]


@pytest.mark.parametrize(
    ("file", "name", "value", "data"),
    [
        # As the editor Edisyn sends it.
        ("PreenFM__PreenFM2", "glide", 4, "B0 63 00 B0 62 03 B0 06 00 B0 26 04"),
        ("Elektron__MachineDrum", "mt.parameter03", 4, "B0 62 04"),
        ("Mutable__Shruthi", "filter.cutoff", 4, "B0 4A 04"),
        ("Mutable__Shruthi", "filter.resonance", 4, "B0 47 04"),
        ("Mutable__Shruthi", "envelope2_attack", 4, "B0 6C 04"),
    ],
)
def test_real_files_that_mislead(corpus, file, name, value, data):
    profile = parse_profile(convert_file(corpus / "more" / f"{file}.csv").text, "real")
    (found,) = (each for each in profile.parameters if each.endswith(name))
    assert sent(profile, found, value) == data
