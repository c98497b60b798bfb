"""The macros on real voices, played through emulators.

FIVEPIN_TEST_ALL_VOICES=1 plays the whole corpus in place of a sample; -s prints the figures.
"""

import os
from functools import cache
from hashlib import sha256

import numpy as np
import pytest

from tests.harness import hearing
from tests.harness.hearing import DOWN, UP
from tests.harness.voices import real_voices
from translators.instrument.loader import built_in
from translators.instrument.macros.model import Macro
from translators.instrument.macros.plan import Macros

FACTORY = ("rom1a.syx", "factory1-1-32.syx", "factory1-33-64.syx")
GROUPS = {
    "factory": ("yamaha-dx7ii", hearing.Dx7),
    "other": ("yamaha-dx7ii", hearing.Dx7),
    "dx21": ("yamaha-dx21", hearing.Dx21),
}
JUDGES = {
    "brightness": hearing.brightness_works,
    "resonance": hearing.is_heard,
    "attack": hearing.attack_works,
    "decay": hearing.decay_works,
    "release": hearing.release_works,
    "vibrato": hearing.is_heard,
    "detune": hearing.is_heard,
}


def sample(voices, every):
    return voices if os.environ.get("FIVEPIN_TEST_ALL_VOICES") else voices[::every]


@cache
def playable(corpus, group):
    """Return a group's emulator, and its voices but for the initial and the silent ones."""
    profile, emulator = GROUPS[group]
    synth = emulator()
    return synth, [
        voice
        for voice in real_voices(corpus, profile)
        if (voice.file in FACTORY) == (group == "factory")
        and not voice.item.name.upper().startswith("INIT")
        and not hearing.is_silent(synth, voice.values)
    ]


def works(synth, voice, macro, plan):
    down, up = (voice.values | plan.values({f"macro.{macro}": end}) for end in (DOWN, UP))
    return JUDGES[macro](synth, down, voice.values, up)


# A share that lies near its mark needs every voice to show on which side.
@pytest.mark.parametrize(
    ("group", "macro", "least", "every"),
    [
        ("factory", "brightness", 0.90, 1),
        ("factory", "resonance", 0.75, 1),
        ("factory", "attack", 0.95, 1),
        ("factory", "decay", 0.88, 1),
        ("factory", "release", 0.95, 1),
        ("factory", "vibrato", 0.90, 1),
        ("factory", "detune", 0.80, 1),
        ("other", "brightness", 0.75, 12),
        ("other", "resonance", 0.70, 6),
        ("other", "attack", 0.90, 24),
        ("other", "decay", 0.88, 12),
        ("other", "release", 0.90, 24),
        ("other", "vibrato", 0.80, 24),
        ("other", "detune", 0.70, 24),
        ("dx21", "brightness", 0.75, 1),
        ("dx21", "resonance", 0.75, 4),
        ("dx21", "attack", 0.90, 16),
        ("dx21", "decay", 0.88, 16),
        ("dx21", "release", 0.90, 16),
        ("dx21", "vibrato", 0.80, 16),
        ("dx21", "detune", 0.50, 16),
    ],
)
def test_a_macro_works_on_most_voices(corpus, group, macro, least, every):
    synth, voices = playable(corpus, group)
    assert group != "factory" or len(voices) == 96
    tried = sample(voices, every)
    count = sum(works(synth, voice, macro, voice.plan()) for voice in tried)
    print(f"{group} {macro}: {count} of {len(tried)}, {count / len(tried):.0%}")
    assert count >= least * len(tried)


@cache
def without_additions(profile):
    """Return a profile's macros without the rules for voices that leave the others no room."""
    macros = built_in(profile).macros.by_name
    kept = {n: tuple(r for r in m.rules if not r.only_if + r.unless) for n, m in macros.items()}
    return Macros({name: Macro(rules) for name, rules in kept.items()})


def plain_plan(voice):
    return without_additions(voice.item.profile).plan(voice.stored)


def sweep(plan, macro):
    return [list(plan.values({f"macro.{macro}": at}).items()) for at in (*range(DOWN, UP, 9), UP)]


# Release 57a9708 made the digests, of its own sweeps. Never record one again to make this pass.
@pytest.mark.parametrize(
    ("group", "macro", "digest", "most_changed"),
    [
        ("factory", "decay", "b3bcac501a259a94", 0),
        ("factory", "resonance", "94f4203853899ff0", 0),
        ("dx21", "decay", "077915974c9c2670", 0),
        ("dx21", "resonance", "ac21f6b724c87bb2", 1),
    ],
)
def test_a_macro_sends_what_was_released_where_that_worked(
    corpus, group, macro, digest, most_changed
):
    synth, voices = playable(corpus, group)
    released = [sweep(plain_plan(voice), macro) for voice in voices]
    assert sha256(repr(released).encode()).hexdigest().startswith(digest)
    changed = [v for v, old in zip(voices, released, strict=True) if sweep(v.plan(), macro) != old]
    assert len([v for v in changed if works(synth, v, macro, plain_plan(v))]) <= most_changed


@pytest.mark.parametrize(("group", "every"), [("factory", 1), ("other", 8), ("dx21", 4)])
def test_with_an_addition_a_note_still_starts_and_ends(corpus, group, every):
    synth, voices = playable(corpus, group)
    tried = 0
    for voice in sample(voices, every):
        for macro, end in (("decay", DOWN), ("resonance", DOWN), ("resonance", UP)):
            plain = voice.values | plain_plan(voice).values({f"macro.{macro}": end})
            if (turned := voice.turned(**{macro: end})) != plain:
                note, usual = synth.play(turned, 2, 4), synth.play(plain, 2, 4)
                assert hearing.peak(note) >= hearing.peak(usual) - 18, voice
                tail, usual_tail = (hearing.decibels(n[-synth.rate :]) for n in (note, usual))
                assert tail <= max(usual_tail + 6, -80), voice
                tried += 1
    assert tried


@pytest.mark.parametrize("name", ["E.ORGAN 1", "BRASS   1", "PIPES   1"])
def test_decay_fades_a_sustaining_voice_ever_sooner_and_is_no_volume_control(corpus, name):
    synth, voices = playable(corpus, "factory")
    voice = next(voice for voice in voices if voice.item.name == name)
    stored = hearing.loudness_by_frame(synth, voice.values)
    turned = [voice.turned(decay=at) for at in (-1, -16, -32, -48, DOWN)]
    falls = np.array([stored - hearing.loudness_by_frame(synth, each) for each in turned])
    assert np.abs(falls[0]).max() < 3
    assert falls[:3, 0].max() < 2
    assert (np.diff(falls[:, 10]) > 6).all()


@pytest.mark.parametrize(("group", "file"), [("factory", "rom1a.syx"), ("dx21", "dx100_1.syx")])
@pytest.mark.parametrize("macro", JUDGES)
def test_the_judges_fail_a_knob_that_is_dead_backwards_or_silences(corpus, group, file, macro):
    synth, voices = playable(corpus, group)
    voice = next(v for v in voices if v.file == file and works(synth, v, macro, v.plan()))
    down, up = voice.turned(**{macro: DOWN}), voice.turned(**{macro: UP})
    judge = JUDGES[macro]
    assert not judge(synth, voice.values, voice.values, voice.values)
    if judge is not hearing.is_heard:  # which knows no direction
        assert not judge(synth, up, voice.values, down)
    if macro not in ("attack", "release"):
        assert not judge(synth, down | quiet(down), voice.values, up)


def quiet(values):
    return {name: 40 for name in values if name.startswith("op") and name.endswith(".level")}


def test_the_algorithms_are_those_of_the_emulator():
    dexed = pytest.importorskip("dexed", reason="dexed-py has no wheel for this machine")
    algorithms = built_in("yamaha-dx7ii").operators.algorithms
    assert list(algorithms) == list(range(1, 33))
    for number, algorithm in algorithms.items():
        assert algorithm.carriers == {op + 1 for op in dexed.get_carriers(number - 1)}
        targets, sources = dexed.get_mod_matrix(number - 1).nonzero()
        assert set(algorithm.links) == set(zip(sources + 1, targets + 1, strict=True))
