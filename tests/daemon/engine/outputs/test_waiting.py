"""Playing never waits for stale work, and a busy wire keeps the order that has a meaning."""

import pytest

from tests.harness.examples import FUNCTION, PLAY_SINGLE
from tests.harness.virtual_rig import VirtualRig, map_, route
from tests.translators.dumps import by_hand as hand
from translators.midi.messages import to_hex

BYTE = 1 / 3125
EVERYTHING = "types = ['channel', 'clock', 'sysex']"
UNKNOWN = "F0 7D 01 02 03 F7"
BIG_VOICE = hand.tg77(b"8101VC", 1564, {32: 2}, memory=0x7F, number=0x30)


def sent_at(offline):
    offline.finish()
    return [(event.seconds, to_hex(event.data)) for event in offline.take_sent()]


def when(sent, start):
    return [seconds for seconds, message in sent if message.startswith(start)]


@pytest.fixture
def songs(tmp_path):
    (tmp_path / "tg77.syx").write_bytes(BIG_VOICE)
    (tmp_path / "dx21.syx").write_bytes(hand.dx21_bank())
    rules = (
        route("keys", "tg77") + route("pads", "dx21") + map_("keys.cc.16", "tg77.element1.level")
    )
    rules += "[scenes.start]\n[scenes.solo]\nload.tg77 = 'tg77.syx'\n"
    for song in range(1, 11):
        rules += f"[scenes.song{song}]\nset.dx21.program = {song}\n"
        rules += f"load.dx21 = {{ file = 'dx21.syx', slot = {song} }}\n"
    return VirtualRig(rules, tmp_path, keys="", pads="", tg77="", dx21="")


def test_a_load_does_not_wait_for_held_notes_and_later_edits_follow_it(songs):
    songs.send("keys", "90 30 64")
    songs.wait(100)
    songs.engine.enter_scene("solo")
    songs.wait(400)
    songs.send("keys", "B0 10 40")
    sent = sent_at(songs)
    assert when(sent, "F0 43 00 7A") == [0.1]
    assert sent[-1][1] == "F0 43 10 34 03 00 00 00 00 40 F7"


def test_keys_that_are_still_down_sound_as_a_load_ends_and_the_others_are_counted(songs):
    songs.send("keys", "90 30 64")
    songs.wait(10)
    songs.engine.enter_scene("solo")
    songs.wait(100)
    songs.send("keys", "90 3C 64 90 40 64 80 40 40 80 30 40 90 30 50 90 30 51 80 30 40")
    _, _, *after = sent_at(songs)
    assert [message for _, message in after] == ["90 3C 64", "80 30 40"]
    assert after[0][0] == pytest.approx(0.01 + 1564 * BYTE)
    assert songs.counts("tg77")["dropped_late_note"] == 3


def test_a_restrike_that_is_dropped_leaves_the_note_off_of_the_sounding_note(songs):
    songs.send("keys", "90 30 64")
    songs.wait(10)
    songs.engine.enter_scene("solo")
    songs.send("keys", "90 30 50 80 30 40")
    assert sent_at(songs)[-1][1] == "80 30 40"


def test_songs_that_were_stepped_past_leave_nothing_waiting(songs):
    for song in range(1, 11):
        songs.wait(250)
        songs.engine.enter_scene(f"song{song}")
    songs.engine.panic()
    for note in range(10):
        songs.wait(50)
        songs.send("pads", f"90 {note:02X} 64")
    sent = sent_at(songs)
    late = [at - 2.55 - 0.05 * note for note, at in enumerate(when(sent, "90"))]
    assert len(late) == 10
    assert max(late) <= 101 * BYTE
    assert bytes.fromhex([m for _, m in sent if m.startswith("F0")][-1]).count(b"VOICE 10") == 1


def test_routed_edits_are_merged_and_then_dropped_by_a_program_change():
    offline = VirtualRig(route("keys", "dx7ii", EVERYTHING), keys="", dx7ii="")
    edits = [
        f"F0 43 10 00 {address:02X} {value:02X} F7" for value in (1, 2) for address in range(8)
    ]
    offline.send("keys", *edits, "F0 43 10 04 40 41 F7", "C0 01 90 3C 40")
    sent = sent_at(offline)
    assert [message for _, message in sent] == [
        edits[0],
        "F0 43 10 04 40 41 F7",
        "C0 01",
        "90 3C 40",
    ]


def test_playing_passes_a_program_change_that_is_stuck_behind_unknown_sysex():
    offline = VirtualRig(route("keys", "dx21", EVERYTHING), keys="", dx21="")
    offline.send("keys", "90 30 40", *[UNKNOWN] * 80, "B0 00 01 C0 01")
    offline.wait(100)
    offline.send("keys", "80 30 40 90 31 40 B0 00 02 C0 02")
    sent = sent_at(offline)
    assert max(when(sent, "80 30") + when(sent, "90 31")) < 0.105
    assert [message for _, message in sent[-4:]] == [UNKNOWN, "C0 01", "B0 00 02", "C0 02"]
    assert len(when(sent, UNKNOWN)) == 80


def test_a_note_waits_for_the_dx21_to_leave_its_edit_mode_but_a_release_does_not():
    offline = VirtualRig(route("keys", "dx21"), keys="", dx21="")
    offline.set("dx21.feedback", 7)
    offline.through("keys", "90 30 40")
    offline.send("keys", "C0 01 80 30 40 90 31 40")
    assert offline.heard("dx21") == ["80 30 40", *PLAY_SINGLE, "C0 01", "90 31 40"]


@pytest.mark.parametrize("name", ["filter.cutoff", "eq.low_gain"])
def test_an_edit_a_write_and_a_program_change_store_the_edited_sound(name):
    offline = VirtualRig(microkorg="")
    offline.send("microkorg", to_hex(hand.korg(0x40, hand.korg_program())))
    offline.set("microkorg.eq.high_gain", 1)
    offline.wait(1)
    for key, value in (
        (name, 9),
        ("voice.write", 5),
        ("program", 7),
        (name.replace("eq.low_gain", "amp.pan"), 3),
    ):
        offline.set(f"microkorg.{key}", value)
    _, edit, write, program, _ = offline.heard("microkorg")
    edited = hand.korg(0x40, hand.korg_program({27: 65, 29: 73}))
    assert edit == ("B0 4A 09" if name == "filter.cutoff" else to_hex(edited))
    assert (write, program) == ("F0 42 30 58 11 00 04 F7", "C0 06")


def test_no_value_is_merged_across_a_button():
    offline = VirtualRig(dx21="")
    for name, value in (("feedback", 1), ("panel.a1", "on"), ("feedback", 2)):
        offline.set(f"dx21.{name}", value)
    assert [m for m in offline.heard("dx21") if m not in FUNCTION] == [
        "F0 43 10 12 35 01 F7", "F0 43 10 08 00 7F F7", "F0 43 10 12 35 02 F7",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "moves", "last"),
    [
        ("filter.cutoff", "B0 4A 50 4A 70", "B0 4A 70"),
        ("arp.gate", "B0 63 00 62 0A 06 70", "B0 06 70"),
    ],
)
def test_a_routed_knob_replaces_a_scenes_value_that_is_still_waiting(name, moves, last):
    scenes = f"[scenes.a]\n[scenes.b]\nset = {{ microkorg.program = 5, microkorg.{name} = 20 }}"
    offline = VirtualRig(route("keys", "microkorg") + scenes, keys="", microkorg="")
    offline.engine.enter_scene("b")
    offline.wait(100)
    offline.send("keys", moves)
    assert offline.heard("microkorg")[-1] == last


def test_panic_drops_the_playing_that_is_waiting():
    offline = VirtualRig(route("keys", "synth"), keys="", synth="")
    offline.send("keys", *(f"B0 01 {n % 128:02X} 90 3C 40 80 3C 40" for n in range(1000)))
    offline.engine.panic()
    sent = sent_at(offline)
    assert sent[-1][0] < 0.02
    assert len(when(sent, "90")) == len(when(sent, "80")) > 0
    assert [m for _, m in sent if m.startswith("B0 01")][-1] == "B0 01 67"


def test_a_release_does_not_wait_for_a_flood_on_another_channel():
    offline = VirtualRig(route("keys", "synth"), keys="", synth="")
    offline.send("keys", "91 30 40", *["90 3C 40 80 3C 40"] * 500, "E1 00 41 81 30 40")
    sent = sent_at(offline)
    assert when(sent, "E1") < when(sent, "81 30") < [0.01]


def test_nothing_is_thinned_across_a_note_on_its_channel():
    offline = VirtualRig(route("mpe", "synth"), mpe="", synth="")
    own = ["E1 00 3B", "81 3C 40", "E1 00 40", "B1 4A 01", "91 3E 64", "E1 00 41", "B1 4A 02"]
    offline.send("mpe", "91 3C 64", *["C5 01"] * 12, *own)
    assert offline.heard("synth")[13:] == own


@pytest.mark.parametrize("position", ["F2 10 00", "F3 02"])
@pytest.mark.parametrize("busy", ["B0 7B 00 " * 9, "F0 7D" + " 00" * 300 + " F7"])
def test_continue_and_its_clocks_never_pass_a_song_position(position, busy):
    offline = VirtualRig(route("seq", "drums", EVERYTHING), seq="", drums="")
    offline.send("seq", busy, position, "FB F8 F8")
    timing = [m for m in offline.heard("drums") if m[:2] in ("F2", "F3", "FB", "F8")]
    assert timing == [position, "FB", "F8", "F8"]


def test_the_sweep_after_a_crash_survives_a_panic_and_both_lift_the_soft_pedal_and_the_bend():
    offline = VirtualRig(synth="")
    offline.engine.silence_after_crash()
    offline.engine.panic()
    heard = offline.heard("synth")
    assert {"8F 7F 40", "BF 43 00", "EF 00 40"} <= set(heard)
    assert heard.count("B0 43 00") == heard.count("E0 00 40") == 2


@pytest.mark.parametrize(
    ("played", "heard"),
    [
        ("90 24 64 B0 40 7F 80 24 40", ["90 24 64", "B0 40 7F", "80 24 40"]),
        ("90 24 64 80 24 40 B0 40 7F", ["B0 40 7F"]),
        ("B0 40 7F 90 24 64 80 24 40 B0 40 00 40 7F", ["B0 40 7F", "B0 40 00", "B0 40 7F"]),
    ],
)
def test_only_a_note_that_the_pedal_still_holds_sounds_as_a_load_ends(songs, played, heard):
    songs.engine.enter_scene("solo")
    songs.send("keys", played)
    assert songs.heard("tg77")[1:] == heard


@pytest.mark.parametrize(
    ("waiting", "release", "waits"),
    [
        ("90 31 40", "80 30 40", False), ("90 31 40", "B0 42 00", False),
        ("90 31 40", "80 31 40", True), ("B0 40 7F", "80 30 40", True),
        ("B0 40 7F", "B0 40 00", True), ("E0 00 50", "E0 00 40", True),
    ],
)  # fmt: skip
def test_a_release_waits_for_a_program_only_behind_its_start_or_a_pedal(waiting, release, waits):
    offline = VirtualRig(route("keys", "dx21"), keys="", dx21="")
    offline.set("dx21.feedback", 7)
    offline.through("keys", "90 30 40 B0 42 7F")
    offline.send("keys", "C0 01", waiting, release)
    heard = offline.heard("dx21")
    assert (heard.index(release) > heard.index("C0 01")) == waits
