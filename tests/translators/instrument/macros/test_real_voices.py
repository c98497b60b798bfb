"""What the built-in macros send for real voices, whether or not they can be heard here."""

import re

import pytest

from tests.harness.voices import real_voices
from translators.instrument.loader import built_in

MOST_EDITS = {"yamaha-tg77": 26, "yamaha-dx7ii": 7, "yamaha-dx21": 5, "korg-microkorg": 3}
MACROS = ("brightness", "resonance", "attack", "decay", "release", "vibrato", "detune")
THRU, LPF, HPF = range(3)
DRUM_SET = 10
# The manual's element modes, in its order.
ELEMENTS = ["f", "ff", "ffff", "f", "ff", "w", "ww", "wwww", "fw", "ffww"]


def elements(voice):
    kinds = enumerate(ELEMENTS[voice.values["voice.mode"]], 1)
    return [f"element{number}.a{kind}m" for number, kind in kinds]


@pytest.fixture
def tg77_voices(corpus):
    voices = [v for v in real_voices(corpus, "yamaha-tg77") if v.values["voice.mode"] != DRUM_SET]
    assert len(voices) > 600
    return voices


def named(corpus, profile, name):
    return next(voice for voice in real_voices(corpus, profile) if voice.item.name == name)


@pytest.mark.parametrize("name", MOST_EDITS)
def test_every_edit_is_one_that_the_voice_can_take_and_give_back(corpus, name):
    profile = built_in(name)
    assert profile.macros.names == tuple(f"macro.{macro}" for macro in MACROS)
    for voice in real_voices(corpus, name):
        plan = voice.plan()
        assert plan.values(dict.fromkeys(profile.macros.names, 0)) == {}
        for position in (-64, 63):
            edits = plan.values(dict.fromkeys(profile.macros.names, position))
            assert edits.keys() <= profile.macros.reads
            for parameter, value in edits.items():
                assert value != voice.stored[parameter]
                assert profile.parameters[parameter].values.has(value)
                assert profile.parameters[parameter].slots
                assert value or "rate" not in parameter, (voice, parameter)
                if operator := re.match(r".*op\d\.", parameter):
                    assert voice.values[operator[0] + "level"], (voice, parameter)
        swept = plan.values({"macro.brightness": -64}) | plan.values({"macro.brightness": 63})
        assert len(swept) <= MOST_EDITS[name], voice


@pytest.mark.parametrize(("name", "most"), [("yamaha-dx7ii", 18), ("yamaha-dx21", 8)])
def test_decay_and_resonance_stay_within_a_few_edits(corpus, name, most):
    for voice in real_voices(corpus, name):
        for position in (-64, 63):
            assert len(voice.edits(decay=position)) <= most, voice
            assert len(voice.edits(resonance=position)) <= 3, voice


def test_a_dx7_carrier_that_only_rises_in_its_last_stage_keeps_its_sustain(corpus):
    brass = named(corpus, "yamaha-dx7ii", "BRASS   3")
    assert brass.edits(decay=-64)["op1.eg.level3"] == 0
    swell = brass._replace(stored=brass.stored | {"op1.eg.level1": 0, "op1.eg.level2": 0})
    assert list(swell.edits(decay=-64)) == ["op1.eg.rate2", "op1.eg.rate3"]


def test_decay_moves_the_rates_of_a_dx7_voice_whose_envelope_levels_are_unknown(corpus):
    brass = named(corpus, "yamaha-dx7ii", "BRASS   3")
    voice = brass._replace(stored={k: v for k, v in brass.stored.items() if "eg.level" not in k})
    assert list(voice.edits(decay=-64)) == ["op1.eg.rate2", "op1.eg.rate3"]


def test_the_middle_restores_a_tg77_voice_byte_for_byte(tg77_voices):
    for voice in tg77_voices[::4]:
        [record] = voice.item.records
        edits = voice.edits(**dict.fromkeys(MACROS, -64))
        turned = record.layout.write(record.data, edits)
        assert (turned != record.data) == bool(edits)
        back = record.layout.write(turned, {name: voice.stored[name] for name in edits})
        assert back == record.data, voice


def test_darker_reaches_each_tg77_element(tg77_voices):
    garbled = 0
    for voice in tg77_voices:
        edits = voice.edits(brightness=-64)
        for element in elements(voice):
            types = {n: voice.stored.get(f"{element}.filter{n}.type") for n in (1, 2)}
            if None in types.values():  # the bytes there are no filter type
                garbled += 1
                continue
            own = {k.removeprefix(f"{element}."): v for k, v in edits.items() if element in k}
            assert own, (voice, element)
            if LPF not in types.values():
                assert own["filter2.type"] == LPF
                assert own["filter2.cutoff"] < 64
            if types[1] == HPF:
                assert not any(name.startswith(("filter1.", "filter.")) for name in own)
    assert garbled < 20


def test_no_edit_goes_to_an_absent_tg77_element_even_if_values_of_it_are_known(tg77_voices):
    leftovers = {name: value for voice in tg77_voices[::5] for name, value in voice.stored.items()}
    macros = built_in("yamaha-tg77").macros
    for voice in tg77_voices[::3]:
        plan = macros.plan(leftovers | voice.stored)
        present = [*elements(voice), *(f"{name[:8]}.detune" for name in elements(voice))]
        for position in (-64, 63):
            edits = plan.values(dict.fromkeys(macros.names, position))
            assert all(name.startswith(tuple(present)) for name in edits), voice


def test_a_drum_set_is_known_and_has_nothing_to_move(corpus):
    drums = next(
        v for v in real_voices(corpus, "yamaha-tg77") if v.values["voice.mode"] == DRUM_SET
    )
    assert drums.plan().can_move("macro.brightness")
    assert drums.edits(**dict.fromkeys(MACROS, -64)) == {}


def plain_tg77_voice(corpus, changes):
    """One AFM element with its filters thru."""
    voice = next(v for v in real_voices(corpus, "yamaha-tg77") if v.file == "dx7_01.syx")
    return voice._replace(
        stored=voice.stored | {f"element1.afm.{k}": v for k, v in changes.items()}
    )


@pytest.mark.parametrize("positions", [{"brightness": -1}, {"brightness": -1, "resonance": 1}])
def test_a_filter_is_open_before_it_is_switched_in(corpus, positions):
    left = {"filter2.cutoff": 9, "filter2.mode": 0, "filter.resonance": 90}
    edits = plain_tg77_voice(corpus, left).edits(**positions)
    order = [name.removeprefix("element1.afm.") for name in edits]
    assert all(order.index(name) < order.index("filter2.type") for name in left)
    assert edits["element1.afm.filter2.type"] == LPF
    assert edits["element1.afm.filter2.cutoff"] >= 125
    assert edits["element1.afm.filter.resonance"] <= 1


@pytest.mark.parametrize("algorithm", [1, 46], ids=["rewired", "free"])
def test_carriers_follow_the_wiring_of_a_tg77_element(corpus, algorithm):
    wiring = {"algorithm": algorithm}
    for op, (adds, passes) in enumerate([(1, 1), (0, 1), (0, 1), (1, 0), (1, 1), (1, 0)], 1):
        wiring |= {f"op{op}.accumulator.source1": adds, f"op{op}.accumulator.source2": passes}
        wiring |= {f"op{op}.level": 90, f"op{op}.eg.rate1": 50}
    voice = plain_tg77_voice(corpus, wiring)

    def operators(**positions):
        return set(re.findall(r"op(\d)", " ".join(voice.edits(**positions))))

    assert operators(attack=63) == set("14")
    assert operators(brightness=63) == set("2356")


def test_the_nearest_modulators_go_first_and_the_whole_travel_counts(corpus):
    brass = named(corpus, "yamaha-dx7ii", "BRASS   1")  # 2>1, and 6>3 6>4 6>5
    assert list(brass.edits(brightness=-64)) == ["op2.level", "op6.level", "feedback"]
    bass = named(corpus, "yamaha-dx7ii", "BASS    1")  # 2>1 3>1 5>1, and behind them 4 and 6
    assert set(list(bass.edits(brightness=-64))[:3]) == {"op2.level", "op3.level", "op5.level"}
    for level in (30, 90):
        voice = brass._replace(stored=brass.stored | {"op2.level": level})
        steps = [voice.edits(brightness=p).get("op2.level", level) for p in range(-64, 64, 8)]
        assert steps == sorted(set(steps))


def test_macros_that_share_a_parameter_add_up(corpus):
    brass = named(corpus, "yamaha-dx7ii", "BRASS   1")
    voice = brass._replace(stored=brass.stored | {"feedback": 4})
    assert voice.edits(brightness=-64)["feedback"] == 0
    assert voice.edits(resonance=63)["feedback"] == 7
    assert voice.edits(brightness=-64, resonance=63)["feedback"] == 3


def test_a_dx21_operator_that_never_rises_stays_silent(corpus):
    voice = named(corpus, "yamaha-dx21", "Jazz Organ")
    voice = voice._replace(stored=voice.stored | {"op2.eg.attack_rate": 0})
    edits = voice.edits(**dict.fromkeys(MACROS, -64))
    assert edits
    assert not any(name.startswith("op2.") for name in edits)


def test_a_vocoder_program_moves_only_what_a_vocoder_has(corpus):
    vocoders = [v for v in real_voices(corpus, "korg-microkorg") if "vocoder.cutoff" in v.values]
    assert vocoders
    for voice in vocoders:
        assert voice.turned(brightness=-64)["vocoder.cutoff"] == -63
        edits = voice.edits(**dict.fromkeys(MACROS, 63))
        assert all(name.startswith(("vocoder.", "amp_eg.", "filter.resonance")) for name in edits)


def test_microkorg_vibrato_routes_one_free_patch_before_raising_it(corpus):
    voice = real_voices(corpus, "korg-microkorg")[0]
    free = {f"patch{n}.{key}": 0 for n in (2, 3, 4) for key in ("source", "intensity")}
    busy = {"patch1.intensity": 20, "patch1.destination": 4, "patch2.destination": 4}
    stored = voice.stored | free | busy | {"lfo2.frequency": 70, "lfo2.wave": 2}
    assert list(voice._replace(stored=stored).edits(vibrato=63).items()) == [
        ("patch2.source", 3),
        ("patch2.destination", 0),
        ("patch2.intensity", 12),
    ]


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        *((name, {}) for name in MOST_EDITS),
        ("yamaha-dx7ii", {"feedback": 3}),
        ("yamaha-dx7ii", {"algorithm": 5, "op2.level": 70}),
        ("yamaha-tg77", {"voice.mode": 3}),
        ("korg-microkorg", {"filter.cutoff": 60}),
    ],
)
def test_nothing_is_edited_from_a_guess(name, stored):
    plan = built_in(name).macros.plan(stored)
    assert not plan.can_move("macro.brightness")
    assert plan.values({"macro.brightness": -40}) == {}
