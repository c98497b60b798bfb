"""Whole files, and the choice of a voice to load."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.translators.conversion.voices import DX7II, DX21, TG77
from tests.translators.dumps import by_hand as hand
from translators.conversion.files import convert_file
from translators.conversion.loading import playable
from translators.conversion.voices import TX81Z_LOSS, convert_voice, targets_of
from translators.dumps.contents import read_dump
from translators.dumps.formats import dump_format
from translators.dumps.restoring import plan_restore, summary
from translators.dumps.sounds import sound_for
from translators.midi.templates import Unit

NAMES = [f"VOICE {number}" for number in range(1, 33)]
KORG = hand.korg(0x40, hand.korg_program())


def listed(result):
    contents = read_dump(result.data)
    assert contents.problems == []
    return [(item.slot, item.name) for item in contents.items()]


@pytest.mark.parametrize(
    ("file", "target", "first", "names"),
    [
        (hand.dx21_bank(), DX7II, 1, NAMES),
        (hand.dx21_bank(), TG77, 1, NAMES),
        (hand.dx21_bank() * 2, DX7II, 1, NAMES * 2),
        (hand.dx21_bank() + hand.dx7_bank(), TG77, 1, NAMES * 2),
        (hand.dx7_bank() + hand.dx21_bank(), DX7II, 1, NAMES * 2),
        (hand.receive_block(1) + hand.dx7_bank(), TG77, 33, NAMES),
        (hand.dx21_voice("A") + hand.dx21_voice("B"), TG77, 1, ["A", "B"]),
        (hand.dx21_voice("A") + hand.dx21_voice("B"), DX7II, 1, ["A", "B"] + ["INIT VOICE"] * 30),
    ],
    ids=range(8),
)
def test_voices_keep_their_order_in_a_file_that_can_be_restored(file, target, first, names):
    result = convert_file(read_dump(file), target)
    assert listed(result) == list(enumerate(names, first))
    plan = plan_restore(dump_format(target), read_dump(result.data), Unit())
    assert summary(plan.overwritten) == f"voices {first} to {first + len(names) - 1}"


@pytest.mark.parametrize("target", [DX7II, TG77])
def test_one_voice_is_for_the_edit_buffer_and_is_the_same_as_in_the_bank(target):
    contents = read_dump(hand.dx21_bank())
    one, bank = convert_file(contents, target, "voice 7"), convert_file(contents, target)
    assert listed(one) == [(None, "VOICE 7")]
    assert read_dump(one.data).items()[0].values() == read_dump(bank.data).items()[6].values()


@pytest.mark.parametrize("target", [DX7II, TG77])
def test_more_voices_than_the_instrument_holds_can_still_be_loaded(target):
    result = convert_file(read_dump(hand.dx21_bank() * 2 + hand.dx21_voice("LAST")), target)
    assert "cannot be restored" in result.notes[-1]
    assert sound_for(dump_format(target), read_dump(result.data), 65).name == "LAST"


def test_what_is_no_voice_for_it_is_left_out_with_a_note():
    result = convert_file(read_dump(KORG + hand.dx21_voice()), TG77)
    assert listed(result) == [(None, "SOLO")]
    assert "microKORG" in result.notes[0]


def test_a_tx81zs_additions_are_reported_for_the_voices_that_have_them():
    additions = hand.yamaha(0x7E, b"LM  8976AE" + bytes(23))
    file = hand.dx21_voice() + additions + hand.dx21_voice() + hand.dx21_bank(padding=1)
    assert convert_file(read_dump(file), DX7II).losses[TX81Z_LOSS] == list(range(2, 35))


@pytest.mark.parametrize(
    ("file", "target"),
    [
        (hand.dx7_bank(), DX21),
        (hand.dx7_bank(), DX7II),
        (KORG, TG77),
        (hand.dx21_bank(), "yamaha-cp1"),
    ],
    ids=range(4),
)
def test_another_direction_is_refused_naming_those_that_are_offered(file, target):
    with pytest.raises(ValueError, match=f"{DX21} to {DX7II}, {DX21} to {TG77}, {DX7II} to {TG77}"):
        convert_file(read_dump(file), target)


def test_a_damaged_file_gives_only_a_sound_voice_that_is_asked_for():
    contents = read_dump(hand.dx21_voice() + hand.dx21_bank()[:999])
    with pytest.raises(ValueError, match="cut off"):
        convert_file(contents, TG77)
    with pytest.raises(ValueError, match="may be damaged"):
        convert_file(contents, TG77, "VOICE 1")
    assert listed(convert_file(contents, TG77, "SOLO")) == [(None, "SOLO")]


def test_each_voice_knows_where_it_can_go():
    performance = hand.yamaha(0x7E, b"LM  8973PE" + bytes(51))
    items = read_dump(hand.dx21_voice() + hand.yamaha(0, bytes(155)) + performance + KORG).items()
    assert [*map(targets_of, items)] == [[DX7II, TG77], [TG77], [], []]


def test_loading_prefers_the_instruments_own_voices_and_finds_others_by_name():
    contents, dx7ii = read_dump(hand.dx21_bank("OLD") + hand.dx7_bank()), dump_format(DX7II)
    for which, name, source in ((2, "VOICE 2", None), ("old 2", "OLD 2", DX21)):
        sound, converted_from, _ = playable(dx7ii, contents, which)
        assert (sound.format, sound.name, converted_from) == (dx7ii, name, source)


def test_a_restore_never_converts_and_nor_does_sound_for():
    contents = read_dump(hand.dx7_bank())
    with pytest.raises(ValueError, match="no dump for the Yamaha TG77"):
        plan_restore(dump_format(TG77), contents, Unit())
    with pytest.raises(ValueError, match="its voices are for the Yamaha DX7II"):
        sound_for(dump_format(TG77), contents, 1)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([2, 8, 128]))
def test_any_bytes_convert_to_values_in_range(seed, below):
    dumps = ((3, 93), (5, 49), (0, 155))
    file = b"".join(hand.yamaha(number, hand.noise(size, below, seed)) for number, size in dumps)
    for item in read_dump(file).items():
        for target in targets_of(item):
            for record in convert_voice(item, target).voice.records:
                values, parameters = record.values(), record.layout.parameters
                assert record.data.isascii()
                assert [
                    name for name, p in parameters.items() if not p.values.has(values[name])
                ] == []
