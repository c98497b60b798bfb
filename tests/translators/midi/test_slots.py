"""Expected bytes are from the MIDI 1.0 specification, on channel 3."""

from typing import get_args

import pytest

from translators.midi.messages import to_hex
from translators.midi.slots import Kind, Slot
from translators.midi.templates import Layout, Template, Unit

UNIT = Unit(device_number=1, channel=2)
SENT = [
    (Slot("cc", 74), 5, "B2 4A 05"),
    (Slot("cc14", 7 << 7 | 39), 130, "B2 07 01 B2 27 02"),
    (Slot("nrpn", 1 << 7 | 8), 5, "B2 63 01 B2 62 08 B2 06 05"),
    (Slot("nrpn14", 1 << 7 | 8), 130, "B2 63 01 B2 62 08 B2 06 01 B2 26 02"),
    (Slot("rpn", 2), 5, "B2 65 00 B2 64 02 B2 06 05"),
    (Slot("bend"), 130, "E2 02 01"),
    (Slot("fader"), 130, "E2 02 01"),
    (Slot("pressure"), 5, "D2 05"),
    (Slot("note", 60), 0, "82 3C 00"),
    (Slot("lamp", 60), 0, "92 3C 00"),
    (Slot("transport", 0xFA), 0, "FA"),
    (Slot("program"), 5, "C2 05"),
    (Slot("bank"), 130, "B2 00 01 B2 20 02"),
    (Slot("bank+program"), 130 << 7 | 5, "B2 00 01 B2 20 02 C2 05"),
    (
        Slot("sysex", 9, Layout(Template("F0 7D 1n {address} {value} F7"), 1)),
        5,
        "F0 7D 11 09 05 F7",
    ),
]


@pytest.mark.parametrize(("slot", "word", "sent"), SENT, ids=[slot.kind for slot, _, _ in SENT])
def test_each_kind_of_slot_has_its_own_message(slot, word, sent):
    assert to_hex(slot.encode(word, UNIT)) == sent


@pytest.mark.parametrize("kind", sorted({*get_args(Kind)} - {slot.kind for slot, _, _ in SENT}))
def test_any_other_kind_is_refused_and_not_sent_as_a_program_change(kind):
    with pytest.raises(ValueError, match=f"{kind} .* has no message of its own"):
        Slot(kind).encode(5, UNIT)


def test_a_sysex_slot_needs_a_layout():
    with pytest.raises(ValueError, match="without a layout"):
        Slot("sysex", 9).encode(5, UNIT)


def test_only_an_nrpn_or_rpn_can_be_selected():
    with pytest.raises(ValueError, match="not an NRPN or RPN"):
        Slot("cc", 74).selection(0)
