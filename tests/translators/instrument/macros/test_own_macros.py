"""Macros in a user's own profile."""

import pytest

from translators.documents.mistakes import MistakesError
from translators.instrument import codec
from translators.instrument.catalogue import catalogue
from translators.instrument.loader import built_in, parse_profile

SYNTH = """version = 1
name = "Synth"
[repeats]
op = { count = 3, step = 1 }
[parameters]
"filter.cutoff" = { cc = 74 }
"filter.type" = { cc = 70, choices = ["lpf", "hpf"], bands = true }
"op{op}.level" = { cc = 20 }
"op{op}.detune" = { cc = 30, range = [-7, 7], offset = 7 }
algorithm = { cc = 40, range = [1, 2] }
tempo = { direction = "dump" }
"""
FM = '[operators]\nname = "op{op}"\nalgorithm = "algorithm"\n[algorithms]\n'
RULE = "[[macros.brightness]]\n"


def synth(text):
    return parse_profile(SYNTH + text, "synth")


def turned(profile, stored, position):
    return profile.macros.plan(stored).values({"macro.brightness": position})


@pytest.mark.parametrize(
    ("move", "halfway", "end"),
    [
        ("to = 20", 60, 20),
        ("to = 20, percent = 50", 80, 60),
        ("by = -40", 80, 60),
        ("by = -400", 50, 0),
        ("by = -40, limit = 80", 90, 80),
        ("by = -40, limit = 110", 100, 100),
        ("to = 90, by = -20", 90, 80),
        ("to = 20, by = -20", 60, 20),
        ("set = 60, to = 20", 40, 20),
        ("set = 60", 60, 60),
        ("to = 20, slow_start = true", 74, 20),
    ],
)
def test_where_a_move_goes_from_100(move, halfway, end):
    profile = synth(f'{RULE}down."filter.cutoff" = {{ {move} }}')
    values = [turned(profile, {"filter.cutoff": 100}, at) for at in (63, 0, -32, -64)]
    assert [each.get("filter.cutoff", 100) for each in values] == [100, 100, halfway, end]


@pytest.mark.parametrize(
    "text",
    [
        RULE + 'when = { "filter.type" = "lpf" }\nup."filter.cutoff" = { to = 127 }',
        RULE + 'when.filter.type = "LPF"\nup.filter.cutoff.to = "127"',
        '[Macros.Brightness]\nwhen = { filter.type = ["lpf"] }\nUp."Filter.Cutoff" = { to = 127 }',
    ],
)
def test_ways_to_write_one_rule(text):
    profile = synth(text)
    assert turned(profile, {"filter.cutoff": 1, "filter.type": 0}, 63) == {"filter.cutoff": 127}
    assert turned(profile, {"filter.cutoff": 1, "filter.type": 1}, 63) == {}
    assert profile.macros.reads == {"filter.cutoff", "filter.type"}
    assert profile.role_macros == {"cutoff": "macro.brightness"}


def test_operators_need_only_their_carriers_listed():
    rule = RULE + 'operators = "modulators"\nup."op{op}.level" = { by = 10 }'
    profile = synth(FM + "1 = { carriers = 1 }\n2 = { carriers = [1, 2] }\n" + rule)
    levels = {"op1.level": 90, "op2.level": 50, "op3.level": 60}
    assert list(turned(profile, levels | {"algorithm": 1}, 63)) == ["op3.level", "op2.level"]
    assert turned(profile, levels | {"algorithm": 2}, 63) == {"op3.level": 70}


@pytest.mark.parametrize(
    ("key", "levels", "applies"),
    [
        ("only_if", (90, 50, 10), True),
        ("only_if", (90, 10, 10), False),
        ("only_if", (90, None, 10), False),
        ("unless", (90, 50, 10), False),
        ("unless", (90, 10, 10), True),
        ("unless", (90, None, 10), False),
    ],
)
def test_a_rule_can_depend_on_other_operators(key, levels, applies):
    case = '{ operators = "modulators", when = { "op{op}.level" = "40..99" } }'
    rules = f'{RULE}up.filter.type.to = 1\n{RULE}{key} = {case}\nup."filter.cutoff".to = 127'
    profile = synth(FM + "1 = { carriers = 1 }\n" + rules)
    stored = {f"op{op}.level": level for op, level in enumerate(levels, 1) if level}
    edits = turned(profile, stored | {"algorithm": 1, "filter.cutoff": 0, "filter.type": 0}, 63)
    assert edits == {"filter.type": 1} | ({"filter.cutoff": 127} if applies else {})
    assert {"algorithm", "op3.level"} <= profile.macros.reads


def test_any_one_of_several_cases_counts():
    cases = "unless = [{ when.algorithm = 2 }, { when.filter.type = 'hpf' }]"
    profile = synth(f"{RULE}{cases}\nup.filter.cutoff.to = 127")
    voices = [
        {"algorithm": a, "filter.type": t, "filter.cutoff": 0} for a in (1, 2) for t in (0, 1)
    ]
    assert [bool(turned(profile, voice, 63)) for voice in voices] == [True, False, False, False]


def test_the_highest_modulator_is_not_the_loudest_nor_one_behind_another():
    fm = FM.replace("[algorithms]", 'pitch = "detune"\n[algorithms]')
    algorithms = '1 = { carriers = 1 }\n2 = { carriers = 1, links = "2>1 3>2" }\n'
    rule = RULE + 'operators = "highest_modulators"\nat_most = 1\nup."op{op}.level" = { by = 10 }'
    profile = synth(fm + algorithms + rule)
    stored = {"op1.level": 90, "op2.level": 80, "op3.level": 60, "op2.detune": 1, "op3.detune": 5}
    assert turned(profile, stored | {"algorithm": 1}, 63) == {"op3.level": 70}
    assert turned(profile, stored | {"algorithm": 2}, 63) == {"op2.level": 90}


def test_apart_fans_the_copies_out_in_their_order():
    profile = synth(RULE + 'up."op{op}.detune" = { apart = 6 }')
    stored = {"op1.detune": 2, "op2.detune": -1, "op3.detune": 1}
    assert turned(profile, stored, 63) == {"op1.detune": 6, "op2.detune": -6, "op3.detune": 0}


def test_most_edits_leaves_out_the_last():
    rules = '[[macros.brightness.rules]]\nup."op{op}.level" = { by = 1 }'
    profile = synth("[macros.brightness]\nmost_edits = 2\n" + rules)
    stored = {f"op{op}.level": 5 for op in (1, 2, 3)}
    assert turned(profile, stored, 63) == {"op1.level": 6, "op2.level": 6}


def test_a_parameter_with_a_macros_name_keeps_its_meaning():
    profile = synth('"macro.brightness" = { cc = 9 }\n' + RULE + "up.algorithm = { by = 1 }")
    assert not profile.macros
    assert codec.encode(profile, [("macro.brightness", 5)]).messages == [b"\xb0\x09\x05"]


def test_a_macro_is_listed_and_has_no_bytes_of_its_own():
    profile = built_in("yamaha-dx21")
    [entry] = (e.as_data() for e in catalogue(profile) if e.parameter.name == "macro.attack")
    assert (entry["min"], entry["max"], entry["default"]) == (-64, 63, 0)
    with pytest.raises(ValueError, match="depends on the voice"):
        codec.encode(profile, [("macro.attack", 5)])


def test_a_knob_whose_controller_is_switched_off_is_not_moved():
    profile = built_in("korg-microkorg").with_controllers({"filter.cutoff": None})
    stored = {"voice.mode": 0, "filter.type": 0, "filter.cutoff": 90, "filter.eg_intensity": 40}
    assert turned(profile, stored, -64) == {"filter.eg_intensity": 20}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RULE + 'up."filter.cutof" = { to = 1 }', 'Did you mean "filter.cutoff"'),
        (RULE + 'up."filter.cutoff" = { to = 200 }', "200 is out of range"),
        (RULE + 'up."filter.cutoff" = { too = 20 }', 'Did you mean "to"'),
        (RULE + 'up."filter.cutoff" = 20', "expected a table"),
        (RULE + 'up."filter.cutoff" = {}', "say where it goes"),
        (RULE + 'up."filter.cutoff" = { to = 9, limit = 3 }', "limit has no effect without by"),
        (RULE + 'up."filter.cutoff" = { apart = 3 }', "both sides of 0"),
        (RULE + "up.tempo = { by = 1 }", "a message of its own"),
        (RULE + 'up.algorithm.by = 1\nwhen.filter.type = "bpf"', '"bpf" is not a value'),
        (RULE + 'up.algorithm.by = 1\noperators = "carriers"', "needs [operators]"),
        (RULE + 'up.algorithm.by = 1\noperators = "carrier"', 'Did you mean "carriers"'),
        (RULE + "up.algorithm.by = 1\nunless = {}", "say what to look for"),
        (RULE + "up.algorithm.by = 1\nunless = { whn = 1 }", 'Did you mean "when"'),
        (RULE + "up.algorithm.by = 1\nonly_if.when.algoritm = 1", 'Did you mean "algorithm"'),
        (RULE + "up.algorithm.by = 1\nunless = [{ when.algorithm = 3 }]", "3 is out of range"),
        (
            FM + "1 = { carriers = 1 }\n" + RULE + "up.algorithm.by = 1\n"
            'operators = "highest_modulators"',
            "needs pitch",
        ),
        (RULE + 'up."op{opp}.level" = { by = 1 }', '[repeats] has no "opp"'),
        (
            '[[unheard]]\nparameters = "algorithm"\nwhen.tempo = 0\nbecause = "x"\nabsent = true\n'
            "[macros]\nbrightness.up.algorithm.by = 1",
            "give it a range",
        ),
        ("[[macros.brightness]]", "say what it moves"),
        ("[macros]\nbrightness = 3", "expected a table"),
        (FM + "1 = { carriers = [4] }", "there is no operator 4"),
        (FM + "3 = { carriers = [1] }", "3 is out of range"),
        (FM + '1 = { carriers = [1], links = "2-1" }', "write 2>1"),
        ('[roles]\nattack = { parameters = "algorithm", range = [0, 2] }', "0 is out of range"),
    ],
)
def test_a_mistake_is_reported_at_its_line(text, cause):
    with pytest.raises(MistakesError) as raised:
        synth(text)
    mistake = raised.value.mistakes[0]
    assert cause in mistake.text
    assert mistake.line == len((SYNTH + text).splitlines())
