import pytest

from translators.midi.messages import from_hex
from translators.midi.notes import note_name, note_number


@pytest.mark.parametrize(
    ("name", "number"),
    [("C3", 60), ("c-2", 0), ("G8", 127), ("F#1", 42), ("Bb2", 58), ("b2", 59), ("69", 69)],
)
def test_middle_c_is_c3(name, number):
    assert note_number(name) == number


def test_every_note_reads_back_from_its_name():
    assert [note_number(note_name(note)) for note in range(128)] == list(range(128))


@pytest.mark.parametrize("name", ["G#8", "Cb-2", "H3", "C", "128", ""])
def test_what_is_not_a_note_is_refused(name):
    with pytest.raises(ValueError, match="not a note from C-2 to G8"):
        note_number(name)


@pytest.mark.parametrize("text", ["F0 43 0A", "f0430a", "0xF0, 0x43, 0x0A", "$F0 43H\n0Ah"])
def test_hex_as_manuals_print_it(text):
    assert from_hex(text) == b"\xf0\x43\x0a"
