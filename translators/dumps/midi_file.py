"""The SysEx in a Standard MIDI File."""

from translators.midi.messages import END_OF_SYSEX, SYSEX
from translators.midi.tracks import DamageError, MidiFile, TrackEvent, join_packets


def sysex_in(file: bytes) -> bytes:
    """Return the SysEx bytes of a MIDI file, track by track. Raise ValueError if it is damaged."""
    midi = MidiFile(file)
    events = (event for track in midi.tracks() for event in join_packets(track))
    data = b"".join(event.data for event in events if _belongs_to_sysex(event))
    # If the file ends inside a SysEx, that is reported later, and the messages before it are kept.
    if midi.is_cut_off and data[-1:] in (b"", bytes((END_OF_SYSEX,))):
        raise DamageError("it is cut off", len(file))
    return data


def _belongs_to_sysex(event: TrackEvent) -> bool:
    """Return whether an event is a SysEx, or an escape with the rest of one whose start is lost."""
    return event.status == SYSEX or (event.status == END_OF_SYSEX and event.data[:1].isascii())
