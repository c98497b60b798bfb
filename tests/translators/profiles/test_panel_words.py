"""Names and values as a panel shows them, beside the released ones."""

import pytest

from tests.harness.cli import fivepin
from tests.harness.virtual_rig import VirtualRig, map_, route
from translators.documents.mistakes import MistakesError
from translators.dumps.contents import read_dump_file
from translators.instrument import codec
from translators.instrument.loader import built_in, find_profile, parse_profile
from translators.instrument.recognition import Heard, recognise
from translators.midi.messages import to_hex
from translators.midi.notes import note_range

DX21, TG77 = built_in("yamaha-dx21"), built_in("yamaha-tg77")


def sent(profile, name, given):
    return to_hex(b"".join(codec.encode(profile, [(name, given)]).messages))


def own_profile(text):
    return parse_profile(f'version = 1\nname = "Mine"\n{text}', "mine")


@pytest.mark.parametrize("given", ["2.00", "2", 2, 2.0])
def test_a_ratio_is_never_taken_for_a_place_in_the_list(given):
    assert sent(DX21, "op1.ratio", given) == "F0 43 10 12 32 08 F7"


def test_the_ratios_are_those_that_the_chip_can_make():
    chip = [(times or 0.5) * 2 ** (c / 1200) for times in range(16) for c in (0, 600, 781, 950)]
    panel = map(float, DX21.find("op3.ratio").values.names.values())
    assert list(panel) == pytest.approx(sorted(chip), abs=0.031)


def test_a_ratio_that_the_panel_lacks_is_refused_with_the_nearest():
    with pytest.raises(ValueError, match=r'The nearest is "2\.82"'):
        sent(DX21, "op1.ratio", 2.83)


def test_the_ratio_and_the_frequency_are_known_together_and_forgotten_together():
    offline = VirtualRig(dx21="")
    offline.set("dx21.op1.ratio", "2.00")
    assert offline.known("dx21.op1.frequency") == (8, "sent")
    offline.set("dx21.op1.frequency", 4)
    assert offline.known("dx21.op1.ratio") == (4, "sent")
    offline.engine.known["dx21"].forget(["op1.frequency"])
    assert offline.known("dx21.op1.ratio") == (None, None)


def test_a_fetched_voice_tells_the_ratio_and_a_relative_map_starts_from_it():
    offline = VirtualRig(map_("keys.cc.1", "dx21.op1.ratio", "relative = true"), keys="", dx21="")
    synth = offline.instrument("dx21", answering=True)
    offline.set("dx21.program", 1)
    offline.wait(2000)
    stored, _ = offline.known("dx21.op1.frequency")
    assert offline.known("dx21.op1.ratio") == (stored, "reported")
    for position, wanted in (("7F", 63), ("40", stored)):
        offline.send("keys", f"B0 01 {position}")
        offline.wait(500)
        assert synth.value("op1.frequency") == wanted


def test_a_map_covers_a_range_of_ratios():
    offline = VirtualRig(
        map_("keys.cc.1", "dx21.op1.ratio", 'range = [1, "4.00"]'), keys="", dx21=""
    )
    heard = offline.through("keys", "B0 01 00", "B0 01 7F", to="dx21")
    assert heard[-2:] == ["F0 43 10 12 32 04 F7", "F0 43 10 12 32 0D F7"]


@pytest.mark.parametrize(
    ("name", "given", "end"),
    [
        ("element1.awm.wave", "Piano", "07 00 00 01 00 00"),
        ("element1.awm.wave", "e.p wv", "07 00 00 01 00 23"),
        ("element1.awm.wave", 200, "07 00 00 01 01 47"),
        ("drum.c1.wave", "Analg Perc", "04 24 00 02 00 6F"),
        ("effect.reverb1.hall.time", 2.6, "08 00 00 12 00 14"),
        ("effect.reverb2.lpf", "thru", "08 00 00 19 00 0E"),
        ("effect.reverb1.delay_lr.right_delay", 300, "08 00 00 13 00 4B"),
        ("effect.chorus2.flanger.feedback", 35, "08 00 00 0E 00 23"),
        ("effect.chorus1.tremolo.phase", -8, "08 00 00 06 00 00"),
    ],
)
def test_the_tg77_takes_the_panels_words(name, given, end):
    assert sent(TG77, name, given) == f"F0 43 10 34 {end} F7"


def test_what_is_shown_keeps_its_released_name_and_value():
    settings = [("effect.reverb1.type", "hall"), ("effect.reverb1.time", 2.6)]
    data = b"".join(codec.encode(TG77, [*settings, ("element1.awm.wave", "Horn")]).messages)
    assert [(r.parameter.name, r.shown) for r in codec.decode(TG77, data)[1:]] == [
        ("effect.reverb1.parameter1", 20),
        ("element1.awm.wave", 4),
    ]
    (reading,) = codec.decode(DX21, bytes.fromhex("F0 43 10 12 32 08 F7"))
    assert (reading.parameter.name, reading.shown) == ("op1.frequency", 8)


def test_an_effects_parameter_is_known_only_under_its_type():
    offline = VirtualRig(tg77="")
    offline.set("tg77.effect.reverb1.type", "hall")
    offline.set("tg77.effect.reverb1.parameter1", 20)
    assert offline.known("tg77.effect.reverb1.hall.time") == (20, "sent")
    assert offline.known("tg77.effect.reverb1.room.time") == (None, None)
    offline.set("tg77.effect.reverb1.type", "distortion")
    assert offline.known("tg77.effect.reverb1.hall.time") == (None, None)


def test_every_effect_type_has_its_parameters():
    for unit in ("chorus1", "chorus2", "reverb1", "reverb2"):
        types = set(TG77.find(f"effect.{unit}.type").values.names.values()) - {"thru"}
        names = (name.split(".") for name in TG77.parameters if name.startswith(f"effect.{unit}."))
        assert {words[2] for words in names if len(words) == 4} == types


def test_real_voices_fit_the_effects_ranges(corpus):
    fits = []
    # In stubs-digi1.syx, three voices are noise from their names on.
    for path in set((corpus / "tg77").glob("*.syx")) - {corpus / "tg77/stubs-digi1.syx"}:
        for values in (i.values() for i in read_dump_file(path).items() if not i.is_damaged):
            for owner in TG77.synonyms.keys() & values.keys():
                for typed in map(TG77.parameters.get, TG77.synonyms[owner]):
                    if values[typed.when[0].parameter] in typed.when[0].values:
                        fits.append(typed.values.has(typed.definition.from_word(values[owner])))
    assert len(fits) > 3000
    assert all(fits)


@pytest.mark.parametrize("name", ["cc74", "CC 74", "cc#74", "CC-74"])
def test_a_controller_as_people_write_it(name):
    offline = VirtualRig(map_(f"keys.{name}", "synth.CC 1"), keys="", synth="")
    assert offline.through("keys", "B0 4A 10", to="synth") == ["B0 01 10"]


def test_a_profiles_own_name_wins_over_a_spelling():
    assert sent(own_profile("[parameters]\ncc74 = { cc = 3 }"), "cc74", 1) == "B0 03 01"
    assert sent(DX21, "cc14", 1) == "B0 0E 01"


def test_a_dash_makes_a_stretch():
    assert note_range("C3-C5") == range(60, 85)
    assert note_range("C-2 - C-1") == range(13)
    assert note_range("C-1") == range(12, 13)
    with pytest.raises(ValueError, match="runs downward"):
        note_range("C5-C3")
    offline = VirtualRig(
        route("keys", "synth", 'notes = "C3-C5"\nchannels = "1-2"'), keys="", synth=""
    )
    played = ["90 3B 40", "91 3C 40", "92 3C 40", "90 55 40"]
    assert offline.through("keys", *played, to="synth") == ["91 3C 40"]


@pytest.mark.parametrize(
    ("given", "name"),
    [("TG77", "yamaha-tg77"), ("Yamaha DX7 II", "yamaha-dx7ii"), ("microKORG", "korg-microkorg")],
)
def test_a_profile_by_its_model(given, name):
    assert find_profile(given) is built_in(name)


def test_another_model_is_not_taken_for_a_near_one():
    with pytest.raises(ValueError, match='Did you mean "yamaha-dx7ii"'):
        find_profile("DX7")


def test_a_program_as_the_panel_shows_it_in_scenes_triggers_and_conditions():
    rules = map_("keys.cc.1", "synth.cc.1", 'when = { "microkorg.program" = "b.21-b.28" }')
    rules += '[scenes.verse]\n[scenes.solo]\ntrigger = "microkorg.program.b.23"\n'
    rules += 'set = { "tg77.program" = "B05", "tg77.bank" = "voice_preset1" }\n'
    offline = VirtualRig(rules, keys="", synth="", microkorg="", tg77="")
    assert offline.through("keys", "B0 01 10", to="synth") == []
    assert offline.through("microkorg", "C0 4A", to="tg77") == ["C0 7C", "C0 14"]
    assert offline.through("keys", "B0 01 11", to="synth") == ["B0 01 11"]
    offline.set("tg77.program", "a5")
    assert offline.known("tg77.program") == (5, "sent")


def test_a_route_takes_controllers_as_people_write_them():
    offline = VirtualRig(route("keys", "synth", 'controllers = ["CC 74"]'), keys="", synth="")
    assert offline.through("keys", "B0 4A 10", "B0 01 10", to="synth") == ["B0 4A 10"]


def test_a_program_by_its_label():
    mine = own_profile('program_labels = [["A", "B"], 16]')
    assert sent(mine, "program", "B05") == sent(mine, "program.b5", "on") == "C0 14"
    with pytest.raises(ValueError, match="it takes 1 to 128, or A01 to B16"):
        sent(mine, "program", "C01")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("program_labels = [8, 8]", "could be taken for another value"),
        ('program_labels = [["A", "B"], 128]', "more labels than"),
        ('[parameters]\nwave = { cc = 1, labels = ["Tom 1", "tom1"] }', "could be taken"),
    ],
)
def test_labels_must_have_one_meaning(text, cause):
    with pytest.raises(MistakesError, match=cause):
        own_profile(text)


@pytest.mark.parametrize(
    ("kind", "checks"),
    [("checksum", "4F 1F 50"), ("checksum:sum", "31 61 30"), ("checksum:xor", "31 01 4E")],
)
def test_each_checksum_is_written_read_and_learnt(kind, checks):
    values = (0x00, 0x30, 0x7F)
    messages = [f"F0 3E 0E 31 {v:02X} {c} F7" for v, c in zip(values, checks.split(), strict=True)]
    mine = own_profile(
        f'[messages]\nchange = "F0 3E 0E {{address}} {{value}} {{{kind}}} F7"\n'
        "[parameters]\ncutoff = { at = 0x31 }"
    )
    assert [sent(mine, "cutoff", value) for value in values] == messages
    assert [r.value for r in codec.decode(mine, bytes.fromhex(" ".join(messages)))] == [*values]
    assert not codec.decode(mine, bytes.fromhex("F0 3E 0E 31 30 00 F7"))
    learnt = recognise([Heard(bytes.fromhex(each), {}) for each in messages]).name
    assert learnt == f"sysex:F0 3E 0E [31 {{value}}] {{{kind}}} F7"
    assert [sent(mine, learnt, value) for value in values] == messages


@pytest.mark.parametrize("words", [[], ["backup"]])
def test_help_shows_a_flag_with_no_value(words):
    shown = fivepin(*words, "--help").stdout
    assert "--help" in shown
    assert "bool" not in shown
