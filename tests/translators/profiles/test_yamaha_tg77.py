"""Expected bytes are worked out from Yamaha's TG77 MIDI data format, corrected by real dumps."""

import pytest

from tests.harness.manual import Manual
from translators.instrument import codec, loader

TG77 = loader.built_in("yamaha-tg77")
manual = Manual(TG77)


def change(block, number, word):
    """`block` is the manual's T1 T2, `number` its N1 N2 and `word` its V1 V2."""
    body = bytes.fromhex(block) + bytes((*divmod(number, 128), *divmod(word, 128)))
    return b"\xf0\x43\x10\x34" + body + b"\xf7"


# A coding is some values, the lowest first and the highest last, each with its word on the wire.
def up_to(high):
    return {0: 0, high: high}


def from_one(high):
    return {1: 0, high: high - 1}


def choices(names):
    return {name: word for word, name in enumerate(names.split())}


def numbered(stem, first, last):
    return " ".join(f"{stem}{n}" for n in range(first, last + 1))


SWITCH = choices("off on")
SIGNED_7 = {-7: 15, -1: 9, 0: 0, 7: 7}
CENTRE_64 = {-64: 0, 0: 64, 63: 127}
CENTRE_128 = {-128: 0, -1: 127, 0: 128, 127: 255}
CONTROLLER = {0: 0, 120: 120, "aftertouch": 121}
LFO_WAVES = choices("triangle saw_down saw_up square sine sample_hold")
WAVE_SOURCES = choices("preset card afm")

# A table's rows: the first N2, the names from there on, and their coding.
MULTI_PART = [
    (0x01, "bank", choices("internal preset1 preset2 card")),
    (0x02, "voice", from_one(64)),
    (0x03, "volume", up_to(127)),
    (0x04, "tune note_shift", CENTRE_64),
    (0x06, "pan", {"voice": 0, -31: 1, 0: 32, 31: 63}),
]
ASSIGNED = ["pitch_mod", "amp_mod", "filter_mod", "pan_mod", "cutoff_bias", "pan_bias", "eg_bias"]
VOICE = [
    (0x00, "voice.mode", {"1afm_mono": 0, "1awm_poly": 5, "2afm_2awm_poly": 9, "drum_set": 10}),
    (0x28, "pitch_bend.range", up_to(12)),
    (0x29, "aftertouch.pitch_bend_range", {-12: 28, -1: 17, 0: 0, 12: 12}),
    *[(0x2A + 2 * n, f"{name}.controller", CONTROLLER) for n, name in enumerate(ASSIGNED)],
    *[(0x2B + 2 * n, f"{name}.depth", up_to(127)) for n, name in enumerate(ASSIGNED)],
    (0x38, "volume_mod.controller", CONTROLLER),
    (0x39, "volume_mod.low_limit", up_to(127)),
    (0x3A, "voice.micro_tuning", from_one(66)),
    (0x3B, "random_pitch", up_to(7)),
    (0x3C, "portamento.mode", choices("fingered full_time")),
    (0x3D, "portamento.time", up_to(127)),
    (0x3E, "voice.individual_output", {"off": 0x03, 1: 0x07, 8: 0x23}),
    (0x3F, "voice.volume", up_to(127)),
]
ELEMENT = [
    (0x00, "level", up_to(127)),
    (0x01, "detune", SIGNED_7),
    (0x02, "note_shift", CENTRE_64),
    (0x03, "lowest_note highest_note lowest_velocity highest_velocity", up_to(127)),
    (0x07, "pan_table", from_one(96)),
]
DRUM = [
    (0x01, "wave_source", WAVE_SOURCES),
    (0x02, "wave", from_one(256)),
    (0x03, "volume", up_to(127)),
    (0x04, "tune", CENTRE_64),
    (0x05, "note_shift", {-48: 16, 0: 64, 36: 100}),
    (0x06, "pan", {-31: 0, 0: 31, 31: 62}),
]
PITCH_RATES = numbered("pitch_eg.rate", 1, 3) + " pitch_eg.release_rate1"
PITCH_LEVELS = numbered("pitch_eg.level", 0, 3) + " pitch_eg.release_level1"
AFM = [
    (0x00, "algorithm", {1: 0, 45: 44, "free": 127}),
    (0x01, PITCH_RATES, up_to(63)),
    (0x05, PITCH_LEVELS, CENTRE_64),
    (0x0A, "pitch_eg.range", choices("8_octaves 2_octaves 1_octave half_octave")),
    (0x0B, "pitch_eg.rate_scaling", SIGNED_7),
    (0x0C, "pitch_eg.velocity", SWITCH),
    (0x0D, "lfo.speed lfo.delay", up_to(99)),
    (0x0F, "lfo.pitch_depth lfo.amp_depth lfo.filter_depth", up_to(127)),
    (0x12, "lfo.wave", LFO_WAVES),
    (0x13, "lfo.phase", up_to(99)),
    (0x15, "sub_lfo.wave", choices("triangle saw_down square sample_hold")),
    (0x16, "sub_lfo.speed", up_to(127)),
    (0x17, "sub_lfo.mode", choices("delay decay")),
    (0x18, "sub_lfo.time", up_to(99)),
    (0x19, "sub_lfo.pitch_depth", up_to(127)),
]
RATES = numbered("eg.rate", 1, 4) + " eg.release_rate1 eg.release_rate2"
LEVELS = numbered("eg.level", 1, 4) + " eg.release_level1 eg.release_level2"
OPERATOR = [
    (0x00, f"{RATES} {LEVELS}", up_to(63)),
    (0x0C, "eg.loop_point", from_one(4)),
    (0x0D, "eg.hold_time eg.level0", up_to(63)),
    (0x0F, "eg.rate_scaling", SIGNED_7),
    (0x10, "amp_mod_sensitivity", up_to(7)),
    (0x11, "velocity_sensitivity", SIGNED_7),
    (0x16, "output.correction", up_to(7)),
    (0x17, "wave", from_one(16)),
    (0x1A, "detune", {-15: 31, -1: 17, 0: 0, 15: 15}),
    (0x1B, "level " + numbered("level_scaling.break_point", 1, 4), up_to(127)),
    (0x20, numbered("level_scaling.offset", 1, 4), CENTRE_128),
    (0x24, "eg.rate_velocity", SWITCH),
    (0x25, "frequency.coarse", up_to(31)),
    (0x26, "frequency.fine", up_to(99)),
]
AWM = [
    (0x00, "wave_source", WAVE_SOURCES),
    (0x01, "wave", from_one(256)),
    (0x02, "frequency.mode", choices("normal fixed")),
    (0x03, "frequency.fixed_note", up_to(127)),
    (0x04, "frequency.fine", CENTRE_64),
    (0x05, "pitch_mod_sensitivity", up_to(7)),
    (0x06, PITCH_RATES, up_to(63)),
    (0x0A, PITCH_LEVELS, CENTRE_64),
    (0x0F, "pitch_eg.range", {"2_octaves": 1, "1_octave": 2, "half_octave": 3}),
    (0x10, "pitch_eg.rate_scaling", SIGNED_7),
    (0x11, "pitch_eg.velocity", SWITCH),
    (0x12, "lfo.speed lfo.delay", up_to(99)),
    (0x14, "lfo.pitch_depth lfo.amp_depth lfo.filter_depth", up_to(127)),
    (0x17, "lfo.wave", LFO_WAVES),
    (0x18, "lfo.phase", up_to(99)),
    (0x4F, "eg.mode", choices("normal hold")),
    (0x50, numbered("eg.rate", 1, 4) + " eg.release_rate1 eg.level2 eg.level3", up_to(63)),
    (0x57, "eg.rate_scaling", SIGNED_7),
    (0x58, numbered("level_scaling.break_point", 1, 4), up_to(127)),
    (0x5C, numbered("level_scaling.offset", 1, 4), CENTRE_128),
    (0x60, "velocity_sensitivity", SIGNED_7),
    (0x61, "eg.rate_velocity", SWITCH),
    (0x62, "amp_mod_sensitivity", SIGNED_7),
]
CHORUS_TYPES = choices("thru chorus flanger symphonic tremolo")
REVERB_TYPES = {"thru": 0, "hall": 1, "gate_reverb": 17, "independent_reverb_delay": 40}
EFFECT = [
    (0x00, "mode", up_to(3)),
    (0x01, "chorus1.type", CHORUS_TYPES),
    (0x02, "chorus1.balance chorus1.level " + numbered("chorus1.parameter", 1, 4), up_to(100)),
    (0x08, "chorus2.type", CHORUS_TYPES),
    (0x09, "chorus2.balance chorus2.level " + numbered("chorus2.parameter", 1, 4), up_to(100)),
    (0x0F, "reverb1.type", REVERB_TYPES),
    (0x10, "reverb1.balance reverb1.level " + numbered("reverb1.parameter", 1, 3), up_to(100)),
    (0x15, "reverb2.type", REVERB_TYPES),
    (0x16, "reverb2.balance reverb2.level " + numbered("reverb2.parameter", 1, 3), up_to(100)),
    (0x1B, "stereo_mix1 stereo_mix2", SWITCH),
]
FILTER = [
    (0x01, "cutoff", up_to(127)),
    (0x02, "mode", choices("eg lfo eg_va")),
    (0x03, RATES, up_to(63)),
    (0x09, f"eg.level0 {LEVELS}", CENTRE_64),
    (0x10, "eg.rate_scaling", SIGNED_7),
    (0x11, numbered("cutoff_scaling.break_point", 1, 4), up_to(127)),
    (0x15, numbered("cutoff_scaling.offset", 1, 4), CENTRE_128),
]
FILTER_1 = [(0x00, "type", choices("thru lpf hpf")), *FILTER]
FILTER_2 = [(0x00, "type", choices("thru lpf")), *FILTER]
FILTER_COMMON = [
    (0x32, "resonance", up_to(99)),
    (0x33, "velocity_sensitivity mod_sensitivity", SIGNED_7),
]
PAN = [
    (0x00, "source", choices("velocity note lfo")),
    (0x01, "depth", up_to(99)),
    (0x02, f"eg.hold_time {RATES}", up_to(63)),
    (0x09, f"eg.level0 {LEVELS}", {-32: 0, 0: 32, 31: 63}),
    (0x10, "eg.loop_point", from_one(4)),
]
MICRO_TUNING = [
    (0x00, "c-2", up_to(10794)),
    (0x7E, "d_sharp3", up_to(10794)),
    (128 + 0x00, "e3", up_to(10794)),
    (128 + 0x7E, "g8", up_to(10794)),
]
SYSTEM = [
    (0x28, "note_shift fine_tune", CENTRE_64),
    (0x2A, "fixed_velocity", {"off": 0, 1: 1, 127: 127}),
    (0x2B, "velocity_curve", up_to(7)),
    (0x2C, "mod_wheel2_controller foot_switch_controller", up_to(120)),
    (0x2E, "edit_confirm", SWITCH),
    (0x2F, "transmit_channel", from_one(16)),
    (0x30, "receive_channel", {1: 0, 16: 15, "omni": 16}),
    (0x31, "local", SWITCH),
    (0x32, "device_number", {"off": 0, 1: 1, 16: 16, "all": 17}),
    (0x33, "notes", choices("all odd even")),
    (0x34, "memory_protect", SWITCH),
    (0x35, "program_change_mode", choices("off normal direct table")),
    (0x40, "effect_bypass", SWITCH),
]
ADDITIONAL_MULTI = [
    (0x00, "assign_mode", up_to(1)),
    (0x02, " ".join(f"part{n}.afm_elements" for n in range(1, 17)), up_to(16)),
    (0x12, " ".join(f"part{n}.awm_elements" for n in range(1, 17)), up_to(16)),
]
TABLE_BANKS = {"voice_internal": 0, "voice_preset2": 3, "multi_internal": 4, "part_preset2": 10}
PROGRAM_TABLE = [
    (0x41, "entry1.bank", TABLE_BANKS),
    (0x42, "entry1.number", from_one(64)),
    (0x7F, "entry32.bank", TABLE_BANKS),
    (128 + 0x00, "entry32.number", from_one(64)),
    (256 + 0x3F, "entry128.bank", TABLE_BANKS),
    (256 + 0x40, "entry128.number", from_one(64)),
]
PRESS = {"off": 0, "on": 127}
PANEL = [
    (0x00, "voice multi", PRESS),
    (0x04, "utility edit store effect", PRESS),
    (0x0F, f"shift {numbered('f', 1, 8)} exit page_left page_right jump", PRESS),
    (0x1C, f"no up yes left down right number0 sign enter {numbered('number', 1, 9)}", PRESS),
    (0x46, "memory bank operator element", PRESS),
]

BLOCKS = {
    "multi.part1.": ("01 00", MULTI_PART),
    "multi.part16.": ("01 0F", MULTI_PART),
    "": ("02 00", VOICE),
    "element1.": ("03 00", ELEMENT),
    "element2.": ("03 20", ELEMENT),
    "element3.": ("03 40", ELEMENT),
    "element4.": ("03 60", ELEMENT),
    "drum.c1.": ("04 24", DRUM),
    "drum.c_sharp3.": ("04 3D", DRUM),
    "drum.c6.": ("04 60", DRUM),
    "element1.afm.": ("05 00", AFM),
    "element4.afm.": ("05 60", AFM),
    "element1.afm.op1.": ("56 00", OPERATOR),
    "element2.afm.op2.": ("46 20", OPERATOR),
    "element3.afm.op3.": ("36 40", OPERATOR),
    "element4.afm.op4.": ("26 60", OPERATOR),
    "element1.afm.op5.": ("16 00", OPERATOR),
    "element4.afm.op6.": ("06 60", OPERATOR),
    "element1.awm.": ("07 00", AWM),
    "element4.awm.": ("07 60", AWM),
    "effect.": ("08 00", EFFECT),
    "element1.afm.filter1.": ("09 00", FILTER_1),
    "element2.afm.filter2.": ("09 21", FILTER_2),
    "element3.afm.filter.": ("09 42", FILTER_COMMON),
    "element1.awm.filter1.": ("09 03", FILTER_1),
    "element4.awm.filter2.": ("09 64", FILTER_2),
    "element4.awm.filter.": ("09 65", FILTER_COMMON),
    "pan_table1.": ("0A 00", PAN),
    "pan_table32.": ("0A 1F", PAN),
    "micro_tuning1.": ("0B 00", MICRO_TUNING),
    "micro_tuning2.": ("0B 01", MICRO_TUNING),
    "multi.": ("0C 00", ADDITIONAL_MULTI),
    "panel.": ("0D 00", PANEL),
    "system.": ("0F 00", SYSTEM),
    "program_table.": ("0F 00", PROGRAM_TABLE),
}


@pytest.mark.parametrize("prefix", BLOCKS)
def test_every_row_at_both_ends_and_zero(prefix):
    block, rows = BLOCKS[prefix]
    for first, names, coding in rows:
        for number, name in enumerate(names.split(), first):
            for value, word in coding.items():
                manual.check(prefix + name, value, change(block, number, word))
            if numbers := [value for value in coding if isinstance(value, int)]:
                low, high = numbers[0], numbers[-1]
                ends = [change(block, number, coding[end]) for end in (low, high)]
                manual.check_ends(prefix + name, low, high, *ends)


OP1 = "element1.afm.op1."
OUTPUTS = "individual_output output1 output2"


@pytest.mark.parametrize(
    ("prefix", "block", "number", "names", "words"),
    [
        (
            "multi.part2.",
            "01 01",
            0x00,
            f"enabled {OUTPUTS}",
            {
                0x00: ("off", "off", "off", "off"),
                0x61: ("on", 8, "on", "off"),
                0x06: ("off", 1, "off", "on"),
            },
        ),
        (
            "drum.c1.",
            "04 24",
            0x00,
            f"alternate_group {OUTPUTS}",
            {
                0x00: ("off", "off", "off", "off"),
                0x61: ("on", 8, "on", "off"),
                0x06: ("off", 1, "off", "on"),
            },
        ),
        (
            "element2.",
            "03 20",
            0x08,
            "micro_tuning output1 output2",
            {1: ("on", "off", "off"), 2: ("off", "on", "off"), 4: ("off", "off", "on")},
        ),
        (OP1, "56 00", 0x13, "input1.source input2.source", {0x0A: (10, 0), 0xA0: (0, 10)}),
        (
            OP1,
            "56 00",
            0x14,
            "output.destination accumulator.source1 accumulator.source2",
            {0x03: (3, 0, 0), 0x08: (0, 2, 0), 0x10: (0, 0, 1)},
        ),
        (OP1, "56 00", 0x15, "input1.level input2.level", {0x07: (7, 0), 0x38: (0, 7)}),
        (
            OP1,
            "56 00",
            0x18,
            "frequency.mode pitch_eg_enabled pitch_mod_sensitivity",
            {0x01: ("fixed", "off", 0), 0x02: ("ratio", "on", 0), 0x1C: ("ratio", "off", 7)},
        ),
        (OP1, "56 00", 0x19, "key_sync phase", {0x80: ("on", 0), 0x7F: ("off", 127)}),
    ],
)
def test_packed_fields(prefix, block, number, names, words):
    for word, values in words.items():
        settings = dict(zip((prefix + name for name in names.split()), values, strict=True))
        assert codec.encode(TG77, settings.items()).messages[-1] == change(block, number, word)
        assert manual.decode(change(block, number, word)) == settings


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("element1.afm.op1.enabled", "off", "34 05 00 7F 7F 00 1F"),
        ("element1.afm.op2.enabled", "off", "34 05 00 7F 7F 00 2F"),
        ("element2.afm.op3.enabled", "off", "34 05 20 7F 7F 00 37"),
        ("element2.afm.op4.enabled", "off", "34 05 20 7F 7F 00 3B"),
        ("element3.afm.op5.enabled", "off", "34 05 40 7F 7F 00 3D"),
        ("element4.afm.op6.enabled", "off", "34 05 60 7F 7F 00 3E"),
        # Unknown neighbours must not silence the outputs.
        ("element1.micro_tuning", "on", "34 03 00 00 08 00 07"),
        ("multi.part1.individual_output", 1, "34 01 00 00 00 00 47"),
        ("system.master_tune", -64, "04 40 00"),
        ("system.master_tune", 0, "04 40 40"),
        ("system.master_tune", 63, "04 40 7F"),
    ],
)
def test_single_messages(name, value, message):
    manual.check(name, value, bytes.fromhex(f"F0 43 10 {message} F7"))


@pytest.mark.parametrize(
    ("name", "block", "first", "length"),
    [
        ("multi.name", "00 00", 0x00, 20),
        ("voice.name", "02 00", 0x01, 10),
        ("pan_table32.name", "0A 1F", 0x11, 10),
        ("micro_tuning2.name", "0B 01", 256, 10),
        ("system.upper_greeting", "0F 00", 0x00, 20),
        ("system.lower_greeting", "0F 00", 0x14, 20),
    ],
)
def test_names(name, block, first, length):
    letters = enumerate(b"BRASS 1".ljust(length), first)
    manual.check(name, "BRASS 1", b"".join(change(block, *letter) for letter in letters))


def test_banks_are_program_changes_117_to_127():
    banks = (
        "voice_preset2 part_preset2 part_internal part_card part_preset1 "
        "voice_internal voice_card voice_preset1 multi_internal multi_card multi_preset"
    )
    for data, bank in enumerate(banks.split(), 117):
        manual.check("bank", bank, bytes((0xC0, data)))
    assert manual.decode(bytes((0xC0, 116))) == {"program": 117}


@pytest.mark.parametrize(("word", "state"), [(0x3F, "off"), (0x40, "on")])
def test_a_switch_is_pressed_from_40h(word, state):
    assert manual.decode(change("0D 00", 0x18, word)) == {"panel.exit": state}


@pytest.mark.parametrize(
    ("numbers", "names", "low", "high"),
    [
        ((1, 2, 4, 7), "mod_wheel breath foot volume", 0, 127),
        ((64, 65), "sustain portamento.switch", "off", "on"),
    ],
)
def test_controllers(numbers, names, low, high):
    for number, name in zip(numbers, names.split(), strict=True):
        manual.check(name, low, bytes((0xB0, number, 0)))
        manual.check(name, high, bytes((0xB0, number, 127)))


def test_filter_2_has_no_high_pass():
    with pytest.raises(ValueError, match="thru, lpf"):
        manual.encode(("element1.afm.filter2.type", "hpf"))


def test_the_tables_without_an_edit_buffer_are_guarded():
    stored = [
        parameter
        for name, parameter in TG77.parameters.items()
        if name.startswith(("pan_table", "micro_tuning", "program_table"))
    ]
    assert {parameter.definition.writes_memory for parameter in stored} == {True}
