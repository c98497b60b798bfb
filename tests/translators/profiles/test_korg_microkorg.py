"""Every byte here is worked out from Korg's MIDI Implementation and owner's manual."""

import pytest

from translators.instrument import codec, loader
from translators.midi.templates import Unit


def bands(**starts):
    """Turn the first byte of each choice, as Korg prints it, into all the bytes that select it."""
    ends = [*list(starts.values())[1:], 128]
    return {name: range(starts[name], end) for name, end in zip(starts, ends, strict=True)}


def sixteens(names):
    return bands(**{name: 0x10 * index for index, name in enumerate(names.split())})


def notes(names):
    starts = bytes.fromhex("00 09 12 1A 23 2B 34 3C 45 4D 56 5E 67 6F 78")
    return bands(**dict(zip(names, starts, strict=True)))


PLAIN = {0: [0x00], 64: [0x40], 127: [0x7F]}
SIGNED = {-63: [0x00, 0x01], -1: [0x3F], 0: [0x40], 63: [0x7F]}
SWITCH = bands(off=0, on=0x40)
GATE = {0: [0, 1], 1: [2], 3: [4, 5], 50: [0x40], 99: [0x7E], 100: [0x7F]}
SEMITONES = {-24: [0, 1, 2], -1: [0x3D, 0x3E], 0: [0x3F, 0x40, 0x41], 24: [0x7E, 0x7F]}
SOURCES = sixteens("filter_eg amp_eg lfo1 lfo2 velocity key_track bend mod_wheel")
TARGETS = sixteens("pitch osc2_pitch osc1_control1 noise_level cutoff amp pan lfo2_frequency")
LENGTHS = ["1/1", "3/4", "2/3", "1/2", "3/8", "1/3", "1/4", "3/16"]
LENGTHS += ["1/6", "1/8", "3/32", "1/12", "1/16", "1/24", "1/32"]

NRPNS = [
    ("arp.on", 0, 0x02, SWITCH),
    ("arp.octaves", 0, 0x03, {1: [0], 4: [3]}),
    ("arp.latch", 0, 0x04, SWITCH),
    ("arp.type", 0, 0x07, bands(up=0, down=0x16, alt1=0x2B, alt2=0x40, random=0x56, trigger=0x6B)),
    ("arp.gate", 0, 0x0A, GATE),
    *((f"patch{n + 1}.source", 4, 0x00 + n, SOURCES) for n in range(4)),
    *((f"patch{n + 1}.destination", 4, 0x08 + n, TARGETS) for n in range(4)),
    *((f"vocoder.band{n + 1}.level", 4, 0x10 + 2 * n, PLAIN) for n in range(8)),
    *((f"vocoder.band{n + 1}.pan", 4, 0x20 + 2 * n, SIGNED) for n in range(8)),
]
KNOBS = [
    ("pitch.portamento", 5, PLAIN),
    ("osc1.wave", 77, sixteens("saw pulse triangle sine vox dwgs noise audio_in")),
    ("osc1.control1", 14, PLAIN),
    ("osc1.control2", 15, PLAIN),
    ("osc2.wave", 78, bands(saw=0, square=0x2B, triangle=0x56)),
    ("osc2.modulation", 82, bands(off=0, ring=0x20, sync=0x40, ring_sync=0x60)),
    ("osc2.semitone", 18, SEMITONES),
    ("osc2.tune", 19, SIGNED),
    ("mixer.osc1_level", 20, PLAIN),
    ("mixer.osc2_level", 21, PLAIN),
    ("mixer.noise_level", 22, PLAIN),
    ("filter.type", 83, bands(lpf24=0, lpf12=0x20, bpf12=0x40, hpf12=0x60)),
    ("filter.cutoff", 74, PLAIN),
    ("filter.resonance", 71, PLAIN),
    ("filter.eg_intensity", 79, SIGNED),
    ("filter.key_track", 85, SIGNED),
    ("amp.level", 7, PLAIN),
    ("amp.pan", 10, SIGNED),
    ("amp.distortion", 92, SWITCH),
    ("filter_eg.attack", 23, PLAIN),
    ("filter_eg.decay", 24, PLAIN),
    ("filter_eg.sustain", 25, PLAIN),
    ("filter_eg.release", 26, PLAIN),
    ("amp_eg.attack", 73, PLAIN),
    ("amp_eg.decay", 75, PLAIN),
    ("amp_eg.sustain", 70, PLAIN),
    ("amp_eg.release", 72, PLAIN),
    ("lfo1.wave", 87, bands(saw=0, square=0x20, triangle=0x40, sample_hold=0x60)),
    ("lfo1.frequency", 27, PLAIN),
    ("lfo2.wave", 88, bands(saw=0, square=0x20, sine=0x40, sample_hold=0x60)),
    ("lfo2.frequency", 76, PLAIN),
    *((f"patch{n + 1}.intensity", 28 + n, SIGNED) for n in range(4)),
    ("mod_fx.speed", 12, PLAIN),
    ("mod_fx.depth", 93, PLAIN),
    ("delay.time", 13, PLAIN),
    ("delay.depth", 94, PLAIN),
    ("sync_control", 90, SWITCH),
    ("timbre_select", 95, bands(timbre1=0, both=1, timbre2=2)),
]
VOCODER = ("voice.mode", "vocoder")
SHIFTS = bands(**{"0": 0, "1": 0x1A, "2": 0x34, "-1": 0x4D, "-2": 0x67})
OTHER_MEANINGS = [
    ("vocoder.hpf_level", "B0 12", PLAIN, VOCODER),
    ("vocoder.threshold", "B0 13", PLAIN, VOCODER),
    ("vocoder.instrument_level", "B0 15", PLAIN, VOCODER),
    ("vocoder.formant_shift", "B0 53", SHIFTS, VOCODER),
    ("vocoder.cutoff", "B0 4A", SIGNED, VOCODER),
    ("vocoder.mod_intensity", "B0 4F", SIGNED, VOCODER),
    ("vocoder.follower_sensitivity", "B0 55", {0: [0], 126: [126], "hold": [127]}, VOCODER),
    ("vocoder.direct_level", "B0 0A", PLAIN, VOCODER),
    ("vocoder.mod_source", "B0 63 04 B0 62 00 B0 06", SOURCES, VOCODER),
    ("osc1.dwgs_wave", "B0 0F", {1: [0, 1], 2: [2, 3], 64: [126, 127]}, ("osc1.wave", "dwgs")),
    ("lfo1.sync_note", "B0 1B", notes(LENGTHS), ("lfo1.tempo_sync", "on")),
    ("lfo2.sync_note", "B0 4C", notes(LENGTHS), ("lfo2.tempo_sync", "on")),
    ("delay.sync_note", "B0 0D", notes(LENGTHS[::-1]), ("delay.tempo_sync", "on")),
]


def microkorg():
    return loader.built_in("korg-microkorg")


def sent(name, value, channel=0):
    return b"".join(codec.encode(microkorg(), [(name, value)], Unit(channel=channel)).messages)


def heard(data, *known):
    decoder = codec.Decoder(microkorg())
    decoder.known.update((name, microkorg().find(name).parse(value)) for name, value in known)
    messages = [data] if data[0] == 0xF0 else [data[n : n + 3] for n in range(0, len(data), 3)]
    return [(r.parameter.name, r.shown) for message in messages for r in decoder.read(message)]


def assert_both_ways(name, start, values, *known):
    for value, band in values.items():
        messages = [bytes.fromhex(start) + bytes([byte]) for byte in band]
        assert sent(name, value) in messages
        for message in messages:
            assert heard(message, *known) == [(name, value)]


@pytest.mark.parametrize(("name", "msb", "lsb", "values"), NRPNS)
def test_nrpns(name, msb, lsb, values):
    assert_both_ways(name, f"B0 63 {msb:02X} B0 62 {lsb:02X} B0 06", values)


@pytest.mark.parametrize(("name", "number", "values"), KNOBS)
def test_knobs_and_their_entries_in_the_assignment_table(name, number, values):
    assert_both_ways(name, f"B0 {number:02X}", values)
    assert microkorg().find(f"global.cc.{name}").values.allowed() == "0 to 95 or off"


@pytest.mark.parametrize(("name", "start", "values", "condition"), OTHER_MEANINGS)
def test_meanings_that_depend_on_the_program(name, start, values, condition):
    assert_both_ways(name, start, values, condition)
    assert heard(bytes.fromhex(f"{start} 00"))[0][0] != name


@pytest.mark.parametrize(
    ("name", "values", "data"),
    [
        ("arp.type", "up down alt1 alt2 random trigger", [0, 26, 51, 77, 102, 127]),
        ("filter.type", "lpf24 lpf12 bpf12 hpf12", [0, 43, 85, 127]),
        ("osc2.wave", "saw square triangle", [0, 64, 127]),
        ("timbre_select", "timbre1 both timbre2", [0, 1, 127]),
        ("arp.on", "off on", [0, 127]),
    ],
)
def test_switches_go_out_as_the_instrument_sends_them(name, values, data):
    assert [sent(name, value)[-1] for value in values.split()] == data


@pytest.mark.parametrize(
    ("name", "value", "data"),
    [
        ("master.volume", 0, "F0 7F 02 04 01 00 00 F7"),
        ("master.volume", 128, "F0 7F 02 04 01 00 01 F7"),
        ("master.volume", 16383, "F0 7F 02 04 01 7F 7F F7"),
        ("master.fine_tune", -8192, "F0 7F 02 04 03 00 00 F7"),
        ("master.fine_tune", 0, "F0 7F 02 04 03 00 40 F7"),
        ("master.fine_tune", 8191, "F0 7F 02 04 03 7F 7F F7"),
        ("voice.write", 1, "F0 42 32 58 11 00 00 F7"),
        ("voice.write", 128, "F0 42 32 58 11 00 7F F7"),
        ("mod_wheel", 127, "B2 01 7F"),
    ],
)
def test_other_messages_on_channel_three(name, value, data):
    assert sent(name, value, channel=2) == bytes.fromhex(data)
    assert heard(bytes.fromhex(data)) == [(name, value)]


def test_only_the_write_request_touches_stored_programs():
    parameters = microkorg().parameters.values()
    assert [p.name for p in parameters if p.definition.writes_memory] == ["voice.write"]


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("voice.mode", {"single": 0, "layer": 2, "vocoder": 3}),
        ("voice.keyboard_octave", {-3: -3, 0: 0, 3: 3}),
        ("arp.tempo", {20: 20, 300: 300}),
        ("arp.swing", {-100: -100, 0: 0, 100: 100}),
        ("arp.resolution", {"1/24": 0, "1/4": 5}),
        ("arp.step8", {"on": 0, "off": 1}),
        ("eq.high_frequency", {1000: 0, 6000: 20, 18000: 29}),
        ("eq.low_frequency", {40: 0, 220: 10, 1000: 29}),
        ("eq.low_gain", {-12: 52, 0: 64, 12: 76}),
        ("pitch.tune", {-50: 14, 0: 64, 50: 114}),
        ("timbre2.pitch.transpose", {-24: 40, 0: 64, 24: 88}),
        ("timbre2.osc1.dwgs_wave", {1: 0, 64: 63}),
        ("timbre2.lfo2.key_sync", {"off": 0, "voice": 2}),
        ("vocoder.hold_level16", {0: 0, 0x7FFFFF00: 0x7FFFFF00}),
        ("global.master_tune", {-100: -100, 0: 0, 100: 100}),
        ("global.velocity_curve", {1: 0, 8: 7, "constant": 8}),
        ("global.channel", {1: 0, 16: 15}),
        ("global.cc.filter.cutoff", {0: 0, 95: 95, "off": 0xFF}),
        ("global.program_map.128", {1: 0, 128: 127}),
    ],
)
def test_dump_parameters_have_korgs_numbers_and_no_message(name, stored):
    parameter = microkorg().find(name)
    for value, number in stored.items():
        assert parameter.definition.read(number % 2**32) == parameter.parse(value)
        with pytest.raises(ValueError, match="lives only in dumps"):
            sent(name, value)


def test_the_second_timbre_takes_the_same_values_as_the_first():
    parameters = microkorg().parameters
    second = {n.removeprefix("timbre2."): p for n, p in parameters.items() if "timbre2." in n}
    assert len(second) == 60  # the rows of Korg's table 2 that are neither fixed nor unused
    for name, parameter in second.items():
        assert parameter.values == parameters[name].values, name


def test_a_reassigned_knob_takes_its_vocoder_meaning_along():
    moved = microkorg().with_controllers({"filter.cutoff": 3})
    encoded = codec.encode(moved, [("filter.cutoff", 64), ("vocoder.cutoff", 63)])
    assert b"".join(encoded.messages) == bytes.fromhex("B0 03 40 B0 03 7F")
