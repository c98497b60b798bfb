"""The macros on real voices, played through emulators.

FIVEPIN_TEST_ALL_VOICES=1 plays the whole corpus in place of a sample; -s prints the figures.
"""

import os

import pytest

from tests.harness import hearing
from tests.harness.voices import real_voices
from translators.instrument.loader import built_in

FACTORY = ("rom1a.syx", "factory1-1-32.syx", "factory1-33-64.syx")
JUDGES = {
    "brightness": hearing.brightness_works,
    "attack": hearing.attack_works,
    "release": hearing.release_works,
}


def sample(voices, every):
    return voices if os.environ.get("FIVEPIN_TEST_ALL_VOICES") else voices[::every]


def heard(synth, voices, every=(1, 1, 1)):
    """Return the share of the voices that each macro works on. `every` thins the voices out."""
    voices = [v for v in voices if not v.item.name.upper().startswith("INIT")]
    voices = [v for v in voices if not hearing.is_silent(synth, v.values)]
    shares = {}
    for (macro, works), step in zip(JUDGES.items(), every, strict=True):
        tried = sample(voices, step)
        count = sum(
            works(synth, v.turned(**{macro: -64}), v.values, v.turned(**{macro: 63})) for v in tried
        )
        shares[macro] = count / len(tried)
        print(f"{macro}: {count} of {len(tried)}, {shares[macro]:.0%}")
    return shares


def test_the_dx7_factory_voices(corpus):
    voices = [v for v in real_voices(corpus, "yamaha-dx7ii") if v.file in FACTORY]
    assert len(voices) == 96
    shares = heard(hearing.Dx7(), voices)
    assert shares["brightness"] >= 0.90
    assert min(shares["attack"], shares["release"]) >= 0.95


# Brightness on the DX21 lies too near its mark for a small sample to show on which side.
@pytest.mark.parametrize(
    ("profile", "synth", "every"),
    [("yamaha-dx7ii", hearing.Dx7, (12, 24, 24)), ("yamaha-dx21", hearing.Dx21, (1, 16, 16))],
)
def test_other_peoples_voices(corpus, profile, synth, every):
    voices = [v for v in real_voices(corpus, profile) if v.file not in FACTORY]
    shares = heard(synth(), voices, every)
    assert shares["brightness"] >= 0.75
    assert min(shares["attack"], shares["release"]) >= 0.90


@pytest.mark.parametrize(
    ("profile", "synth", "file"),
    [("yamaha-dx7ii", hearing.Dx7, "rom1a.syx"), ("yamaha-dx21", hearing.Dx21, "dx100_1.syx")],
)
def test_the_judges_fail_a_knob_that_is_dead_or_backwards(corpus, profile, synth, file):
    voice = next(v for v in real_voices(corpus, profile) if v.file == file)
    for macro, works in JUDGES.items():
        down, up = voice.turned(**{macro: -64}), voice.turned(**{macro: 63})
        assert works(synth(), down, voice.values, up)
        assert not works(synth(), up, voice.values, down)
        assert not works(synth(), voice.values, voice.values, voice.values)


def test_the_algorithms_are_those_of_the_emulator():
    dexed = pytest.importorskip("dexed", reason="dexed-py has no wheel for this machine")
    algorithms = built_in("yamaha-dx7ii").operators.algorithms
    assert list(algorithms) == list(range(1, 33))
    for number, algorithm in algorithms.items():
        assert algorithm.carriers == {op + 1 for op in dexed.get_carriers(number - 1)}
        targets, sources = dexed.get_mod_matrix(number - 1).nonzero()
        assert set(algorithm.links) == set(zip(sources + 1, targets + 1, strict=True))
