"""Expected events are written out from the kernel's sound/asequencer.h, little-endian."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.ports.alsa.events import Encoder, deliver
from tests.daemon.ports.bench import CLOCK, NOTE_ON, dump

encode = Encoder(source=(128, 1), destination=(20, 2)).encode


def event(kind, data="", *, flags=0, source=128):
    header = bytes((kind, flags, 0, 253, *bytes(8), source, 1, 20, 2))
    return header + bytes.fromhex(data).ljust(12, b"\0")


def as_read(events):
    """The kernel pads what follows an event, and does not clear the padding."""
    return b"".join(each + b"\xaa" * (-len(each) % 28) for each in events)


def decode(events):
    heard = []
    receivers = {2: heard.append}
    deliver(events, lambda port, data: receivers[port](data), lambda: heard.append("announcement"))
    return heard


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("93 3C 40", event(6, "03 3C 40")),
        ("8F 3C 00", event(7, "0F 3C 00")),
        ("A0 3C 22", event(8, "00 3C 22")),
        ("B1 4A 7F", event(10, "01000000 4A000000 7F000000")),
        ("C2 05", event(11, "02000000 00000000 05000000")),
        ("D0 66", event(12, "00000000 00000000 66000000")),
        ("E0 00 00", event(13, "00000000 00000000 00E0FFFF")),
        ("E0 7F 7F", event(13, "00000000 00000000 FF1F0000")),
        ("F2 01 02", event(20, "00000000 00000000 01010000")),
        ("F3 07", event(21, "00000000 00000000 07000000")),
        ("F1 35", event(22, "00000000 00000000 35000000")),
        ("F8", event(36)),
        ("FE", event(42)),
        ("F0 43 F7", event(130, "03000000", flags=4) + b"\xf0\x43\xf7"),
    ],
)
def test_a_message_and_its_event(message, expected):
    assert encode(bytes.fromhex(message)) == [expected]
    assert encode(bytes.fromhex(message) * 2) == [expected] * 2
    assert decode(as_read([expected])) == [bytes.fromhex(message)]


@pytest.mark.parametrize("pointer", ["EFBEADDE", "EFBEADDEFF7F0000"], ids=["32-bit", "64-bit"])
@pytest.mark.parametrize("size", [2, 27, 28, 29, 56, 256])
def test_the_event_after_a_sysex_is_found_whatever_its_padding(size, pointer):
    sysex = event(130, size.to_bytes(4, "little").hex() + pointer, flags=4) + dump(size)
    assert decode(as_read([sysex, event(36)])) == [dump(size), CLOCK]


@given(st.integers(2, 1200), st.integers(0, 1200))
def test_a_sysex_cut_anywhere_passes_in_pieces_that_any_receiver_has_room_for(size, cut):
    writes = [NOTE_ON + dump(size)[:cut], CLOCK, dump(size)[cut:] + NOTE_ON]
    heard = decode(as_read(each for data in writes for each in encode(data)))
    assert b"".join(heard) == b"".join(writes)
    assert CLOCK in heard
    assert heard[0] == heard[-1] == NOTE_ON
    assert max(map(len, heard)) <= 256


@pytest.mark.parametrize(
    ("size", "sizes"), [(256, [256]), (257, [255, 2]), (258, [256, 2]), (513, [256, 255, 2])]
)
def test_a_sysex_is_cut_only_past_256_bytes_and_leaves_no_byte_alone(size, sizes):
    heard = decode(as_read(encode(CLOCK + dump(size))))
    assert b"".join(heard) == CLOCK + dump(size)
    assert [len(piece) for piece in heard[1:]] == sizes


@pytest.mark.parametrize(
    ("given_event", "expected"),
    [
        (event(14, "01000000 07000000 83010000"), "B1 07 03 B1 27 03"),
        (event(14, "01000000 40000000 7F000000"), "B1 40 7F"),
        (event(15, "00000000 02010000 83010000"), "B0 63 02 B0 62 02 B0 06 03 B0 26 03"),
        (event(16, "00000000 01000000 00200000"), "B0 65 00 B0 64 01 B0 06 40 B0 26 00"),
        (event(6, "FF FF FF"), "9F 7F 7F"),
        (event(13, "00000000 00000000 00200000"), "E0 7F 7F"),
    ],
    ids=["14-bit", "14-bit switch", "NRPN", "RPN", "note out of range", "bend out of range"],
)
def test_what_only_programs_send_becomes_valid_midi(given_event, expected):
    assert decode(given_event) == [bytes.fromhex(expected)]


def test_events_that_are_not_midi_are_passed_over_and_only_the_kernel_announces():
    private = event(135, "03000000", flags=4) + b"abc"
    events = [private, event(35), event(63), event(63, source=0), event(36)]
    assert decode(as_read(events)) == ["announcement", CLOCK]
