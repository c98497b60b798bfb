"""The macros on converted voices: by ear on the DX7II, and by what they move on the TG77."""

from itertools import islice

import pytest

from tests.harness import hearing
from tests.translators.conversion.voices import DX7II, DX21, TG77, converted, dx100_presets
from translators.dumps.contents import read_dump_file
from translators.instrument.loader import built_in


def turned(profile, voice, macro, position):
    return built_in(profile).macros.plan(voice).values({f"macro.{macro}": position})


@pytest.mark.parametrize("macro", ["brightness", "attack", "release"])
def test_a_macro_is_heard_on_as_many_conversions_as_originals(corpus, macro):
    def is_heard(synth, profile, voice):
        down, up = (voice | turned(profile, voice, macro, to) for to in (hearing.DOWN, hearing.UP))
        return getattr(hearing, f"{macro}_works")(synth, down, voice, up)

    presets = dx100_presets(corpus)[::2]
    unheard = [p for p in presets if not is_heard(hearing.Dx7(), DX7II, converted(p, DX7II))]
    originals = (p for p in presets if not is_heard(hearing.Dx21(), DX21, p.values()))
    assert len([*islice(originals, len(unheard))]) == len(unheard), [p.name for p in unheard]
    assert len(unheard) < len(presets) / 4


def test_on_the_tg77_each_macro_moves_and_the_envelopes_reach_every_carrier(corpus):
    sources = read_dump_file(corpus / "dx7" / "rom1a.syx").items() + dx100_presets(corpus)[::6]
    for voice in (converted(source, TG77) for source in sources):
        for macro in ("brightness", "resonance", "attack", "decay", "release", "vibrato", "detune"):
            assert turned(TG77, voice, macro, 0) == {}
            moved = turned(TG77, voice, macro, -64) | turned(TG77, voice, macro, 63)
            assert moved, (voice["voice.name"], macro)
        algorithm = built_in(TG77).operators.algorithms[voice["element1.afm.algorithm"]]
        carriers = [f"element1.afm.op{number}." for number in algorithm.carriers]
        for macro, rate in (("attack", "eg.rate1"), ("release", "eg.release_rate1")):
            moved = turned(TG77, voice, macro, -64) | turned(TG77, voice, macro, 63)
            sounding = {op for op in carriers if voice[op + "level"]}
            assert {name.partition("eg.")[0] for name in moved} == sounding
            assert {op + rate for op in sounding} <= set(moved)
