"""Standard MIDI files and .syx files, as timed messages."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from translators.documents.text import MEGABYTE, decode_text
from translators.midi.messages import DIN_BYTES_PER_SECOND, END_OF_SYSEX, SYSEX, from_hex
from translators.midi.stream import split_messages
from translators.midi.tracks import META, DamageError, MidiFile, TrackEvent, join_packets

MAX_FILE_BYTES = 16 * MEGABYTE
MIDI_FILE_MARK = b"MThd"

_HEADER_ROOM = 256  # RIFF and MacBinary put a header of their own first
_DIVISION_OFFSET = 12
_SEPARATE_SONGS = 2
_SET_TEMPO = b"\x51"
_USUAL_TEMPO = 500_000
_DROP_FRAME_RATE = 30_000 / 1001

Timed = tuple[float, bytes]


def read_midi_file(data: bytes) -> list[Timed]:
    """Return a MIDI file's messages with their times in seconds, without meta events.

    Tracks are merged, except in format 2, where they play in turn. Bytes that make no whole message
    are passed on as they are, for the receiver to count.
    """
    start = data.find(MIDI_FILE_MARK, 0, _HEADER_ROOM)
    if start < 0:
        raise ValueError('this is not a MIDI file, which would start with "MThd"')
    midi = MidiFile(data[start:])
    if midi.is_cut_off or midi.lacks_tracks:
        raise DamageError("it is cut off", len(data))
    tracks = [list(join_packets(map(_undamaged, track))) for track in midi.tracks()]
    songs = tracks if midi.format == _SEPARATE_SONGS else [list(chain.from_iterable(tracks))]

    messages: list[Timed] = []
    seconds = 0.0
    for song in songs:
        tick, tick_seconds = 0, _tick_seconds(midi.division, _USUAL_TEMPO)
        for event in sorted(song, key=lambda event: event.tick):
            seconds += (event.tick - tick) * tick_seconds
            tick = event.tick
            if event.status != META:
                messages += ((seconds, message) for message in _messages(event))
            elif event.data.startswith(_SET_TEMPO) and len(event.data) >= 4:
                tick_seconds = _tick_seconds(midi.division, int.from_bytes(event.data[1:4]))
    return messages


def _undamaged(event: TrackEvent) -> TrackEvent:
    if not event.is_whole:
        raise DamageError("an event runs past the end of its track", event.offset)
    if event.status < SYSEX and not event.data[1:].isascii():
        raise DamageError("a message has a value above 127", event.offset)
    return event


def _tick_seconds(division: int, microseconds_a_beat: int) -> float:
    in_frames = division & 0x8000
    ticks = division & 0xFF if in_frames else division
    if not ticks:
        raise DamageError("its ticks have no length", _DIVISION_OFFSET)
    if not in_frames:
        return microseconds_a_beat / 1e6 / ticks
    frames = 256 - (division >> 8)
    return 1 / (_DROP_FRAME_RATE if frames == 29 else frames) / ticks


def _messages(event: TrackEvent) -> list[bytes]:
    """Split an event into messages: an escape may hold several, and a SysEx real-time bytes."""
    if event.status in (SYSEX, END_OF_SYSEX):
        with suppress(ValueError):
            return split_messages(event.data)
    return [event.data]


def read_sysex_file(data: bytes) -> Iterator[Timed]:
    """Yield the messages of a binary or hex-text .syx file, timed as on a DIN cable."""
    if SYSEX not in data:
        data = from_hex(decode_text(data))
    if SYSEX not in data:
        raise ValueError("there is no SysEx in this file")
    for message in re.finditer(rb"\xf0[^\xf0\xf7]*\xf7?", data):
        yield message.end() / DIN_BYTES_PER_SECOND, message[0]
