"""Backup and restore: never a false success."""

import asyncio
import re

import pytest

from daemon.commands.command import ON_PURPOSE, Caller
from daemon.commands.dispatch import answer
from tests.daemon.transfers.bench import Bench
from tests.harness.virtual_rig import map_, route
from tests.translators.dumps import by_hand as hand
from translators.midi.messages import to_hex

SOUNDS = {
    "dx21": hand.dx21_bank(),
    "dx7ii": hand.receive_block(1) + hand.dx7ii_supplements() + hand.dx7_bank(),
    "tg77": hand.tg77(b"8101VC", 1564, {32: 2, 33: hand.noise(1500)}, number=63),
    "cp1": hand.cp1_performance("42 0F", {"31 00 00": {0: hand.noise(48)}}),
    "microkorg": hand.korg(0x4C, hand.noise(128 * 254, below=256)),
}
every_instrument = pytest.mark.parametrize("name", SOUNDS)


def corrupted(reply):
    return reply[:-3] + bytes([reply[-3] ^ 1]) + reply[-2:]


def dumps_sent(bench):
    return [event.data for event in bench.take_sent() if event.data[2] >> 4 != 2]


@every_instrument
def test_backup_wipe_restore_and_compare_with_a_reply_lost_and_one_corrupted(name):
    bench = Bench(name)
    assert bench.restore(SOUNDS[name])["data"]["verified"]
    first = bench.replies
    faults = {first + 1: lambda reply: b"", first + 2: corrupted}
    bench.spoil = lambda number, reply: faults.pop(number, bytes)(reply)
    backup = bench.backup()
    assert not faults
    assert SOUNDS[name] in backup
    bench.synth.memory.wipe()
    assert bench.ask("backup", before=SOUNDS[name].hex())["data"]["data"] not in backup.hex()
    assert bench.restore(backup)["data"]["verified"]
    assert bench.backup() == backup
    assert bench.synth.overflows == 0
    assert {event["doing"] for event in bench.events} == {"reading", "sending", "checking"}


@every_instrument
def test_replies_that_are_always_corrupted_fail_the_backup_and_the_check(name):
    bench = Bench(name)

    def spoil(number, reply):
        at = 8 + number % 4
        return reply[:at] + bytes([reply[at] ^ 1]) + reply[at + 1 :] if len(reply) > 12 else reply

    bench.spoil = spoil
    assert bench.ask("backup")["status"] == "error"
    assert "could not be checked" in bench.restore(SOUNDS[name])["error"]


@every_instrument
def test_silence_names_the_panel_settings(name):
    bench = Bench(name)
    bench.spoil = lambda number, reply: b""
    error = bench.ask("backup")["error"]
    assert error.startswith(f"{name} does not answer")
    assert bench.synth.setup.profile.behaviour.panel_settings[0] in error
    assert "could not be checked" in bench.restore(SOUNDS[name])["error"]


@every_instrument
@pytest.mark.parametrize("op", ["backup", "restore"])
def test_an_unplug_half_way_is_a_failure(name, op):
    bench = Bench(name, "wire_rate = 3125")
    bench.clock.call_at(0.2, lambda: bench.unplug(name))
    result = bench.ask("backup") if op == "backup" else bench.restore(SOUNDS[name])
    assert result["data"] is None
    assert f"{name} is not connected" in result["error"]


@every_instrument
def test_memory_protect_is_found_out(name):
    bench = Bench(name)
    bench.synth.memory.is_protected = True
    assert re.search(
        "does not hold what it was sent|load error", bench.restore(SOUNDS[name])["error"]
    )


def test_a_replug_too_quick_to_see_still_fails_the_restore():
    bench = Bench("dx21", "wire_rate = 3125")
    bench.clock.call_at(0.5, lambda: (bench.unplug("dx21"), bench.plug("dx21")))
    assert "lost on the way" in bench.restore(SOUNDS["dx21"])["error"]


def test_a_reload_fails_a_restore_only_if_it_changes_the_device():
    bench = Bench("dx21", "wire_rate = 3125")
    bench.clock.call_at(0.5, bench.reload)
    assert bench.restore(SOUNDS["dx21"])["data"]["verified"]
    bench.clock.call_at(bench.clock.time + 0.5, lambda: bench.reload(dx21="device_number = 2"))
    assert "a reload has changed dx21" in bench.restore(SOUNDS["dx21"])["error"]


@pytest.mark.parametrize(
    ("dump", "cause"),
    [
        (hand.dx21_voice() + hand.dx21_bank()[:-2] + b"\0\xf7", "wrong checksum"),
        (hand.dx7_bank(), "it is for the Yamaha DX7II"),
        (hand.dx21_bank() * 2, "more than the 32 voices"),
        (hand.dx21_voice("A") + hand.dx21_voice("B"), "twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_sends_not_one_byte(dump, cause):
    bench = Bench("dx21")
    assert cause in bench.restore(dump)["error"]
    assert bench.heard() == []


def test_a_tx81z_bank_goes_with_zeros_for_padding_and_the_rigs_device_number():
    bench = Bench("dx21", "device_number = 3\nchannel = 3")
    assert bench.restore(hand.dx21_bank(padding=9, device=7))["data"]["verified"]
    assert dumps_sent(bench) == [hand.dx21_bank(device=2)]


def test_the_dx7ii_gets_block_supplements_and_voices_in_order_with_no_edit_between():
    rules = map_("piano.cc.1", "dx7ii.feedback") + route("piano", "synth")
    bench = Bench("dx7ii", "wire_rate = 3125", rules, piano="", synth="")
    played = []

    def play():
        if bench.engine.destinations["dx7ii"].lane.steps:
            played.append(bench.clock.time)
            bench.send("piano", f"B0 01 {len(played) * 40 % 128:02X}", "90 3C 40", "80 3C 40")

    bench.meanwhile = play
    result = bench.restore(hand.dx7_bank() + hand.dx7ii_supplements())["data"]
    assert (result["overwrites"], result["verified"]) == ("voices 1 to 32", True)
    sent = bench.take_sent()
    to_dx7ii = [event.data for event in sent if event.device == "dx7ii"]
    assert to_dx7ii[:3] == [hand.receive_block(0), hand.dx7ii_supplements(), hand.dx7_bank()]
    assert to_dx7ii[3].startswith(bytes.fromhex("F0 43 10 01 07"))
    notes = [event.seconds for event in sent if event.data[0] == 0x90]
    assert len(played) > 50
    assert notes == pytest.approx(played)


def test_a_dx7_bank_also_overwrites_the_supplements_so_those_are_saved_first():
    bench = Bench("dx7ii")
    bench.restore(hand.dx7ii_supplements() + hand.dx7_bank())
    saved = bench.ask("backup", before=hand.dx7_bank("NEW").hex())["data"]["data"]
    assert saved == (hand.receive_block(0) + hand.dx7ii_supplements() + hand.dx7_bank()).hex()


def test_a_cartridge_is_said_to_be_neither_saved_nor_checked():
    bench = Bench("dx7ii")
    dump = hand.yamaha(0x7E, b"LM  MCRYC " + bytes(256)) + hand.dx7_bank()
    (remark,) = bench.ask("backup", before=dump.hex())["data"]["remarks"]
    assert re.match("not saved.*cartridge micro tunings", remark)
    assert bench.restore(dump)["data"]["unchecked"].startswith("cartridge micro tunings")


def test_the_requests_are_the_manuals():
    tg77, cp1, dx7ii = (Bench(name) for name in ("tg77", "cp1", "dx7ii"))
    for bench in (tg77, cp1, dx7ii):
        bench.ask("backup", before=SOUNDS[bench.name].hex())
    assert tg77.heard("tg77") == [to_hex(b"\xf0\x43\x20\x7aLM  8101VC" + bytes(15) + b"\x3f\xf7")]
    assert cp1.heard("cp1") == ["F0 43 20 7F 0C 0E 42 0F F7"]
    block = "F0 43 10 19 4C 01 F7"
    assert dx7ii.heard("dx7ii") == [block, "F0 43 20 06 F7", block, "F0 43 20 09 F7"]


def test_cp1_performances_are_closed_with_the_message_that_stores_them():
    bench = Bench("cp1")
    bench.restore(SOUNDS["cp1"])
    assert b"".join(dumps_sent(bench)) == hand.cp1("10 00 00") + SOUNDS["cp1"] + hand.cp1(
        "11 00 00"
    )


def test_a_system_dump_goes_last_and_keeps_the_instrument_on_the_rigs_number():
    bench = Bench("tg77")
    result = bench.restore(hand.tg77(b"8101SY", 98, {82: 5}) + SOUNDS["tg77"])["data"]
    assert dumps_sent(bench) == [SOUNDS["tg77"], hand.tg77(b"8101SY", 98, {82: 1})]
    assert "system.device_number goes as 1, not 5" in result["remarks"][0]


def test_the_microkorg_is_sent_nothing_more_until_it_has_acknowledged():
    bench = Bench("microkorg")
    bench.spoil = lambda number, reply: b"" if number == 1 else reply
    bench.clock.call_at(3, lambda: bench.send("microkorg", "F0 42 30 58 23 F7"))
    assert bench.restore(hand.korg(0x50, hand.korg_program() * 128 + bytes(200)))["data"][
        "verified"
    ]
    programs, settings = bench.take_sent()[:2]
    assert (programs.data[4], settings.data[4]) == (0x4C, 0x51)
    assert 3 <= settings.seconds < 3.2


def test_with_no_input_it_is_sent_and_said_to_be_unchecked():
    bench = Bench("dx21")
    bench.reload(dx21='output = "sim"')
    assert bench.ask("backup", before=SOUNDS["dx21"].hex())["data"]["data"] == ""
    result = bench.restore(SOUNDS["dx21"])["data"]
    assert (result["verified"], result["unchecked"]) == (False, "voices 1 to 32")
    assert dumps_sent(bench) == [SOUNDS["dx21"]]


@pytest.mark.parametrize(("released_at", "starts_at"), [(1, 1), (99, 5)])
def test_it_waits_for_held_notes_but_not_for_ever(released_at, starts_at):
    bench = Bench("dx21", rules=route("piano", "dx21"), piano="")
    bench.send("piano", "90 3C 40")
    bench.clock.call_at(released_at, lambda: bench.send("piano", "80 3C 40"))
    assert bench.restore(SOUNDS["dx21"])["data"]["verified"]
    (dump,) = (event for event in bench.take_sent() if event.data == SOUNDS["dx21"])
    assert dump.seconds == pytest.approx(starts_at, abs=0.05)


@pytest.mark.parametrize("how", ["command", "its caller"])
def test_cancelling_lets_the_dump_on_the_wire_end_and_sends_no_other(how):
    bench = Bench("tg77", "wire_rate = 3125")
    voices = [hand.tg77(b"8101VC", 466, {33: b"New"}, number=number) for number in range(8)]

    def cancel():
        if how == "command":
            bench.cancelling = asyncio.create_task(
                answer(bench, "cancel", {"device": "tg77"}, Caller())
            )
        else:
            bench.task.cancel(ON_PURPOSE)

    bench.clock.call_at(0.28, cancel)
    result = bench.restore(b"".join(voices))
    assert result is None if how == "its caller" else "cancelled" in result["error"]
    assert bench.heard("tg77") == list(map(to_hex, voices[:2]))
    saved = bytes.fromhex(bench.ask("backup", before=b"".join(voices).hex())["data"]["data"])
    assert [voice in saved for voice in voices] == [True] * 2 + [False] * 6


def test_a_backups_replies_go_down_no_route():
    bench = Bench("dx21", rules=route("dx21", "twin", 'types = "sysex"'), twin="")
    bench.backup()
    assert bench.heard("twin") == []


def test_a_caller_that_may_not_write_memory_cannot_restore():
    bench = Bench("dx21")
    arguments = {"device": "dx21", "data": SOUNDS["dx21"].hex()}
    result = asyncio.run(answer(bench, "restore", arguments, Caller(may_write_memory=False)))
    assert "allow_memory_writes" in result["error"]


def test_load_sends_one_voice_to_the_edit_buffer():
    bench = Bench("dx21")
    assert bench.ask("load", data=SOUNDS["dx21"].hex(), slot=7)["data"]["name"] == "VOICE 7"
    bench.wait(100)
    assert (bench.synth.value("op1.level"), bench.known("dx21.op1.level")) == (7, (7, "sent"))


@every_instrument
def test_a_simulated_instrument_syncs_to_the_program_it_is_sent(name):
    bench = Bench(name, "wire_rate = 0\nsync = true")
    dump = hand.korg(0x4C, hand.korg_program() * 128) if name == "microkorg" else SOUNDS[name]
    number, parameter, value = {
        "dx21": (7, "voice.name", "VOICE 7"),
        "dx7ii": (35, "pitch_bend.range", 7),
        "tg77": (64, "voice.mode", 2),
        "cp1": (48, "performance.name", "My Piano"),
        "microkorg": (9, "arp.tempo", 120),
    }[name]
    bench.restore(dump)
    bench.set(f"{name}.program", number)
    bench.wait(1000)
    assert bench.known(f"{name}.{parameter}") == (value, "reported")


@every_instrument
def test_identify_gets_an_identity_reply_or_else_a_dump(name):
    bench = Bench(name)
    found = bench.ask("identify")["data"][name]
    expected = "identity" if name in ("cp1", "microkorg") else "dump"
    assert (found["answer"], found["matches"]) == (expected, True)
    assert found["profile"] == bench.synth.setup.profile.name
    bench.spoil = lambda number, reply: b""
    assert bench.ask("identify")["data"][name]["answer"] is None


def test_identify_names_the_instrument_that_is_really_there():
    bench = Bench("dx21")
    reply = "F0 7E 03 06 02 42 58 00 11 00 03 00 01 00 F7"
    bench.spoil = lambda number, reply: b""
    bench.clock.call_at(0.1, lambda: bench.send("dx21", reply))
    found = bench.ask("identify")["data"]["dx21"]
    assert (found["reply"], found["profile"], found["matches"]) == (reply, "korg-microkorg", False)
