"""Controls as they really are: they tremble, send in halves, and are moved by feedback."""

import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route

SONGS = "".join(f"[scenes.s{n}]\nset.synth.program = {n}\n" for n in range(1, 6))
WAVERING_PRESS = [0x20, 0x41, 0x3F, 0x43, 0x3C, 0x7F, 0x42, 0x3E, 0x41, 0x3F, 0]


def move(offline, message, values):
    for value in values:
        offline.send("keys", f"{message} {value:02X}")
        offline.wait(5)


@pytest.mark.parametrize(("source", "message"), [("cc.67", "B0 43"), ("pressure", "D0")])
@pytest.mark.parametrize(
    ("target", "keys", "heard"),
    [
        ("scene.next", "", ["C0 01", "C0 02"]),
        ("synth.program", "button = 'step'", ["C0 01", "C0 02"]),
        ("synth.cc.20", "button = 'toggle'", ["B0 14 7F", "B0 14 00"]),
        ("synth.start", "", ["FA", "FA"]),
        ("synth.note.C3", "button = 'momentary'", ["90 3C 7F", "80 3C 40"] * 2),
    ],
)
def test_one_press_is_one_press_however_it_wavers(source, message, target, keys, heard):
    offline = VirtualRig(map_(f"keys.{source}", target, keys) + SONGS, keys="", synth="")
    offline.heard()
    move(offline, message, WAVERING_PRESS * 2)
    assert offline.heard("synth") == heard


def test_a_wavering_pedal_taps_the_tempo_that_the_foot_does():
    rules = map_("keys.cc.67", "clock.tap") + "[clock]\nbpm = 120\nto = 'synth'"
    offline = VirtualRig(rules, keys="", synth="")
    for _ in range(3):
        for value in (0x20, 0x41, 0x3F, 0x43, 0):
            offline.send("keys", f"B0 43 {value:02X}")
            offline.wait(200)
    assert offline.known("clock.bpm")[0] == 60


@pytest.mark.parametrize(
    ("values", "presses"),
    [
        ([64, 63] * 3, 3), ([63, 64] * 3, 3), ([127, 63] * 3, 3), ([80, 50] * 3, 3),
        ([127] * 3, 3), ([30, 62, 63, 64, 63, 64, 63, 64], 1), ([70, 50, 70, 44, 69, 70], 2),
    ],
)  # fmt: skip
def test_a_switch_works_whichever_two_values_it_sends(values, presses):
    offline = VirtualRig(map_("keys.cc.80", "scene.next") + SONGS, keys="", synth="")
    move(offline, "B0 50", values)
    assert offline.engine.scene == f"s{1 + presses}"


def test_a_press_that_begins_in_one_scene_and_wavers_in_the_next_is_still_one():
    rules = map_("keys.cc.80", "scene.s2", "scenes = 's1'")
    rules += map_("keys.cc.80", "scene.s3", "scenes = 's2'")
    offline = VirtualRig(rules + SONGS, keys="", synth="")
    move(offline, "B0 50", WAVERING_PRESS)
    assert offline.engine.scene == "s2"


PAIRS = [("nrpn14.0.39", "B0 63 00 62 27 06", "B0 26"), ("cc14.1", "B0 01", "B0 21")]


@pytest.mark.parametrize(("source", "coarse", "fine"), PAIRS)
def test_a_pair_gives_one_value_and_no_dip(source, coarse, fine):
    rules = map_(f"keys.{source}", "synth.cc.20", "from_range = [0, 127]") + route("keys", "synth")
    offline = VirtualRig(rules, keys="", synth="")
    for value in (0x14, 0x15, 0x16):
        offline.send("keys", f"{coarse} 00")
        offline.wait(6)
        offline.send("keys", f"{fine} {value:02X}")
        offline.wait(100)
    assert offline.heard("synth") == ["B0 14 14", "B0 14 15", "B0 14 16"]


@pytest.mark.parametrize(("source", "coarse", "fine"), PAIRS)
def test_a_coarse_half_that_comes_alone_counts_within_10_ms(source, coarse, fine):
    offline = VirtualRig(map_(f"keys.{source}", "synth.cc.20"), keys="", synth="")
    offline.send("keys", f"{coarse} 20")
    offline.wait(3)
    offline.send("keys", f"{coarse} 40")
    offline.wait(10)
    assert [event.data[2] for event in offline.take_sent()] == [0x20, 0x40]


def test_two_pairs_may_be_interleaved_and_a_stall_makes_no_dip():
    rules = "".join(
        map_(f"keys.cc14.{n}", f"synth.cc.2{n}", "from_range = [0, 127]") for n in (1, 2)
    )
    offline = VirtualRig(rules, keys="", synth="")
    offline.send("keys", "B0 01 00 02 00")
    offline.clock.time += 0.05
    offline.wait(0)
    offline.send("keys", "B0 21 05 22 06")
    assert offline.heard("synth") == ["B0 15 05", "B0 16 06"]


BANK = "{ to = 'synth.cc.0', range = [0, 0] }, { to = 'synth.cc.32', range = [3, 3] }"


@pytest.mark.parametrize("targets", [f"{BANK}, 'synth.program'", f"'synth.program', {BANK}"])
def test_a_bank_that_is_mapped_with_a_program_always_goes_ahead_of_it(targets):
    offline = VirtualRig(f"[[maps]]\nfrom = 'keys.program'\nto = [{targets}]", keys="", synth="")
    assert offline.through("keys", "C0 04", "C0 05", to="synth") == [
        "B0 00 00", "B0 20 03", "C0 04", "B0 00 00", "B0 20 03", "C0 05",
    ]  # fmt: skip


def test_so_does_a_tg77s_but_not_while_a_knob_stays_on_one_program():
    rules = map_("keys.cc.1", "tg77.bank", "choices = ['voice_preset1']")
    rules += map_("keys.cc.1", "tg77.program", "range = [1, 2]")
    offline = VirtualRig(rules, keys="", tg77="")
    heard = offline.through("keys", "B0 01 00", "B0 01 01", "B0 01 7F", to="tg77")
    assert heard == ["C0 7C", "C0 00", "C0 7C", "C0 01"]


@pytest.mark.parametrize(
    ("keys", "start", "values"),
    [
        ("step = 12\nrange = [-12, 12]\nwrap = true", 0, [12, -12, 0]),
        ("step = 12\nrange = [-12, 12]\nwrap = true", -2, [10, -2, 10]),
        ("step = -12\nrange = [-12, 12]\nwrap = true", -2, [10, -2, 10]),
        ("step = 12\nrange = [0, 24]", -2, [10, 22, 22]),
        ("step = 12\nrange = [0, 24]", -26, [10, 22, 22]),
        ("step = -12\nrange = [0, 24]", 43, [19, 7, 7]),
        ("step = 12\nrange = [0, 24]\nwrap = true", 31, [7, 19, 7]),
        ("step = 12\nrange = [0, 5]", -2, [-2, -2, -2]),
    ],
)
@pytest.mark.parametrize(
    ("kind", "press"), [("button = 'step'", "B0 50 7F 50 00"), ("encoder = 'offset'", "B0 50 41")]
)
def test_a_step_stays_on_its_grid(keys, start, values, kind, press):
    if "encoder" in kind and "step = -" in keys:
        keys, press = keys.replace("step = -", "step = "), "B0 50 3F"
    rules = route("keys", "synth", "name = 'lead'")
    rules += map_("keys.cc.80", "route.lead.transpose", f"{kind}\n{keys}")
    offline = VirtualRig(
        rules + f"[scenes.a]\nset.route.lead.transpose = {start}", keys="", synth=""
    )
    reached = []
    for _ in values:
        offline.send("keys", press)
        reached.append(offline.known("route.lead.transpose")[0])
    assert reached == values


def test_a_last_short_step_still_reaches_the_end_of_a_level():
    keys = "button = 'step'\nstep = 50"
    offline = VirtualRig(map_("keys.cc.80", "synth.cc.7", keys), keys="", synth="")
    heard = offline.through("keys", *["B0 50 7F 50 00"] * 5, to="synth")
    assert heard == ["B0 07 00", "B0 07 32", "B0 07 64", "B0 07 7F"]


@pytest.mark.parametrize("position", [0x42, 0x3D])
def test_a_knob_that_feedback_has_set_needs_no_takeover(position):
    rules = map_("desk.cc.16", "synth.cc.7", "feedback = true\ntakeover = true")
    offline = VirtualRig(rules, desk="", synth="")
    offline.send("desk", "B0 10 70")
    offline.set("synth.cc.7", 64)
    offline.wait(1000)
    assert offline.heard("desk") == ["B0 10 40"]
    assert offline.through("desk", f"B0 10 {position:02X}", to="synth") == [f"B0 07 {position:02X}"]


def test_what_the_touch_sends_goes_ahead_of_each_note_of_a_chord():
    rules = route("keys", "microkorg") + map_("keys.velocity", "microkorg.filter.cutoff")
    rules += map_("keys.key", "microkorg.nrpn.4.16")
    offline = VirtualRig(rules, keys="", microkorg="output = 'x'")
    chord = [(0x30 + n, 0x10 + n) for n in range(6)]
    offline.send("keys", *(f"90 {note:02X} {velocity:02X}" for note, velocity in chord))
    assert offline.heard("microkorg") == [
        message
        for note, velocity in chord
        for message in (
            "B0 63 04", "B0 62 10", f"B0 06 {note:02X}", f"B0 4A {velocity:02X}",
            f"90 {note:02X} {velocity:02X}",
        )
    ]  # fmt: skip


@pytest.mark.parametrize("end", ["B0 7B 00", "B0 78 00", "B0 79 00", "FF"])
def test_a_key_that_ends_without_a_note_off_leaves_no_pressure_behind(end):
    offline = VirtualRig(map_("keys.poly_pressure", "synth.cc.1"), keys="", synth="")
    offline.through("keys", "90 3C 40 3E 40 A0 3C 70 3E 60")
    assert offline.through("keys", end, to="synth") == ["B0 01 00"]
    assert offline.through("keys", "A0 40 20 40 00", to="synth") == ["B0 01 20", "B0 01 00"]


FULL_FRAME = "F0 7F 7F 01 01 21 02 03 04 F7"


@pytest.mark.parametrize("types", ["'time_code'", "['time_code', 'sysex']"])
@pytest.mark.parametrize("function", ["", "function = 'same.py:same'"])
def test_a_time_code_route_passes_a_full_frame_in_its_place(types, function, tmp_path):
    (tmp_path / "same.py").write_text("def same(message):\n    return message\n")
    rules = route("keys", "synth", f"types = {types}\n{function}")
    offline = VirtualRig(rules, tmp_path, keys="", synth="")
    offline.send("keys", "F1 01", FULL_FRAME, "F1 04")
    assert offline.heard("synth") == ["F1 01", FULL_FRAME, "F1 04"]


def test_and_no_other_sysex():
    offline = VirtualRig(route("keys", "synth", "types = 'time_code'"), keys="", synth="")
    assert offline.through("keys", "F0 7F 7F 06 01 21 02 03 04 F7") == []


def test_a_coarse_half_that_waits_acts_before_a_panic():
    rules = map_("keys.cc14.1", "synth.bend") + map_("keys.cc.9", "panic")
    offline = VirtualRig(rules, keys="", synth="")
    heard = offline.through("keys", "B0 01 70 09 7F", to="synth")
    assert [message for message in heard if message[0] == "E"][-1] == "E0 00 40"


def test_a_coarse_half_that_waits_acts_in_the_scene_that_it_was_sent_in():
    rules = map_("keys.cc14.1", "synth.cc.7", "scenes = 'a'") + map_("keys.cc.9", "scene.next")
    offline = VirtualRig(rules + "[scenes.a]\n[scenes.b]\n", keys="", synth="")
    assert offline.through("keys", "B0 01 40 09 7F", to="synth") == ["B0 07 40"]


@pytest.mark.parametrize(
    ("source", "played"),
    [
        ("poly_pressure", "A0 3C 70 40 10 3C 71 40 11 3C 72"),
        ("cc.4", "B0 04 32 04 46 04 32 04 46"),
    ],
    ids=["two keys that press unevenly", "a pedal first heard near half way"],
)
def test_one_press_of(source, played):
    scenes = "[scenes.a]\n[scenes.b]\n[scenes.c]\n[scenes.d]\n[scenes.e]\n"
    offline = VirtualRig(map_(f"keys.{source}", "scene.next") + scenes, keys="")
    offline.through("keys", played)
    assert offline.engine.scene == "b"
