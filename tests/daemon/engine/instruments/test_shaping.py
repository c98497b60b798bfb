"""Macros and relative maps, against a DX21 that is made of its manual's table alone."""

import json

import pytest

from daemon.host.state_file import SavedState, Snapshot, restore_state
from daemon.rig.loader import parse_rig
from tests.harness.virtual_rig import VirtualRig, map_, rig_text, route
from tests.translators.dumps import by_hand as hand
from translators.documents.mistakes import MistakesError

LEVEL = {4: 10, 2: 23, 3: 36, 1: 49}
ALGORITHM, SPEED = 52, 54
BRIGHTNESS = map_("keys.cc.74", "dx21.macro.brightness")
RULES = route("keys", "dx21") + BRIGHTNESS + map_("keys.cc.73", "dx21.macro.attack")


def voice(name, algorithm, levels):
    attacks = dict.fromkeys((0, 13, 26, 39), 25)
    given = {LEVEL[op]: level for op, level in enumerate(levels, 1)} | attacks
    return hand.filled(
        93, given | {ALGORITHM: algorithm - 1, SPEED: 30, 77: name.ljust(10).encode()}
    )


STACK, PAIRS = voice("STACK", 1, (99, 70, 60, 50)), voice("PAIRS", 5, (99, 66, 90, 0))


class Dx21:
    def __init__(self):
        self.buffer, self.requests, self.echoes = bytearray(STACK), 0, False

    def join(self, offline):
        self.offline = offline
        offline.engine.outboxes[offline.engine.rig.devices["dx21"].output].wire.write = self.hear
        return offline

    def hear(self, data):
        if data[:4] == b"\xf0\x43\x10\x12" and data[4] < 93:
            self.buffer[data[4]] = data[5]
            if self.echoes:
                self.say(data, 0.2)
        elif data == b"\xf0\x43\x20\x03\xf7":
            self.requests += 1
            self.say(hand.yamaha(3, bytes(self.buffer)), 0.04)
        elif data[0] == 0xC0:
            self.buffer[:] = (STACK, PAIRS)[data[1] % 2]

    def say(self, data, after):
        clock = self.offline.clock
        clock.call_at(clock.time + after, lambda: self.offline.send("dx21", data.hex()))

    def changed(self, stored):
        return {at for at in range(93) if self.buffer[at] != stored[at]}


def started(rules=RULES, dx21=None, state=None):
    dx21, offline = dx21 or Dx21(), VirtualRig(rules, keys="", dx21="")
    offline.unplug("dx21")
    if state:
        restore_state(SavedState.model_validate_json(state), offline.engine)
    dx21.join(offline).plug("dx21")
    offline.wait(3000)
    return offline, dx21


def turn(offline, *messages):
    for message in messages:
        offline.send("keys", message)
        offline.wait(600)


def saved(offline, running=False):
    return Snapshot.of(offline.engine, running=running).to_json()


def test_one_knob_moves_the_modulators_of_whichever_voice_is_loaded():
    offline, dx21 = started()
    turn(offline, "B0 4A 10")
    assert dx21.changed(STACK) == {LEVEL[2], LEVEL[3], LEVEL[4]}
    turn(offline, "C0 01")
    assert offline.known("dx21.macro.brightness") == (0, "sent")
    turn(offline, "B0 4A 10")
    assert dx21.changed(PAIRS) == {LEVEL[2]}  # operator 4 is silent, and stays so


@pytest.mark.parametrize("echoes", [False, True])
def test_nothing_drifts_however_the_knobs_are_swept(echoes):
    offline, dx21 = started()
    dx21.echoes = echoes
    for step in range(600):
        offline.send("keys", f"B0 4A {step * 7 % 128:02X} 49 {step * 3 % 128:02X}")
        offline.wait(9)
    assert dx21.changed(STACK)
    turn(offline, "B0 4A 40 49 40")
    assert dx21.buffer == STACK


def test_only_what_changes_is_sent():
    offline, _ = started()
    turn(offline, "B0 4A 10")
    offline.heard()
    assert offline.through("keys", "B0 49 7F", to="dx21")[0].startswith("F0 43 10 12 27")
    assert offline.heard() == offline.through("keys", "B0 49 7F") == []


def test_a_knob_turned_while_the_voice_is_on_its_way_takes_effect_when_it_comes():
    offline, dx21 = started()
    turn(offline, "C0 01 B0 4A 20 4A 00")
    assert dx21.changed(PAIRS) == {LEVEL[2]}
    assert offline.known("dx21.macro.brightness") == (-64, "sent")


@pytest.mark.parametrize("by", ["set", "panel"])
def test_a_direct_edit_becomes_the_stored_value_and_other_knobs_leave_it(by):
    offline, dx21 = started()
    turn(offline, "B0 4A 10")
    if by == "set":
        offline.set("dx21.op2.level", 80)
    else:
        dx21.buffer[LEVEL[2]] = 80
        offline.send("dx21", "F0 43 10 12 17 50 F7")
    turn(offline, "B0 49 50", "B0 49 40")
    assert dx21.buffer[LEVEL[2]] == 80
    turn(offline, "B0 4A 00", "B0 4A 40")
    assert (dx21.changed(STACK), dx21.buffer[LEVEL[2]]) == ({LEVEL[2]}, 80)


def test_setting_the_value_that_a_macro_has_reached_keeps_it():
    offline, dx21 = started()
    turn(offline, "B0 4A 10")
    offline.set("dx21.op2.level", reached := dx21.buffer[LEVEL[2]])
    turn(offline, "B0 4A 40")
    assert dx21.buffer[LEVEL[2]] == reached != STACK[LEVEL[2]]


def test_takeover_waits_for_the_middle_after_a_program_change():
    offline, dx21 = started(route("keys", "dx21") + BRIGHTNESS + "takeover = true")
    turn(offline, "B0 4A 40", "B0 4A 10", "C0 01", "B0 4A 11", "B0 4A 30")
    assert dx21.buffer == PAIRS
    turn(offline, "B0 4A 60")
    assert dx21.buffer[LEVEL[2]] > PAIRS[LEVEL[2]]


def replug(offline, dx21):
    offline.unplug("dx21")
    offline.plug("dx21")
    return offline


def replug_in_mid_sweep(offline, dx21):
    offline.send("keys", "B0 4A 08")
    offline.wait(60)
    return replug(offline, dx21)


def reload(offline, dx21):
    offline.reload(
        RULES + map_("keys.cc.76", "dx21.lfo.speed", "relative = true"), keys="", dx21="sync = true"
    )
    return offline


def restart(offline, dx21):
    return started(RULES + SPEED_MAP, dx21, saved(offline))[0]


def restart_while_unplugged(offline, dx21):
    offline.unplug("dx21")
    return restart(offline, dx21)


def crash(offline, dx21):
    state = saved(offline, running=True)
    turn(offline, "B0 4A 05", "B0 49 70")  # after the last save
    return started(RULES + SPEED_MAP, dx21, state)[0]


SPEED_MAP = map_("keys.cc.76", "dx21.lfo.speed", "relative = true")


@pytest.mark.parametrize(
    "break_", [replug, replug_in_mid_sweep, reload, restart, restart_while_unplugged, crash]
)
def test_its_own_edits_are_never_taken_for_the_stored_voice(break_):
    offline, dx21 = started(RULES + SPEED_MAP)
    turn(offline, "B0 4A 10", "B0 4C 70")
    requests = dx21.requests
    offline = break_(offline, dx21)
    offline.wait(1000)
    assert dx21.requests > requests or break_ is reload
    assert dx21.changed(STACK) >= {LEVEL[2], SPEED}
    turn(offline, "B0 4A 40 49 40 4C 40")
    assert dx21.buffer == STACK


def test_a_crash_before_any_edit_was_saved_still_leaves_the_way_back():
    offline, dx21 = started(RULES + SPEED_MAP)
    offline = crash(offline, dx21)
    turn(offline, "B0 4A 41", "B0 4A 40 49 40")
    assert dx21.buffer == STACK


def test_another_voice_that_is_found_after_a_replug_puts_the_macros_to_0():
    offline, dx21 = started()
    turn(offline, "B0 4A 10")
    dx21.buffer[:] = PAIRS
    replug(offline, dx21).wait(1000)
    assert (dx21.buffer, offline.known("dx21.macro.brightness")[0]) == (PAIRS, 0)
    turn(offline, "B0 4A 00", "B0 4A 40")
    assert dx21.buffer == PAIRS


def test_the_same_voice_is_shaped_again_when_it_has_been_switched_off_and_on():
    offline, dx21 = started()
    turn(offline, "B0 4A 10")
    shaped, dx21.buffer[:] = bytes(dx21.buffer), STACK
    replug(offline, dx21).wait(1000)
    assert (dx21.buffer, offline.known("dx21.macro.brightness")[0]) == (shaped, -48)
    turn(offline, "B0 4A 40")
    assert dx21.buffer == STACK


@pytest.mark.parametrize(
    ("keys", "speeds"),
    [
        ("", [0, 15, 30, 65, 99]),
        ("range = [20, 50]", [20, 25, 30, 40, 50]),
        ("range = [40, 50]", [30, 30, 30, 40, 50]),
        ("invert = true", [99, 65, 30, 15, 0]),
        ("curve = 'exponential'", [0, 23, 30, 48, 99]),
    ],
)
def test_a_relative_map_rests_at_the_stored_value(keys, speeds):
    offline, dx21 = started(SPEED_MAP + keys)
    reached = []
    for position in (0, 32, 64, 96, 127):
        turn(offline, f"B0 4C {position:02X}")
        reached.append(dx21.buffer[SPEED])
    assert reached == speeds


def test_a_macro_works_from_where_a_relative_map_has_put_its_parameter():
    offline, dx21 = started(RULES + map_("keys.cc.20", "dx21.op2.level", "relative = true"))
    turn(offline, "B0 14 20")
    assert dx21.buffer[LEVEL[2]] == 35
    turn(offline, "B0 4A 20")
    assert dx21.buffer[LEVEL[2]] < 35
    turn(offline, "B0 14 40 4A 40")
    assert dx21.buffer == STACK


def test_whole_devices_meet_by_macros():
    rules = map_("microkorg", "dx21", "relative = true")
    targets = {m.role: m.written[1] for m in parse_rig(rig_text(rules, microkorg="", dx21="")).maps}
    assert (targets["cutoff"], targets["volume"]) == ("dx21.macro.brightness", "dx21.volume")


def test_a_backup_tells_the_voice_with_no_request_and_no_return_cable(tmp_path):
    packed = (
        hand.filled(128, {7: 50, 17: 60 + n, 27: 70, 37: 99, 0: 9, 10: 9, 20: 9, 30: 9})
        for n in range(32)
    )
    (tmp_path / "bank.syx").write_bytes(hand.yamaha(4, b"".join(packed)))
    offline = VirtualRig(RULES, tmp_path, keys="", dx21="output = 'x'\nvoices = 'bank.syx'")
    assert not offline.engine.rig.warnings
    assert offline.through("keys", "B0 4A 00") == []
    assert "Choose a program" in offline.engine.problems()[0]
    assert offline.through("keys", "C0 05", to="dx21") == ["C0 05"]
    offline.through("keys", "B0 4A 00")
    assert "F0 43 10 12 17 41 F7" in offline.through("keys", "B0 4A 40", to="dx21")
    assert offline.engine.problems() == []


def test_a_scene_shapes_the_voice_that_it_loads_without_asking(tmp_path):
    (tmp_path / "pairs.syx").write_bytes(hand.yamaha(3, PAIRS))
    scenes = "[scenes.a]\n[scenes.b]\nload.dx21 = 'pairs.syx'\nset.dx21.macro.brightness = -64"
    offline = VirtualRig(scenes, tmp_path, dx21="output = 'x'")
    offline.engine.enter_scene("b")
    assert [message[:14] for message in offline.heard("dx21")[-1:]] == ["F0 43 10 12 17"]


def test_a_scene_shapes_the_program_that_it_chooses():
    offline, dx21 = started(
        "[scenes.a]\n[scenes.b]\nset = { dx21.program = 2, dx21.macro.brightness = -64 }"
    )
    offline.engine.enter_scene("b")
    offline.wait(1000)
    assert dx21.changed(PAIRS) == {LEVEL[2]}


def test_where_the_voice_cannot_be_known_nothing_is_sent_and_the_way_out_is_named():
    offline = VirtualRig(RULES, keys="", dx21="output = 'x'")
    assert offline.through("keys", "B0 4A 00") == []
    for text in (
        offline.engine.rig.warnings[0].text,
        *offline.engine.problems(),
        *offline.notices(),
    ):
        assert 'voices = "backup.syx"' in text


def test_an_instrument_that_does_not_answer_is_reported_and_asked_again_at_the_next_turn():
    offline = VirtualRig(RULES, keys="", dx21="")
    offline.wait(2000)
    assert "has not sent its voice" in offline.engine.problems()[0]
    dx21 = Dx21()
    turn(dx21.join(offline), "B0 4A 00")
    assert (dx21.requests, offline.engine.problems()) == (1, [])
    assert dx21.changed(STACK)


def test_a_mapped_parameter_that_cannot_be_heard_is_named():
    rules = map_("keys.cc.1", "tg77.element1.afm.filter1.cutoff") + map_(
        "keys.cc.2", "tg77.element2.level"
    )
    offline = VirtualRig(rules, keys="", tg77="")
    view = offline.engine.view("tg77")
    assert view.unheard(view.setup.targets) == {}
    offline.send("tg77", hand.tg77(b"8101VC", 466, {32: 3, 98: 127}, memory=0x7F).hex())
    filter_, element = view.unheard(view.setup.targets).values()
    assert ("thru" in filter_, "element 2" in element) == (True, True)


@pytest.mark.parametrize(
    ("rules", "keys", "mistake"),
    [
        (map_("keys.cc.1", "dx21.program", "relative = true"), "", "no stored value"),
        (map_("keys.cc.1", "mqtt:lamp", "relative = true"), "", "no stored value"),
        (SPEED_MAP + "button = 'toggle'", "", "not both"),
        (BRIGHTNESS + "relative = true\nrange = [10, 20]", "", "must hold 0"),
        ("", "voices = 'none.syx'", "cannot be read"),
        ("", "voices = 'dx7.syx'", "for the Yamaha DX7II"),
        ("", "voices = 'one.syx'", "no bank of stored voices"),
    ],
)
def test_mistakes(tmp_path, rules, keys, mistake):
    (tmp_path / "dx7.syx").write_bytes(hand.dx7_bank())
    (tmp_path / "one.syx").write_bytes(hand.dx21_voice())
    with pytest.raises(MistakesError, match=mistake):
        VirtualRig(rules, tmp_path, keys="", dx21=keys)


def test_the_state_file_gains_nothing_until_a_voice_is_shaped():
    offline, _ = started()
    assert "shaping" not in json.loads(saved(offline))["devices"]["dx21"]
    turn(offline, "B0 4A 00")
    assert json.loads(saved(offline))["devices"]["dx21"]["shaping"]["stored"]["op2.level"] == 70


@pytest.fixture
def with_a_backup(tmp_path):
    """No cable comes back, so only `voices` tells what the DX21 holds."""
    packed = hand.filled(128, {7: 50, 17: 70, 27: 60, 37: 99, 0: 25, 10: 25, 20: 25, 30: 25})
    (tmp_path / "bank.syx").write_bytes(hand.yamaha(4, packed * 32))

    def start(dx21, state=None):
        offline = VirtualRig(RULES, tmp_path, keys="", dx21="output = 'x'\nvoices = 'bank.syx'")
        if state:
            restore_state(SavedState.model_validate_json(state), offline.engine)
        return dx21.join(offline)

    return start


def test_with_no_return_cable_the_middle_restores_after_a_replug_and_a_crash(with_a_backup):
    dx21 = Dx21()
    offline = with_a_backup(dx21)
    turn(offline, "C0 00")
    state, port = saved(offline, running=True), offline.engine.rig.devices["dx21"].output
    offline.send("keys", "B0 4A 10")
    offline.wait(250)
    offline.engine.output_lost(port)
    offline.engine.output_found(port)
    turn(offline, "B0 4A 40")
    assert dx21.buffer == STACK
    turn(offline, "B0 4A 10")
    turn(with_a_backup(dx21, state), "B0 4A 40")
    assert dx21.buffer == STACK


@pytest.mark.parametrize(
    "doubt", [lambda s: s.send("keys", "C1 02"), lambda s: s.set("dx21.panel.a3", "on")]
)
def test_what_may_or_may_not_have_chosen_another_voice_leaves_it_unknown(with_a_backup, doubt):
    offline = with_a_backup(Dx21())
    turn(offline, "C0 00")
    doubt(offline)
    offline.heard()
    assert offline.through("keys", "B0 4A 10") == []
    assert "not known" in offline.engine.problems()[0]


def test_a_cp1_that_does_not_tell_its_knobs_is_reported():
    rules = map_("cp1.knob1", "synth.cc.1")
    assert (
        "give it an output"
        in VirtualRig(rules, cp1="input = 'x'", synth="").engine.rig.warnings[0].text
    )
    offline = VirtualRig(rules, cp1="", synth="")
    offline.wait(2000)
    assert "what its knobs are assigned to" in offline.engine.problems()[0]
