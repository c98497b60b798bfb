"""Why a parameter cannot be heard in a voice."""

import pytest

from translators.instrument.loader import built_in

AFM = "element1.afm."
CUTOFF = AFM + "filter1.cutoff"
THRU = {AFM + "filter1.type": "thru", AFM + "filter2.type": "thru"}


@pytest.mark.parametrize(
    ("instrument", "name", "voice", "reason"),
    [
        ("yamaha-tg77", CUTOFF, {}, None),
        ("yamaha-tg77", CUTOFF, THRU, "its filter is thru"),
        ("yamaha-tg77", CUTOFF, {AFM + "filter1.type": "lpf"}, None),
        ("yamaha-tg77", AFM + "filter1.type", THRU, None),
        ("yamaha-tg77", AFM + "filter.resonance", THRU, "both its filters are thru"),
        ("yamaha-tg77", CUTOFF, THRU | {"voice.mode": "1awm_poly"}, "element 1 is AWM"),
        ("yamaha-tg77", "element2.awm.wave", {"voice.mode": "1afm_1awm_poly"}, None),
        (
            "yamaha-tg77",
            "element2.awm.wave",
            {"voice.mode": "1afm_poly"},
            "the voice has no element 2",
        ),
        ("yamaha-tg77", "element3.level", {"voice.mode": "drum_set"}, "the voice is a drum set"),
        (
            "yamaha-tg77",
            "drum.c1.volume",
            {"voice.mode": "4awm_poly"},
            "the voice is not a drum set",
        ),
        ("yamaha-tg77", "drum.c1.volume", {"voice.mode": "drum_set"}, None),
        ("yamaha-dx7ii", "op2.detune", {"op2.level": 0}, "operator 2 is silent"),
        ("yamaha-dx7ii", "op2.level", {"op2.level": 0}, None),
        ("yamaha-dx7ii", "op2.level", {"op2.enabled": "off"}, "operator 2 is silent"),
        (
            "yamaha-dx7ii",
            "op6.level",
            {"algorithm": 1, "op4.level": 0},
            "operator 6 modulates only silent operators",
        ),
        ("yamaha-dx7ii", "op6.level", {"algorithm": 5, "op4.level": 0}, None),
        ("yamaha-dx21", "op1.level", {"op1.eg.attack_rate": 0}, "operator 1 is silent"),
        (
            "korg-microkorg",
            "filter_eg.decay",
            {"voice.mode": "vocoder"},
            "the program is a vocoder",
        ),
        ("korg-microkorg", "filter.resonance", {"voice.mode": "vocoder"}, None),
        ("generic", "cc.74", {}, None),
    ],
)
def test_the_reason(instrument, name, voice, reason):
    profile = built_in(instrument)
    known = {key: profile.find(key).parse(given) for key, given in voice.items()}
    assert profile.why_unheard(name, known.get) == reason
