"""Dumps and known state: what is heard, what is asked for, and what is sent by patching."""

from itertools import pairwise

import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route
from tests.translators.dumps import by_hand as hand
from tests.translators.dumps.by_hand import filled
from translators.documents.mistakes import MistakesError
from translators.midi.messages import to_hex

ASK_DX21 = "F0 43 20 03 F7"
ASK_PROGRAM, ASK_GLOBAL = "F0 42 30 58 10 F7", "F0 42 30 58 0E F7"
FACTORY_CCS = bytes([
    5, 77, 14, 15, 78, 82, 18, 19, 20, 21, 22, 83, 74, 71, 79, 85, 7, 10, 255, 92, 23, 24, 25, 26,
    73, 75, 70, 72, 87, 27, 88, 76, 28, 29, 30, 31, 255, 12, 93, 13, 94,
])  # fmt: skip


def program(bytes_at=None):
    return to_hex(hand.korg(0x40, hand.korg_program({12: 0x83, 58: 50, **(bytes_at or {})})))


def test_the_cp1s_knobs_follow_its_knob_table():
    offline = VirtualRig(map_("cp1.knob2", "synth.cc.74"), cp1="", synth="")
    assert offline.heard("cp1")[0] == "F0 43 20 7F 0C 30 06 00 F7"
    release = "F0 43 10 7F 0C 31 01 24 7F F7"
    assert offline.through("cp1", release, to="synth") == []
    table = hand.cp1("30 06 00", filled(30, {6: 5, 7: 1}))  # knob 2: piano 2, second parameter
    assert offline.through("cp1", to_hex(table), release, to="synth") == ["B0 4A 7F"]


def test_a_simulated_cp1_has_its_knobs_assigned():
    offline = VirtualRig(map_("cp1.knob1", "synth.cc.74"), cp1="", synth="")
    cp1 = offline.instrument("cp1", answering=True)
    offline.engine.devices["cp1"].instrument.delivery.ask_about_sound()
    offline.wait(500)
    cp1.turn("part1.decay_time", 127)
    assert offline.heard("synth") == ["B0 4A 7F"]


def test_a_dump_is_reported_state_and_runs_no_map():
    offline = VirtualRig(map_("dx21.lfo.speed", "synth.cc.1"), dx21="", synth="")
    assert offline.through("dx21", to_hex(hand.dx21_voice(speed=42))) == []
    assert offline.known("dx21.lfo.speed") == (42, "reported")
    assert offline.known("dx21.voice.name") == ("SOLO", "reported")


def test_a_bank_a_damaged_dump_and_another_units_say_nothing_of_the_sound():
    offline = VirtualRig(dx21="")
    damaged = hand.dx21_voice().replace(b"SOLO", b"SOLE")
    offline.send("dx21", *map(to_hex, (hand.dx21_bank(), hand.dx21_voice(device=3), damaged)))
    assert offline.engine.known["dx21"].values == {}
    assert "wrong checksum" in offline.notices()[0]


def test_a_routed_dump_is_sent_state():
    offline = VirtualRig(route("editor", "dx21", 'types = "sysex"'), editor="", dx21="")
    offline.send("editor", to_hex(hand.dx21_voice(speed=42)))
    assert offline.known("dx21.lfo.speed") == (42, "sent")


def test_a_packed_byte_keeps_the_neighbours_that_a_dump_gave():
    offline = VirtualRig(tg77="")
    offline.send("tg77", to_hex(hand.tg77(b"8101VC", 466, {32: 3, 106: 0b100}, memory=0x7F)))
    offline.set("tg77.element1.micro_tuning", "on")
    assert offline.heard("tg77") == ["F0 43 10 34 03 00 00 08 00 05 F7"]
    offline.send("tg77", to_hex(hand.tg77(b"8101VC", 221, {32: 5}, memory=0x7F)))
    assert offline.known("tg77.element1.afm.op1.level") == (None, None)


def test_sync_asks_on_connect_and_after_each_program_change():
    offline = VirtualRig(route("keys", "dx21"), keys="", dx21="sync = true")
    assert offline.heard("dx21") == [ASK_DX21]
    assert offline.through("keys", "C0 04", to="dx21") == ["C0 04", ASK_DX21]
    assert offline.through("dx21", "C0 05", to="dx21") == [ASK_DX21]
    offline.unplug("dx21")
    offline.plug("dx21")
    assert offline.heard("dx21") == [ASK_DX21]


def test_a_reply_is_not_routed_and_does_not_undo_an_edit_made_since_the_request():
    offline = VirtualRig(route("dx21", "other", 'types = "sysex"'), dx21="sync = true", other="")
    offline.set("dx21.lfo.speed", 99)
    offline.heard()
    assert offline.through("dx21", to_hex(hand.dx21_voice(speed=1))) == []
    assert offline.known("dx21.lfo.speed") == (99, "sent")
    assert offline.known("dx21.voice.name") == ("SOLO", "reported")


def test_a_reply_about_the_previous_program_is_not_believed():
    offline = VirtualRig(dx21="sync = true")
    offline.heard()
    offline.set("dx21.program", 5)
    offline.send("dx21", to_hex(hand.dx21_voice("OLD")))
    assert offline.known("dx21.voice.name") == (None, None)
    offline.heard()
    offline.send("dx21", to_hex(hand.dx21_voice("NEW")))
    assert offline.known("dx21.voice.name") == ("NEW", "reported")


def test_soft_takeover_starts_from_the_synced_value():
    rules = map_("keys.cc.1", "microkorg.filter.cutoff", "takeover = true")
    offline = VirtualRig(rules, keys="", microkorg="sync = true")
    assert offline.heard("microkorg") == [ASK_PROGRAM, ASK_GLOBAL]
    offline.send("microkorg", program())
    assert offline.through("keys", "B0 01 10", "B0 01 33", to="microkorg") == ["B0 4A 33"]


def test_the_microkorgs_global_dump_moves_its_controllers_even_through_a_reload():
    rules = map_("microkorg.filter.cutoff", "synth.cc.1") + map_(
        "keys.cc.2", "microkorg.filter.cutoff"
    )
    offline = VirtualRig(rules, keys="", microkorg="", synth="")
    settings = filled(200, {10: b"\x5a\x5f", 18: FACTORY_CCS, 30: 40})
    offline.send("microkorg", to_hex(hand.korg(0x51, settings)))
    offline.reload(rules)
    assert offline.through("microkorg", "B0 4A 11", "B0 28 22") == ["synth B0 01 22"]
    assert offline.through("keys", "B0 02 33") == ["microkorg B0 28 33"]


def test_a_value_with_no_controller_goes_in_the_known_program_with_the_knobs_turned_since():
    offline = VirtualRig(microkorg="")
    offline.send("microkorg", program(), "B0 4A 63")
    offline.set("microkorg.eq.low_gain", 5)
    offline.set("microkorg.arp.tempo", 300)
    offline.wait(1)
    assert offline.heard("microkorg") == [program({29: 69, 30: b"\x01\x2c", 58: 99})]


def test_a_swept_patch_is_merged_and_paced_and_its_last_value_arrives():
    offline = VirtualRig(map_("keys.cc.1", "microkorg.eq.low_gain"), keys="", microkorg="")
    offline.send("microkorg", program())
    for value in range(128):
        offline.send("keys", f"B0 01 {value:02X}")
        offline.wait(8)
    offline.wait(1000)
    sent = offline.take_sent()
    assert to_hex(sent[-1].data) == program({29: 76})
    assert all(b.seconds - a.seconds >= 0.39 for a, b in pairwise(sent))


def test_with_no_program_known_a_patch_warns_and_sends_nothing():
    offline = VirtualRig(microkorg="")
    offline.send("microkorg", program(), "C0 01")
    offline.set("microkorg.eq.low_gain", 5)
    offline.wait(10)
    assert offline.heard() == []
    assert "sync = true" in offline.notices()[0]


def test_a_scenes_patch_waits_for_the_program_that_the_scene_chose():
    scene = '[scenes.a]\n[scenes.b]\nset = { microkorg.eq.low_gain = 5, "microkorg.program" = 3 }'
    offline = VirtualRig(scene, microkorg="sync = true")
    offline.heard()
    offline.send("microkorg", program())
    offline.engine.enter_scene("b")
    assert offline.heard("microkorg")[:2] == ["C0 02", ASK_PROGRAM]
    offline.send("microkorg", program({0: b"Lead"}))
    offline.wait(1)
    assert offline.heard("microkorg") == [program({0: b"Lead", 29: 69})]


def test_a_patch_that_is_still_waiting_does_not_replace_a_newly_chosen_program():
    offline = VirtualRig(microkorg="")
    offline.send("microkorg", program())
    offline.set("microkorg.eq.low_gain", 4)
    offline.wait(150)
    offline.set("microkorg.eq.low_gain", 5)
    offline.send("microkorg", "C0 01")
    offline.wait(1000)
    assert offline.heard("microkorg") == [program({29: 68})]


def test_a_write_error_is_told():
    offline = VirtualRig(microkorg="")
    offline.send("microkorg", "F0 42 30 58 22 F7")
    assert "could not store the program" in offline.notices()[0]


def test_a_scene_loads_its_voice_after_its_program_and_before_its_values(tmp_path):
    (tmp_path / "bank.syx").write_bytes(hand.dx7_bank())
    scene = """
        [scenes.a]
        [scenes.b]
        set = { "dx7ii.feedback" = 3, "dx7ii.program" = 2 }
        load = { dx7ii = { file = "bank.syx", slot = 5 } }
    """
    offline = VirtualRig(scene, tmp_path, dx7ii="device_number = 2")
    offline.engine.enter_scene("b")
    voice = hand.yamaha(0, filled(155, {134: 4, 145: b"VOICE 5   "}), device=1)
    assert offline.heard("dx7ii") == ["C0 01", to_hex(voice), "F0 43 11 01 07 03 F7"]
    assert (offline.known("dx7ii.algorithm"), offline.known("dx7ii.feedback")) == (
        (5, "sent"),
        (3, "sent"),
    )


@pytest.mark.parametrize(
    ("dump", "mistake"),
    [
        (None, "cannot be read"),
        (hand.dx21_voice()[:50], "cut off"),
        (hand.dx21_bank(), "choose one"),
        (hand.dx7_bank(), "are for the Yamaha DX7II"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_scenes_voice_is_checked_when_the_rig_loads(tmp_path, dump, mistake):
    if dump:
        (tmp_path / "voice.syx").write_bytes(dump)
    with pytest.raises(MistakesError, match=rf"rig.toml:7: .*voice.syx.*{mistake}"):
        VirtualRig('[scenes.a]\nload = { dx21 = "voice.syx" }', tmp_path, dx21="")
