"""The SysEx in a Standard MIDI File."""

from translators.midi.messages import END_OF_SYSEX, SYSEX
from translators.midi.tracks import DamageError, MidiFile, TrackEvent, join_packets


def sysex_in(file: bytes) -> bytes:
    """Track by track, as it would come down a cable; or a ValueError that names the damage."""
    midi = MidiFile(file)
    events = (event for track in midi.tracks() for event in join_packets(track))
    data = b"".join(event.data for event in events if _belongs_to_sysex(event))
    # A SysEx that the cut goes through shows the damage by itself, and what came before is kept.
    if midi.is_cut_off and data[-1:] in (b"", bytes((END_OF_SYSEX,))):
        raise DamageError("it is cut off", len(file))
    return data


def _belongs_to_sysex(event: TrackEvent) -> bool:
    """An escape that starts with no status is the rest of a SysEx whose start has been lost."""
    return event.status == SYSEX or (event.status == END_OF_SYSEX and event.data[:1].isascii())
