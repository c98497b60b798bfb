"""Whatever a gesture starts, its end ends; and no guess, reload or panic eats any playing."""

import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route

SCENES = "[scenes.solo]\n[scenes.verse]\n"
SOLO = "scenes = 'solo'\n"
ENDINGS = [lambda s: s.engine.enter_scene("verse"), lambda s: s.reload(SCENES)]


@pytest.mark.parametrize(
    "shape",
    ["range = [60, 127]", "range = [90, 90]", "invert = true", "points = [[0, 40], [127, 90]]",
     "choices = [30, 90]", "table = { 127 = 5 }", "button = 'momentary'\nrange = [80, 80]"],
)  # fmt: skip
def test_a_key_ends_the_note_that_its_map_started(shape):
    offline = VirtualRig(map_("pads.note.C1", "synth.note.C3", shape), pads="", synth="")
    heard = offline.through("pads", *["90 24 7F", "80 24 40"] * 3, to="synth")
    assert [message[:5] for message in heard] == ["90 3C", "80 3C"] * 3


def test_so_does_a_switch_and_a_key_lifts_its_pedal():
    rules = map_("pads.cc.80", "synth.note.C3", "range = [60, 127]")
    offline = VirtualRig(
        rules + map_("pads.note.C1", "synth.cc.64", "range = [70, 127]"), pads="", synth=""
    )
    heard = offline.through("pads", "B0 50 7F 50 00 90 24 7F 24 00", to="synth")
    assert heard == ["90 3C 7F", "80 3C 40", "B0 40 7F", "B0 40 00"]


MOMENTARY = [
    (map_("keys.pressure", "synth.cc.1", SOLO), "D0 70", "D0 00", "B0 01 00"),
    (map_("keys.bend", "synth.cc.10", SOLO), "E0 00 70", "E0 00 40", "B0 0A 40"),
    (
        map_("keys.cc.80", "synth.cc.7", SOLO + "button = 'momentary'\nrange = [100, 0]"),
        "B0 50 7F",
        "B0 50 00",
        "B0 07 64",
    ),
    (map_("keys.note.C1", "synth.cc.91", SOLO), "90 24 7F", "80 24 40", "B0 5B 00"),
]


@pytest.mark.parametrize(("rules", "press", "release", "rest"), MOMENTARY)
@pytest.mark.parametrize("end", ENDINGS, ids=["scene", "reload"])
def test_a_momentary_map_returns_to_rest_after_its_scene_and_then_does_no_more(
    rules, press, release, rest, end
):
    offline = VirtualRig(rules + SCENES, keys="", synth="")
    offline.through("keys", press)
    end(offline)
    assert offline.through("keys", release, press, release, to="synth") == [rest]


@pytest.mark.parametrize(("rules", "press", "release", "rest"), MOMENTARY)
@pytest.mark.parametrize(
    "end", [lambda s: s.engine.panic(), lambda s: s.unplug("keys")], ids=["panic", "unplug"]
)
def test_and_on_panic_or_when_its_source_goes(rules, press, release, rest, end):
    offline = VirtualRig(rules + SCENES, keys="", synth="")
    offline.through("keys", press)
    end(offline)
    assert offline.heard("synth")[0] == rest


def test_its_way_back_does_not_edit_the_next_scenes_voice():
    rules = map_("keys.pressure", "dx7ii.op2.level", SOLO) + SCENES + "set.dx7ii.program = 2"
    offline = VirtualRig(rules, keys="", dx7ii="")
    offline.through("keys", "D0 70")
    offline.engine.enter_scene("verse")
    assert offline.through("keys", "D0 30", "D0 00", to="dx7ii") == ["C0 01"]


@pytest.mark.parametrize("end", ENDINGS, ids=["scene", "reload"])
def test_a_pedal_that_was_left_bending_lets_go_with_its_scene(end):
    offline = VirtualRig(
        map_("keys.cc.11", "lead.bend", SOLO + "range = [-4096, 0]") + SCENES, keys="", lead=""
    )
    offline.through("keys", "B0 0B 70")
    end(offline)
    assert offline.through("keys", "B0 0B 40", "B0 0B 10", to="lead") == ["E0 00 40"]


def chased(keys="", more="", scene=""):
    rules = route("keys", "strings", SOLO) + route("keys", "organ", f"scenes = 'verse'\n{keys}")
    offline = VirtualRig(rules + more + SCENES + scene, keys="", strings="", organ="")
    offline.through("keys", "B0 01 7F 0B 00 40 7F 07 10 02 00 E0 00 50 D0 00")
    offline.engine.enter_scene("verse")
    return offline


@pytest.mark.parametrize(
    ("keys", "more", "scene", "first"),
    [
        ("", "", "", ["B0 01 7F", "B0 0B 00", "B0 40 7F", "E0 00 50"]),
        ("chase = false", "", "", []),
        ("controllers = 64\ntypes = ['notes', 'controllers']", "", "", ["B0 40 7F"]),
        ("", map_("keys.cc.1", "strings.cc.2"), "", ["B0 0B 00", "B0 40 7F", "E0 00 50"]),
        (
            "",
            "",
            "set = { organ.cc.11 = 90, organ.program = 2 }",
            ["C0 01", "B0 0B 5A", "B0 01 7F", "B0 40 7F", "E0 00 50"],
        ),
    ],
)
def test_a_newly_routed_destination_gets_the_wheels_and_pedals_before_its_note(
    keys, more, scene, first
):
    offline = chased(keys, more, scene)
    assert offline.through("keys", "90 3C 40", "90 3E 40", to="organ") == [
        *first,
        "90 3C 40",
        "90 3E 40",
    ]


def test_an_old_destination_gets_what_has_changed_and_a_chased_pedal_is_lifted():
    offline = chased()
    offline.through("keys", "90 3C 40 80 3C 40")
    assert offline.through("keys", "B0 40 00 01 00", to="organ") == ["B0 40 00", "B0 01 00"]
    offline.engine.enter_scene("solo")
    assert offline.through("keys", "90 3C 40", to="strings") == ["B0 01 00", "90 3C 40"]


def test_a_trigger_takes_its_bank_and_a_routed_program_keeps_it():
    rules = route("keys", "synth") + "[scenes.a]\n[scenes.b]\ntrigger = 'keys.program.2'\n"
    offline = VirtualRig(rules + "set = { synth.program = 12, synth.cc.0 = 5 }", keys="", synth="")
    assert offline.through("keys", "B0 00 3F 20 40 C0 01", to="synth") == ["B0 00 05", "C0 0B"]
    assert offline.through("keys", "C0 02", "C0 03", to="synth") == [
        "B0 00 3F",
        "B0 20 40",
        "C0 02",
        "C0 03",
    ]


def test_the_same_program_in_another_bank_is_no_repeat():
    rules = "".join(
        f"[[maps]]\nfrom = 'pads.note.{note}'\nto = "
        f"[{{ to = 'synth.cc.32', range = [{bank}, {bank}] }},"
        "{ to = 'synth.program', range = [5, 5] }]\n"
        for note, bank in ((36, 1), (38, 2))
    )
    heard = VirtualRig(rules, pads="", synth="").through(
        "pads", "90 24 64 24 00 26 64 26 00 24 64 24 00", to="synth"
    )
    assert heard == ["B0 20 01", "C0 04", "B0 20 02", "C0 04", "B0 20 01", "C0 04"]


def both(source, *targets, keys=""):
    return f"[[maps]]\nfrom = '{source}'\nto = {list(targets)}\n{keys}\n"


def echo(offline, device, milliseconds):
    setup, clock = offline.engine.rig.devices[device], offline.clock
    offline.engine.outboxes[setup.output].wire.write = lambda data: clock.call_at(
        clock.time + milliseconds / 1000, lambda: offline.engine.receive(setup.input, data)
    )


@pytest.mark.parametrize("echoes", [False, True])
@pytest.mark.parametrize("apart", [10, 100, 400])
def test_a_pad_that_lights_its_own_lamp_loses_no_hit(echoes, apart):
    offline = VirtualRig(both("pads.note.C1", "synth.note.C3", "pads.note.C1"), pads="", synth="")
    if echoes:
        echo(offline, "pads", 3)
    for message in ["90 24 7F", "80 24 00"] * 8:
        offline.send("pads", message)
        offline.wait(apart)
    assert offline.heard("synth") == ["90 3C 7F", "80 3C 40"] * 8


@pytest.mark.parametrize("echoes", [False, True])
@pytest.mark.parametrize(
    ("pad", "press", "release"),
    [("note.C1", "90 24 7F", "80 24 7F"), ("cc.20", "B0 14 7F", "B0 14 00")],
)
def test_a_pads_own_press_is_not_its_lamps_state(echoes, pad, press, release):
    offline = VirtualRig(
        both(f"pads.{pad}", "fx.cc.20", f"pads.{pad}", keys="button = 'toggle'"), pads="", fx=""
    )
    if echoes:
        echo(offline, "pads", 3)
    for message in [press, release] * 4:
        offline.send("pads", message)
        offline.wait(100)
    sent = offline.take_sent()
    assert [e.data[2] for e in sent if e.device == "fx"] == [127, 0] * 2
    assert [e.data[0] != 0x80 and e.data[2] == 127 for e in sent if e.device == "pads"] == [
        True,
        False,
    ] * 2


@pytest.mark.parametrize("delay", [None, 2, 45, 300])
@pytest.mark.parametrize("two_way", [False, True])
def test_a_knob_that_is_fed_back_ends_where_the_hand_left_it_and_comes_to_rest(delay, two_way):
    rules = both("knobs.cc.16", "synth.cc.74", "knobs.cc.16")
    if two_way:
        rules = map_("knobs.cc.16", "synth.cc.74") + map_("synth.cc.74", "knobs.cc.16")
    offline = VirtualRig(rules, knobs="", synth="")
    for device in ("knobs", "synth") if delay else ():
        echo(offline, device, delay)
    for value in [*range(60, 66), *range(66, 59, -1)]:
        offline.send("knobs", f"B0 10 {value:02X}")
        offline.wait(30)
    offline.wait(3000)
    assert offline.heard("synth")[-1] == "B0 4A 3C"
    offline.wait(3000)
    assert offline.take_sent() == []


REMEMBERING = (
    map_("keys.cc.20", "synth.cc.20", "button = 'toggle'")
    + map_("keys.cc.21", "synth.cc.21", "encoder = 'twos-complement'")
    + map_("keys.cc.22", "synth.cc.22", "takeover = true")
    + map_("keys.cc.23", "synth.cc.23", "when = { keys.cc.80 = 'on', keys.nrpn.1.2 = 5 }")
    + map_("keys.cc.24", "synth.cc.24", "takeover = true")
)


@pytest.mark.parametrize(
    "happening",
    [
        lambda s: s.engine.panic(),
        lambda s: s.reload(map_("keys.cc.1", "synth.cc.1") + REMEMBERING),
        lambda s: s.send("keys", "C0 01"),
    ],
    ids=["panic", "reload", "program"],
)
def test_toggles_encoders_takeover_and_switches_carry_on(happening):
    offline = VirtualRig(REMEMBERING, keys="", synth="")
    offline.set("synth.cc.22", 100)
    offline.through("keys", "B0 14 7F 14 00 15 05 16 10 50 7F 18 10 18 11 63 01 62 02 06 05")
    happening(offline)
    offline.heard()
    heard = offline.through("keys", "B0 14 7F 15 01 16 11 17 09 18 20", to="synth")
    assert heard == ["B0 14 00", "B0 15 46", "B0 17 09", "B0 18 20"]


def test_a_toggled_pedal_is_off_after_panic_and_carries_on_through_a_reload():
    rules = map_("keys.cc.20", "synth.cc.64", "button = 'toggle'")
    offline = VirtualRig(rules, keys="", synth="")
    offline.through("keys", "B0 14 7F 14 00")
    offline.engine.panic()
    offline.heard()
    assert offline.through("keys", "B0 14 7F 14 00", to="synth") == ["B0 40 7F"]
    offline.reload(rules)
    assert offline.through("keys", "B0 14 7F 14 00", to="synth") == ["B0 40 00"]


def songs(*names):
    return "".join(f"[scenes.{name}]\nset.synth.program = {n}\n" for n, name in enumerate(names, 1))


@pytest.mark.parametrize("after", [("a", "bridge2", "c"), ("a", "bridge2", "c", "d")])
def test_renaming_the_current_scene_stays_in_it_and_sends_nothing(after):
    offline = VirtualRig(songs("a", "b", "c"), synth="")
    offline.engine.enter_scene("b")
    offline.heard()
    offline.reload(songs(*after))
    assert (offline.engine.scene, offline.heard()) == ("bridge2", [])


def test_removing_it_says_so_and_a_new_device_is_still_asked_for_its_voice():
    offline = VirtualRig(songs("a", "b"), synth="port = 'x'")
    offline.engine.enter_scene("b")
    offline.heard()
    offline.reload(songs("a"), synth="port = 'x'", dx21="port = 'x'\nsync = true")
    assert offline.heard() == ["synth C0 00", "dx21 F0 43 20 03 F7"]
    assert offline.notices() == ["scene b has left the rig, so a is entered"]
