"""The rigs of docs/controls.md do what the page says."""

import re

import pytest

from tests.harness.live import ROOT
from tests.harness.virtual_rig import VirtualRig

PAGE = (ROOT / "docs/controls.md").read_text()
RECIPES = dict(re.findall(r"^## (.*?)\n.*?```toml\nversion = 1\n(.*?)```", PAGE, re.S | re.M))

# What is played, in order, and what each gives.
EXAMPLES = {
    "A pad controller as a lit set list": [
        ("pads 90 26 7F", ["tg77 C0 11", "pads 90 24 00", "pads 90 26 15"]),
    ],
    "Rings, lamps and motor faders that follow the sound": [
        ("dx7ii F0 43 10 01 07 07 F7", ["desk B0 10 7F"]),
        ("dx7ii F0 43 10 00 79 63 F7", ["desk E0 7F 7F"]),
        ("desk 90 24 7F 24 00", ["dx7ii F0 43 10 01 08 01 F7", "desk 90 24 7F"]),
    ],
    "Transpose and mute while you play": [
        ("keys 90 3C 40", ["synth 90 3C 40"]),
        ("pads 90 24 01", []),
        ("keys 90 3E 40 80 3C 40", ["synth 90 4A 40", "synth 80 3C 40"]),
        ("pads 90 26 7F", ["pads 90 26 00"]),
        ("keys 90 40 40 80 3E 40", ["synth 80 4A 40"]),
    ],
    "Step through programs": [
        ("floor B0 50 7F 50 00", ["synth C0 00"]),
        ("floor B0 51 7F 51 00", ["synth C0 07"]),
    ],
    "A clock with tap tempo": [
        ("floor B0 51 7F", ["drums FA", "microkorg FA"]),
        ("floor B0 52 7F", ["drums FC"]),
    ],
    "A pedal for a synth that has none": [
        ("keys B0 40 7F 90 3C 40 80 3C 40", ["synth 90 3C 40"]),
        ("keys B0 40 00", ["synth 80 3C 40"]),
    ],
    "Let your touch shape the sound": [
        ("keys 90 24 64", ["synth B0 0A 00", "synth B0 4A 64", "synth 90 24 64"]),
        ("keys A0 24 05", ["synth B0 01 05"]),
    ],
    "A fine fader that sends its low half first": [
        ("desk B0 21 05 01 40", [f"synth B0 {x}" for x in ("63 01", "62 02", "06 40", "26 05")]),
    ],
    "Tighter chords on a serial output": [
        ("keys 90 3C 40 90 40 40", ["piano 90 3C 40", "piano 90 40 40"]),
    ],
    "A message that needs a checksum": [("keys B0 07 7F", ["module F0 7D 01 02 7F 02 F7"])],
}


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe(title):
    offline = VirtualRig(RECIPES[title])
    offline.wait(5000)
    offline.heard()
    for played, expected in EXAMPLES[title]:
        offline.send(*played.split(maxsplit=1))
        offline.wait(500)
        heard = [each for each in offline.heard() if not each.endswith(" F8")]
        assert sorted(heard, key=_device) == sorted(expected, key=_device)


def test_the_chord_goes_with_one_status_byte():
    offline, written = VirtualRig(RECIPES["Tighter chords on a serial output"]), bytearray()
    offline.engine.output_found(offline.engine.rig.devices["piano"].output, written.extend)
    offline.through("keys", "90 3C 40 90 40 40")
    assert written.hex(" ") == "90 3c 40 40 40"


def _device(line):
    return line.split()[0]
