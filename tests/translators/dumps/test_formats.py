"""Each format against dumps worked out from its manual."""

import pytest

from tests.translators.dumps import by_hand as hand
from tests.translators.dumps.by_hand import filled
from translators.dumps.contents import read_dump
from translators.dumps.formats import every_format
from translators.dumps.korg_microkorg import packing
from translators.dumps.model import Record
from translators.dumps.sounds import Sound
from translators.midi.templates import Unit


def named(name, data):
    return hand.yamaha(0x7E, b"LM  " + name + data)


def voice77(mode, length, bytes_at):
    return hand.tg77(b"8101VC", length, {32: mode, **bytes_at}, memory=0x7F)


SCALING = filled(492, {0: b"85", 410: b"05", 412: b"?>"}).replace(b"\0", b"0")
FLANGER = {"31 21 00": {0: b"\x23\x00\x01\x6b"}, "31 00 00": {0x10: b"\x08\x05", 0x23: 100}}

CASES = {
    "DX21 voice": (
        hand.yamaha(3, filled(93, {12: 0, 23: 80, 49: 99, 52: 7, 62: 12, 77: b"Deep Grand"})),
        {"op4.detune": -3, "op2.level": 80, "op1.level": 99, "algorithm": 8, "transpose": -12,
         "voice.name": "Deep Grand"},
    ),
    "DX21 bank": (
        hand.yamaha(4, filled(4096, {6: 0b1101011, 39: 0b10110, 40: 0b1110100, 45: 0b1011011,
                                     48: 0b11001, 50: 40, 55: 60, 72: 51})),
        {"op4.velocity_sensitivity": 3, "op4.eg_bias_sensitivity": 5, "op4.amp_mod_enabled": "on",
         "op1.detune": 3, "op1.eg.rate_scaling": 2, "algorithm": 5, "feedback": 6,
         "lfo.wave": "sample_hold", "amp_mod_sensitivity": 2, "pitch_mod_sensitivity": 5,
         "key_mode": "mono", "chorus": "on", "foot_switch.sustain": "off", "foot.volume_depth": 40,
         "breath.pitch_bias": 10, "pitch_eg.level3": 51},
    ),
    "VCED": (
        hand.yamaha(0, filled(155, {14: 3, 121: 99, 125: 14, 134: 31, 145: b"E.PIANO 1 "})),
        {"op6.dx7_amp_mod_sensitivity": 3, "op1.level": 99, "op1.detune": 7, "algorithm": 32,
         "voice.name": "E.PIANO 1"},
    ),
    "VMEM": (
        hand.yamaha(9, filled(4096, {11: 0b1001, 12: 0b1000101, 100: 0b101011, 111: 0b1110,
                                     116: 0b1011001})),
        {"op6.level_scaling.left_curve": "-exp", "op6.level_scaling.right_curve": "+exp",
         "op6.eg.rate_scaling": 5, "op6.detune": 1, "op1.frequency.mode": "fixed",
         "op1.frequency.coarse": 21, "feedback": 6, "key_sync": "on", "lfo.wave": "sine",
         "pitch_mod_sensitivity": 5},
    ),
    "ACED": (
        hand.yamaha(5, filled(49, {6: 7, 38: 4, 39: 55, 48: 1})),
        {"op6.amp_mod_sensitivity": 7, "pitch_eg.rate_scaling": 4, "foot2.pitch_depth": 55,
         "foot1.as_slider1": "on"},
    ),
    "AMEM": (
        hand.yamaha(6, filled(1120, {0: 0x20, 3: 0b101010, 5: 0b110001, 24: 3, 33: 9, 34: 0b1101})),
        {"op1.level_scaling.mode": "fractional", "op2.amp_mod_sensitivity": 2,
         "op1.amp_mod_sensitivity": 5, "key_mode": "mono", "pitch_bend.range": 12,
         "pitch_eg.rate_scaling": 3, "midi_control.volume_depth": 9, "unison_detune": 5},
    ),
    "DX7II performance": (
        named(b"8973PE", filled(51, {0: 2, 15: 40, 31: b"Twenty letters long!"})),
        {"performance.mode": "split", "performance.balance": -10,
         "performance.name": "Twenty letters long!"},
    ),
    "DX7II system": (
        named(b"8973S ", filled(85, {2: 16, 20: 70, 84: 127})),
        {"system.receive_channel_a": "off", "system.master_tune": 6,
         "program_table.entry64.number": 128},
    ),
    "DX7II tuning": (named(b"MCRYE ", filled(256, {120: b"\x27\x2a"})), {"micro_tuning.c3": 5034}),
    "DX7II cartridge tunings": (
        b"\xf0\x43\x00\x7e" + hand.counted(b"LM  MCRYC " + filled(256, {255: 9})) * 63 + b"\xf7",
        {"micro_tuning.g8": 9},
    ),
    "DX7II scaling": (
        named(b"FKSYE ", SCALING),
        {"op6.fractional_scaling.offset": 5, "op1.fractional_scaling.offset": -5,
         "op1.fractional_scaling.level1": 1},
    ),
    "1AFM mono": (
        voice77(0, 466, {33: b"Lead      ", 73: 17, 96: b"\x01\x02", 99: 10, 126: b"\x01\x26",
                         141: b"\x00\x7f", 361: 90, 377: 44, 404: 100, 463: 9}),
        {"voice.name": "Lead", "aftertouch.pitch_bend_range": -1, "voice.wave_card": 130,
         "element1.detune": -2, "element1.afm.op6.input1.source": 6,
         "element1.afm.op6.input2.source": 10, "element1.afm.op6.level_scaling.offset1": -1,
         "element1.afm.op1.level": 90, "element1.afm.algorithm": 45,
         "element1.afm.filter1.cutoff": 100, "element1.afm.filter.mod_sensitivity": -1},
    ),
    "2AFM": (voice77(4, 832, {107: 88, 473: 33}),
             {"element2.level": 88, "element2.afm.op6.eg.rate1": 33}),
    "4AFM": (voice77(2, 1564, {1205: 33}), {"element4.afm.op6.eg.rate1": 33}),
    "1AWM": (
        voice77(5, 221, {108: b"\x01\x01", 135: 70, 208: b"\x01\x05", 218: 3}),
        {"element1.awm.wave": 130, "element1.awm.filter1.cutoff": 70,
         "element1.awm.level_scaling.offset1": 5, "element1.awm.amp_mod_sensitivity": 3},
    ),
    "2AWM": (voice77(6, 342, {228: 1}), {"element2.awm.wave_source": "card"}),
    "4AWM": (voice77(7, 584, {470: 1}), {"element4.awm.wave_source": "card"}),
    "1AFM 1AWM": (voice77(8, 587, {473: 2}), {"element2.awm.wave_source": "afm"}),
    "2AFM 2AWM": (
        voice77(9, 1074, {491: 33, 960: 1}),
        {"element2.afm.op6.eg.rate1": 33, "element4.awm.wave_source": "card"},
    ),
    "drum set": (
        voice77(10, 588, {95: 99, 100: b"\x00\x05", 106: 0x40, 585: 62}),
        {"voice.volume": 99, "drum.c1.wave": 6, "drum.c_sharp1.alternate_group": "on",
         "drum.c6.pan": 31},
    ),
    "multi": (
        hand.tg77(b"8101MU", 204, {52: 3, 90: 0x40, 201: 0}),
        {"effect.mode": 3, "multi.part1.enabled": "on", "multi.part16.pan": "voice"},
    ),
    "additional multi": (hand.tg77(b"8104MU", 68, {65: 4}), {"multi.part16.awm_elements": 4}),
    "pan": (hand.tg77(b"8101PN", 61, {41: 0}, number=31), {"pan_table32.eg.level0": -32}),
    "TG77 tuning": (
        hand.tg77(b"8101MT", 300, {286: b"\x54\x2a", 288: b"Just      "}, number=1),
        {"micro_tuning2.g8": 10794, "micro_tuning2.name": "Just"},
    ),
    "TG77 system": (
        hand.tg77(b"8101SY", 98, {73: 60, 85: 2}),
        {"system.fine_tune": -4, "system.master_tune": -4, "system.program_change_mode": "direct"},
    ),
    "program table": (hand.tg77(b"8104PC", 290, {287: 63}), {"program_table.entry128.number": 64}),
    "CP1 system": (
        hand.cp1("00 00 00", filled(60, {2: b"\0\4\0\5", 10: 0x7F})),
        {"system.master_tune": 5, "system.receive_channel": "off"},
    ),
    "CP1 EQ": (hand.cp1("00 20 00", filled(22, {0x10: 0x4C})), {"master_eq.band5.gain": 12}),
    "CP1 performance": (
        hand.cp1_performance("4F 00", FLANGER),
        {"performance.name": "My Piano", "part1.decay_time": 100, "part1.detune": 5,
         "part2.modulation.type": "flanger", "part2.modulation.flanger.speed": 235},
    ),
    "microKORG layer": (
        hand.korg(0x40, hand.korg_program({15: 2, 16: 0x60, 19: 0x87, 30: b"\x01\x2c", 36: 0xEA,
                                           37: 0xFE, 51: 52, 57: 3, 82: 0x42, 166: 99})),
        {"arp.step1": "on", "arp.step2": "off", "voice.mode": "layer", "delay.tempo_sync": "on",
         "delay.sync_note": "3/16", "arp.tempo": 300, "arp.swing": -22, "voice.keyboard_octave": -2,
         "osc2.semitone": -12, "filter.type": "hpf12", "patch1.source": "lfo1",
         "patch1.destination": "cutoff", "timbre2.filter.cutoff": 99},
    ),
    "microKORG vocoder": (
        hand.korg(0x40, hand.korg_program({16: 0x70, 59: 3, 60: 1, 64: 127, 98: b"\x09\x09",
                                           176: b"\x7f\xff\xff\x00"})),
        {"vocoder.formant_shift": "-1", "vocoder.cutoff": -63, "vocoder.band8.level": 9,
         "vocoder.follower_sensitivity": "hold", "vocoder.hold_level16": 0x7FFFFF00},
    ),
    "microKORG global": (
        hand.korg(0x51, filled(200, {0: 0x9C, 9: 15, 16: 0x80, 30: 74, 58: 0xFF, 199: 127})),
        {"global.master_tune": -100, "global.channel": 16, "global.enable.sysex": "on",
         "global.cc.filter.cutoff": 74, "global.cc.delay.depth": "off",
         "global.program_map.128": 128},
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_the_manuals_bytes_read_as_the_panels_values_and_are_written_back(case):
    dump, expected = CASES[case]
    contents = read_dump(dump)
    assert contents.problems == []
    shown = contents.items()[0].shown()
    assert {name: shown.get(name) for name in expected} == expected
    assert b"".join(each.format.frame(each.block) for each in contents.found) == dump


@pytest.mark.parametrize(
    ("case", "name", "given", "changed"),
    [
        ("DX21 voice", "op2.level", 81, {6 + 23: 81}),
        ("VCED", "algorithm", 1, {6 + 134: 0}),
        ("DX7II scaling", "op6.fractional_scaling.offset", -26, {16: 0x31, 17: 0x3A}),
        ("1AFM mono", "element1.afm.op6.input2.source", 2, {126: 0}),
        ("TG77 system", "system.master_tune", 0, {73: 64}),
        ("CP1 system", "system.master_tune", -1, {13: 3, 14: 15, 15: 15}),
    ],
)
def test_a_changed_value_changes_its_bytes_and_the_checksum_only(case, name, given, changed):
    dump = CASES[case][0]
    ((_, format_, block),) = read_dump(dump).found
    value = format_.profile.find(name).parse(given)
    expected = bytearray(dump)
    for at, byte in changed.items():
        expected[-2] = (expected[-2] + expected[at] - byte) % 128
        expected[at] = byte
    assert format_.frame(block.with_values({name: value})) == expected


def test_a_changed_field_keeps_the_unnamed_bits_of_its_byte_and_all_other_bytes():
    before = bytearray(hand.noise(254, below=256))
    before[16], before[32] = 0x4F, 0b0000_1110
    after = bytearray(before)
    after[32], after[36] = 0b1000_1110, 0xFF
    ((_, format_, block),) = read_dump(hand.korg(0x40, before)).found
    changed = block.with_values({"arp.on": 1, "arp.swing": -1})
    assert format_.frame(changed) == hand.korg(0x40, after)


def test_korgs_packing_matches_a_known_group_at_every_length():
    assert packing.pack(bytes.fromhex("07 12 60 00 3C 87 4E")).hex(" ") == "20 07 12 60 00 3c 07 4e"
    for size in range(30):
        data = hand.noise(size, below=256, seed=size)
        assert packing.pack(data) == hand.korg(0, data)[5:-1]
        assert packing.unpack(hand.korg(0, data)[5:-1]) == data


def test_all_data_is_128_programs_and_the_global_setup():
    items = read_dump(hand.korg(0x50, hand.korg_program() * 128 + filled(200, {9: 3}))).items()
    assert [(item.kind, item.slot) for item in items[-2:]] == [
        ("voice", 128),
        ("global setup", None),
    ]
    assert items[-1].shown()["global.channel"] == 4


def test_a_dx7ii_bank_has_the_slots_of_its_block_and_its_voices_their_supplements():
    items = read_dump(hand.receive_block(1) + hand.dx7_bank() + hand.dx7ii_supplements()).items()
    assert [item.slot for item in items] == list(range(33, 65))
    assert (items[2].kind, items[2].name) == ("voice", "VOICE 3")
    assert items[2].shown()["pitch_bend.range"] == 7


def test_repeated_blocks_may_come_as_a_message_each():
    items = read_dump(named(b"FKSYC ", SCALING) * 3).items()
    assert [item.slot for item in items] == [1, 2, 3]


def test_a_voice_from_a_bank_goes_out_as_its_supplement_and_then_itself():
    item = read_dump(hand.dx7ii_supplements() + hand.dx7_bank()).items()[4]
    assert Sound.of(item).messages(Unit(2)) == [
        hand.yamaha(5, filled(49, {16: 7}), device=2),
        hand.yamaha(0, filled(155, {134: 4, 145: b"VOICE 5   "}), device=2),
    ]


def test_a_stored_cp1_performance_goes_out_to_the_edit_buffer():
    (item,) = read_dump(hand.cp1_performance("41 02", FLANGER)).items()
    assert item.slot == 4 * 16 + 3
    messages = Sound.of(item).messages(Unit())
    assert messages[0].hex(" ") == "f0 43 00 7f 0c 00 00 0e 4f 00 23 f7"
    assert b"".join(messages) == hand.cp1_performance("4F 00", FLANGER)
    assert (len(messages), sum(map(len, messages))) == (18, 770)


@pytest.mark.parametrize("format_", every_format(), ids=lambda format_: format_.name)
def test_every_parameter_that_an_instrument_stores_has_a_place_in_some_dump(format_):
    dumps = (read_dump(dump).found[0] for dump, _ in CASES.values())
    records = [r for _, of, block in dumps if of is format_ for r in block.records()]
    records += [Record(*place, bytes(place.kind.size)) for place in format_.memory]
    placed = {name for record in records for name in record.layout.parameters}
    stored = {
        name
        for name, parameter in format_.profile.parameters.items()
        if parameter.definition.direction == "dump"
    }
    assert stored <= placed
    assert format_.profile.behaviour.dump_format == format_.name
