import numpy as np
import pytest

from tests.translators.conversion import likeness
from tests.translators.conversion.voices import TG77, converted, dx7ii, dx21, messages
from translators.conversion.voices import convert_voice
from translators.dumps.contents import read_dump_file
from translators.dumps.sounds import Sound
from translators.instrument.loader import built_in
from translators.midi.templates import Unit

AFM = "element1.afm."
OPERATORS = range(1, 7)


def wiring(message):
    """Return a TG77 voice dump's carriers, links and feedback, naming operators by their ratios."""
    operators = {op: message[107 + 45 * (6 - op) :][:45] for op in OPERATORS}
    name = {op: data[43] for op, data in operators.items()}
    writers = {data[21] & 3: op for op, data in operators.items()}
    links, feedback, accumulator = set(), {}, set()
    for op in reversed(OPERATORS):
        data = operators[op]
        word = data[19] << 7 | data[20]
        for source, level in ((word & 15, data[22] & 7), (word >> 4, data[22] >> 3)):
            if level and source in (6, 7, 8):
                feedback[name[writers[source - 5]], name[op]] = level
            elif level:
                assert level == 7
                givers = (
                    accumulator if source == 9 else [writers[source - 2] if source > 1 else op + 1]
                )
                assert all(giver > op for giver in givers)
                links |= {(name[giver], name[op]) for giver in givers}
        accumulator = (accumulator if data[21] & 16 else set()) | ({op} if data[21] & 12 else set())
    return {name[op] for op in accumulator}, links, feedback


@pytest.mark.parametrize("algorithm", range(1, 33))
def test_every_algorithm_keeps_its_exact_graph(algorithm):
    dexed = pytest.importorskip("dexed", reason="dexed-py has no wheel for this machine")
    matrix = dexed.get_mod_matrix(algorithm - 1)
    giver, taker = dexed.get_feedback_edge(algorithm - 1)
    numbered = {f"op{op}.frequency.coarse": op for op in OPERATORS}
    (message,) = messages(dx7ii({"algorithm": algorithm, "feedback": 5, **numbered}), TG77)
    assert wiring(message) == (
        {op + 1 for op in dexed.get_carriers(algorithm - 1)},
        {(a, b) for a in OPERATORS for b in OPERATORS if matrix[b - 1][a - 1] and a != b},
        {(giver + 1, taker + 1): 5},
    )


@pytest.mark.parametrize("algorithm", range(1, 33))
def test_the_algorithms_number_agrees_with_the_wiring(algorithm):
    voice = converted(dx7ii({"algorithm": algorithm}), TG77)
    by_place = voice | {f"{AFM}op{op}.frequency.coarse": op for op in OPERATORS}
    (message,) = messages(dx7ii({"algorithm": algorithm}), TG77)
    layout = convert_voice(dx7ii(), TG77).voice.records[0].layout
    carriers, links, _ = wiring(message[:32] + layout.write(message[32:-2], by_place))
    listed = built_in(TG77).operators.algorithms[voice[f"{AFM}algorithm"]]
    assert carriers == listed.carriers
    assert links <= set(listed.links)


@pytest.fixture(scope="module")
def pairs(corpus):
    originals = [read_dump_file(corpus / "more" / f"solange{number}.syx") for number in (6, 5)]
    ours = [converted(voice, TG77) for bank in originals for voice in bank.items()]
    theirs = [voice.values() for voice in read_dump_file(corpus / "tg77" / "dx7_01.syx").items()]
    assert len(ours) == len(theirs) == 64
    return list(zip(ours, theirs, strict=True))


def differences(pairs, *words):
    names = [name for name in pairs[0][0] if any(word in name for word in words)]
    assert all(any(word in name for name in names) for word in words)
    return [(a, b, name) for a, b in pairs for name in names if a[name] != b[name]]


def test_real_conversions_have_the_same_routing(pairs):
    routing = (".algorithm", ".input1.", ".input2.", ".output.", ".accumulator.")
    assert differences(pairs, "voice.name", *routing) == []


def test_real_conversions_have_the_same_ratios(pairs):
    """The corpus's converter forgot that a DX7's fixed frequencies repeat every four."""
    unlike = differences(pairs, ".frequency.", ".detune", ".note_shift")
    assert len(unlike) == 6
    for ours, theirs, name in unlike:
        assert ours[name.replace("coarse", "mode")] == 1
        assert theirs[name] > 4
        assert ours[name] == (theirs[name] - 1) % 4 + 1


def test_real_conversions_have_the_same_scales_within_one(pairs):
    scales = [f"op{op}.{name}" for op in OPERATORS for name in ("eg.r", "eg.level", "level")]

    def left_to_taste(name):
        """The corpus's conversions start each note from silence, and scale by the depth alone."""
        return name.endswith(".eg.level0") or "level_scaling" in name

    unlike = {
        (ours["voice.name"], name[len(AFM) + 4 :])
        for ours, theirs, name in differences(pairs, *scales, "sensitivity", "lfo.", "pitch_eg.")
        if abs(ours[name] - theirs[name]) > 1 and not left_to_taste(name)
    }  # fmt: skip
    # Each of these is out of range in the original, and wrapped round in the corpus's conversion.
    assert unlike == {
        ("annabelle", "eg.level1"), ("annabelle", "eg.rate2"), ("Basse ELP", "eg.release_rate1"),
    }  # fmt: skip


def level_at(voice, key):
    scaling = f"{AFM}op1.level_scaling."
    keys, offsets = (
        [voice[f"{scaling}{kind}{n}"] for n in (1, 2, 3, 4)] for kind in ("break_point", "offset")
    )
    assert keys == sorted(set(keys))
    return voice[f"{AFM}op1.level"] + np.interp(key, keys, offsets)


@pytest.mark.parametrize("curve", range(4))
def test_key_scaling_follows_the_dx7s_curves(curve):
    """Between levels 20 and 69, a TG77's level counts in the DX7's steps of 0.75 dB."""
    depth = 10 if curve in (0, 3) else 60
    slopes = {
        f"op1.level_scaling.{side}_{what}": value
        for side in ("left", "right")
        for what, value in (("curve", curve), ("depth", depth))
    }
    source = dx7ii({"op1.level": 69 if curve < 2 else 50, **slopes})
    voice, (*_, dump) = converted(source, TG77), Sound.of(source).messages(Unit())

    def decibels(key):
        return 10 * np.log10((10 ** (likeness.on_dexed(dump, key) / 10)).sum())

    changes = {key: decibels(key) - decibels(60) for key in (42, 51, 72, 84, 96)}
    assert abs(changes[96]) > 5
    for key, change in changes.items():
        assert abs(0.75 * (level_at(voice, key) - level_at(voice, 60)) - change) < 2.5


def test_a_plain_voice_is_framed_and_set_up_as_real_ones_are():
    (message,) = messages(dx7ii(), TG77)
    assert (len(message), message[6:16], message[30], message[32]) == (466, b"LM  8101VC", 127, 3)
    assert (message[90], message[94], message[95]) == (
        2,
        3,
        127,
    )  # equal temperament, outputs, volume
    assert message[98:107].hex(" ") == "7f 00 40 00 7f 01 7f 20 06"


def test_the_supplement_carries_over():
    source = {
        "key_mode": 1, "pitch_bend.range": 12, "portamento.time": 99, "random_pitch": 2,
        "aftertouch.pitch_depth": 99, "breath.eg_bias": 50, "op1.amp_mod_sensitivity": 7,
        "pitch_eg.range": 2, "pitch_eg.level1": 70, "pitch_eg.level4": 0,
    }  # fmt: skip
    voice, losses = convert_voice(dx7ii(source), TG77)
    expected = {
        "voice.mode": "1afm_mono", "pitch_bend.range": 12, "portamento.time": 127,
        "random_pitch": 2, "pitch_mod.controller": "aftertouch", "pitch_mod.depth": 127,
        "eg_bias.controller": 2, "eg_bias.depth": 64, f"{AFM}op1.amp_mod_sensitivity": 7,
        f"{AFM}pitch_eg.range": "1_octave", f"{AFM}pitch_eg.level1": 10,
        f"{AFM}pitch_eg.level0": -64, f"{AFM}pitch_eg.release_level1": -64,
    }  # fmt: skip
    assert ({name: voice.shown()[name] for name in expected}, losses) == (expected, [])


def test_a_dx21s_chorus_is_not_lost_on_a_tg77():
    voice, losses = convert_voice(dx21({"chorus": 1}), TG77)
    assert (voice.shown()["effect.chorus1.type"], losses) == ("chorus", [])


@pytest.mark.parametrize(
    ("changes", "loss"),
    [
        ({"key_mode": 2}, "unison"),
        ({"op1.level_scaling.mode": 1}, "fractional"),
        ({"lfo.speed": 60, "lfo.pitch_depth": 5}, "LFO"),
        ({"pitch_eg.level3": 51}, "pitch envelope"),
        ({"mod_wheel.pitch_depth": 5, "breath.pitch_depth": 50}, "only mod_wheel"),
        ({"pitch_bend.step": 1}, "steps"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_lost_is_said(changes, loss):
    (said,) = convert_voice(dx7ii(changes), TG77).losses
    assert loss in said
