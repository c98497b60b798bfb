"""Banks as old librarians saved them: miscounted, bare, or inside a file of their own."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.translators.dumps import by_hand as hand
from translators.dumps import yamaha_dx7ii, yamaha_dx21
from translators.dumps.contents import read_dump, read_dump_file
from translators.dumps.restoring import plan_restore
from translators.midi.templates import Unit

DX7, DX21 = yamaha_dx7ii.FORMAT, yamaha_dx21.FORMAT
NAMES = [f"VOICE {number}" for number in range(1, 33)]


def names(file):
    contents = read_dump(file)
    assert contents.problems == []
    return [item.name for item in contents.items()]


def restored(format_, file):
    blocks = plan_restore(format_, read_dump(file), Unit()).blocks
    return [format_.write(block, Unit()) for block in blocks]


def miscounted(bank, eighth_bit=0x80):
    return bank[:4] + b"\x10\x00" + bank[6:-2] + bytes([bank[-2] | eighth_bit, 0xF7])


@pytest.mark.parametrize("eighth_bit", [0, 0x80])
def test_a_count_of_10_00_is_noted_and_sent_right_whatever_the_checksum(eighth_bit):
    """With the eighth bit, a checksum can look like the start or end of a SysEx, or a clock."""
    for byte in (0x00, 0x01, 0x70, 0x77, 0x78, 0x7E, 0x7F):
        data = hand.dx7_voices()[1:]
        bank = hand.yamaha(9, bytes([(-byte - sum(data)) % 128]) + data)
        assert bank[-2] == byte
        file = miscounted(bank, eighth_bit)
        assert restored(DX7, file) == [bank]
        (note,) = read_dump(file * 2).notes
        assert ("10 00" in note, "eighth bit" in note) == (True, bool(eighth_bit))
        assert names(file * 2) == NAMES * 2


def test_a_dx21_bank_is_mended_alike():
    assert restored(DX21, miscounted(hand.dx21_bank())) == [hand.dx21_bank()]


def test_real_damage_beside_that_count_is_still_refused():
    good, file = hand.dx7_bank(), miscounted(hand.dx7_bank())
    for damaged in (
        file[:99] + b"\x01" + file[100:],
        file[:99] + b"\x80" + file[100:],
        file[:99] + file[100:],
        file[:-1],
        file[:-1] + b"\0",
        file[:4] + b"\x11" + file[5:],
        good[:-2] + file[-2:],
    ):
        with pytest.raises(ValueError, match="it is damaged"):
            restored(DX7, damaged)


def unpacked_dx7(number):
    return hand.filled(155, {134: number - 1, 145: f"VOICE {number}".ljust(10).encode()})


def unpacked_dx21(number):
    return hand.filled(93, {49: number, 77: f"VOICE {number}".ljust(10).encode()})


def test_bare_unpacked_voices_are_restored_as_the_bank_that_packs_them():
    assert restored(DX7, b"".join(map(unpacked_dx7, range(1, 33)))) == [hand.dx7_bank()]
    assert restored(DX21, b"".join(map(unpacked_dx21, range(1, 33)))) == [hand.dx21_bank()]


@pytest.mark.parametrize("voice", [unpacked_dx7(1), hand.dx7_voices()[:128]], ids=len)
def test_one_bare_voice_goes_to_the_edit_buffer_and_overwrites_no_bank(voice):
    assert restored(DX7, voice) == [hand.yamaha(0, unpacked_dx7(1))]


@pytest.mark.parametrize("empty", [bytes(128), bytes(118) + b" " * 10], ids=["zeros", "spaces"])
def test_one_named_voice_among_empty_slots_is_a_bank(empty):
    assert names(empty * 31 + hand.dx7_voices()[:128]) == [""] * 31 + ["VOICE 1"]


@pytest.mark.parametrize(
    ("format_", "voices"),
    [(DX7, hand.dx7_voices()), (DX21, hand.dx21_bank()[6:-2])],
    ids=["6", "4"],
)
def test_a_short_bank_lists_what_it_has_and_is_restored_whole(format_, voices):
    file = voices[: 5 * 128]
    assert names(file) == NAMES[:5]
    assert "27 short" in read_dump(file).notes[-1]
    (bank,) = restored(format_, file)
    assert bank[6:].startswith(file)
    assert names(bank) == NAMES[:5] + ["INIT VOICE"] * 27


@pytest.mark.parametrize(
    "file",
    [
        bytes(4096),
        b"\x01" * 4960,
        hand.noise(4096),
        hand.noise(4960),
        hand.dx7_voices()[:-1],
        hand.dx7_voices()[:128] + hand.noise(3968),
    ],
    ids=range(6),
)
def test_what_only_has_the_size_of_a_bank_is_none(file):
    assert read_dump(file).problems == ["there is no SysEx in this file, and no bank of voices"]


def vbk(dump):
    script = b"TRAN\0\0\0\x08" + dump[:6] + b"\0\xf7"
    return b"FORM\0\0\x13\xd6BANK" + script + b"BODY" + len(dump).to_bytes(4) + dump


def test_a_vbk_file_gives_its_bank_and_its_damage():
    assert restored(DX7, vbk(hand.dx7_bank())) == [hand.dx7_bank()]
    assert "cut off" in read_dump(vbk(hand.dx7_bank())[:-9]).problems[0]


def chunk(name, body):
    return name[::-1] + len(body).to_bytes(4, "little") + body


def entry(name, data, kind=b"\0\4\0\0"):
    size = bytes([0x80 | len(data) >> 7, len(data) & 0x7F])
    fields = bytes([1, len(name)]) + name + b"\3" + size + data + b"\0"
    return chunk(b"LENT", kind + bytes(4) + sum(data).to_bytes(4, "little") + fields)


def library(*entries):
    return chunk(b"FORM", b"BLSS" + chunk(b"LHDR", bytes(58)) + b"".join(entries))


LIBRARY_VOICE = hand.filled(153, {110: 4, 118 + 5: 7 << 2})
LIBRARY = library(entry(b"Caf\xe9 Organ 2", LIBRARY_VOICE), entry(b"Multi", bytes(51)))


def test_a_sounddiver_library_gives_its_voices_and_counts_the_rest():
    contents = read_dump(LIBRARY)
    (voice,) = contents.items()
    values = voice.values()
    assert (voice.name, values["algorithm"], values["pitch_bend.range"]) == ("Caf? Organ", 5, 7)
    assert "not read: 1" in contents.notes[1]
    assert [len(message) for message in restored(DX7, LIBRARY)] == [1128, 4104]


@pytest.mark.parametrize(
    ("file", "problem"),
    [
        (LIBRARY[:-1], "cut off"),
        (LIBRARY.replace(b"\x1c", b"\x1d"), "wrong sum"),
        (library(entry(b"Pad", LIBRARY_VOICE, kind=b"\0\5\0\0")), "export it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_library_that_is_not_certain_is_named_and_not_read(file, problem):
    contents = read_dump(file)
    assert contents.items() == []
    assert "SoundDiver" in contents.problems[0]
    assert problem in contents.problems[0]


@given(st.integers(0, len(LIBRARY) - 1), st.integers(0, 255))
def test_no_damage_to_a_library_changes_a_sound_unnoticed(at, byte):
    (good,) = read_dump(LIBRARY).items()
    for item in read_dump(LIBRARY[:at] + bytes([byte]) + LIBRARY[at + 1 :]).items():
        assert item.values() | {"voice.name": good.name} == good.values()


@pytest.mark.parametrize(
    ("file", "count", "slot", "name"),
    [
        ("unpacked-tx802-a1.syx", 32, 1, "MellowHorn"),
        ("few-names-bass6.syx", 32, 7, "Synbass 45"),
        ("45-voices-harmonica.syx", 45, 1, "HARMONICA1"),
    ],
)
def test_real_bare_banks_open(corpus, file, count, slot, name):
    data = (corpus / "more" / file).read_bytes()
    assert (len(names(data)), names(data)[slot - 1]) == (count, name)
    assert {len(message) for message in restored(DX7, data)} == {4104}


@pytest.mark.parametrize("file", ["rom1a.vbk", "rom1a.lib"])
def test_real_librarians_files_hold_the_factory_bank_byte_for_byte(corpus, file):
    bank = restored(DX7, (corpus / "more" / file).read_bytes())[-1]
    assert bank == (corpus / "dx7" / "rom1a.syx").read_bytes()


def test_the_dx21s_initial_voice_is_a_real_one(corpus):
    (real,) = read_dump_file(corpus / "dx21" / "single-init_voice.syx").items()
    assert yamaha_dx21.initial_voice() == real.values()
