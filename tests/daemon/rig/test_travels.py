"""Maps that cover only a part of a parameter's range: roles, and the CP1's knobs."""

import pytest

from tests.harness.virtual_rig import VirtualRig, map_
from translators.instrument import codec
from translators.instrument.loader import built_in

ENVELOPE_CCS = {"attack": "49", "decay": "4B", "release": "48"}


def sent(offline, profile, *messages):
    heard = offline.through("keys", *messages, to="synth")
    readings = codec.decode(built_in(profile), bytes.fromhex(" ".join(heard)))
    return [value for parameter, value in readings if "rate" in parameter.name]


def by_roles(source, target, keys=""):
    profiles = {"keys": f'profile = "{source}"', "synth": f'profile = "{target}"'}
    return VirtualRig(map_("keys", "synth", keys), **profiles)


@pytest.mark.parametrize("role", ENVELOPE_CCS)
@pytest.mark.parametrize("profile", ["yamaha-dx21", "yamaha-dx7ii", "yamaha-tg77"])
@pytest.mark.parametrize("keys", ["", "invert = true", "range = [0, 3]"])
def test_a_role_never_sends_a_rate_that_stands_still(profile, role, keys):
    ends = [f"B0 {ENVELOPE_CCS[role]} {value}" for value in ("00", "7F")]
    rates = sent(by_roles("korg-microkorg", profile, keys), profile, *ends)
    assert min(rates) > 0
    if not keys:
        assert rates[0] == built_in(profile).roles[role].parameters[0].values.high


def test_between_two_alike_a_rate_passes_unchanged_unless_it_stands_still():
    offline = by_roles("yamaha-dx21", "yamaha-dx21")
    attacks = [f"F0 43 10 12 27 {value} F7" for value in ("14", "00")]
    assert sent(offline, "yamaha-dx21", *attacks) == [20, 4]


def test_a_rate_that_is_mapped_by_name_keeps_its_whole_range():
    offline = VirtualRig(
        map_("keys.cc.1", "synth.op1.eg.attack_rate"), keys="", synth='profile = "yamaha-dx21"'
    )
    assert sent(offline, "yamaha-dx21", "B0 01 00") == [0]


CASE_73, CF_GRAND, USER_1 = ("3E", "01"), ("3D", "00"), ("40", "00")
PREAMP, MODULATION = ("02", "10"), ("03", "20")


def cp1_with_knob(rules, performance, block, row):
    offline = VirtualRig(rules, cp1="", synth="")
    if performance:
        offline.through("cp1", "B0 00 3F", f"B0 20 {performance[0]}", f"C0 {performance[1]}")
    assign = (f"F0 43 10 7F 0C 30 06 01 {block[0]} F7", f"F0 43 10 7F 0C 30 06 02 0{row - 1} F7")
    offline.through("cp1", *assign)
    return offline


def edit(block, row, value):
    return f"F0 43 10 7F 0C 31 {block[1]} {2 * row:02X} 00 {value:02X} F7"


@pytest.mark.parametrize(
    ("performance", "block", "row", "keys", "turns"),
    [
        (CASE_73, PREAMP, 3, "", {0: 0, 25: 64, 50: 127}),  # the Rd's vibrato depth
        (CF_GRAND, PREAMP, 3, "", {40: 0, 64: 64, 88: 127}),  # the CF's mid gain
        (CASE_73, MODULATION, 3, "", {0: 0, 42: 127}),  # the small phaser's drive
        (CASE_73, PREAMP, 3, "from_range = [0, 100]", {50: 64}),
        (CASE_73, PREAMP, 3, "points = [[0, 0], [100, 100]]", {50: 50}),
        (USER_1, PREAMP, 3, "", {50: 52}),
        (None, PREAMP, 3, "", {50: 52}),
        (USER_1, PREAMP, 3, "from_range = [0, 50]", {50: 127}),
    ],
)
def test_a_cp1_knob_covers_the_range_that_the_preset_gives_it(performance, block, row, keys, turns):
    offline = cp1_with_knob(map_("cp1.knob1", "synth.cc.1", keys), performance, block, row)
    heard = offline.through("cp1", *(edit(block, row, value) for value in turns), to="synth")
    assert heard == [f"B0 01 {value:02X}" for value in turns.values()]


def test_an_effect_type_that_the_cp1_names_counts_above_the_presets():
    offline = cp1_with_knob(map_("cp1.knob1", "synth.cc.1"), CASE_73, MODULATION, 3)
    flanger = "F0 43 10 7F 0C 31 20 00 23 00 F7"
    assert offline.through("cp1", flanger, edit(MODULATION, 3, 42), to="synth") == ["B0 01 2A"]


def test_a_user_performance_ends_what_was_known_of_the_preset():
    offline = cp1_with_knob(map_("cp1.knob1", "synth.cc.1"), CASE_73, PREAMP, 3)
    offline.through("cp1", "B0 00 3F", "B0 20 40", "C0 01")
    offline.through("cp1", "F0 43 10 7F 0C 30 06 01 02 F7", "F0 43 10 7F 0C 30 06 02 02 F7")
    assert offline.through("cp1", edit(PREAMP, 3, 50), to="synth") == ["B0 01 34"]


def test_another_piano_type_ends_what_was_known_of_the_preset():
    offline = cp1_with_knob(map_("cp1.knob1", "synth.cc.1"), CASE_73, PREAMP, 3)
    offline.through("cp1", "F0 43 10 7F 0C 31 00 02 05 F7")
    assert offline.through("cp1", edit(PREAMP, 3, 50), to="synth") == ["B0 01 34"]


def test_a_knob_as_a_target_stays_within_the_pianos_range():
    offline = cp1_with_knob(map_("synth.cc.1", "cp1.knob1"), CASE_73, PREAMP, 3)
    assert offline.through("synth", "B0 01 7F", to="cp1") == [edit(PREAMP, 3, 50)]
