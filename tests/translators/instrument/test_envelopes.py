import pytest

from translators.documents.mistakes import MistakesError
from translators.instrument.loader import built_in, parse_profile

DX21 = {"attack_rate": 31, "decay1_rate": 10, "decay1_level": 12, "release_rate": 8}


def outline(profile, block, **values):
    (envelope,) = (each for each in built_in(profile).envelopes if each.block == block)
    return envelope.outline({f"{block}.{name}": value for name, value in values.items()}.get)


def levels(drawn):
    return [round(level, 2) for _, level in drawn.points]


def test_a_dx21_envelope_sustains_only_while_its_second_decay_is_off():
    assert levels(outline("yamaha-dx21", "op1.eg", **DX21, decay2_rate=0)) == [0, 1, 0.8, 0.8, 0, 0]
    assert levels(outline("yamaha-dx21", "op1.eg", **DX21, decay2_rate=31))[3] == 0


def test_a_dx7_envelope_starts_and_ends_at_its_fourth_level():
    values = {f"rate{n}": 50 for n in range(1, 5)}
    drawn = outline("yamaha-dx7ii", "op6.eg", **values, level1=99, level2=0, level3=66, level4=33)
    assert levels(drawn) == [0.33, 1, 0, 0.67, 0.67, 0.33, 0.33]
    assert drawn.released_at == drawn.points[4][0]


def test_a_higher_rate_is_quicker_and_a_higher_time_slower():
    def peak(profile, block, **values):
        return outline(profile, block, **values).points[1][0]

    rate = [
        peak("yamaha-dx21", "op1.eg", **DX21 | {"attack_rate": n}, decay2_rate=0) for n in (5, 25)
    ]
    time = [
        peak("korg-microkorg", "amp_eg", attack=n, decay=9, sustain=9, release=9) for n in (5, 99)
    ]
    assert rate[0] > rate[1]
    assert time[0] < time[1]


def test_nothing_is_drawn_from_a_guess():
    assert outline("yamaha-dx21", "op1.eg", **DX21) is None


@pytest.mark.parametrize("name", ["yamaha-dx21", "yamaha-dx7ii", "yamaha-tg77", "korg-microkorg"])
def test_each_envelope_of_an_instrument_is_described(name):
    profile = built_in(name)
    firsts = ("eg.rate1", "eg.attack_rate", "eg.attack")
    blocks = {n.rpartition(".")[0] for n in profile.parameters if n.endswith(firsts)}
    assert {each.block for each in profile.envelopes} == {b for b in blocks if "global" not in b}


def test_a_misspelt_stage_is_a_mistake_with_its_line():
    text = 'version = 1\nname = "X"\nparameters."eg.attack" = { cc = 73 }\n'
    with pytest.raises(MistakesError, match=r'x.toml:4: .* Did you mean "eg.attack"'):
        parse_profile(f'{text}[[envelopes]]\nblock = "eg"\nheld = {{ atack = "top" }}', "x")
