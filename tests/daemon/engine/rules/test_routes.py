import pytest

from tests.harness.virtual_rig import VirtualRig, map_, route


@pytest.mark.parametrize(
    ("keys", "played", "heard"),
    [
        ("", "93 3C 40 B3 01 02 C3 05 D3 10 E3 01 40 A3 3C 20 93 3C 00", None),
        ("", "F8 FA FE F0 7D F7 F2 00 01", ""),
        ("channels = [2, '4..5']", "90 3C 40 91 3C 40 B4 01 02", "91 3C 40 B4 01 02"),
        ("types = 'notes'", "B0 01 02 C0 01 E0 00 00 90 3C 40 A0 3C 01", "90 3C 40"),
        ("types = 'program'", "B0 00 01 B0 07 01 C0 05", "B0 00 01 C0 05"),
        ("types = ['sysex']", "90 3C 40 F0 7D 01 F7", "F0 7D 01 F7"),
        ("types = ['clock']", "FA F8 FE FC F2 00 01 FB", "FA F8 FC F2 00 01 FB"),
        ("types = ['transport']", "FA F8 FC", "FA FC"),
        ("notes = 'C3..D3'", "90 3B 40 90 3C 40 90 3F 40 B0 40 7F", "90 3C 40 B0 40 7F"),
        ("velocities = '100..127'", "90 3C 63 80 3C 7F 90 3D 64 80 3D 00", "90 3D 64 80 3D 00"),
        ("controllers = [1]", "B0 01 05 B0 02 05 90 3C 40", "B0 01 05 90 3C 40"),
        ("transpose = 12", "90 3C 40 A0 3C 01 80 3C 00 90 7F 40", "90 48 40 A0 48 01 80 48 00"),
        ("to_channel = 10", "90 3C 40 B0 07 01", "99 3C 40 B9 07 01"),
        ("velocity = 100", "90 3C 01 90 3C 00", "90 3C 64 90 3C 00"),
        (
            "velocity_curve = 'exponential'",
            "90 3C 01 90 3D 40 90 3E 7F",
            "90 3C 01 90 3D 21 90 3E 7F",
        ),
        ("velocity_range = [64, 100]", "90 3C 01 90 3D 7F", "90 3C 40 90 3D 64"),
        (
            "chord = [0, 7]\ntranspose = -12",
            "90 3C 40 80 3C 00",
            "90 30 40 90 37 40 80 30 00 80 37 00",
        ),
        ("types = 'clock'\nclock_divider = 2", "F8 FA F8 F8 F8 F2 08 00", "F8 FA F8 F8 F2 04 00"),
    ],
)
def test_what_a_route_carries(keys, played, heard):
    offline = VirtualRig(route("keys", "synth", keys), keys="", synth="")
    result = " ".join(offline.through("keys", played, to="synth"))
    assert result == (played if heard is None else heard)


def test_a_devices_channel_is_the_one_it_listens_and_sends_on():
    offline = VirtualRig(route("keys", "synth"), keys="channel = 3", synth="channel = 2")
    assert offline.through("keys", "90 3C 40 92 3D 40") == ["synth 91 3D 40"]


def test_a_split_sends_each_hand_its_own_way_and_the_pedal_to_both():
    rules = route("keys", "bass", "notes = 'C-2..B2'") + route("keys", "lead", "notes = 'C3..G8'")
    offline = VirtualRig(rules, keys="", bass="", lead="")
    assert offline.through("keys", "90 3B 40", "90 3C 40", "B0 40 7F") == [
        "bass 90 3B 40",
        "lead 90 3C 40",
        "bass B0 40 7F",
        "lead B0 40 7F",
    ]


def test_a_layer_doubles_the_notes_and_nothing_else():
    offline = VirtualRig(
        route("keys", "synth") + route("keys", "synth", "transpose = 12"), keys="", synth=""
    )
    heard = offline.through("keys", "90 3C 40 B0 01 05 C0 01", to="synth")
    assert heard == ["90 3C 40", "90 48 40", "B0 01 05", "C0 01"]


def test_devices_chained_on_one_port_get_one_clock_and_are_told_apart_by_channel():
    rules = route("keys", "a", "types = 'clock'") + route("keys", "b", "types = 'clock'")
    rules += route("b", "keys")
    offline = VirtualRig(rules, keys="", a="port = 'x'\nchannel = 1", b="port = 'X'\nchannel = 2")
    assert offline.through("keys", "F8") == ["a F8"]
    assert offline.through("a", "90 3C 40 91 3D 40") == ["keys 91 3D 40"]


def test_half_damper_becomes_a_clean_switch_for_an_instrument_that_has_only_that():
    offline = VirtualRig(route("cp1", "dx21") + route("cp1", "piano"), cp1="", dx21="", piano="")
    offline.send("cp1", "B0 40 00")
    offline.heard()
    travel = [f"B0 40 {value:02X}" for value in (20, 63, 64, 100, 127, 70, 40, 0)]
    heard = offline.through("cp1", *travel)
    assert [line[5:] for line in heard if line.startswith("dx21")] == ["B0 40 7F", "B0 40 00"]
    assert [line[6:] for line in heard if line.startswith("piano")] == travel


def test_tempo_is_measured_while_the_clock_runs():
    offline = VirtualRig(drums="")
    for _ in range(60):
        offline.send("drums", "F8")
        offline.wait(60_000 / 132 / 24)
    assert offline.engine.view("drums").tempo == 132
    offline.wait(1000)
    assert offline.engine.view("drums").tempo is None


@pytest.mark.parametrize("instrument", ["dx21", "tg77"])
@pytest.mark.parametrize(
    "played",
    [
        "B0 63 00 62 02 06 7F 26 01 60 00 61 00",
        "B0 65 00 64 00 06 0C 65 7F 64 7F 06 01",
        "B0 06 7F",
    ],
    ids=["nrpn", "rpn", "selection missed"],
)
def test_data_entry_never_reaches_an_instrument_whose_panel_it_would_work(instrument, played):
    offline = VirtualRig(route("microkorg", instrument), microkorg="", **{instrument: ""})
    assert offline.through("microkorg", played) == []


def test_a_route_that_names_the_data_slider_carries_it_but_still_no_nrpn():
    offline = VirtualRig(route("keys", "dx21", "controllers = [6]"), keys="", dx21="")
    assert offline.through("keys", "B0 06 10", "B0 63 00 62 02 06 7F") == ["dx21 B0 06 10"]


def test_an_nrpn_passes_whole_to_others_unless_a_map_takes_it():
    rules = route("keys", "synth") + map_("keys.nrpn.0.10", "synth.cc.1")
    offline = VirtualRig(rules, keys="", synth="")
    whole = ["B0 63 01", "B0 62 02", "B0 06 03", "B0 26 04", "B0 60 00", "B0 65 7F", "B0 64 7F"]
    assert offline.through("keys", *whole, to="synth") == whole
    assert offline.through("keys", "B0 63 00 62 0A 06 05 26 01", to="synth") == ["B0 01 05"]


def merged():
    return VirtualRig(route("a", "synth") + route("b", "synth"), a="", b="", synth="")


def test_merged_nrpns_are_selected_again_whenever_the_outputs_selection_differs():
    offline = merged()
    for source, message in [
        ("a", "B0 63 01"), ("b", "B0 63 05"), ("a", "B0 62 02"), ("b", "B0 62 06"),
        ("a", "B0 06 10"), ("b", "B0 06 20"), ("b", "B0 06 21"), ("a", "B0 26 11"),
    ]:  # fmt: skip
        offline.send(source, message)
    assert " ".join(offline.heard("synth")) == (
        "B0 63 01 B0 62 02 B0 06 10 B0 63 05 B0 62 06 B0 06 20 B0 06 21 "
        "B0 63 01 B0 62 02 B0 06 10 B0 26 11"
    )


def test_one_sources_data_slider_does_not_edit_anothers_nrpn():
    offline = merged()
    offline.through("a", "B0 63 01 62 02 06 10")
    assert offline.through("b", "B0 06 20", to="synth") == ["B0 65 7F", "B0 64 7F", "B0 06 20"]


def test_merged_banks_travel_with_their_program_changes():
    offline = merged()
    for source, message in [
        ("a", "B0 00 01"), ("b", "B0 00 02"), ("a", "B0 20 03"), ("b", "90 3C 40"),
        ("a", "C0 05"), ("b", "C0 06"), ("b", "C0 07"), ("a", "C0 08"),
    ]:  # fmt: skip
        offline.send(source, message)
    assert " ".join(offline.heard("synth")) == (
        "90 3C 40 B0 00 01 B0 20 03 C0 05 B0 00 02 C0 06 C0 07 B0 00 01 B0 20 03 C0 08"
    )


def test_merged_sysex_is_never_interleaved():
    rules = route("a", "synth", "types = 'sysex'") + route("b", "synth")
    offline = VirtualRig(rules, a="", b="", synth="")
    written = bytearray()
    offline.engine.destinations["synth"].outbox.wire.write = written.extend
    offline.send("a", "F0 7D" + " 01" * 50)
    offline.send("b", "B0 01 01")
    offline.send("a", " 01" * 50 + " F7")
    offline.wait(10)
    offline.send("b", "90 3C 40")
    offline.heard()
    assert written == bytes.fromhex("B0 01 01 F0 7D" + " 01" * 100 + " F7 90 3C 40")
