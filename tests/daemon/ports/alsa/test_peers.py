import pytest

from daemon.ports.alsa.peers import ListedPort, peers_among
from daemon.ports.matching import choose
from daemon.ports.usb import UsbDevice
from daemon.rig.port_names import read_port_name

# Recorded on Linux 6.12, from its f_midi2 gadget with two function blocks.
MIDI_2 = [("MIDI 2.0", 0x27F), ("Group 1 (Keys)", 0x7F), ("Group 2 (Pads)", 0x7F)]
MIDI_2 += [(f"Group {group}", 0x17F) for group in range(3, 17)]


def peers(name, serial, listing):
    ports = [ListedPort((24, number), *port) for number, port in enumerate(listing)]
    return list(peers_among(ports, name, UsbDevice("1-1", serial), hardware=True))


def found(text, present):
    peer = choose(read_port_name(text, "keys"), "input", present)
    return peer and peer.name


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("usb:S7/1", "Stage:Group 1 (Keys)"),
        ("usb:S7/2", "Stage:Group 2 (Pads)"),
        ("usb:S7/3", None),
        ("usb:S7/0", None),
        ("Group 1", "Stage:Group 1 (Keys)"),
        ("Stage:MIDI 2.0", "Stage:MIDI 2.0"),
        ("MIDI 2.0", "Stage:MIDI 2.0"),
        ("Stage:Group 3", "Stage:Group 3"),
        ("usb:R/2", "Rack:Rack MIDI 2"),
    ],
)
def test_groups_are_cables_and_other_ports_need_their_exact_name(text, name):
    rack = peers("Rack", "R", [("Rack MIDI 1", 0x7F), ("Rack MIDI 2", 0x7F)])
    assert found(text, peers("Stage", "S7", MIDI_2) + rack) == name


@pytest.mark.parametrize("text", ["Stage", "usb:S7", "usb:1-1"])
def test_an_instrument_with_one_group_fits_one_port(text):
    listing = [*MIDI_2[:2], ("Group 2", 0x17F), *MIDI_2[3:]]
    assert found(text, peers("Stage", "S7", listing)) == "Stage:Group 1 (Keys)"


def test_an_unused_group_does_not_stand_in_for_another_instruments_used_one():
    solo = peers("Solo", "A", [*MIDI_2[:2], ("Group 2", 0x17F)])
    assert found("Group 2", solo + peers("Stage", "S7", MIDI_2)) == "Stage:Group 2 (Pads)"
