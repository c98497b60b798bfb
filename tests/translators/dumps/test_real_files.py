"""Other people's dumps, which check the formats and the profiles against what we did not write."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache, reduce
from operator import or_

import pytest

from translators.dumps.contents import read_dump_file
from translators.dumps.sounds import Sound, choose, sounds_in
from translators.dumps.wrappings import unwrap
from translators.midi.templates import Unit

FOLDERS = ("dx7", "dx7ii", "dx21", "tg77", "microkorg")
DAMAGED = {
    "badsum-orgtap.syx": ["offset 4102: .*wrong checksum"],
    "truncated-stock.syx": ["offset 520: .*cut off"],
    "highbit-bobs-vcs.syx": ["offset 3944: .*high bit"],
    "no-checksum-ajay-b.syx": [".*wrong length: 4,103"],
    "short-voice-dx7_51.syx": [".*voice 51: wrong length: 465 .* 466"],
    "stubs-digi1.syx": [".*34 bytes"] * 3,
    "highbit-hmvortex.syx": [".*high bit"] * 15,  # four different voices, some of them repeated
    "lossy-sy99-crsrock.syx": [".*wrong length: 585 .* 587"],
    "lossy-sy99-ep-classic.syx": [".*wrong length: 475 .* 832"],
    "misfiled-badsum-dx7bank.syx": ["offset 4102: Yamaha DX21.*wrong checksum"],
}
NAMES = {
    "rom1a.syx": {1: "BRASS   1", 2: "BRASS   2", 4: "STRINGS 1", 5: "STRINGS 2", 26: "TUB BELLS"},
    "studioreine-full.syx": {1: "Talkbox001", 33: "OrganX01.."},
    "sy99-nitehwk.syx": {7: "EP:NiteHwk"},
    "dx21-presets-1.syx": {1: "Deep Grand", 2: "Uprt Piano", 3: "HonkeyTonk"},
    "tx81z-01a.syx": {4: "<<Bass.1>>"},
    "tx81z-filterbass.syx": {1: "FilterBass"},
    "dx100_1.syx": {1: "IvoryEbony", 4: "Elec Grand", 13: "Jazz Organ", 24: "Folk Guit"},
}
SIBLINGS = {
    "tx7-perf-padded.syx": "TX7",
    "tx802-factory-perf.syx": "TX802",
    "sy99-pwm.syx": "SY99",
    "batman.syx": "8101SS",
    "tx81z-filterbass.syx": "TX81Z",
    "tx81z-01a.syx": "TX81Z",
    "ms2000-FactoryBanks.syx": "MS2000",
}
# By file, how many items have a value outside the profile's range. No factory sound is among them.
OUT_OF_RANGE = {
    # Old DX7 collections, with bytes such as 7F where 99 is the limit, and voices of plain junk.
    "device5-dx01.syx": 4, "headerless-brass01.syx": 9, "vmem-then-amem-effect2.syx": 10,
    "count-1000h-bank3.syx": 4,
    # The MS2000's split mode; and a vocoder program that an editor marked as a synth.
    "ms2000-FactoryBanks.syx": 4, "stranger_things.prg": 1, "edisyn-init-vocoder.syx": 1,
    # Conversions from the DX7, mostly with a coarse frequency of 32.
    "dx7_01.syx": 1, "short-voice-dx7_51.syx": 11,
    # Only the last byte of each of these voices is wrong.
    "meson.syx": 20,
    # Voices with whole stretches shifted or overwritten, under a fresh checksum.
    "stubs-digi1.syx": 8, "symix.syx": 6,
    # A wave source of 3, and pan depths of 100 and 127. The manual may be too narrow here.
    "arne-b.syx": 1, "gm-conve.syx": 4,
}  # fmt: skip


@pytest.fixture(scope="module")
def paths(corpus):
    return {path.name: path for folder in FOLDERS for path in (corpus / folder).iterdir()}


@pytest.fixture(scope="module")
def files(paths):
    return {name: read_dump_file(path) for name, path in paths.items()}


def test_only_the_damaged_files_have_problems_and_each_its_own(files):
    assert {name for name, contents in files.items() if contents.problems} == DAMAGED.keys()
    for name, diagnoses in DAMAGED.items():
        for diagnosis, problem in zip(diagnoses, files[name].problems, strict=True):
            assert re.match(diagnosis, problem)


@cache
def bits_by_name(layout):
    """Each parameter's bits, with the record taken as one number, low byte first."""
    bits = Counter()
    for field in layout.fields:
        mask = bytes([field.mask & 0xFF]) if field.size == 1 else b"\xff" * field.size
        bits[field.parameter.name] |= int.from_bytes(mask, "little") << 8 * field.at
    return bits, reduce(or_, bits.values())


def rebuilt(record):
    """Rebuild a record's bytes from its values, keeping only the bits that no parameter names."""
    layout, values, stored = record.layout, record.values(), int.from_bytes(record.data, "little")
    bits, named = bits_by_name(layout)

    def over(kept):
        return layout.write((stored & kept).to_bytes(len(record.data), "little"), values)

    result = over(~named)
    if wrong := int.from_bytes(result, "little") ^ stored:
        # A few values have more than one encoding, so their bits have to be kept too.
        odd = [name for name in bits if bits[name] & wrong]
        for name in odd:
            is_minus_zero, has_no_meaning = values.get(name) == 0, name not in values
            has_odd_letters, has_two_channels = name.endswith(("name", "greeting")), "band" in name
            assert is_minus_zero or has_no_meaning or has_odd_letters or has_two_channels
        result = over(reduce(or_, map(bits.get, odd), ~named))
    return result


def test_every_sound_block_is_encoded_from_its_values_to_the_same_bytes(files, paths):
    blocks = 0
    for name, contents in files.items():
        data = unwrap(paths[name].read_bytes()).data
        if name == "count-1000h-bank3.syx":
            data = data[:4] + b"\x20" + data[5:-2] + b"\x3a\xf7"  # for 10 and BA
        for at, format_, block in (each for each in contents.found if not each.block.faults):
            records = [record for part in block.split() for record in part.records()]
            again = replace(block, data=b"".join(map(rebuilt, records)))
            message = format_.frame(again) if block.head else again.data
            assert message == data[at : at + len(message)], f"{name}, {block.place}"
            blocks += 1
    assert blocks > 800


def test_the_names_are_those_that_other_programs_read(files):
    for file, names in NAMES.items():
        voices = sounds_in(files[file].items())
        assert {slot: choose(voices, slot).name for slot in names} == names
    for file, name in (
        ("dx100_3.syx", "Easy Clav"),
        ("dx100_5.syx", "Hard Tines"),
        ("dx100_7.syx", "RubberBand"),
    ):
        assert name in [item.name for item in files[file].items()]


def test_the_related_models_are_named(files):
    for file, model in SIBLINGS.items():
        assert model in " ".join(files[file].notes)
    assert files["tx802-factory-perf.syx"].items() == files["tx7-perf-padded.syx"].items() == []


def test_real_values_fall_in_the_profiles_ranges(files):
    def is_in_range(record):
        values = record.values()
        parameters = record.layout.parameters.items()
        return all(name in values and p.values.has(values[name]) for name, p in parameters)

    exceptions = Counter(
        name
        for name, contents in files.items()
        for item in contents.items()
        if not item.is_damaged and not all(map(is_in_range, item.records))
    )
    assert exceptions == OUT_OF_RANGE


@pytest.mark.parametrize(
    ("bank", "voice", "single"),
    [
        ("dx100-all-voices.syx", "IvoryEbony", "single-ivoryebony.syx"),
        ("dx100-all-voices.syx", "INIT VOICE", "single-init_voice.syx"),
        ("original-all.syx", 1, "original-p_a11.syx"),
    ],
)
def test_an_extracted_voice_is_the_instruments_own_single_dump(files, paths, bank, voice, single):
    sound = Sound.of(choose(sounds_in(files[bank].items()), voice))
    assert sound.messages(Unit()) == [paths[single].read_bytes()]


def test_the_microkorgs_factory_controllers_are_the_profiles(files):
    ((_, format_, block),) = files["original-global.syx"].found
    values = block.records()[0].values()
    numbers = {n.removeprefix("global.cc."): v for n, v in values.items() if "global.cc." in n}
    assert len(numbers) == 41
    assert numbers == {name: format_.profile.find(name).slots[0].number for name in numbers}
