"""What commands and fronts can ask of the engine, and what they see of it."""

import pytest

from daemon.engine.sysex_link import Step
from tests.daemon.engine.timeline import BYTE, TimedRig, sysex, times_of
from tests.harness.virtual_rig import map_, route


@pytest.fixture
def offline():
    rules = route("keys", "synth") + route("synth", "keys", "types = ['channel', 'sysex']")
    return TimedRig(rules, keys="", synth="sysex_gap_ms = 20")


def test_a_commanded_note_lasts_as_long_as_it_was_asked_to(offline):
    offline.engine.play_note("synth", 5, 61, 100, 0.25)
    assert (offline.engine.commanded_notes, offline.engine.view("synth").held_notes) == (1, 1)
    assert offline.timed() == [(0, "95 3D 64"), (250, "85 3D 40")]
    assert offline.engine.commanded_notes == 0


def test_raw_messages_pass_on_any_channel_and_panic_ends_their_notes(offline):
    messages = ["9F 3D 64", "BF 00 01", "CF 02", "BF 7F 00", "9E 3D 64", "BF 06 10"]
    for message in messages:
        offline.engine.send_raw("synth", [bytes.fromhex(message)])
    assert [each for each in offline.heard("synth") if each[0] != "8"] == messages
    offline.engine.panic()
    assert "8E 3D 40" in offline.heard("synth")


def test_the_monitor_names_the_device_whose_channel_a_message_came_on():
    chain = {"a": "port = 'one'\nchannel = 5", "b": "port = 'one'\nchannel = 6"}
    offline = TimedRig(route("b", "synth", "name = 'lead'"), synth="", **chain)
    seen = []
    offline.engine.journal.show_traffic_to(seen.append)
    offline.send("a", "94 3C 40", "95 3C 40", "96 3C 40")
    assert [(each.device, each.outgoing, len(each.rules)) for each in seen] == [
        ("a", False, 0),
        ("b", False, 1),
        ("synth", True, 0),
        ("a", False, 0),
    ]


def test_the_parts_of_an_nrpn_are_shown_each_at_its_own_time(offline):
    offline.send("keys", "B0 63 01 62 02 06 03")
    assert offline.timed() == [(0, "B0 63 01"), (0.96, "B0 62 02"), (1.92, "B0 06 03")]
    assert offline.engine.view("keys").input.messages == 3


def test_the_journal_keeps_the_last_thousand_notices():
    offline = TimedRig("[scenes.a]\n[scenes.b]", synth="")
    for _ in range(1005):
        offline.engine.enter_scene("next")
    journal = offline.engine.journal
    assert (journal.count, len(journal.take_notices()), journal.take_notices()) == (1005, 1000, [])


def test_a_device_is_online_only_with_both_its_ports(offline):
    port, engine = offline.engine.rig.devices["synth"].input, offline.engine
    for lose, find in (
        (engine.input_lost, engine.input_found),
        (engine.output_lost, engine.output_found),
    ):
        link = engine.sysex_link("synth")
        lose(port)
        assert (engine.is_online("synth"), link.is_connected) == (False, False)
        find(port)
        assert (engine.is_online("synth"), link.is_connected) == (True, True)


def test_the_released_views_list_the_devices_and_only_those_with_outputs_as_destinations():
    rules = route("keys", "synth", "name = 'lead'")
    engine = TimedRig(rules, keys="input = 'in'", synth="output = 'out'").engine
    assert (len(engine.devices), [*engine.known], [*engine.destinations]) == (
        2,
        ["keys", "synth"],
        ["synth"],
    )
    assert "keys" not in engine.destinations
    assert (engine.view("keys").output, engine.view("synth").input) == (None, None)


def test_an_output_that_leaves_the_rig_is_kept_until_its_releases_have_gone(offline):
    port = offline.engine.rig.devices["synth"].output
    offline.through("keys", "95 3D 40")
    offline.reload(keys="")
    assert offline.engine.drop_unused_outputs() == []
    assert offline.heard("synth") == ["85 3D 40"]
    assert offline.engine.drop_unused_outputs() == [port]
    assert port not in offline.engine.output_ports


def test_a_link_may_set_another_pause_for_a_while(offline):
    link = offline.engine.sysex_link("synth")

    def pause():
        for _ in range(2):
            link.send(Step(bytes.fromhex(sysex(4))))
        return round(times_of("F0", offline.timed())[1] - 4 * BYTE, 2)

    with link.pausing(0.005):
        with link.pausing(0.07):
            assert pause() == 70
        assert pause() == 5
    assert pause() == 20


def test_a_link_can_take_sysex_and_controllers_from_the_routes_for_a_while(offline):
    played = ["A0 3C 10", "B0 07 10", "BF 07 10", "C0 01", sysex(4)]
    with offline.engine.sysex_link("synth").diverting(lambda message: message[0] != 0xB5):
        heard = offline.through("synth", *played, "B5 07 10", to="keys")
        assert heard == ["A0 3C 10", "C0 01", "B5 07 10"]
    assert offline.through("synth", *played, to="keys") == played


def test_a_link_knows_of_lost_bytes_since_it_was_made_and_of_a_sysex_on_its_way(offline):
    port = offline.engine.rig.devices["synth"].output
    offline.engine.output_overflowed(port)
    link = offline.engine.sysex_link("synth")
    assert (link.has_lost_bytes, link.arriving) == (False, 0)
    offline.engine.output_overflowed(port)
    offline.send("synth", "F0 7D 01")
    assert (link.has_lost_bytes, link.arriving) == (True, 3)


@pytest.mark.parametrize(
    ("keys", "is_current"),
    [("", True), ("device_number = 2", False), ("input = 'sim'\noutput = 'other'", False)],
)
def test_a_link_is_out_of_date_once_a_reload_has_moved_its_device(offline, keys, is_current):
    link = offline.engine.sysex_link("synth")
    offline.reload(keys="", synth=keys)
    assert link.is_current == is_current


@pytest.mark.parametrize(
    ("keys", "heard"),
    [("channel = 6", []), ("channel = 5", ["85 3D 40"]), ("channel = 7", ["85 3D 40"])],
)
def test_a_source_that_a_reload_moves_to_another_channel_has_its_notes_ended(keys, heard):
    offline = TimedRig(route("keys", "synth"), keys="channel = 6", synth="")
    offline.through("keys", "95 3D 40")
    offline.reload(route("keys", "synth"), keys=keys, synth="")
    assert offline.heard("synth") == heard


def test_a_map_from_a_button_that_is_held_ends_with_a_mode_message_of_its_own_kind():
    rules = map_("keys.note.C1", "synth.cc.20") + map_("keys.cc.64", "synth.cc.21")
    offline = TimedRig(rules, keys="", synth="")
    offline.through("keys", "90 24 7F", "B0 40 7F")
    assert offline.through("keys", "B0 77 00", "B0 7A 00") == []
    assert offline.through("keys", "B0 79 00") == ["synth B0 15 00"]
    offline.through("keys", "B0 40 7F")
    assert offline.through("keys", "B0 7B 00") == ["synth B0 14 00"]
    assert offline.through("keys", "FF") == ["synth B0 15 00"]
