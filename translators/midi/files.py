"""Standard MIDI files and .syx files, as timed messages."""

import io
import re
from collections.abc import Iterator

from translators.documents.text import MEGABYTE, decode_text
from translators.midi.messages import DIN_BYTES_PER_SECOND, SYSEX, from_hex

MAX_FILE_BYTES = 16 * MEGABYTE
MIDI_FILE_MARK = b"MThd"

Timed = tuple[float, bytes]


def read_midi_file(data: bytes) -> list[Timed]:
    """All tracks merged, in seconds, without meta events."""
    import mido

    messages, seconds = [], 0.0
    try:
        for message in mido.MidiFile(file=io.BytesIO(data)):
            seconds += message.time
            if not message.is_meta:
                messages.append((seconds, bytes(message.bytes())))
    except Exception as error:  # mido raises whatever the damage happens to cause
        cause = "it is cut off" if isinstance(error, EOFError) else error
        raise ValueError(f"this MIDI file is damaged: {cause}") from None
    if any(seconds < 0 for seconds, _ in messages):
        raise ValueError("this MIDI file is timed in SMPTE frames; export it in beats")
    return messages


def read_sysex_file(data: bytes) -> Iterator[Timed]:
    """Binary or hex text, timed as if it came down a DIN cable."""
    if SYSEX not in data:
        data = from_hex(decode_text(data))
    if SYSEX not in data:
        raise ValueError("there is no SysEx in this file")
    for message in re.finditer(rb"\xf0[^\xf0\xf7]*\xf7?", data):
        yield message.end() / DIN_BYTES_PER_SECOND, message[0]
