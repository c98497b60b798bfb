import re

import pytest

from tests.daemon.transfers.bench import Bench
from tests.harness.virtual_rig import VirtualRig, route
from tests.translators.dumps import by_hand as hand


@pytest.mark.parametrize(
    ("profile", "other", "key"),
    [
        ("yamaha-dx7ii", "channel = 2", "device_number"),
        ("korg-microkorg", "device_number = 2", "channel"),
        ("yamaha-dx7ii", "device_number = 2", None),
        ("generic", "", None),
    ],
)
def test_check_warns_of_devices_that_take_each_others_sysex(profile, other, key):
    keys = f"port = 'x'\nprofile = '{profile}'\n"
    warnings = [each.text for each in VirtualRig(a=keys, b=keys + other).engine.rig.warnings]
    assert [f"another {key}" in text for text in warnings] == [True] * bool(key)


def test_a_restore_that_another_device_would_take_too_is_refused():
    bench = Bench("dx7ii", "port = 'x'", twin="port = 'x'\nprofile = 'yamaha-dx7ii'")
    assert "would overwrite twin too" in bench.restore(hand.dx7_bank())["error"]
    assert bench.heard() == []


def test_a_caller_with_no_files_has_a_copy_saved_first(tmp_path):
    bench = Bench("dx21")
    bench.restore(hand.dx21_bank("OLD"))
    bench.state_folder = tmp_path
    answer = bench.restore(hand.dx21_bank("NEW"))["data"]
    [copy] = (tmp_path / "overwritten").iterdir()
    assert re.fullmatch(rf"{bench.name}-\d{{8}}-\d{{6}}-1\.syx", copy.name)
    assert (copy.read_bytes(), answer["verified"]) == (hand.dx21_bank("OLD"), True)
    assert str(copy) in answer["remarks"][-1]


@pytest.mark.parametrize("trouble", ["silence", "disk"])
def test_if_no_copy_can_be_had_it_goes_ahead_and_says_so(tmp_path, trouble):
    bench = Bench("dx21")
    bench.state_folder = tmp_path
    if trouble == "disk":
        (tmp_path / "overwritten").touch()
    else:
        bench.spoil = lambda number, reply: reply * (number > 3)
    answer = bench.restore(hand.dx21_bank("NEW"))["data"]
    assert (answer["verified"], "is not saved" in answer["remarks"][-1]) == (True, True)


def test_during_a_restore_releases_go_between_blocks_and_no_note_comes_late():
    bench = Bench("dx7ii", "", route("piano", "dx7ii"), piano="")
    played = {}

    def play():
        step = round(bench.clock.time * 50)
        if step % 5 == 0 and step < 150:
            played[step // 5] = bench.clock.time
            bench.send(
                "piano",
                f"90 {step // 5:02X} 40 80 {max(step // 5 - 1, 0):02X} 40 "
                + "C0 01" * (step == 10),
            )

    bench.send("piano", "C0 00")
    bench.meanwhile = play
    bench.send("piano", "90 7F 40")
    bench.clock.call_at(0.3, lambda: bench.send("piano", "80 7F 40"))
    assert bench.restore(hand.dx7ii_supplements() + hand.dx7_bank())["error"] is None
    sent = bench.take_sent()
    [release] = [event.seconds for event in sent if event.data[:2] == b"\x80\x7f"]
    assert release < 0.3 + 1128 / 3125
    ons = [event for event in sent if event.data[0] == 0x90 and event.data[1] in played]
    assert 0 < len(ons) < len(played)
    assert max(event.seconds - played[event.data[1]] for event in ons) < 0.26
