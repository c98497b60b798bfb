import pytest

from translators.dumps.midi_file import sysex_in

END = "00 FF 2F 00"


def midi_file(*tracks):
    chunks = (b"MTrk" + len(data).to_bytes(4) + data for data in map(bytes.fromhex, tracks))
    return b"MThd\0\0\0\6\0\1\0\1\0\x60" + b"".join(chunks)


def test_a_sysex_in_packets_is_joined():
    # The example in the Standard MIDI File specification.
    track = f"00 F0 03 43 12 00  81 48 F7 06 43 12 00 43 12 00  64 F7 04 43 12 00 F7 {END}"
    assert sysex_in(midi_file(track)) == bytes.fromhex("F0" + " 43 12 00" * 4 + " F7")


def test_notes_in_running_status_text_and_padding_are_passed_over():
    first = f"00 FF 01 02 F0 F7  00 90 3C 40  10 3C 00  00 C0 01  00 02  00 F0 02 01 F7 {END}"
    file = midi_file(first, f"00 F0 02 02 F7 {END}") + b"\x1a" * 20
    assert sysex_in(file) == bytes.fromhex("F0 01 F7 F0 02 F7")


def test_a_cut_inside_a_sysex_keeps_what_came_before():
    file = midi_file(f"00 F0 02 01 F7  00 F0 03 02 03 F7 {END}")
    assert sysex_in(file[:-6]) == bytes.fromhex("F0 01 F7 F0 02")


def test_other_damage_is_named_with_its_offset():
    with pytest.raises(ValueError, match="cut off at offset 27"):
        sysex_in(midi_file(f"00 F0 02 01 F7 {END}")[:-4])
    with pytest.raises(ValueError, match="no event starts at offset 23"):
        sysex_in(midi_file(f"00 3C 40 {END}"))
