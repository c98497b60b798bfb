"""What must hold for every line of every built-in profile."""

from itertools import combinations

import pytest

from translators.instrument import codec
from translators.instrument.loader import built_in, built_in_names
from translators.instrument.standard import standard_parameter
from translators.midi.stream import split_messages
from translators.midi.templates import Unit


@pytest.fixture(params=[name for name in built_in_names() if name != "generic"])
def profile(request):
    return built_in(request.param)


def test_no_two_parameters_claim_the_same_bits(profile):
    addresses = {}
    for slot, parameters in profile.fields.items():
        own = [parameter for parameter in parameters if not parameter.definition.alias]
        for first, second in combinations(own, 2):
            assert not first.definition.mask & second.definition.mask, (first.name, second.name)
        if slot.layout:  # by the bytes themselves, in case two templates spell the same message
            start = slot.layout.template.fill(Unit(), slot.number)
            assert addresses.setdefault(start, slot) == slot, parameters[0].name


def test_every_value_fits_its_bits_and_reads_back(profile):
    for definition, parameter in {p.definition: p for p in profile.parameters.values()}.items():
        values = definition.values
        if values.text_length or not parameter.slots:
            continue
        room = definition.mask & (1 << min(slot.bits for slot in parameter.slots)) - 1
        for value in values.all():
            bits = definition.to_bits(value)
            assert not bits & ~(room | definition.fixed_bits), (parameter.name, value)
            assert definition.from_word(bits) == value, parameter.name
            assert values.parse(str(values.show(value))) == value, parameter.name


def test_every_parameter_makes_valid_messages_that_decode_to_it(profile):
    unit = Unit(device_number=15, channel=15)
    for parameter in profile.parameters.values():
        values = parameter.values
        if not parameter.is_received or parameter.definition.is_macro:
            continue
        for value in (
            ["Az 09~"[: values.text_length]] if values.text_length else (values.low, values.high)
        ):
            words = profile.words(parameter, value, {}.get).words
            data = b"".join(slot.encode(word, unit) for slot, word in words)
            messages = split_messages(data)  # raises if a data byte has its high bit set
            assert b"".join(messages) == data
            decoder = codec.Decoder(profile, unit)
            heard = [each for message in messages for each in decoder.words(message)]
            assert set(words) <= set(heard), parameter.name
            if not parameter.definition.alias:
                assert (parameter, value) in codec.decode(profile, data), parameter.name


def test_packed_fields_have_defaults_and_no_name_is_taken(profile):
    for name, parameter in profile.parameters.items():
        definition = parameter.definition
        assert standard_parameter(name) is None
        assert "none" not in map(str.lower, parameter.values.names.values()), name
        if definition.mask != -1 and parameter.slots and not definition.alias:
            assert definition.default is not None, name


def test_it_says_how_the_instrument_behaves(profile):
    assert profile.behaviour.panel_settings
    assert len(profile.roles) >= 3
