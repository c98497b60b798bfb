from statistics import median

import numpy as np
import pytest

from tests.harness import hearing
from tests.translators.conversion import likeness
from tests.translators.conversion.voices import DX7II, converted, dx21, dx100_presets, messages
from translators.conversion.voices import convert_voice


def heard(item, note=69):
    return likeness.on_dexed(messages(item, DX7II)[-1], note)


def test_the_presets_sound_like_a_real_dx100s_recordings(corpus):
    recordings = np.load(corpus / "more" / "dx100-recorded-bands.npy")
    played = [*map(heard, dx100_presets(corpus))]
    assert len(played) == len(recordings) == 96
    assert median(map(likeness.distance, played, recordings)) <= 1.4
    assert median(map(likeness.distance, played, recordings[::-1])) > 10


def from_the_chip(item, converted_from=None):
    chip = hearing.Dx21()
    on_chip = likeness.bands(chip.play(item.values(), 1.6, 1.6), chip.rate)
    return likeness.distance(heard(converted_from or item, hearing.NOTE), on_chip)


RATIOS = {"op1.frequency": 4, "op2.frequency": 8, "op3.frequency": 10, "op4.frequency": 13}
LEVELS = {"op1.level": 90, "op2.level": 74, "op3.level": 72, "op4.level": 70}


@pytest.mark.parametrize("algorithm", range(1, 9))
def test_each_algorithm_sounds_as_on_the_dx21s_chip(algorithm):
    assert from_the_chip(dx21({"algorithm": algorithm, "feedback": 4, **RATIOS, **LEVELS})) < 1.5


@pytest.mark.parametrize(("algorithm", "loud"), [(3, 2), (4, 2), (5, 2), (5, 4), (7, 4)])
def test_spare_operators_double_a_modulator_that_is_too_loud(algorithm, loud):
    quiet = dict.fromkeys(LEVELS, 55) | {"op1.level": 90}
    voice = dx21({"algorithm": algorithm, **RATIOS, **quiet, f"op{loud}.level": 99})
    assert convert_voice(voice, DX7II).losses == []
    single = dx21(voice.values() | {f"op{loud}.level": 91})
    assert from_the_chip(voice) < from_the_chip(voice, converted_from=single) / 2


def test_the_second_decay_runs_from_a_full_first_level_though_the_first_rate_is_0():
    assert from_the_chip(dx21({"op1.eg.decay1_rate": 0, "op1.eg.decay2_rate": 10})) < 1.5


def test_an_operator_that_never_rises_stays_silent():
    assert converted(dx21({"op1.eg.attack_rate": 0}), DX7II)["op3.eg.level1"] == 0


@pytest.mark.parametrize(
    ("frequency", "ratio"),
    [(0, 0.5), (5, 1.4142), (10, 3), (43, 14.142), (44, 14.131), (63, 25.97)],
)
def test_a_ratio_is_met_to_a_cent(frequency, ratio):
    voice = converted(dx21({"op1.frequency": frequency}), DX7II)
    given = (voice["op3.frequency.coarse"] or 0.5) * (1 + voice["op3.frequency.fine"] / 100)
    assert abs(1200 * np.log2(given / ratio) + 0.97 * voice["op3.detune"]) < 1


def test_the_way_that_it_is_played_carries_over():
    source = {
        "key_mode": 1, "pitch_bend.range": 7, "transpose": -12, "portamento.time": 30,
        "lfo.speed": 33, "lfo.wave": 1, "pitch_mod_sensitivity": 7, "lfo.pitch_depth": 99,
        "pitch_eg.rate1": 10, "pitch_eg.rate2": 20, "pitch_eg.rate3": 30,
        "pitch_eg.level1": 60, "pitch_eg.level2": 51, "pitch_eg.level3": 40,
        "breath.eg_bias": 99, "op1.eg_bias_sensitivity": 7, "voice.name": "Solo <1>",
    }  # fmt: skip
    shown = convert_voice(dx21(source), DX7II).voice.shown()
    expected = {
        "key_mode": "mono", "pitch_bend.range": 7, "transpose": -12, "portamento.time": 30,
        "portamento.mode": "full_time", "lfo.wave": "square", "voice.name": "Solo <1>",
        "lfo.speed": 38,  # 6.2 Hz
        "pitch_mod_sensitivity": 7, "lfo.pitch_depth": 66,  # 790 of 1,191 cents
        "breath.eg_bias": 99, "op3.amp_mod_sensitivity": 7,
    }  # fmt: skip
    assert {name: shown[name] for name in expected} == expected
    assert [shown[f"pitch_eg.rate{stage}"] for stage in (1, 2, 4)] == [10, 20, 30]
    assert [shown[f"pitch_eg.level{stage}"] for stage in (1, 2, 3, 4)] == [60, 51, 51, 40]


def test_a_pitch_envelope_that_an_editor_left_empty_is_not_four_octaves_down():
    empty = {f"pitch_eg.{kind}{stage}": 0 for kind in ("rate", "level") for stage in (1, 2, 3)}
    assert converted(dx21(empty), DX7II)["pitch_eg.level3"] == 50


@pytest.mark.parametrize(
    ("changes", "loss"),
    [
        ({"chorus": 1}, "chorus"),
        ({"op4.level": 99, "feedback": 7}, "duller"),
        ({"lfo.delay": 80, "lfo.pitch_depth": 20}, "delay"),
        ({"foot_switch.sustain": 0}, "sustain pedal"),
        ({"op1.level": 127}, "out of range"),
        (
            {"amp_mod_sensitivity": 1, "lfo.amp_depth": 9, "op1.amp_mod_enabled": 1}
            | {"breath.eg_bias": 9, "op2.eg_bias_sensitivity": 3},
            "tremolo and breath",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_lost_is_said(changes, loss):
    (said,) = convert_voice(dx21(changes), DX7II).losses
    assert loss in said
