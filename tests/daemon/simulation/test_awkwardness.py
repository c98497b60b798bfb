"""Power, late answers, banks and modes, as the manuals and the DX21's firmware have them."""

from dataclasses import replace
from itertools import combinations

import pytest

from daemon.engine.clock import VirtualClock
from daemon.simulation.instrument import SimulatedInstrument
from tests.harness.examples import FUNCTION
from tests.harness.virtual_rig import VirtualRig
from translators.midi.stream import StreamParser

SYNTHS = ("dx21", "dx7ii", "tg77", "microkorg")
FAST_LFO = "F0 43 10 12 36 63 F7"
DX21_VOICE, DX21_BANK = "F0 43 20 03 F7", "F0 43 20 04 F7"
TG77_LEVEL_5 = "F0 43 10 34 03 00 00 00 00 05 F7"
TG77_EFFECT_MODE_2 = "F0 43 10 34 08 00 00 00 00 02 F7"
MULTI_1 = "C0 7D C0 40"


def tg77_request(name):
    return f"F0 43 20 7A {(b'LM  ' + name).hex()} {'00' * 14} 7F 00 F7"


class Synth(SimulatedInstrument):
    """One instrument alone, with a record of when it said what."""

    def __init__(self, name, **differences):
        self.clock = VirtualClock()
        setup = VirtualRig(**{name: ""}).engine.rig.devices[name]
        super().__init__(replace(setup, **differences), self.clock)
        self.said = []
        self.send = lambda data: self.said.append((self.clock.time, data))

    def tell(self, *messages, wait=500):
        """Return the whole messages that it sends meanwhile, other than active sensing."""
        start = len(self.said)
        self.receive(bytes.fromhex(" ".join(messages)))
        self.clock.run_until(self.clock.time + wait / 1000)
        return self.messages(start)

    def messages(self, start=0):
        data = b"".join(data for _, data in self.said[start:])
        return StreamParser().feed(data.replace(b"\xfe", b""))

    def name(self):
        return self.sound()["voice.name"]

    def power_cycle(self):
        self.switch_off()
        self.switch_on()
        self.tell(wait=7000)


def dx21_name(dump):
    assert (dump[:4], len(dump)) == (bytes.fromhex("F0 43 00 03"), 101)
    return dump[83:93].decode().rstrip()


def test_it_loses_what_is_played_and_edited_with_its_power_and_keeps_what_is_stored():
    dx21 = Synth("dx21")
    first = dx21.sound()
    (bank,) = dx21.tell(DX21_BANK, wait=2000)
    swapped = bank[:6] + bank[134:262] + bank[6:134] + bank[262:]
    dx21.tell("C0 01")
    second = dx21.sound()
    dx21.tell(swapped.hex(), "C0 02 90 3C 40 B0 40 7F B0 07 10 E0 00 60", wait=2000)
    dx21.tell(*FUNCTION, FAST_LFO, "F0 43 10 12 67 50 F7")
    assert (dx21.controls, dx21.program) == ({(0, 64): 127, (0, 7): 16}, 3)
    settings = {n: v for n, v in dx21.held.values.items() if n.startswith("system.")}
    dx21.power_cycle()
    assert (dx21.keys, dx21.pedals, dx21.bends, dx21.controls) == (set(), set(), {}, {})
    assert (dx21.program, dx21.bank, dx21.is_editing) == (1, None, False)
    assert dx21.sound() == second != first
    assert dx21.held.values == settings != {}


def test_it_is_deaf_and_silent_while_off_and_while_it_boots():
    dx21 = Synth("dx21")
    dx21.tell(DX21_BANK, "FE", wait=250)
    dx21.switch_off()
    assert [at for at, data in dx21.said if data == b"\xfe"] == [pytest.approx(0.1)]
    assert 0 < sum(len(data) for _, data in dx21.said) < 4104
    dx21.said.clear()
    dx21.choose(2)
    dx21.turn("lfo.speed", 9)
    dx21.tell("90 3C 40", wait=750)
    dx21.switch_on()
    dx21.tell(wait=1990)
    dx21.tell("90 3D 40", wait=20)
    dx21.tell("90 3E 40", wait=400)
    assert (dx21.keys, dx21.program) == ({(0, 0x3E)}, 1)
    assert dx21.said == [(pytest.approx(3.2), b"\xfe"), (pytest.approx(3.4), b"\xfe")]


@pytest.mark.parametrize("wire_rate", [0, 3125])
def test_late_answers_show_the_moment_of_the_request_and_keep_their_order(wire_rate):
    dx21 = Synth("dx21", wire_rate=wire_rate)
    dx21.reply_delay = iter([0.3, None, 0.002]).__next__
    assert dx21.tell(DX21_VOICE, "C0 01 C0 02", wait=200) == []
    dx21.turn("lfo.speed", 99)
    *dumps, report = dx21.tell()
    assert ([*map(dx21_name, dumps)], report) == (["Brass", "Bass"], bytes.fromhex(FAST_LFO))
    assert dumps[1][6 + 54] == 20


@pytest.mark.parametrize(
    ("name", "asking"),
    [
        ("microkorg", "F0 7E 7F 06 01 F7"),
        ("cp1", "F0 43 30 7F 0C 31 00 23 F7"),
        ("cp1", "F0 43 20 7F 0C 0E 4F 00 F7"),
    ],
)
def test_the_delay_is_asked_once_for_each_answer(name, asking):
    synth = Synth(name)
    synth.reply_delay = iter([None, 1]).__next__
    assert synth.tell(asking, wait=2000) == synth.tell(asking, wait=990) == []
    assert synth.tell()


def test_a_dx21_answers_only_a_program_change_that_it_obeys():
    dx21 = Synth("dx21")
    assert [*map(dx21_name, dx21.tell("C0 01"))] == ["Bells"]
    assert dx21.tell(*FUNCTION, "C0 02") == []
    dx21.press_play()
    assert dx21.tell(FAST_LFO) == []
    assert (dx21.program, dx21.ignored_edits) == (2, 1)


@pytest.mark.parametrize("name", SYNTHS)
def test_a_voice_chosen_on_the_panel_is_reported(name):
    synth, told = Synth(name), Synth(name)
    synth.reply_delay = lambda: None
    synth.choose(2)
    synth.tell()
    told.tell("C0 01")
    assert (synth.program, synth.sound()) == (2, told.sound())
    (report,) = synth.messages()
    assert dx21_name(report) == "Bells" if name == "dx21" else report == b"\xc0\x01"


@pytest.mark.parametrize("name", SYNTHS)
def test_the_stored_voices_are_unlike_and_macros_can_move_them(name):
    synth, voices = Synth(name), []
    for program in range(1, 5):
        synth.choose(program)
        voices.append(voice := synth.sound())
        plan = synth.setup.profile.macros.plan(voice)
        for macro in ("macro.brightness", "macro.attack", "macro.release"):
            assert plan.values({macro: -30}) != plan.values({macro: 30}), (program, macro)
    for one, other in combinations(voices, 2):
        assert one["voice.name"] != other["voice.name"]
        assert sum(one[key] != other[key] for key in one) >= 8


def test_a_tg77s_bank_waits_for_a_program_that_its_mode_has():
    tg77 = Synth("tg77")
    tg77.tell(TG77_LEVEL_5, "C0 7C C0 40")
    assert (tg77.bank, tg77.program, tg77.sound()["element1.level"]) == ("voice_internal", 1, 5)
    tg77.tell("C0 02")
    assert (tg77.bank, tg77.program) == ("voice_preset1", 3)
    tg77.tell("C0 7D C0 4F C0 50")
    assert (tg77.bank, tg77.program) == ("multi_internal", 80)
    tg77.tell("C0 79 C0 01")
    assert tg77.bank == "part_preset1"
    tg77.tell("C0 7B")
    tg77.power_cycle()
    tg77.tell("C0 01")
    assert (tg77.bank, tg77.name()) == ("voice_internal", "Bells")


def test_in_voice_mode_a_parts_banks_are_the_voice_banks_and_each_has_its_own_voices():
    tg77, names = Synth("tg77"), set()
    for number, bank in ((118, "preset2"), (119, "internal"), (120, "card"), (121, "preset1")):
        tg77.tell(f"C0 {number:02X} C0 00")
        assert tg77.bank == f"voice_{bank}"
        names.add(tg77.name())
    assert len(names) == 4


def test_in_multi_play_a_tg77_takes_dumps_and_effect_edits_but_no_voice_edit():
    tg77 = Synth("tg77")
    tg77.tell("C0 01")
    (bells,) = tg77.tell(tg77_request(b"8101VC"))
    tg77.tell(MULTI_1, bells.hex(), TG77_LEVEL_5, TG77_EFFECT_MODE_2)
    assert tg77.tell(tg77_request(b"8101VC")) == [bells]
    assert (tg77.ignored_edits, tg77.sound()["effect.mode"]) == (1, 2)
    tg77.tell(bells.hex(), "C0 03")
    assert tg77.tell(tg77_request(b"8101MU"))[0][52] == 2
    tg77.tell("C0 40")
    assert tg77.tell(tg77_request(b"8101MU"))[0][52] == 0


def test_in_voice_mode_an_effect_edit_goes_to_the_voice():
    tg77 = Synth("tg77")
    tg77.tell(TG77_EFFECT_MODE_2)
    assert tg77.tell(tg77_request(b"8101VC"))[0][43] == 2
    assert tg77.tell(tg77_request(b"8101MU"))[0][52] == 0


def test_an_edit_of_one_letter_keeps_the_rest_of_the_name():
    tg77 = Synth("tg77")
    tg77.tell("F0 43 10 34 02 00 00 02 00 70 F7")
    assert tg77.name() == "Springs"


def test_a_dx7iis_performance_outlasts_a_load_and_chooses_voices():
    dx7ii = Synth("dx7ii")
    (brass,) = dx7ii.tell("F0 43 20 00 F7")
    dual, voice_a_2, op1_off = (
        f"F0 43 10 {each} F7" for each in ("19 00 01", "19 01 01", "01 1B 1F")
    )
    dx7ii.tell(dual, op1_off, voice_a_2)
    assert (dx7ii.name(), dx7ii.program, dx7ii.sound()["performance.mode"]) == ("Bells", 2, 1)
    dx7ii.tell(op1_off)
    assert dx7ii.sound()["op1.enabled"] == 0
    dx7ii.tell(brass.hex())
    assert (dx7ii.name(), dx7ii.sound()["performance.mode"]) == ("Brass", 1)
    assert "op1.enabled" not in dx7ii.sound()


def test_a_cp1s_bank_select_waits_for_a_program_too():
    cp1 = Synth("cp1")
    cp1.tell("B0 00 3F B0 20 41")
    assert cp1.bank == "pre_a"
    cp1.tell("C0 04")
    assert (cp1.bank, cp1.program) == ("usr_b", 5)
