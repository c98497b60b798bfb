"""What works on the first channel works on the others, and leaves its neighbours alone."""

import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route

EVERYTHING = "types = ['channel', 'clock', 'sysex', 'time_code']"


@pytest.fixture(params=[("5", "A"), ("F", "E")], ids="-".join)
def on(request):
    """Return a function that puts a channel in place of each x, and another in place of each y."""
    x, y = request.param
    return lambda text: [each for each in text.replace("x", x).replace("y", y).split(", ") if each]


@pytest.fixture(params=["", "function = 'f.py:same'"], ids=["plain", "through a function"])
def rig_of(request, tmp_path):
    (tmp_path / "f.py").write_text("def same(message):\n    return message\n")

    def build(keys="", more="", synth=""):
        rules = route("keys", "synth", f"{request.param}\n{keys}") + more
        return VirtualRig(rules, tmp_path, keys="", pads="", synth=synth)

    return build


@pytest.mark.parametrize(
    "played",
    [
        "9x 3D 41, 9y 3D 42, 8x 3D 43, 8y 3D 44",
        "9x 7F 01, 9x 00 7F, 9x 7F 00, 9x 00 00",
        "8x 3D 21, 9x 3E 00",
        "9x 3D 41, Ax 3D 11, Ay 3D 12, Ax 3F 13",
        "Ex 35 53, Ey 7F 7F, Ex 00 40, Ey 01 40",
        "Dx 21, Dy 22, Dx 00",
        "Bx 40 7F, By 40 7F, Bx 40 00, By 40 00",
        "Bx 00 01, Bx 20 02, Cx 03, Cy 04, Cx 05",
        "Bx 63 01, Bx 62 02, Bx 06 03, Bx 26 04, Bx 60 00, Bx 63 01, Bx 62 02, Bx 06 05",
        "Bx 65 00, Bx 64 00, Bx 06 0C, Bx 65 7F, Bx 64 7F",
        "Bx 06 10, Bx 07 11, By 4A 12",
    ],
)
def test_playing_passes_as_it_is(rig_of, on, played):
    assert rig_of().through("keys", *on(played), to="synth") == on(played)


@pytest.mark.parametrize(
    ("held", "message", "heard"),
    [
        ("9x 00 40, 9y 00 40, 9y 7F 40", "Bx 7B 00", "8x 00 40, Bx 7B 00"),
        ("9x 7F 40, 9y 7F 40, 9y 00 40", "Bx 78 00", "8x 7F 40, Bx 78 00"),
        ("9x 7F 40, 9y 00 40", "By 7B 00", "8y 00 40, By 7B 00"),
        ("Ex 00 50, Ey 00 50, 9x 3C 40", "Bx 79 00", "Ex 00 40, Bx 79 00"),
        ("Bx 40 7F, By 40 7F, Dx 10", "Bx 79 00", "Dx 00, Bx 40 00, Bx 79 00"),
        ("9x 3C 40, Ex 00 50", "Bx 7A 00", "Bx 7A 00"),
        ("9x 3C 40, Ex 00 50", "Bx 77 00", "Bx 77 00"),
    ],
)
def test_a_mode_message_ends_what_is_held_on_its_channel_alone(rig_of, on, held, message, heard):
    offline = rig_of()
    offline.through("keys", *on(held))
    assert offline.through("keys", *on(message), to="synth") == on(heard)


@pytest.mark.parametrize(
    ("held", "message", "passes"),
    [
        ("9x 3C 40", "Bx 7B 00", False),
        ("9y 3C 40", "Bx 7B 00", True),
        ("Ex 00 50", "Bx 7B 00", True),
        ("Ex 00 50", "Bx 79 00", False),
        ("Ey 00 50", "Bx 79 00", True),
        ("9x 3C 40", "Bx 79 00", True),
        ("Bx 40 7F, 9x 3C 40, 8x 3C 40", "Bx 7B 00", False),
        ("By 40 7F, 9y 3C 40, 8y 3C 40", "Bx 7B 00", True),
        ("Ex 00 50", "Bx 78 00", True),
    ],
)
def test_it_is_kept_back_only_if_another_player_would_lose_by_it(rig_of, on, held, message, passes):
    offline = rig_of(more=route("pads", "synth"), synth="sustain = 'notes'")
    offline.through("pads", *on(held))
    assert offline.through("keys", *on(message), to="synth") == on(message) * passes


def test_a_route_to_one_channel_moves_every_kind_of_message(rig_of, on):
    offline = rig_of(f"to_channel = {int(*on('y'), 16) + 1}")
    played = "9x 3D 41, Ax 3D 11, Ex 35 53, Dx 21, Bx 00 01, Cx 03, Bx 63 01, Bx 62 02, Bx 06 03"
    assert offline.through("keys", *on(played), to="synth") == on(played.replace("x", "y"))


def test_a_held_note_keeps_its_pressure_and_its_release_through_a_transposition(on):
    offline = VirtualRig(route("keys", "synth", "name = 'lead'"), keys="", synth="")
    offline.through("keys", *on("9x 3D 41"))
    offline.reload(route("keys", "synth", "transpose = 2"))
    heard = offline.through("keys", *on("Ax 3D 11, Ay 3D 12, 8x 3D 40, 8y 3D 40"), to="synth")
    assert heard == on("Ax 3D 11, Ay 3F 12, 8x 3D 40, 8y 3F 40")


def test_each_channel_has_its_own_bank_and_nrpn_on_a_merged_port(rig_of, on):
    offline = rig_of(more=route("pads", "synth"))
    assert offline.through("keys", *on("Bx 00 01, By 00 02, Bx 63 01, By 63 03, Bx 62 02")) == []
    heard = offline.through("keys", *on("By 62 04, Cy 09, Cx 08, Bx 06 10, By 06 11"), to="synth")
    assert heard == on(
        "By 00 02, Cy 09, Bx 00 01, Cx 08, "
        "Bx 63 01, Bx 62 02, Bx 06 10, By 63 03, By 62 04, By 06 11"
    )
    assert offline.through("keys", *on("Cx 07, Bx 06 12"), to="synth") == on("Cx 07, Bx 06 12")
    assert offline.through("keys", *on("Bx 00 01, Cx 07"), to="synth") == on("Bx 00 01, Cx 07")
    offline.through("pads", *on("Bx 00 05, Cx 01, Bx 63 00, Bx 62 00, Bx 06 00"))
    heard = offline.through("keys", *on("Cx 06, Cy 06, Bx 26 01, By 26 01"), to="synth")
    assert heard == on("Bx 00 01, Cx 06, Cy 06, Bx 63 01, Bx 62 02, Bx 06 12, Bx 26 01, By 26 01")
    heard = offline.through("pads", *on("By 06 20"), to="synth")
    assert heard == on("By 65 7F, By 64 7F, By 06 20")


def test_wheels_and_pedals_are_chased_on_their_own_channels(rig_of, on):
    offline = rig_of("scenes = ['b']", "[scenes.a]\n[scenes.b]\n")
    controls = on("Bx 01 11, By 01 12, Bx 0B 13, Ex 35 53, Dy 21, By 40 7F")
    offline.through("keys", *controls, *on("Bx 02 00, By 0B 7F, Ey 00 40"))
    offline.engine.enter_scene("b")
    assert offline.through("keys", *on("9x 3C 40"), to="synth") == [*controls, *on("9x 3C 40")]


def test_a_reset_takes_only_its_own_channel_out_of_the_chase(rig_of, on):
    offline = rig_of("scenes = ['b']", "[scenes.a]\n[scenes.b]\n")
    offline.through("keys", *on("Bx 01 11, By 01 12, Bx 79 00"))
    offline.engine.enter_scene("b")
    assert offline.through("keys", *on("9x 3C 40"), to="synth") == on("By 01 12, 9x 3C 40")


@pytest.mark.parametrize(
    "control", ["Bx 01 11", "Ex 35 53", "Dx 21", "Bx 40 7F"], ids=lambda each: each[:5]
)
def test_what_an_instrument_already_has_is_not_chased(rig_of, on, control):
    offline = rig_of(more="[scenes.a]\n[scenes.b]\n")
    offline.through("keys", *on(control))
    offline.engine.enter_scene("b")
    assert offline.through("keys", *on("9x 3C 40"), to="synth") == on("9x 3C 40")


def test_a_pedal_holds_only_the_notes_of_its_channel_for_a_synth_that_has_none(rig_of, on):
    offline = rig_of(synth="sustain = 'notes'")
    offline.through("keys", *on("Bx 40 7F, By 40 7F, 9x 3C 40, 9y 3C 40, 8x 3C 21, 8y 3C 22"))
    assert offline.engine.view("synth").held_notes == 2
    assert offline.through("keys", *on("Ex 40 00, Bx 42 00"), to="synth") == on(
        "Ex 40 00, Bx 42 00"
    )
    assert offline.through("keys", *on("Bx 40 00"), to="synth") == on("8x 3C 21")
    assert offline.through("keys", *on("By 40 00"), to="synth") == on("8y 3C 22")


def test_a_key_that_a_map_took_keeps_its_note_off_from_the_routes_in_the_next_scene(on):
    rules = route("keys", "synth") + map_("keys.note.C#3", "scene.b", "scenes = 'a'")
    offline = VirtualRig(rules + "[scenes.a]\n[scenes.b]", keys="", synth="")
    offline.through("keys", *on("9x 3D 40"))
    assert offline.through("keys", *on("8x 3D 40")) == []
    assert offline.through("keys", *on("8y 3D 40"), to="synth") == on("8y 3D 40")


def test_the_pressure_of_each_key_is_kept_by_channel(on):
    offline = VirtualRig(map_("keys.poly_pressure", "synth.cc.20"), keys="", synth="")
    played = on("Ax 3C 10, Ay 3C 20, Ay 3D 30, 8y 3D 40, 8y 3C 40, 8x 3C 40")
    values = [each[-2:] for each in offline.through("keys", *played)]
    assert values == ["10", "20", "30", "20", "10", "00"]


@pytest.mark.parametrize(
    ("divider", "position", "heard"),
    [(1, "F2 35 03", "F2 35 03"), (2, "F2 35 03", "F2 5A 01"), (3, "F2 7F 7F", "F2 55 2A")],
)
def test_a_song_position_is_divided_with_its_clock(rig_of, divider, position, heard):
    offline = rig_of(f"{EVERYTHING}\nclock_divider = {divider}")
    played = [position, "F3 05", "F1 23"]
    assert offline.through("keys", *played, to="synth") == [heard, *played[1:]]


@pytest.mark.parametrize(
    ("start", "first"),
    [
        ("FA", 0),
        ("F2 00 00 FB", 0),
        ("F2 01 00 FB", 4),
        ("F2 03 01 FB", 4),
        ("F2 02 00 FB", 3),
        ("FC FB", 2),
    ],
)
def test_a_divided_clock_counts_from_the_start_at_six_clocks_to_a_sixteenth(rig_of, start, first):
    offline = rig_of(f"{EVERYTHING}\nclock_divider = 5")
    assert offline.through("keys", "F8", to="synth") == ["F8"]
    offline.through("keys", "F8", "F8", start)
    passed = [tick for tick in range(10) if offline.through("keys", "F8")]
    assert passed == [first, first + 5]
