"""Every byte here is worked out from Yamaha's CP1 Data List, not from the profile."""

import pytest

from translators.instrument import codec, loader
from translators.instrument.parameter import all_hold
from translators.midi.templates import Unit

SWITCH = {"off": "00", "on": "01"}
PLAIN = {0: "00", 127: "7F"}
FROM_ONE = {1: "00", 128: "7F"}
TWELVE = {-12: "34", 0: "40", 12: "4C"}
SIXTEEN = {-16: "30", 0: "40", 16: "50"}
HARDNESS = {"soft2": "3E", "normal": "40", "hard2": "42"}
PEDAL_CC = {"off": "00", 1: "01", 95: "5F", "next_program": "63", "previous_program": "64"}
MODE = {"momentary": "00", "latch": "01"}


def wide(low, high):
    """Return the two 7-bit bytes for each end of a range that is sent with no offset."""
    return {value: f"{value // 128:02X} {value % 128:02X}" for value in (low, high)}


FULL = wide(0, 127)
FIFTY = wide(0, 50)
HALF_DB = {-24: "00 28", 0: "00 40", 24: "00 58"}
TONE = {-25: "00 00", 0: "00 19", 25: "00 32"}

SYSTEM = [
    ("master_tune", 0x02, {-1024: "00 00 00 00", 0: "00 04 00 00", 1023: "00 07 0F 0F"}),
    ("transpose", 0x07, TWELVE),
    ("local_control", 0x09, SWITCH),
    ("receive_channel", 0x0A, {1: "00", 16: "0F", "omni": "10", "off": "7F"}),
    ("transmit_channel", 0x0B, {1: "00", 16: "0F", "off": "7F"}),
    ("tuning_curve", 0x10, {"flat": "00", "stretch": "01"}),
    ("velocity_curve", 0x12, {"normal": "00", "fixed": "04"}),
    ("fixed_velocity", 0x13, {1: "01", 127: "7F"}),
    ("midi_port", 0x19, {"din": "00", "usb": "01"}),
    ("micro_tuning", 0x20, {"equal": "00", "kirnberger": "06"}),
    ("micro_tuning_root", 0x21, {"C": "00", "B": "0B"}),
    ("sostenuto_cc", 0x23, PEDAL_CC),
    ("soft_pedal_cc", 0x24, PEDAL_CC),
    ("start_bank", 0x25, {"pre_a": "00", "ext_c": "08"}),
    ("start_program", 0x26, {1: "00", 16: "0F"}),
    ("foot_switch_cc", 0x31, PEDAL_CC),
    ("foot_controller2_cc", 0x39, {"off": "00", 1: "01", 95: "5F"}),
    ("foot_controller1_cc", 0x3A, {"off": "00", 1: "01", 95: "5F"}),
    ("sustain_pedal_type", 0x3B, {"supplied": "00", "fc4_fc5": "03"}),
]
MASTER_EQ = [
    ("band1.gain", 0x00, TWELVE),
    ("band1.frequency", 0x01, {4: "04", 40: "28"}),
    ("band1.shape", 0x03, {"shelving": "00", "peak": "01"}),
    ("band2.frequency", 0x05, {14: "0E", 54: "36"}),
    ("band3.q", 0x0A, {1: "01", 120: "78"}),
    ("band4.frequency", 0x0D, {14: "0E", 54: "36"}),
    ("band5.gain", 0x10, TWELVE),
    ("band5.frequency", 0x11, {28: "1C", 58: "3A"}),
    ("band5.shape", 0x13, {"shelving": "00", "peak": "01"}),
    ("on", 0x14, SWITCH),
]
COMMON = [("keyboard_mode", 0x0E, {"layer": "00", "zone": "02"}), ("split_point", 0x0F, PLAIN)]
REVERB = [
    ("type", 0x00, {"rich_hall": "01 00", "woody_room": "01 03", "stage2": "01 07"}),
    ("time", 0x02, wide(0, 69)),
    ("hpf_cutoff", 0x08, wide(0, 52)),
    ("param14", 0x1C, wide(1, 10)),
    ("param16", 0x20, wide(0, 16383)),
    ("on", 0x24, SWITCH),
]
CONTROLLERS = [
    ("bend_wheel.part2", 0x02, {"off": "00 00", "modulation": "00 01"}),
    ("foot_controller1.part1", 0x05, {"off": "00 00", "modulation": "00 02"}),
    ("foot_controller2.part2", 0x0C, {"off": "00 00", "modulation": "00 02"}),
    ("foot_switch.part2", 0x11, {"off": "00 00", "bypass_power_amp": "00 03"}),
    ("foot_switch.mode", 0x13, MODE),
    ("soft_pedal.part1", 0x14, {"off": "00 00", "soft": "00 01", "bypass_power_amp": "00 04"}),
    ("soft_pedal.mode", 0x18, MODE),
    ("sostenuto.part2", 0x1B, {"off": "00 00", "bypass_power_amp": "00 04"}),
    ("sostenuto.mode", 0x1D, MODE),
]
KNOBS = [
    ("knob1.block", 0x01, {"off": "00", "piano2": "05", "reverb": "09"}),
    ("knob2.position", 0x07, {1: "00", 6: "05"}),
    ("knob6.block", 0x1A, {"off": "00", "reverb": "09"}),
    ("knob6.position", 0x1B, {1: "00", 6: "05"}),
]
PART = [
    ("piano_type.bank_msb", 0x00, PLAIN),
    ("piano_type.bank_lsb", 0x01, PLAIN),
    ("piano_type.number", 0x02, FROM_ONE),
    ("velocity_depth", 0x0B, PLAIN),
    ("velocity_offset", 0x0C, PLAIN),
    ("pan", 0x0E, {-63: "01", 0: "40", 63: "7F"}),
    ("bend_range", 0x0F, {0: "00", 12: "0C"}),
    ("detune", 0x10, {-128: "00 00", 0: "08 00", 127: "0F 0F"}),
    ("reverb_send", 0x12, {**PLAIN, 40: "28"}),
    ("note_shift", 0x15, {-24: "28", 0: "40", 24: "58"}),
    ("on", 0x22, SWITCH),
    ("decay_time", 0x23, {**PLAIN, 100: "64"}),
    ("release_time", 0x24, PLAIN),
    ("key_off_noise", 0x25, SIXTEEN),
    ("damper_resonance", 0x26, SIXTEEN),
    ("striking_position", 0x27, {"top3": "3D", "default": "40", "rear3": "43"}),
    ("attack_timbre", 0x28, HARDNESS),
    ("hammer_stiffness", 0x29, HARDNESS),
    ("oscillator_detune", 0x2A, SIXTEEN),
    ("release_tone", 0x2B, {0: "40", 16: "50"}),
]
PREAMP = [
    ("param2", 0x04, wide(0, 122)),
    ("volume", 0x0A, FULL),
    ("input_gain", 0x1E, {-36: "00 1C", 0: "00 40", 8: "00 48"}),
    ("on", 0x24, SWITCH),
]
MODULATION = [
    ("type", 0x00, {"small_phaser": "20 00", "symphonic": "29 00"}),
    ("param1", 0x02, {0: "00 00", 235: "01 6B"}),
    ("param10", 0x14, wide(1, 127)),
    ("on", 0x24, SWITCH),
]
POWER_AMP = [
    ("type", 0x00, {"71rd_i": "30 00", "compressor": "37 00"}),
    ("param5", 0x0A, {0: "00 00", 200: "01 48"}),
    ("on", 0x24, SWITCH),
]
ZONE = [
    ("lowest_note", 0x03, PLAIN),
    ("highest_note", 0x04, PLAIN),
    ("bank_msb", 0x09, PLAIN),
    ("bank_lsb", 0x0A, PLAIN),
    ("program", 0x0B, FROM_ONE),
    ("transmit.foot_controller2", 0x0D, {"off": "7E", "on": "7F"}),
]
TABLES = [
    ("system.", "00 00", SYSTEM),
    ("master_eq.", "00 20", MASTER_EQ),
    ("performance.", "30 00", COMMON),
    ("reverb.", "30 01", REVERB),
    ("controllers.", "30 05", CONTROLLERS),
    ("", "30 06", KNOBS),
    ("part1.", "31 00", PART),
    ("part2.", "31 01", PART),
    ("part1.preamp.", "31 10", PREAMP),
    ("part2.preamp.", "31 11", PREAMP),
    ("part1.modulation.", "31 20", MODULATION),
    ("part2.modulation.", "31 21", MODULATION),
    ("part1.power_amp.", "31 30", POWER_AMP),
    ("part2.power_amp.", "31 31", POWER_AMP),
    ("zone1.", "32 00", ZONE),
    ("zone4.", "32 03", ZONE),
]

# By the first byte of the type, then by the row of the Data List's parameter list.
WAH = {2: ("bottom", FULL), 3: ("top", FULL), 4: ("resonance_offset", HALF_DB)}
WAH |= {7: ("drive", wide(0, 80))}
EFFECTS = {
    (0x20, "small_phaser"): {
        1: ("rate", FULL), 2: ("color", wide(0, 1)), 3: ("drive", wide(0, 42)),
    },
    (0x21, "max90"): {
        1: ("speed", FULL), 2: ("type", {1: "00 00", 2: "00 01"}), 3: ("drive", FULL),
    },
    (0x22, "max100"): {1: ("speed", FULL), 2: ("mode", {1: "00 00", 4: "00 03"})},
    (0x23, "flanger"): {
        1: ("speed", wide(0, 235)), 2: ("manual", FULL), 3: ("depth", FULL),
        4: ("feedback", FULL), 7: ("mix", FULL),
    },
    (0x24, "touch_wah"): {1: ("sensitivity", FULL), **WAH},
    (0x25, "pedal_wah"): {1: ("pedal", FULL), **WAH},
    (0x26, "chorus"): {1: ("speed", wide(0, 235)), 3: ("depth", FULL), 7: ("mix", FULL)},
    (0x27, "d_chorus"): {1: ("type", {1: "00 00", 5: "00 04"})},
    (0x28, "816_chorus"): {
        1: ("speed", FULL), 2: ("phase", wide(0, 15)), 3: ("depth", FULL),
        4: ("feedback", FULL), 10: ("mix", wide(1, 127)),
    },
    (0x29, "symphonic"): {
        1: ("speed", FULL), 2: ("depth", FULL), 3: ("delay", FULL), 10: ("mix", wide(1, 127)),
    },
    (0x35, "vintage"): {
        1: ("drive", wide(0, 100)), 2: ("speaker", {"71rd_i": "00 00", "77wr": "00 05"}),
        3: ("line_balance", {-63: "00 01", 0: "00 40", 63: "00 7F"}), 5: ("output", FULL),
    },
    (0x36, "clean"): {1: ("output", FULL)},
    (0x37, "compressor"): {
        1: ("drive", wide(0, 100)), 2: ("output", FULL),
        3: ("ratio", {"2": "00 00", "20": "00 04"}),
        4: ("attack", wide(21, 200)), 5: ("release", wide(9, 200)),
    },
}  # fmt: skip
PREAMPS = {
    "three_band": {
        "bass": HALF_DB, "mid_frequency": wide(32, 122), "mid": HALF_DB, "treble": HALF_DB,
    },
    "two_band": {
        "peak1_frequency": wide(24, 90), "peak1_gain": HALF_DB,
        "peak2_frequency": wide(56, 122), "peak2_gain": HALF_DB,
    },
    "cp": {
        "bass": FIFTY, "middle": FIFTY, "treble": FIFTY,
        "brilliance": {"low": "00 00", "high": "00 02"},
    },
    "rd": {"bass": TONE, "treble": TONE, "vibrato_depth": FIFTY, "vibrato_speed": FIFTY},
    "dyno": {"bass_boost": FIFTY, "normal": FIFTY, "overtone": FIFTY},
    "wr": {"bass": TONE, "mid_boost": FIFTY, "treble": TONE, "vibrato_depth": FIFTY},
    "dx": {"low": HALF_DB, "low_middle": HALF_DB, "high_middle": HALF_DB, "high": HALF_DB},
}  # fmt: skip


def cp1():
    return loader.built_in("yamaha-cp1")


def change(text):
    return bytes.fromhex(f"F0 43 10 7F 0C {text} F7")


def sent(*settings):
    return b"".join(codec.encode(cp1(), settings).messages)


def heard(data):
    return [(reading.parameter.name, reading.shown) for reading in codec.decode(cp1(), data)]


def assert_sends(name, address, values):
    """Check that each value sends its bytes, and that numbers beyond them are refused."""
    for value, data in values.items():
        assert sent((name, value)) == change(f"{address} {data}")
    if numbers := [value for value in values if isinstance(value, int)]:
        for beyond in (min(numbers) - 1, max(numbers) + 1):
            with pytest.raises(ValueError, match="out of range"):
                sent((name, beyond))


@pytest.mark.parametrize(
    ("name", "address", "values"),
    [
        pytest.param(prefix + name, f"{base} {low:02X}", values, id=prefix + name)
        for prefix, base, rows in TABLES
        for name, low, values in rows
    ],
)
def test_parameter_change_tables(name, address, values):
    assert_sends(name, address, values)
    for value, data in values.items():
        assert heard(change(f"{address} {data}")) == [(name, value)]


@pytest.mark.parametrize("part", [1, 2])
@pytest.mark.parametrize(("type_byte", "effect"), EFFECTS)
def test_effect_parameters_are_named_after_the_type_last_heard(part, type_byte, effect):
    block, middle = ("modulation", 0x20) if type_byte < 0x30 else ("power_amp", 0x30)
    base = f"31 {middle + part - 1:02X}"
    for row, (word, values) in EFFECTS[type_byte, effect].items():
        name, address = f"part{part}.{block}.{effect}.{word}", f"{base} {2 * row:02X}"
        assert_sends(name, address, values)
        for value, data in values.items():
            edit = change(f"{address} {data}")
            assert heard(change(f"{base} 00 {type_byte:02X} 00") + edit)[1:] == [(name, value)]
            assert heard(edit)[0][0] == f"part{part}.{block}.param{row}"


@pytest.mark.parametrize("piano", PREAMPS)
def test_preamp_meanings_can_be_set_but_are_heard_by_number(piano):
    for row, (word, values) in enumerate(PREAMPS[piano].items(), 1):
        assert_sends(f"part2.preamp.{piano}.{word}", f"31 11 {2 * row:02X}", values)
        for data in values.values():
            raw = int(data[-2:], 16)
            assert heard(change(f"31 11 {2 * row:02X} {data}")) == [
                (f"part2.preamp.param{row}", raw)
            ]


def test_the_woody_room_has_no_damping():
    damping = change("30 01 1C 00 0A")
    assert heard(change("30 01 00 01 00") + damping)[1] == ("reverb.high_damp", 10)
    assert heard(change("30 01 00 01 03") + damping)[1] == ("reverb.param14", 10)


def test_a_name_goes_a_letter_a_message():
    data = b"".join(change(f"30 00 {n:02X} {c:02X}") for n, c in enumerate(b"CF Grand  "))
    assert sent(("performance.name", "CF Grand")) == data
    assert heard(data) == [("performance.name", "CF Grand")]


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("zone1.transmit.foot_controller1", "32 00 0C 7E"),
        ("zone1.transmit.sustain", "32 00 0C 7B"),
        ("zone1.transmit.bank_select", "32 00 0C 77"),
        ("zone1.transmit.program_change", "32 00 0C 6F"),
        ("zone4.transmit.bend", "32 03 0C 3F"),
        ("zone2.transmit.midi", "32 01 00 21"),
        ("zone4.transmit.midi", "32 03 00 03"),
    ],
)
def test_a_zone_switch_keeps_its_neighbours_and_the_fixed_bits(name, data):
    assert sent((name, "off")) == change(data)
    assert (name, "off") in heard(change(data))


def test_a_zones_first_byte_has_three_fields():
    assert dict(heard(change("32 02 00 1F"))) == {
        "zone3.channel": 16,
        "zone3.transmit.midi": "on",
        "zone3.internal_sound": "off",
    }


@pytest.mark.parametrize(
    ("name", "value", "data"),
    [
        ("preset", "CF Grand", "B0 00 3F B0 20 3D C0 00"),
        ("preset", "77 Tremolo", "B0 00 3F B0 20 3E C0 0F"),
        ("preset", "What a CP!", "B0 00 3F B0 20 3F C0 0F"),
        ("bank", "pre_a", "B0 00 3F B0 20 3D"),
        ("bank", "usr_a", "B0 00 3F B0 20 40"),
        ("bank", "ext_c", "B0 00 3F B0 20 45"),
        ("volume", 127, "B0 07 7F"),
        ("expression", 0, "B0 0B 00"),
        ("foot", 127, "B0 04 7F"),
        ("sustain", 50, "B0 40 32"),
        ("sostenuto", "on", "B0 42 7F"),
        ("soft_pedal", "off", "B0 43 00"),
        ("foot_switch", "on", "B0 58 7F"),
        ("bend_range", 12, "B0 65 00 B0 64 00 B0 06 0C"),
        ("system.master_volume", 16256, "F0 7F 7F 04 01 00 7F F7"),
    ],
)
def test_other_messages(name, value, data):
    assert sent((name, value)) == bytes.fromhex(data)
    # A bank counts only once a program change follows it.
    assert (name, value) in heard(bytes.fromhex(data + " C0 00" * (name == "bank")))


def test_the_last_bank_is_heard_under_both_of_its_printed_numbers():
    assert ("bank", "ext_c") in heard(bytes.fromhex("B0 00 3F B0 20 46 C0 00"))


def test_part_one_is_also_heard_as_controllers():
    assert heard(bytes.fromhex("B0 4B 64 B0 48 00 B0 0A 00 B0 5B 7F")) == [
        ("part1.decay_time", 100),
        ("part1.release_time", 0),
        ("part1.pan", -63),
        ("part1.reverb_send", 127),
    ]


@pytest.mark.parametrize(
    ("table", "names"),
    [
        (["30 06 1A 00", "30 06 1B 00"], set()),
        (["30 06 1A 01", "30 06 1B 00"], {"part1.decay_time"}),
        (["30 06 1A 05", "30 06 1B 02"], {"part2.key_off_noise", "part2.release_tone"}),
        (["30 06 1A 02", "30 06 1B 04"], {"part1.preamp.volume"}),
        (["30 06 1A 07", "30 06 1B 00"], {"part2.modulation.param1"}),
        (["30 06 1A 07", "30 06 1B 00", "31 21 00 23 00"], {"part2.modulation.flanger.speed"}),
        (["30 06 1A 09", "30 06 1B 00"], {"reverb.time"}),
    ],
)
def test_a_knob_follows_the_knob_table(table, names):
    decoder = codec.Decoder(cp1())
    for text in table:
        decoder.read(change(text))
    targets = cp1().knobs["knob6"]
    assert {t.parameter.name for t in targets if all_hold(t.conditions, decoder.known.get)} == names


def test_requests_carry_the_device_number():
    unit = Unit(device_number=2)
    slot = cp1().find("part2.decay_time").slots[0]
    request = cp1().parameter_requests[slot.layout.template]
    assert request.fill(unit, slot.number) == bytes.fromhex("F0 43 32 7F 0C 31 01 23 F7")
    assert cp1().knob_requests[0].fill(unit) == bytes.fromhex("F0 43 22 7F 0C 30 06 00 F7")
