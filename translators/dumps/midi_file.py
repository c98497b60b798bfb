"""The SysEx in a Standard MIDI File."""

from translators.midi.messages import END_OF_SYSEX, SYSEX
from translators.midi.tracks import DamageError, MidiFile, TrackEvent, join_packets


def sysex_in(file: bytes) -> bytes:
    """Return the SysEx bytes of a MIDI file, track by track. Raise DamageError if it is broken."""
    midi = MidiFile(file)
    events = (event for track in midi.tracks() for event in join_packets(track))
    data = b"".join(event.data for event in events if _belongs_to_sysex(event))
    # A cut inside a SysEx shows as a missing F7 to whoever reads the bytes. Any other would not.
    if midi.is_cut_off and data[-1:] in (b"", bytes((END_OF_SYSEX,))):
        raise DamageError("it is cut off", len(file))
    return data


def _belongs_to_sysex(event: TrackEvent) -> bool:
    """Return whether an event starts a SysEx, or is an F7 event that goes on with data bytes."""
    starts_with_data = event.data[:1] < b"\x80"
    return event.status == SYSEX or (event.status == END_OF_SYSEX and starts_with_data)
