"""What an instrument is known to hold after programs, shared bytes and controllers."""

import pytest

from tests.daemon.engine.timeline import TimedRig, sysex
from tests.harness.own_voices import tg77_voice
from tests.harness.virtual_rig import map_, route
from tests.translators.dumps import by_hand as hand


@pytest.mark.parametrize(("channel", "number"), [("0", 1), ("5", 6)])
@pytest.mark.parametrize(("program", "preset"), [("00", "CF Grand"), ("03", "S6 Lounge")])
def test_a_routed_bank_and_program_tell_a_cp1s_preset(channel, number, program, preset):
    offline = TimedRig(route("keys", "cp1"), keys="", cp1=f"channel = {number}")
    played = ["B0 00 3F", "B0 20 3D", f"C0 {program}"]
    heard = offline.through("keys", *played, to="cp1")
    assert heard == [each[0] + channel + each[2:] for each in played]
    parameter = offline.engine.view("cp1").profile.find("preset")
    assert offline.value("cp1.preset") == parameter.parse(preset)
    assert offline.value("cp1.program") == int(program) + 1


def test_a_bank_with_one_half_tells_no_preset():
    offline = TimedRig(route("keys", "cp1"), keys="", cp1="")
    assert offline.through("keys", "B0 00 3F", "C0 00", to="cp1") == ["B0 00 3F", "C0 00"]
    assert offline.value("cp1.preset") is None


@pytest.mark.parametrize("channel", [1, 6])
def test_a_program_is_sent_again_only_after_a_bank_has_changed(channel):
    rules = map_("keys.cc.16", "synth.program", "range = [1, 2]") + route("keys", "synth")
    offline = TimedRig(rules, keys="", synth=f"channel = {channel}")
    program = f"C{channel - 1} 00"
    for position, (bank, is_sent) in enumerate([(5, True), (5, False), (4, True), (6, True)]):
        offline.through("keys", f"B0 20 {bank:02X}", f"B0 07 {position:02X}")
        assert offline.through("keys", f"B0 10 {position:02X}", to="synth") == [program] * is_sent


def test_a_switch_in_a_shared_byte_goes_with_the_neighbours_that_were_last_reported():
    offline = TimedRig(tg77="sync = true")

    def voice(byte):
        return hand.tg77(b"8101VC", 466, {32: 3, 106: byte}, memory=0x7F).hex()

    offline.send("tg77", voice(0b110))
    offline.set("tg77.element1.micro_tuning", "on")
    offline.timed()
    offline.unplug("tg77")
    offline.plug("tg77")
    offline.timed(100)
    offline.send("tg77", voice(0b110))
    assert offline.within(500) == ["F0 43 10 34 03 00 00 08 00 07 F7"]
    offline.timed()
    offline.send("tg77", voice(0b011))
    offline.set("tg77.element1.micro_tuning", "off")
    assert offline.within(500) == ["F0 43 10 34 03 00 00 08 00 02 F7"]


@pytest.mark.parametrize(("edited", "turned"), [("input2", "input1"), ("input1", "input2")])
def test_an_edit_of_part_of_a_byte_does_not_move_the_middle_of_the_other_part(edited, turned):
    edited, turned = (f"tg77.element1.afm.op1.{each}.level" for each in (edited, turned))
    offline = TimedRig(map_("keys.cc.16", turned, "relative = true"), keys="", tg77="")
    offline.send("tg77", tg77_voice().hex())
    offline.set(turned, 5)
    offline.set(edited, 3)
    offline.through("keys", "B0 10 00", "B0 10 40")
    assert (offline.value(edited), offline.value(turned)) == (3, 5)


@pytest.mark.parametrize(("keys", "value"), [("", 33), ("channel = 1", None)])
def test_a_controller_on_another_channel_counts_only_for_a_device_with_none(keys, value):
    offline = TimedRig(route("keys", "tg77", "to_channel = 6"), keys="", tg77=keys)
    assert offline.through("keys", "B0 07 21", to="tg77") == ["B5 07 21"]
    assert offline.value("tg77.volume") == value


@pytest.mark.parametrize(("name", "value"), [("cc.64", 127), ("note.c3", 90), ("bend", 100)])
def test_what_panic_lets_go_of_is_no_longer_said_to_be_held(name, value):
    offline = TimedRig(synth="")
    offline.set("synth.cc.7", 90)
    offline.set(f"synth.{name}", value)
    assert offline.known(f"synth.{name}") == (value, "sent")
    offline.engine.panic()
    assert (offline.value(f"synth.{name}"), offline.value("synth.cc.7")) == (None, 90)


@pytest.mark.parametrize(
    ("message", "value"), [("E5 00 40", 0), ("E5 35 43", 437), ("E5 00 00", -8192)]
)
def test_a_bend_has_seven_fine_bits_and_then_seven_coarse_ones(message, value):
    offline = TimedRig(map_("keys.bend", "synth.bend"), keys="", synth="")
    assert offline.through("keys", message, to="synth") == [message.replace("E5", "E0")]
    assert offline.known("keys.bend") == (value, "reported")


def test_the_sweep_spares_a_motor_fader_and_a_lit_button_on_the_devices_own_channel():
    rules = map_("desk.fader", "synth.cc.7", "feedback = true")
    rules += map_("desk.cc.66", "synth.cc.20", "button = 'toggle'\nfeedback = true")
    offline = TimedRig(rules, desk="", synth="")
    offline.timed()
    offline.engine.silence_after_crash()
    assert offline.heard("desk")[:8] == [
        *["B0 40 00", "B0 43 00", "B0 7B 00"],
        *["B1 40 00", "B1 42 00", "B1 43 00", "E1 00 40", "B1 7B 00"],
    ]


def test_a_knob_that_the_microkorgs_settings_switch_off_is_not_heard():
    offline = TimedRig(map_("microkorg.filter.cutoff", "synth.cc.1"), microkorg="", synth="")
    offline.send("microkorg", hand.korg(0x51, hand.filled(200, {18: b"\xff" * 41})).hex())
    assert offline.through("microkorg", "B0 4A 11") == []
    rules = map_("microkorg.filter.cutoff", "synth.cc.1")
    offline.reload(rules, microkorg="controllers = { 'filter.cutoff' = 3 }", synth="")
    assert offline.through("microkorg", "B0 03 11") == ["synth B0 01 11"]


def test_a_pedal_that_is_still_down_stays_known_when_another_map_lets_go():
    rules = map_("keys.note.C1", "synth.cc.66")
    offline = TimedRig(rules, keys="", synth="")
    offline.set("synth.cc.64", 127)
    offline.send("keys", "90 24 7F")
    offline.unplug("keys")
    assert (offline.value("synth.cc.64"), offline.value("synth.cc.66")) == (127, None)


@pytest.mark.parametrize(("gap", "times"), [(50, 1), (500, 2)])
def test_a_routed_knob_that_passes_a_waiting_program_is_sent_again_after_it(gap, times):
    rules = route("keys", "microkorg", "types = ['channel', 'sysex']")
    offline = TimedRig(rules, keys="", microkorg=f"sysex_gap_ms = {gap}")
    offline.send("keys", sysex(4), sysex(4), "C0 01", "B0 47 33")
    heard = offline.within(2000)
    assert (heard[-2:], heard.count("B0 47 33")) == (["C0 01", "B0 47 33"], times)
