"""Expected bytes are worked out from Yamaha's DX21 MIDI data format and the firmware's limits."""

import pytest

from tests.harness.manual import Manual
from translators.instrument import loader
from translators.midi.templates import Unit

DX21 = loader.built_in("yamaha-dx21")
manual = Manual(DX21)


def change(number, data):
    return bytes((0xF0, 0x43, 0x10, 0x12, number, data, 0xF7))


def switch(number, data):
    return bytes((0xF0, 0x43, 0x10, 0x08, number, data, 0xF7))


# Table 5-2, rows 0 to 12: number, name, lowest, highest, highest on the wire.
OPERATOR = [
    (0, "eg.attack_rate", 0, 31, 31),
    (1, "eg.decay1_rate", 0, 31, 31),
    (2, "eg.decay2_rate", 0, 31, 31),
    (3, "eg.release_rate", 0, 15, 15),
    (4, "eg.decay1_level", 0, 15, 15),
    (5, "level_scaling", 0, 99, 99),
    (6, "eg.rate_scaling", 0, 3, 3),
    (7, "eg_bias_sensitivity", 0, 7, 7),
    (9, "velocity_sensitivity", 0, 7, 7),
    (10, "level", 0, 99, 99),
    (11, "frequency", 0, 63, 63),
    (12, "detune", -3, 3, 6),
]


@pytest.mark.parametrize(("op", "first"), [(4, 0), (2, 13), (3, 26), (1, 39)])
def test_operators(op, first):
    for row, name, low, high, top in OPERATOR:
        manual.check_ends(
            f"op{op}.{name}", low, high, change(first + row, 0), change(first + row, top)
        )
    manual.check(f"op{op}.detune", 0, change(first + 12, 3))
    manual.check(f"op{op}.amp_mod_enabled", "on", change(first + 8, 1))


@pytest.mark.parametrize(
    ("number", "name", "low", "high", "top"),
    [
        (52, "algorithm", 1, 8, 7),
        (53, "feedback", 0, 7, 7),
        (54, "lfo.speed", 0, 99, 99),
        (55, "lfo.delay", 0, 99, 99),
        (56, "lfo.pitch_depth", 0, 99, 99),
        (57, "lfo.amp_depth", 0, 99, 99),
        (60, "pitch_mod_sensitivity", 0, 7, 7),
        (61, "amp_mod_sensitivity", 0, 3, 3),
        (62, "transpose", -24, 24, 48),
        (64, "pitch_bend.range", 0, 12, 12),
        (66, "portamento.time", 0, 99, 99),
        (67, "foot.volume_depth", 0, 99, 99),
        (71, "mod_wheel.pitch_depth", 0, 99, 99),
        (72, "mod_wheel.amp_depth", 0, 99, 99),
        (73, "breath.pitch_depth", 0, 99, 99),
        (74, "breath.amp_depth", 0, 99, 99),
        (75, "breath.pitch_bias", -50, 49, 99),
        (76, "breath.eg_bias", 0, 99, 99),
        *[(86 + n, f"pitch_eg.rate{n}", 0, 99, 99) for n in (1, 2, 3)],
        *[(89 + n, f"pitch_eg.level{n}", 0, 99, 99) for n in (1, 2, 3)],
        (94, "selected_op", 1, 4, 3),
        (101, "performance.dual_detune", 0, 99, 99),
        (102, "performance.split_point", 0, 127, 127),
        (103, "system.master_tune", -64, 63, 127),
        (107, "system.transmit_channel", 1, 16, 15),
        (108, "system.receive_channel", 1, 16, 15),
        (120, "performance.key_shift", -24, 24, 48),
    ],
)
def test_numbers_at_both_ends(number, name, low, high, top):
    manual.check_ends(name, low, high, change(number, 0), change(number, top))


@pytest.mark.parametrize(
    ("number", "name", "centre"),
    [
        (62, "transpose", 24),
        (75, "breath.pitch_bias", 50),
        (103, "system.master_tune", 64),
        (120, "performance.key_shift", 24),
    ],
)
def test_signed_numbers_at_zero(number, name, centre):
    manual.check(name, 0, change(number, centre))


@pytest.mark.parametrize(
    ("number", "name", "choices"),
    [
        (58, "lfo.key_sync", "off on"),
        (59, "lfo.wave", "saw_up square triangle sample_hold"),
        (63, "key_mode", "poly mono"),
        (65, "portamento.mode", "full_time fingered"),
        (68, "foot_switch.sustain", "off on"),
        (69, "foot_switch.portamento", "off on"),
        (70, "chorus", "off on"),
        (95, "mode.edit", "off on"),
        (96, "mode.function", "off on"),
        (97, "mode.store", "off on"),
        (98, "mode.play_dual", "off on"),
        (99, "mode.play_split", "off on"),
        (100, "mode.play_single", "off on"),
        (104, "system.midi", "off on"),
        (105, "system.channel_info", "off on"),
        (106, "system.omni", "off on"),
        (109, "system.system_info", "off on"),
        (110, "command.send_bank", "off on"),
        (111, "command.recall_edit", "off on"),
        (112, "command.init_voice", "off on"),
        (119, "system.memory_protect", "off on"),
        (121, "performance.bend_mode_enabled", "off on"),
        (122, "performance.key_shift_enabled", "off on"),
        (123, "command.compare", "off on"),
        (124, "performance.bend_mode", "low high key_on"),
    ],
)
def test_choices(number, name, choices):
    for data, choice in enumerate(choices.split()):
        manual.check(name, choice, change(number, data))


def test_a_name_goes_a_letter_at_a_time_padded_with_spaces():
    manual.check("voice.name", "BRASS 1", b"".join(map(change, range(77, 87), b"BRASS 1   ")))


@pytest.mark.parametrize(("op", "data"), [(1, 0b0111), (2, 0b1011), (3, 0b1101), (4, 0b1110)])
def test_muting_an_operator_leaves_the_others_on(op, data):
    manual.check(f"op{op}.enabled", "off", change(93, data))


@pytest.mark.parametrize(
    ("number", "names"),
    [
        (0, [f"{row}{n}" for row in "ab" for n in range(1, 17)]),
        (32, ["store", "dual", "split", "edit", "single", "function"]),
        (44, ["no", "yes", "bend_mode", "key_shift"]),
    ],
)
def test_panel_switches(number, names):
    for place, name in enumerate(names, number):
        manual.check(f"panel.{name}", "on", switch(place, 127))
        manual.check(f"panel.{name}", "off", switch(place, 0))
        assert manual.decode(switch(place, 1)) == {f"panel.{name}": "on"}


@pytest.mark.parametrize(
    ("number", "name", "low", "high"),
    [
        (1, "mod_wheel", 0, 127),
        (2, "breath", 0, 127),
        (5, "portamento.time_control", 0, 127),
        (7, "volume", 0, 127),
        (64, "sustain", "off", "on"),
        (65, "portamento.switch", "off", "on"),
    ],
)
def test_controllers(number, name, low, high):
    manual.check(name, low, bytes((0xB0, number, 0)))
    manual.check(name, high, bytes((0xB0, number, 127)))


def test_edit_mode_is_needed_for_just_what_the_firmware_gates():
    gated = {*range(95), 101, *range(103, 121), 123, 124}
    for slot, parameters in DX21.fields.items():
        is_gated = slot.encode(0, Unit()) in {change(number, 0) for number in gated}
        assert {p.definition.needs_edit_mode for p in parameters} == {is_gated}, parameters[0].name


def test_function_opens_the_gate_and_play_single_closes_it():
    assert manual.encode((DX21.edit_mode.enter.name, "on")) == change(96, 1)
    assert manual.encode((DX21.edit_mode.leave.name, "on")) == change(100, 1)


def test_a_real_voice_comes_back_byte_for_byte(corpus):
    voice = (corpus / "dx21" / "single-ivoryebony.syx").read_bytes()[6:99]
    changes = b"".join(map(change, range(93), voice))
    assert manual.encode(*manual.decode(changes).items()) == changes
