"""Files as people have them: wrapped, padded, damaged and hostile."""

import io
import re

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.translators.dumps import by_hand as hand
from tests.translators.dumps.test_formats import CASES
from translators.dumps.contents import MAX_PROBLEMS, read_dump
from translators.dumps.sounds import choose

BANK = hand.dx21_bank()
VOICE = hand.dx21_voice()
NAMES = [f"VOICE {number}" for number in range(1, 33)]
HEX = BANK.hex(" ").upper()


def in_midi_file(*messages):
    track = [mido.MetaMessage("track_name", name="dump"), mido.Message("note_on")]
    track += [mido.Message("sysex", data=message[1:-1], time=10) for message in messages]
    file = io.BytesIO()
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(file=file)
    return file.getvalue()


def changed(dump, at, byte):
    return dump[:at] + bytes([byte]) + dump[at + 1 :]


WRAPPINGS = {
    "another device number": hand.dx21_bank(device=9),
    "hex": HEX.encode(),
    "hex with no spaces": BANK.hex().encode() + b"\r\n\x1a",
    "UTF-16": HEX.encode("utf-16"),
    "unmarked UTF-16": HEX.encode("utf-16-be"),
    "C source with remarks": b"// \xf0\x9f\x8e\xb9\n" + b",\n".join(b"0x%02x" % b for b in BANK),
    "a title": f"My bank, café\n\n{HEX} ; the end".encode("cp1252"),
    "MIDI file": in_midi_file(BANK),
    "RIFF MIDI file": b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + in_midi_file(BANK),
    "headerless": BANK[6:-2],
    "padded": bytes(128) + BANK + b"\x1a" * 120,
    "captured with clock and sensing": b"\xfe" + BANK[:99] + b"\xf8\xfe" + BANK[99:] + b"\xfe",
}


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_a_bank_reads_the_same_however_it_was_saved(wrapping):
    contents = read_dump(WRAPPINGS[wrapping])
    assert contents.problems == []
    assert [(item.profile, item.name) for item in contents.items()] == [
        ("yamaha-dx21", name) for name in NAMES
    ]


def test_a_headerless_dx7_bank_is_told_from_a_dx21s():
    items = read_dump(hand.dx7_voices() * 2).items()
    assert (items[-1].profile, items[-1].slot, items[-1].name) == ("yamaha-dx7ii", 64, "VOICE 32")


@pytest.mark.parametrize(
    ("damaged", "diagnosis"),
    [
        (changed(VOICE, 99, VOICE[99] ^ 1), "offset 4203: .*wrong checksum"),
        (changed(VOICE, 5, 92), "offset 4108: .*wrong byte count: it says 92"),
        (VOICE[:20] + VOICE[21:], "offset 4203: .*wrong length: 100 bytes"),
        (VOICE[:20] + b"\0" + VOICE[20:], "offset 4205: .*wrong length: 102 bytes"),
        (VOICE[:50], "offset 4154: .*cut off after 50 of 101"),
        (VOICE[50:], "offset 4104: 51 bytes of a SysEx whose start is cut off"),
        *(
            (hand.yamaha(3, hand.filled(93, {14: byte})), "offset 4124: .*high bit")
            for byte in b"\x80\xf0\xf7\xf8"
        ),
        (hand.cp1_performance()[:-12], "offset 4104: .*before its footer"),
        (hand.cp1_performance()[12:], "offset 4850: .*has no header"),
        (hand.korg(0x40, bytes(253)), "offset 4399: .*wrong length"),
        (hand.tg77(b"8101VC", 466, {32: 11}), "offset 4136: .*no voice has this mode"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_named_with_its_offset_and_its_neighbours_are_still_read(damaged, diagnosis):
    contents = read_dump(BANK + damaged + hand.dx7_bank())
    (problem,) = contents.problems
    assert re.match(diagnosis, problem)
    sound = [item.name for item in contents.items() if item.kind == "voice" and not item.is_damaged]
    assert sound == NAMES * 2


def test_a_cut_off_bank_lists_its_whole_voices_as_damaged():
    items = read_dump(BANK[:300]).items()
    assert [(item.name, item.is_damaged) for item in items] == [(name, True) for name in NAMES[:2]]


def test_bad_hex_is_named_by_its_line():
    assert read_dump(b"F0 43\n00 O3\n").problems[0].startswith('line 2: "O3" is not hex')


def test_a_cut_off_midi_file_is_a_problem():
    assert read_dump(in_midi_file(BANK)[:500]).problems == [
        "offset 463 of its SysEx: Yamaha DX21, voices 1 to 32: "
        "cut off after 463 of 4,104 bytes, with no F7"
    ]


@pytest.mark.parametrize(
    ("message", "model"),
    [
        (hand.yamaha(0x7E, b"LM  8976AE" + bytes(23)), "TX81Z"),
        (hand.yamaha(0x7A, b"LM  0040VC" + bytes(90)), "SY99"),
        (hand.cp1("00 00 00", bytes(60)).replace(b"\x7f\x0c", b"\x7f\x10"), "CP5"),
        (b"\xf0\x42\x30\x00\x01\x40\x40" + bytes(291) + b"\xf7", "microKORG S"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_siblings_block_is_named_and_not_read(message, model):
    contents = read_dump(message)
    assert contents.items() == []
    assert model in contents.notes[0]


def test_over_16_mb_is_refused():
    assert read_dump(bytes(16_000_001)).problems == ["it is larger than 16 MB"]


@pytest.mark.parametrize(
    "piece", [b"\xf0", b"\xf0\x43", b"\xf0\x42\x30\x58\x4c", BANK[:6] + b"\xf7", b"\0", b"F0 "]
)
def test_a_hostile_file_gets_a_short_list_of_problems(piece):
    assert 0 < len(read_dump(piece * 20_000).problems) <= MAX_PROBLEMS + 1


@given(st.sampled_from([dump for dump, _ in CASES.values()]), st.data())
def test_no_damage_causes_a_traceback_and_no_lost_byte_goes_unnoticed(dump, data):
    at = data.draw(st.integers(0, min(len(dump) - 1, data.draw(st.sampled_from([40, 9999])))))
    byte = data.draw(st.integers(0, 255))
    for damaged in (changed(dump, at, byte), dump[:at], dump[at:]):
        assert all(item.shown() for item in read_dump(damaged).items())
    shorter = read_dump(dump[:at] + dump[at + 1 :])
    assert shorter.problems or len(shorter.found) < len(read_dump(dump).found)


def test_a_voice_is_chosen_by_slot_by_name_or_by_counting():
    second_bank = read_dump(hand.receive_block(1) + hand.dx7_bank()).items()
    assert choose(second_bank, 34).name == choose(second_bank, "voice  2").name == "VOICE 2"
    assert choose(read_dump(VOICE + hand.dx21_voice("NEXT")).items(), 2).name == "NEXT"
    with pytest.raises(ValueError, match="no voice 2; they run from 33 to 64"):
        choose(second_bank, 2)
    with pytest.raises(ValueError, match="choose one"):
        choose(second_bank, None)
