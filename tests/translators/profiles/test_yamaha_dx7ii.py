"""Expected bytes are worked out from Yamaha's DX7II MIDI data format and the firmware's limits."""

import pytest

from tests.harness.manual import Manual
from translators.instrument import loader

DX7II = loader.built_in("yamaha-dx7ii")
manual = Manual(DX7II)
SUPPLEMENT, PERFORMANCE, SYSTEM, PANEL = 0x18, 0x19, 0x19, 0x1B


def change(*body):
    return bytes((0xF0, 0x43, 0x10, *body, 0xF7))


def voice(number, data):
    return change(number // 128, number % 128, data)


def run(group, first, prefix, names, high=99):
    """Neighbouring rows of a table that all count from 0."""
    return [(group, n, prefix + name, 0, high, high) for n, name in enumerate(names.split(), first)]


ENVELOPE = "rate1 rate2 rate3 rate4 level1 level2 level3 level4"
CURVES = "-lin -exp +exp +lin"

# Table 5-1, rows 0 to 20: group, number, name, lowest, highest, highest on the wire.
OPERATOR = [
    *run(0, 0, "eg.", ENVELOPE),
    (0, 8, "level_scaling.break_point", 21, 120, 99),
    *run(0, 9, "level_scaling.", "left_depth right_depth"),
    (0, 13, "eg.rate_scaling", 0, 7, 7),
    (0, 14, "dx7_amp_mod_sensitivity", 0, 3, 3),
    (0, 15, "velocity_sensitivity", 0, 7, 7),
    (0, 16, "level", 0, 99, 99),
    (0, 18, "frequency.coarse", 0, 31, 31),
    (0, 19, "frequency.fine", 0, 99, 99),
    (0, 20, "detune", -7, 7, 14),
]


@pytest.mark.parametrize(("op", "first"), [(6, 0), (5, 21), (4, 42), (3, 63), (2, 84), (1, 105)])
def test_operators(op, first):
    for _, row, name, low, high, top in OPERATOR:
        manual.check_ends(
            f"op{op}.{name}", low, high, voice(first + row, 0), voice(first + row, top)
        )
    for data, curve in enumerate(CURVES.split()):
        manual.check(f"op{op}.level_scaling.left_curve", curve, voice(first + 11, data))
        manual.check(f"op{op}.level_scaling.right_curve", curve, voice(first + 12, data))
    manual.check(f"op{op}.frequency.mode", "fixed", voice(first + 17, 1))
    manual.check(f"op{op}.detune", 0, voice(first + 20, 7))
    assert manual.encode((f"op{op}.level_scaling.break_point", "C3")) == voice(first + 8, 39)


@pytest.mark.parametrize(
    ("group", "number", "name", "low", "high", "top"),
    [
        *run(0, 126, "pitch_eg.", "rate1 rate2"),
        *run(1, 0, "pitch_eg.", "rate3 rate4 level1 level2 level3 level4"),
        (1, 6, "algorithm", 1, 32, 31),
        (1, 7, "feedback", 0, 7, 7),
        *run(1, 9, "lfo.", "speed delay pitch_depth amp_depth"),
        (1, 15, "pitch_mod_sensitivity", 0, 7, 7),
        (1, 16, "transpose", -24, 24, 48),
        (1, 28, "selected_op", 1, 6, 5),
        *[(SUPPLEMENT, 12 - op, f"op{op}.amp_mod_sensitivity", 0, 7, 7) for op in range(1, 7)],
        *run(SUPPLEMENT, 16, "pitch_bend.", "range step", 12),
        (SUPPLEMENT, 19, "random_pitch", 0, 7, 7),
        (SUPPLEMENT, 21, "portamento.step", 0, 12, 12),
        (SUPPLEMENT, 22, "portamento.time", 0, 99, 99),
        *run(SUPPLEMENT, 23, "mod_wheel.", "pitch_depth amp_depth eg_bias"),
        *run(SUPPLEMENT, 26, "foot1.", "pitch_depth amp_depth eg_bias volume_depth"),
        *run(SUPPLEMENT, 30, "breath.", "pitch_depth amp_depth eg_bias"),
        (SUPPLEMENT, 33, "breath.pitch_bias", -50, 50, 100),
        *run(SUPPLEMENT, 34, "aftertouch.", "pitch_depth amp_depth eg_bias"),
        (SUPPLEMENT, 37, "aftertouch.pitch_bias", -50, 50, 100),
        (SUPPLEMENT, 38, "pitch_eg.rate_scaling", 0, 7, 7),
        *run(SUPPLEMENT, 64, "foot2.", "pitch_depth amp_depth eg_bias volume_depth"),
        *run(SUPPLEMENT, 68, "midi_control.", "pitch_depth amp_depth eg_bias volume_depth"),
        (SUPPLEMENT, 72, "unison_detune", 0, 7, 7),
        (PERFORMANCE, 1, "performance.voice_a", 1, 128, 127),
        (PERFORMANCE, 2, "performance.voice_b", 1, 128, 127),
        (PERFORMANCE, 3, "performance.micro_tuning.table", 1, 75, 74),
        (PERFORMANCE, 6, "performance.dual_detune", 0, 7, 7),
        (PERFORMANCE, 7, "performance.split_point", 0, 127, 127),
        (PERFORMANCE, 12, "performance.foot_switch.soft_depth", 0, 7, 7),
        (PERFORMANCE, 13, "performance.note_shift_a", -24, 24, 48),
        (PERFORMANCE, 14, "performance.note_shift_b", -24, 24, 48),
        (PERFORMANCE, 15, "performance.balance", -50, 50, 100),
        (PERFORMANCE, 16, "performance.volume", 0, 99, 99),
        *run(PERFORMANCE, 17, "performance.", "slider1.function slider2.function", 105),
        (PERFORMANCE, 21, "performance.pan.depth", 0, 99, 99),
        *run(PERFORMANCE, 23, "performance.pan.eg.", ENVELOPE),
        (SYSTEM, 64, "system.transmit_channel", 1, 16, 15),
        (SYSTEM, 66, "system.receive_channel_a", 1, 16, 15),
        (SYSTEM, 67, "system.receive_channel_b", 1, 16, 15),
        (SYSTEM, 78, "system.device_number", 1, 16, 15),
        (SYSTEM, 80, "system.cartridge.voice_bank", 1, 16, 15),
        (SYSTEM, 81, "system.cartridge.fractional_scaling_bank", 1, 16, 15),
        (SYSTEM, 82, "system.cartridge.micro_tuning_bank", 1, 16, 15),
        (0x04, 64, "system.master_tune", -64, 63, 127),
    ],
)
def test_numbers_at_both_ends(group, number, name, low, high, top):
    manual.check_ends(name, low, high, change(group, number, 0), change(group, number, top))


@pytest.mark.parametrize(
    ("number", "name", "low"),
    [
        (69, "midi_control_a", 11),
        (70, "midi_control_b", 11),
        (71, "slider1", 5),
        (72, "slider2", 5),
    ],
)
def test_controller_numbers_go_as_they_are(number, name, low):
    ends = change(SYSTEM, number, low), change(SYSTEM, number, 31)
    manual.check_ends(f"system.{name}_controller", low, 31, *ends)


@pytest.mark.parametrize(
    ("group", "number", "name", "choices"),
    [
        (1, 8, "key_sync", "off on"),
        (1, 13, "lfo.key_sync", "off on"),
        (1, 14, "lfo.wave", "triangle saw_down saw_up square sine sample_hold"),
        (SUPPLEMENT, 0, "op6.level_scaling.mode", "normal fractional"),
        (SUPPLEMENT, 5, "op1.level_scaling.mode", "normal fractional"),
        (SUPPLEMENT, 12, "pitch_eg.range", "8_octaves 2_octaves 1_octave half_octave"),
        (SUPPLEMENT, 13, "lfo.mode", "single multi"),
        (SUPPLEMENT, 14, "pitch_eg.velocity", "off on"),
        (SUPPLEMENT, 15, "key_mode", "poly mono unison_poly unison_mono"),
        (SUPPLEMENT, 18, "pitch_bend.mode", "normal low high key_on"),
        (SUPPLEMENT, 20, "portamento.mode", "fingered full_time"),
        (SUPPLEMENT, 73, "foot1.as_slider1", "off on"),
        (PERFORMANCE, 0, "performance.mode", "single dual split"),
        (PERFORMANCE, 4, "performance.micro_tuning.key", "c c# d d# e f f# g g# a a# b"),
        (PERFORMANCE, 8, "performance.forced_damping", "off on"),
        (PERFORMANCE, 10, "performance.foot_switch.function", "sustain portamento key_hold soft"),
        (PERFORMANCE, 20, "performance.pan.mode", "mix on_on on_off off_on"),
        (PERFORMANCE, 22, "performance.pan.source", "lfo velocity note"),
        (SYSTEM, 65, "system.transmit_enabled", "off on"),
        (SYSTEM, 68, "system.omni", "off on"),
        (SYSTEM, 73, "system.notes", "all odd even"),
        (SYSTEM, 74, "system.program_change_mode", "off normal programmable"),
        (SYSTEM, 75, "system.local", "off on"),
        (SYSTEM, 76, "system.transmit_block", "1-32 33-64"),
        (SYSTEM, 77, "system.receive_block", "1-32 33-64"),
        (SYSTEM, 79, "system.device_number_enabled", "off on"),
    ],
)
def test_choices(group, number, name, choices):
    for data, choice in enumerate(choices.split()):
        manual.check(name, choice, change(group, number, data))


@pytest.mark.parametrize(
    ("name", "value", "body"),
    [
        # Signed values at zero, and a name beside a range.
        ("transpose", 0, "01 10 18"),
        ("breath.pitch_bias", 0, "18 21 32"),
        ("aftertouch.pitch_bias", 0, "18 25 32"),
        ("performance.note_shift_a", 0, "19 0D 18"),
        ("performance.balance", 0, "19 0F 32"),
        ("system.master_tune", 0, "04 40 40"),
        ("system.receive_channel_b", "off", "19 43 10"),
        # Packed bytes, with the neighbours at the manual's initial values.
        ("op1.enabled", "off", "01 1B 1F"),
        ("op2.enabled", "off", "01 1B 2F"),
        ("op3.enabled", "off", "01 1B 37"),
        ("op4.enabled", "off", "01 1B 3B"),
        ("op5.enabled", "off", "01 1B 3D"),
        ("op6.enabled", "off", "01 1B 3E"),
        ("performance.micro_tuning.a", "on", "19 05 01"),
        ("performance.micro_tuning.b", "on", "19 05 02"),
        ("performance.sustain.a", "off", "19 09 02"),
        ("performance.sustain.b", "off", "19 09 01"),
        ("performance.foot_switch.a", "off", "19 0B 02"),
        ("performance.foot_switch.b", "off", "19 0B 01"),
        ("performance.slider1.a", "on", "19 13 01"),
        ("performance.slider2.b", "on", "19 13 08"),
        ("system.memory_protect", "off", "19 53 02"),
        ("system.cartridge.memory_protect", "off", "19 53 01"),
        # Table 5-7.
        ("micro_tuning.c-2", 0, "18 7E 00 00 00"),
        ("micro_tuning.c3", 5034, "18 7E 3C 27 2A"),
        ("micro_tuning.g8", 10794, "18 7E 7F 54 2A"),
        # Table 5-8: plus has the top bit set, and a level goes as 255 minus itself.
        ("op6.fractional_scaling.offset", -127, "18 7F 00 00 00 7F"),
        ("op6.fractional_scaling.offset", -1, "18 7F 00 00 00 01"),
        ("op6.fractional_scaling.offset", 0, "18 7F 00 00 01 00"),
        ("op1.fractional_scaling.offset", 127, "18 7F 05 00 01 7F"),
        ("op6.fractional_scaling.level1", 0, "18 7F 00 01 01 7F"),
        ("op3.fractional_scaling.level17", 200, "18 7F 03 11 00 37"),
        ("op1.fractional_scaling.level40", 255, "18 7F 05 28 00 00"),
    ],
)
def test_single_messages(name, value, body):
    manual.check(name, value, change(*bytes.fromhex(body)))


def test_both_spellings_of_a_zero_offset_read_as_zero():
    assert manual.decode(change(0x18, 0x7F, 0, 0, 0, 0)) == {"op6.fractional_scaling.offset": 0}


@pytest.mark.parametrize(
    ("name", "group", "first", "length"),
    [("voice.name", 1, 17, 10), ("performance.name", PERFORMANCE, 31, 20)],
)
def test_names(name, group, first, length):
    letters = enumerate(b"E.PIANO 1".ljust(length), first)
    manual.check(name, "E.PIANO 1", b"".join(change(group, *letter) for letter in letters))


def test_panel_switches():
    names = {n - 1: f"number{n}" for n in range(1, 33)}
    modes = "single dual split edit store performance left right no yes"
    for number, name in (names | dict(enumerate(modes.split(), 36))).items():
        manual.check(f"panel.{name}", "on", change(PANEL, number, 127))
        manual.check(f"panel.{name}", "off", change(PANEL, number, 0))


@pytest.mark.parametrize("address", [(PANEL, 0x2E), (SUPPLEMENT, 0x5A)])
def test_the_messages_that_reset_the_unit_have_no_name(address):
    assert manual.decode(change(*address, 127)) == {}


def test_the_program_table_cannot_be_set():
    with pytest.raises(ValueError, match="only in dumps"):
        manual.encode(("program_table.entry64.number", 1))


@pytest.mark.parametrize(
    ("numbers", "names", "low", "high"),
    [
        (
            (1, 2, 4, 5, 7, 8),
            "mod_wheel breath foot portamento.time_control volume balance",
            0,
            127,
        ),
        ((12, 13, 14, 15), "midi_control_a midi_control_b slider1 slider2", 0, 127),
        ((64, 65, 66, 67), "sustain portamento.switch sostenuto soft_pedal", "off", "on"),
    ],
)
def test_controllers(numbers, names, low, high):
    for number, name in zip(numbers, names.split(), strict=True):
        manual.check(name, low, bytes((0xB0, number, 0)))
        manual.check(name, high, bytes((0xB0, number, 127)))
