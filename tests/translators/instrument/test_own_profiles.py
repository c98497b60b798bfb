"""Profiles as users write them."""

import re

import pytest

from tests.harness.live import ROOT
from tests.harness.virtual_rig import VirtualRig, map_
from translators.documents.mistakes import MistakesError
from translators.instrument import codec
from translators.instrument.loader import parse_profile
from translators.midi.messages import to_hex
from translators.midi.templates import Unit

MADE_UP = """
version = 1
name = "Made-up"

[messages]
roland = "F0 41 1n 42 12 {address:3} {value} {checksum} F7"
yamaha = "F0 43 0n [00 01 {address} {value}] {checksum} F7"
plain = "F0 7D nn {address} {value:2} F7"

[parameters]
reverb.macro = { at = "40 01 30", choices = ["Room 1", "Room 2", "Room 3", "Hall"] }
tune = { at = "40 00 00", size = 4, nibbles = true, range = [-1000, 1000], offset = 1024 }
depth = { message = "yamaha", at = 5 }
time = { message = "plain", at = 1, low_first = true }
shift = { message = "plain", at = 2, size = 1, range = [-24, 24], twos_complement = true }
mono = { message = "plain", at = 3, bits = 7, choices = "switch", default = "on" }
wave = { message = "plain", at = 3, bits = [0, 2], default = 5 }
channel = { message = "plain", at = 4, range = [1, 16], offset = -1, special = { omni = 127 } }
title = { message = "plain", at = 8, size = 1, text = 2 }
cutoff = { cc14 = 16 }
glide = { nrpn14 = [1, 2] }
range = { rpn = [0, 0], range = [0, 24] }
"""


@pytest.mark.parametrize(
    ("name", "value", "messages"),
    [
        # The worked example in Roland's GS manuals: 40 01 30 02 sums to 73, so the checksum is 0D.
        ("reverb.macro", "Room 3", ["F0 41 10 42 12 40 01 30 02 0D F7"]),
        ("tune", 0, ["F0 41 10 42 12 40 00 00 00 04 00 00 3C F7"]),
        ("depth", 2, ["F0 43 00 00 01 05 02 78 F7"]),
        ("time", 129 + 128, ["F0 7D 00 01 01 02 F7"]),
        ("shift", -2, ["F0 7D 00 02 7E F7"]),
        ("wave", 2, ["F0 7D 00 03 01 02 F7"]),
        ("channel", 16, ["F0 7D 00 04 00 0F F7"]),
        ("channel", "omni", ["F0 7D 00 04 00 7F F7"]),
        ("title", "A", ["F0 7D 00 08 41 F7", "F0 7D 00 09 20 F7"]),
        ("cutoff", 8193, ["B0 10 40", "B0 30 01"]),
        ("glide", 130, ["B0 63 01", "B0 62 02", "B0 06 01", "B0 26 02"]),
        ("range", 12, ["B0 65 00", "B0 64 00", "B0 06 0C"]),
    ],
)
def test_each_way_of_coding_a_value(name, value, messages):
    profile = parse_profile(MADE_UP, "made-up")
    assert list(map(to_hex, codec.encode(profile, [(name, value)]).messages)) == messages
    readings = codec.decode(profile, bytes.fromhex(" ".join(messages)))
    assert (name, value) in [(reading.parameter.name, reading.shown) for reading in readings]


def test_a_wrong_checksum_or_another_device_number_is_not_taken():
    profile = parse_profile(MADE_UP, "made-up")
    good = bytes.fromhex("F0 41 10 42 12 40 01 30 02 0D F7")
    assert profile.read_sysex(good, Unit(0))
    assert not profile.read_sysex(good, Unit(1))
    assert not profile.read_sysex(good.replace(b"\x0d", b"\x0e"), Unit(0))


def test_an_instrument_is_added_by_a_file_alone(tmp_path):
    (tmp_path / "made-up.toml").write_text(MADE_UP)
    synth = 'profile = "made-up.toml"\ndevice_number = 3'
    offline = VirtualRig(map_("keys.cc.1", "synth.reverb.macro"), tmp_path, keys="", synth=synth)
    assert offline.through("keys", "B0 01 55") == ["synth F0 41 12 42 12 40 01 30 02 0D F7"]


def test_the_profile_in_the_manual_works():
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/profiles.md").read_text(), re.S)[1]
    encoded = codec.encode(parse_profile(text, "example"), [("op2.level", 80)])
    assert encoded.messages == [bytes.fromhex("F0 7D 10 11 00 50 F7")]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a = { cc14 = 16 }", "cutoff is in the same place"),
        ("a = { cc = 1, range = [0, 200] }", "200 has no place of its own in 7 bits"),
        ("a = { cc = 1, range = [-7, 7] }", "a signed value needs offset"),
        ("a = { cc = 1, rnage = [0, 7] }", 'Did you mean "range"?'),
        ("a = { range = [0, 7] }", "say where it is"),
        ('a = { at = 1, message = "rolnad" }', 'Did you mean "roland"?'),
        ('a = { at = "01 00", message = "plain" }', "does not fit in 1 bytes"),
        ('"a{op}" = { cc = 1 }', '[repeats] has no "op"'),
        ('a = { cc = 1, when = { mono = "maybe" } }', "it takes off, on"),
    ],
)
def test_a_mistake_is_named_with_its_line(line, cause):
    with pytest.raises(MistakesError) as raised:
        parse_profile(MADE_UP + line, "made-up")
    [mistake] = raised.value.mistakes
    assert cause in mistake.text
    assert mistake.line == MADE_UP.count("\n") + 1
