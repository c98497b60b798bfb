import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route


def values_from(keys, *played, source="cc.1", target="cc.2"):
    offline = VirtualRig(map_(f"keys.{source}", f"synth.{target}", keys), keys="", synth="")
    heard = offline.through("keys", *(f"B0 01 {value:02X}" for value in played), to="synth")
    return [int(message[-2:], 16) for message in heard]


@pytest.mark.parametrize(
    ("keys", "played", "sent"),
    [
        ("", [0, 64, 127], [0, 64, 127]),
        ("range = [20, 100]", [0, 64, 127], [20, 60, 100]),
        ("range = [100, 20]", [0, 127], [100, 20]),
        ("invert = true", [0, 27, 127], [127, 100, 0]),
        ("from_range = [32, 96]", [0, 32, 64, 96, 127], [0, 64, 127]),
        ("curve = 'exponential'", [0, 64, 127], [0, 32, 127]),
        ("curve = 'logarithmic'", [0, 32, 127], [0, 64, 127]),
        ("points = [[0, 10], [100, 20], [120, 120]]", [0, 50, 110, 127], [10, 15, 70, 120]),
        ("choices = [5, 50, 9]", [0, 42, 43, 85, 86, 127], [5, 50, 9]),
        ("table = { 1 = 10, 3 = 30 }", [0, 1, 2, 3], [10, 30]),
        ("button = 'momentary'\nrange = [10, 90]", [70, 127, 20, 0], [90, 10]),
        ("button = 'toggle'", [127, 0, 70, 100, 127, 0, 127], [127, 0, 127]),
        ("button = 'toggle'", [127, 127, 127], [127, 0, 127]),
        ("encoder = 'twos-complement'", [1, 3, 127, 126], [65, 68, 67, 65]),
        ("encoder = 'sign-magnitude'", [1, 3, 65, 66], [65, 68, 67, 65]),
        ("encoder = 'offset'", [65, 67, 63, 62], [65, 68, 67, 65]),
        ("encoder = 'offset'\nstep = 40", [65, 65, 65, 63], [104, 127, 87]),
    ],
)
def test_shaping(keys, played, sent):
    assert values_from(keys, *played) == sent


@pytest.mark.parametrize(
    ("source", "played", "sent"),
    [
        ("nrpn.1.2", "B0 63 01 62 02 06 10", [0x10]),
        ("nrpn.1.2", "B0 62 02 63 01 06 10", [0x10]),
        ("nrpn.1.2", "B0 63 01 62 02 06 10 06 11 26 7F", [0x10, 0x11]),
        ("nrpn.1.2", "B0 63 01 62 03 06 05 62 02 06 10", [0x10]),
        ("nrpn.1.2", "B0 63 01 62 02 60 00 06 7E 60 00 60 00 61 00", [0x7E, 0x7F, 0x7F, 0x7E]),
        ("nrpn.1.2", "B0 63 01 62 02 65 7F 64 7F 06 10", []),
        ("nrpn.1.2", "B0 63 01 62 02 B1 06 10", []),
        ("nrpn.1.2", "B0 65 01 64 02 06 10", []),
        ("rpn.0.0", "B0 65 00 64 00 06 0C", [12]),
        ("nrpn14.1.2", "B0 63 01 62 02 06 01 26 05 60 00", [133, 134]),
        ("cc14.1", "B0 01 01 21 05 21 06 01 02", [133, 134, 256]),
        ("bend", "E0 00 00 E0 00 40 E0 7F 7F", [-8192, 0, 8191]),
        ("pressure", "D0 05", [5]),
        ("program", "C0 00 C0 7F", [1, 128]),
        ("program.2", "C0 00 C0 01 C0 01", ["on", "on"]),
        ("note.C#3", "90 3D 20 90 3C 21 80 3D 40", [32, 0]),
        ("sysex:F0 7D 01 {value:2} F7", "F0 7D 01 01 02 F7 F0 7D 02 01 02 F7", [130]),
    ],
)
def test_every_kind_of_source(source, played, sent):
    offline = VirtualRig(map_(f"keys.{source}", "mqtt:out"), keys="")
    published = []
    offline.engine.publish = lambda end, value: published.append(value)
    offline.send("keys", played)
    offline.wait(10)
    assert published == sent


@pytest.mark.parametrize(
    ("target", "sent"),
    [
        ("cc14.7", "B1 07 7F B1 27 7F"),
        ("nrpn.1.2", "B1 63 01 B1 62 02 B1 06 7F"),
        ("nrpn14.1.2", "B1 63 01 B1 62 02 B1 06 7F B1 26 7F"),
        ("rpn.0.1", "B1 65 00 B1 64 01 B1 06 7F"),
        ("bend", "E1 7F 7F"),
        ("pressure", "D1 7F"),
        ("program", "C1 7F"),
        ("program.3", "C1 02"),
        ("note.C3", "91 3C 7F"),
        ("sysex:F0 7D 1n {value} F7", "F0 7D 10 7F F7"),
        ("sysex:F0 7E 7F 09 01 F7", "F0 7E 7F 09 01 F7"),
    ],
)
def test_every_kind_of_target(target, sent):
    offline = VirtualRig(map_("keys.cc.1", f"synth.{target}"), keys="", synth="channel = 2")
    assert " ".join(offline.through("keys", "B0 01 7F", to="synth")) == sent


def test_nrpn_selection_is_kept_for_each_source():
    offline = VirtualRig(map_("a.nrpn.1.2", "synth.cc.1"), a="", b="", synth="")
    offline.send("a", "B0 63 01 62 02")
    offline.send("b", "B0 63 05 62 06 06 01")
    assert offline.through("a", "B0 06 10") == ["synth B0 01 10"]


def test_what_a_map_takes_is_not_routed():
    rules = (
        route("keys", "synth")
        + map_("keys.cc.1", "synth.cc.2")
        + map_("keys.note.C1", "synth.cc.3")
    )
    offline = VirtualRig(rules, keys="", synth="")
    heard = offline.through("keys", "B0 01 05 90 24 40 80 24 00 B0 07 01", to="synth")
    assert heard == ["B0 02 05", "B0 03 40", "B0 03 00", "B0 07 01"]


def test_one_source_moves_many_targets_each_in_its_own_range():
    rules = """[[maps]]
    from = "keys.cc.1"
    to = ["dx7ii.op1.level", { to = "tg77.element1.level", range = [0, 110] }]"""
    offline = VirtualRig(rules, keys="", dx7ii="", tg77="")
    assert offline.through("keys", "B0 01 7F") == [
        "dx7ii F0 43 10 00 79 63 F7",
        "tg77 F0 43 10 34 03 00 00 00 00 6E F7",
    ]


def test_a_table_joins_choices_by_name():
    table = "table = { LPF24 = 'lpf', hpf12 = 'HPF' }"
    offline = VirtualRig(
        map_("microkorg.filter.type", "tg77.element1.afm.filter1.type", table),
        microkorg="",
        tg77="",
    )
    assert offline.through("microkorg", "B0 53 00", "B0 53 55", "B0 53 7F", to="tg77") == [
        "F0 43 10 34 09 00 00 00 00 01 F7",
        "F0 43 10 34 09 00 00 00 00 02 F7",
    ]


def test_soft_takeover_waits_for_the_knob_to_reach_the_known_value():
    offline = VirtualRig(map_("keys.cc.1", "synth.cc.2", "takeover = true"), keys="", synth="")
    assert offline.through("keys", "B0 01 05", to="synth") == ["B0 02 05"]  # nothing known yet
    offline.send("synth", "B0 02 40")
    heard = offline.through("keys", "B0 01 06", "B0 01 30", "B0 01 50", "B0 01 10", to="synth")
    assert heard == ["B0 02 50", "B0 02 10"]


def test_a_shift_key_gives_a_knob_a_second_job():
    rules = map_("keys.cc.1", "synth.cc.2", "when = { 'keys.note.C1' = 'off' }")
    rules += map_("keys.cc.1", "synth.cc.3", "when = { keys.note.C1 = 'on' }")
    offline = VirtualRig(rules, keys="", synth="")
    heard = offline.through("keys", "B0 01 01 90 24 01 B0 01 02 80 24 00 B0 01 03", to="synth")
    assert heard == ["B0 02 01", "B0 03 02", "B0 02 03"]


def test_hold_off_ignores_the_burst_after_a_program_change():
    rules = route("keys", "synth", "types = 'controllers'")
    offline = VirtualRig(
        rules + map_("keys.cc.1", "synth.cc.2", "hold_off_ms = 200"), keys="", synth=""
    )
    assert offline.through("keys", "C0 01 B0 01 05") == []
    offline.wait(201)
    assert offline.through("keys", "B0 01 06") == ["synth B0 02 06"]


def test_roles_connect_two_devices_and_turn_times_into_rates():
    offline = VirtualRig(map_("microkorg", "dx7ii"), microkorg="", dx7ii="")
    # The shortest attack is operator 1's highest rate 1, which is parameter 105.
    assert offline.through("microkorg", "B0 49 00") == ["dx7ii F0 43 10 00 69 63 F7"]
    assert offline.through("microkorg", "B0 1B 7F") == ["dx7ii F0 43 10 01 09 63 F7"]  # LFO speed


def test_a_rig_can_move_the_microkorgs_controllers():
    rules = map_("microkorg.filter.cutoff", "synth.cc.1") + map_(
        "synth.cc.2", "microkorg.filter.cutoff"
    )
    offline = VirtualRig(rules, microkorg="controllers = { 'filter.cutoff' = 20 }", synth="")
    assert offline.through("microkorg", "B0 4A 01", "B0 14 02") == ["synth B0 01 02"]
    assert offline.through("synth", "B0 02 03") == ["microkorg B0 14 03"]


def test_two_way_maps_between_instruments_that_echo_come_to_rest():
    rules = map_("a.cc.1", "b.cc.2", "range = [0, 99]") + map_("b.cc.2", "a.cc.1")
    offline = VirtualRig(rules, a="", b="")
    offline.send("a", "B0 01 40", "B0 01 50")
    echo = offline.heard("b")
    assert echo == ["B0 02 32", "B0 02 3E"]
    assert offline.through("b", *echo) == []
    assert offline.through("b", "B0 02 10") == ["a B0 01 10"]


def test_a_packed_field_keeps_its_known_neighbours_and_warns_once_of_unknown_ones():
    offline = VirtualRig(dx7ii="")
    for name in ("op1", "op6", "op2"):
        offline.set(f"dx7ii.{name}.enabled", "off")
        last = offline.heard("dx7ii")
    assert last == ["F0 43 10 01 1B 0E F7"]
    [warning] = offline.notices()
    assert "op2.enabled" in warning
    offline.send("dx7ii", "F0 43 10 01 1B 01 F7")
    offline.set("dx7ii.op1.enabled", "on")
    assert offline.heard("dx7ii") == ["F0 43 10 01 1B 21 F7"]


def test_a_value_is_sent_reported_or_unknown():
    offline = VirtualRig(cp1="")
    offline.set("cp1.part1.decay_time", 100)
    offline.send("cp1", "F0 43 10 7F 0C 31 01 12 28 F7", "F0 43 10 7F 0C 00 00 07 41 F7")
    assert offline.known("cp1.part1.decay_time") == (100, "sent")
    assert offline.known("cp1.part2.reverb_send") == (40, "reported")
    offline.send("cp1", "C0 04")
    assert offline.engine.known["cp1"].values == {"program": 5, "system.transpose": 1}
    offline.set("cp1.part1.decay_time", 100)
    offline.unplug("cp1")
    assert offline.engine.known["cp1"].values == {"system.transpose": 1}


def test_an_effect_parameter_follows_the_effect_type():
    rules = map_("cp1.part1.modulation.flanger.speed", "synth.cc.1")
    offline = VirtualRig(rules, cp1="", synth="")
    flanger, phaser = (f"F0 43 10 7F 0C 31 20 00 {type_} 00 F7" for type_ in ("23", "20"))
    speed = "F0 43 10 7F 0C 31 20 02 01 6B F7"
    assert offline.through("cp1", flanger, speed) == ["synth B0 01 7F"]
    assert offline.through("cp1", phaser, speed) == []
    assert offline.known("cp1.part1.modulation.flanger.speed") == (None, None)


def test_a_cp1_knob_follows_the_knob_table_which_is_fetched_for_each_performance():
    offline = VirtualRig(map_("cp1.knob2", "synth.cc.1"), cp1="", synth="")
    fetch = "F0 43 20 7F 0C 30 06 00 F7"
    decay, release = (f"F0 43 10 7F 0C 31 01 {address} 64 F7" for address in ("23", "24"))
    assert fetch in offline.heard("cp1")
    assert offline.through("cp1", release) == []
    offline.send("cp1", "F0 43 10 7F 0C 30 06 06 05 F7", "F0 43 10 7F 0C 30 06 07 01 F7")
    assert offline.through("cp1", decay, release) == ["synth B0 01 64"]
    assert fetch in offline.through("cp1", "C0 01", to="cp1")
    assert offline.through("cp1", release) == []


def test_polling_finds_a_knob_that_sends_nothing():
    offline = VirtualRig(map_("cp1.part1.decay_time", "synth.cc.1"), cp1="poll = 10", synth="")
    cp1 = offline.instrument("cp1", answering=True)
    cp1.held.store(cp1.setup.profile.find("part1.decay_time"), 77, "reported")
    offline.wait(1050)
    heard = offline.heard()
    assert heard.count("cp1 F0 43 30 7F 0C 31 00 23 F7") == 10
    assert [line for line in heard if line.startswith("synth")] == ["synth B0 01 4D"]


def test_playing_turns_on_with_the_first_note_and_off_when_idle():
    offline = VirtualRig(
        route("keys", "synth") + map_("keys.playing", "lamp.cc.1"), keys="", synth="", lamp=""
    )
    assert offline.through("keys", "90 3C 40") == ["synth 90 3C 40", "lamp B0 01 7F"]
    offline.wait(20_000)
    assert offline.through("keys", "80 3C 40") == ["synth 80 3C 40"]
    offline.wait(4500)
    assert offline.heard() == []
    offline.wait(1000)
    assert offline.heard() == ["lamp B0 01 00"]
