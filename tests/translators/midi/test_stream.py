import tracemalloc
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from translators.midi.messages import to_hex
from translators.midi.stream import MAX_SYSEX_BYTES, StreamParser

DATA = st.integers(0, 127)
REAL_TIME = st.sampled_from([0xF8, 0xFA, 0xFB, 0xFC, 0xFE, 0xFF])
MESSAGE = st.one_of(
    st.tuples(st.sampled_from([0x80, 0x90, 0x91, 0xA0, 0xB0, 0xEF, 0xF2]), DATA, DATA),
    st.tuples(st.sampled_from([0xC0, 0xD3, 0xF1, 0xF3]), DATA),
    st.just((0xF6,)),
    st.lists(DATA, max_size=20).map(lambda body: (0xF0, *body, 0xF7)),
).map(bytes)


def parse_in_pieces(stream, cuts):
    parser = StreamParser()
    edges = [0, *sorted(cuts), len(stream)]
    pieces = (bytes(stream[start:end]) for start, end in pairwise(edges))
    return [message for piece in pieces for message in parser.feed(piece)], parser


@pytest.mark.parametrize(
    ("stream", "messages", "discarded"),
    [
        ("90 3C 40 3E 40", ["90 3C 40", "90 3E 40"], {}),
        ("C0 01 02", ["C0 01", "C0 02"], {}),
        ("90 3C F8 40 FE 3E 40", ["F8", "90 3C 40", "FE", "90 3E 40"], {}),
        ("F0 43 F8 10 F7", ["F8", "F0 43 10 F7"], {}),
        ("F0 43 10 90 3C 40", ["90 3C 40"], {"cut_off_sysex": 3}),
        ("F0 43 F0 42 F7", ["F0 42 F7"], {"cut_off_sysex": 2}),
        ("3C 40 90 3C 40", ["90 3C 40"], {"stray_data": 2}),
        ("90 3C 80 3C 40", ["80 3C 40"], {"cut_off_message": 2}),
        ("90 3C 40 F0 F7 3E 40", ["90 3C 40", "F0 F7"], {"stray_data": 2}),
        ("90 3C 40 F3 01 3E 40", ["90 3C 40", "F3 01"], {"stray_data": 2}),
        ("90 3C 40 F4 3E 40", ["90 3C 40"], {"stray_status": 1, "stray_data": 2}),
        ("90 3C F9 FD 40", ["90 3C 40"], {"stray_status": 2}),
        ("F7 90 3C 40", ["90 3C 40"], {"stray_status": 1}),
    ],
)
def test_streams_as_cables_carry_them(stream, messages, discarded):
    parser = StreamParser()
    assert [to_hex(message) for message in parser.feed(bytes.fromhex(stream))] == messages
    assert parser.discarded == discarded


@given(st.lists(MESSAGE, max_size=12), st.data())
def test_any_split_with_real_time_bytes_anywhere_gives_the_same_messages(messages, data):
    stream, running = bytearray(), None
    for message in messages:
        shortened = message[0] == running and data.draw(st.booleans())
        stream += message[shortened:]
        running = message[0] if message[0] < 0xF0 else None
    ticks = data.draw(st.lists(REAL_TIME, max_size=8))
    places = sorted(data.draw(st.integers(0, len(stream))) for _ in ticks)
    for offset, (place, tick) in enumerate(zip(places, ticks, strict=True)):
        stream.insert(place + offset, tick)

    parsed, parser = parse_in_pieces(stream, data.draw(st.sets(st.integers(0, len(stream)))))

    assert [message for message in parsed if message[0] < 0xF8] == messages
    assert [message[0] for message in parsed if message[0] >= 0xF8] == ticks
    assert not parser.discarded


@given(st.binary(max_size=60), st.sets(st.integers(0, 60)))
def test_noise_parses_alike_however_it_is_split_and_the_next_note_is_heard(noise, cuts):
    stream = noise + b"\x90\x3c\x40"
    whole, one_parser = parse_in_pieces(stream, [])
    pieces, other_parser = parse_in_pieces(stream, cuts)
    assert pieces == whole
    assert other_parser.discarded == one_parser.discarded
    assert whole[-1] == b"\x90\x3c\x40"


ANY_BYTE = st.one_of(DATA, st.integers(0x80, 0xEF), st.integers(0xF0, 0xFF))
THREE_BYTES = st.tuples(ANY_BYTE, ANY_BYTE, ANY_BYTE).map(bytes)
UNFINISHED = MESSAGE.map(lambda message: message[:-1])


@settings(max_examples=500)
@given(st.lists(st.one_of(MESSAGE, UNFINISHED, THREE_BYTES), max_size=12))
def test_the_shortcut_for_a_whole_message_agrees_with_reading_byte_by_byte(reads):
    at_once, by_byte = StreamParser(), StreamParser()
    for data in reads:
        expected = [message for byte in data for message in by_byte.feed(bytes([byte]))]
        assert at_once.feed(data) == expected
        assert vars(at_once) == vars(by_byte)


@pytest.mark.parametrize(
    ("size", "arrives"), [(MAX_SYSEX_BYTES, True), (MAX_SYSEX_BYTES + 1, False)]
)
def test_the_limit_of_a_sysex_is_one_mebibyte(size, arrives):
    sysex = b"\xf0" + bytes(size - 2) + b"\xf7"
    assert StreamParser().feed(sysex + b"\xc0\x01") == [sysex] * arrives + [b"\xc0\x01"]


def test_an_endless_sysex_takes_bounded_memory():
    parser, piece = StreamParser(), bytes(65536)
    tracemalloc.start()
    parser.feed(b"\xf0")
    for _ in range(320):
        parser.feed(piece)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 3 * MAX_SYSEX_BYTES
    assert parser.feed(b"\xf7\x90\x3c\x40") == [b"\x90\x3c\x40"]
    assert (parser.oversized, parser.discarded) == (1, {"oversized_sysex": 320 * 65536 + 2})
