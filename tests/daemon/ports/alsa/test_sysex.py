import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.ports.alsa.sysex import SysexJoiner
from tests.daemon.ports.alsa.test_events import as_read, decode, encode
from tests.daemon.ports.bench import CLOCK, END, NOTE_ON, dump, pieces


def events(*writes, piece_bytes=256):
    joiner = SysexJoiner()
    joiner.piece_bytes = piece_bytes
    return decode(as_read(each for data in writes for each in encode(joiner.feed(data))))


@given(st.integers(2, 256), st.integers(1, 256))
def test_a_sysex_that_fits_an_event_comes_whole_and_the_clock_does_not_wait_for_it(size, piece):
    *first, last = pieces(dump(size), piece)
    writes = [data + CLOCK for data in first]
    assert events(*writes) == [CLOCK] * len(first)
    assert events(*writes, last, NOTE_ON) == [*[CLOCK] * len(first), dump(size), NOTE_ON]


@given(st.integers(1, 1100), st.integers(1, 600), st.sampled_from([2, 256]))
def test_a_dump_that_is_ended_anywhere_has_no_piece_of_one_byte(sent, piece, piece_bytes):
    begun = dump(1200)[:sent]
    heard = events(*pieces(begun, piece), END, piece_bytes=piece_bytes)
    assert b"".join(heard) == begun + END
    assert all(2 <= len(each) <= 256 for each in heard)


def test_a_long_dump_flows_before_it_ends():
    assert events(*pieces(dump(4104)[:600], 6)) == pieces(dump(4104)[:512], 256)


@pytest.mark.parametrize("tail", [END, dump(40)[20:]], ids=["lone F7", "second half"])
def test_an_end_with_no_beginning_is_dropped(tail):
    assert events(tail, dump(9), tail, NOTE_ON) == [dump(9), NOTE_ON]


@pytest.mark.parametrize("message", [NOTE_ON, dump(9)], ids=["note", "SysEx"])
def test_a_sysex_that_is_cut_off_is_not_joined_to_what_follows(message):
    assert events(dump(40)[:20], message, END) == [message]
