import json
import signal

from tests.daemon.cli.terminal import fivepin, listening
from tests.harness.live import PATIENCE


def shown(monitor, count):
    """The next lines, without their times."""
    return [" ".join(monitor.stdout.readline().split()[1:]) for _ in range(count)]


def test_names_rules_and_a_capture_that_replays(gig, tmp_path):
    capture = tmp_path / "gig.capture"
    with listening(gig, "monitor", "--capture", capture) as monitor:
        gig.keys.play("F8 90 3C 64 80 3C 40")
        assert sorted(shown(monitor, 4)) == [
            "in keys note C3 off piano",
            "in keys note C3 on, velocity 100 piano",
            "out dx7ii note C3 off",
            "out dx7ii note C3 on, velocity 100",
        ]
        gig.keys.play("B0 4A 7F")
        assert shown(monitor, 2) == ["in keys cc.74 = 127 map 1", "out dx7ii op1.level = 99"]
        gig.keys.play("F0 7D 01 F7")
        assert shown(monitor, 1) == ["in keys SysEx of 4 bytes (F0 7D 01 F7) no rule"]
        monitor.send_signal(signal.SIGINT)
        assert monitor.wait(PATIENCE) == 0

    went_out = ["dx7ii 90 3C 64", "dx7ii 80 3C 40", "dx7ii F0 43 10 00 79 63 F7"]
    comments = [line for line in capture.read_text().splitlines() if line.startswith("# out: ")]
    assert [line.split("  #")[0].split(maxsplit=3)[3] for line in comments] == went_out
    replay = fivepin(gig, "simulate", gig.rig, capture).out.splitlines()[1:]
    assert [line.split(maxsplit=1)[1] for line in replay] == went_out


def test_filters_and_clock(gig):
    filters = ["--in", "--match", "PIANO", "--match", "clock", "--hide", "off", "--clock", "--json"]
    with listening(gig, "monitor", "keys", *filters) as monitor:
        gig.dx7ii.play("F8")
        gig.keys.play("B0 4A 01 90 3C 64 80 3C 40 F8 90 3E 64 80 3E 40")
        rows = [json.loads(monitor.stdout.readline()) for _ in range(3)]
    assert [(row["device"], row["hex"]) for row in rows] == [
        ("keys", "90 3C 64"), ("keys", "F8"), ("keys", "90 3E 64"),
    ]  # fmt: skip


def test_it_stops_by_itself_and_refuses_what_cannot_work(gig, tmp_path):
    assert fivepin(gig, "monitor", "--seconds", "0.1").status == 0
    assert 'Did you mean "keys"' in fivepin(gig, "monitor", "kyes").err
    assert "cannot be written" in fivepin(gig, "monitor", "--capture", tmp_path / "no/file").err


def test_without_a_daemon_an_earlier_capture_is_left_alone(live):
    (capture := live.folder / "gig.capture").write_text("precious")
    assert fivepin(live, "monitor", "--capture", capture).status == 1
    assert capture.read_text() == "precious"


def test_an_effects_parameter_has_its_real_name_once_its_type_is_known(live):
    tg77, time = live.cable("tg77"), "F0 43 10 34 08 00 00 12 00 14 F7"
    live.start(f'[devices.tg77]\nprofile = "yamaha-tg77"\nport = "{tg77.port}"')
    live.wait_until_online("tg77")
    with listening(live, "monitor", "--match", "parameter1", "--json") as monitor:
        tg77.play(time)
        assert json.loads(monitor.stdout.readline())["text"] == "effect.reverb1.parameter1 = 20"
        tg77.play(f"F0 43 10 34 08 00 00 0F 00 01 F7 {time}")
        row = json.loads(monitor.stdout.readline())
    assert row["text"] == "effect.reverb1.hall.time = 2.6 s"
    assert row["values"] == {"effect.reverb1.parameter1": 20, "effect.reverb1.hall.time": "2.6"}
