"""Names and values as a newcomer first writes them."""

import pytest

from translators.instrument.loader import built_in, find_profile


@pytest.mark.parametrize("word", ["ratio", "frequency", "freq", "frequency.ratio"])
@pytest.mark.parametrize(
    ("profile", "operator"), [("yamaha-dx7ii", "op3"), ("yamaha-tg77", "element2.afm.op4")]
)
def test_a_ratio_leads_to_coarse_and_fine(profile, operator, word):
    parts = f'"{operator}.frequency.coarse" and "{operator}.frequency.fine"'
    with pytest.raises(ValueError, match=parts):
        built_in(profile).find(f"{operator}.{word}")


def test_a_sample_has_no_coarse_frequency_and_is_not_sent_to_an_operator():
    with pytest.raises(ValueError, match=r"Did you mean .element1\.awm\.frequency"):
        built_in("yamaha-tg77").find("element1.awm.frequency")


def test_a_value_may_come_with_its_own_unit_and_no_other():
    time = built_in("yamaha-tg77").find("effect.reverb1.hall.time")
    for given in ("2.4s", "2.4 S", "2.40 sec"):
        assert time.values.show(time.parse(given)) == "2.4"
    with pytest.raises(ValueError, match='Its unit is "s"'):
        time.parse("2.4ms")


@pytest.mark.parametrize("name", ["korg-microkorg", "yamaha-cp1", "yamaha-dx7ii", "yamaha-tg77"])
def test_every_plain_unit_is_read_back(name):
    for values in {id(p.values): p.values for p in built_in(name).parameters.values()}.values():
        if values.unit and not values.unit.startswith(("x ", "note")):
            for value in (values.low, values.high):
                if str(shown := values.show(value))[-1].isdigit():
                    assert values.parse(f"{shown} {values.unit}") == value


@pytest.mark.parametrize("name", ["synth.csv", "guide/Synth.CSV"])
def test_a_csv_file_is_pointed_to_import(name):
    with pytest.raises(ValueError, match=f"`fivepin import {name} > {name[:-4]}.toml`"):
        find_profile(name)
