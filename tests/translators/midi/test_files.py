import mido
import pytest

from tests.harness.cli import fivepin
from tests.harness.virtual_rig import rig_text, route
from translators.dumps.midi_file import sysex_in
from translators.midi.files import read_midi_file
from translators.midi.messages import to_hex

END = "00 FF 2F 00"
NOTE = f"60 90 3C 40 {END}"
# The example in the Standard MIDI File specification, with pauses of 200 and 100 ticks.
PACKETS = f"00 F0 03 43 12 00  81 48 F7 06 43 12 00 43 12 00  64 F7 04 43 12 00 F7 {END}"
JOINED = "F0" + " 43 12 00" * 4 + " F7"


def chunk(kind, content):
    data = bytes.fromhex(content)
    return kind + len(data).to_bytes(4) + data


def midi_file(*tracks, format_=1, division="00 60"):
    header = chunk(b"MThd", f"{format_:04X} {len(tracks):04X} {division}")
    return header + b"".join(chunk(b"MTrk", track) for track in tracks)


def played(file):
    return [(round(seconds, 4), to_hex(message)) for seconds, message in read_midi_file(file)]


def test_a_sysex_in_packets_is_one_message_though_another_track_plays_meanwhile():
    assert played(midi_file(PACKETS, NOTE)) == [(0.5, "90 3C 40"), (1.5625, JOINED)]


def test_an_escape_is_sent_as_it_stands_and_is_no_part_of_a_dump():
    file = midi_file(f"00 F7 03 F3 01 FA  00 F0 01 43  60 F7 01 F8  60 F7 02 12 F7 {END}")
    assert played(file) == [(0, "F3 01"), (0, "FA"), (0.5, "F8"), (1, "F0 43 12 F7")]
    assert to_hex(sysex_in(file)) == "F0 43 12 F7"


@pytest.mark.parametrize(
    "track", ["00 F7 03 F0 43 F7", "00 F7 02 F0 43  00 F7 01 F7", "00 F0 03 F0 43 F7"]
)
def test_a_sysex_may_bring_its_own_f0(track):
    file = midi_file(f"{track} {END}")
    assert played(file) == [(0, "F0 43 F7")]
    assert to_hex(sysex_in(file)) == "F0 43 F7"


def test_unknown_chunks_a_longer_header_a_wrapping_and_padding_are_passed_over():
    header, other = chunk(b"MThd", "0000 0001 0060 0000"), chunk(b"XFIH", "4D 54 72 6B 00")
    file = header + other + chunk(b"MTrk", NOTE + " 00 00 00") + other + b"\x1a" * 20
    assert played(file) == played(b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + file) == [(0.5, "90 3C 40")]


def test_one_tracks_tempo_holds_for_all_but_in_format_2_each_is_a_song_of_its_own():
    slow = "00 FF 51 03 0F 42 40  60 90 3E 40  60 FF 2F 00"
    assert played(midi_file(slow, NOTE)) == [(1, "90 3E 40"), (1, "90 3C 40")]
    assert played(midi_file(slow, NOTE, format_=2)) == [(1, "90 3E 40"), (2.5, "90 3C 40")]


@pytest.mark.parametrize(("division", "seconds"), [("E7 28", 0.096), ("E3 04", 0.8008)])
def test_time_in_frames_takes_no_notice_of_tempo(division, seconds):
    file = midi_file(f"00 FF 51 03 0F 42 40 {NOTE}", division=division)
    assert played(file) == [(seconds, "90 3C 40")]


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (b"", "not a MIDI file"),
        (midi_file(NOTE)[:11], "cut off at offset 11"),
        (midi_file(NOTE)[:-3], "cut off at offset 27"),
        (midi_file(NOTE, NOTE)[:30], "cut off at offset 30"),
        (midi_file(f"00 3C 40 {END}"), "no event starts at offset 23"),
        (midi_file(f"00 90 3C C0 {END}"), "a value above 127 at offset 23"),
        (midi_file(f"00 FF 01 7F {NOTE}"), "past the end of its track at offset 23"),
        (midi_file(NOTE, division="00 00"), "ticks have no length at offset 12"),
    ],
)
def test_damage_is_named_with_its_offset(file, cause):
    with pytest.raises(ValueError, match=cause):
        read_midi_file(file)


def test_real_performances_read_as_they_do_in_mido(corpus):
    paths = sorted((corpus / "smf").glob("*.mid"))
    assert paths
    for path in paths:
        seconds, ours = 0, iter(read_midi_file(path.read_bytes()))
        for theirs in mido.MidiFile(path):
            seconds += theirs.time
            if not theirs.is_meta:
                at, message = next(ours)
                assert (message, abs(at - seconds) < 1e-6) == (theirs.bin(), True)
        assert next(ours, None) is None


def test_simulate_plays_packets_whole_and_tells_of_a_sysex_that_never_ends(tmp_path):
    rig, song = tmp_path / "rig.toml", tmp_path / "song.mid"
    rig.write_text(rig_text(route("keys", "synth", 'types = "sysex"'), keys="", synth=""))
    song.write_bytes(midi_file(f"00 F0 02 43 10 {PACKETS}"))
    result = fivepin("simulate", rig, song)
    assert result.stdout.splitlines()[1:] == [f"1562.5 synth {JOINED}"]
    assert "3 bytes discarded (cut off sysex)" in result.stderr
