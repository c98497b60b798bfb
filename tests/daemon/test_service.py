"""The running daemon through a concert's accidents."""

import fcntl
import json
import os
import signal
import time
from pathlib import Path

import pytest

from tests.harness.live import wait_for
from tests.harness.virtual_rig import map_, rig_text, route

SWEEP = ["B0 40 00 B0 42 00 B0 43 00 E0 00 40", *(f"80 {note:02X} 40" for note in range(128))]


@pytest.fixture
def cables(live):
    return live.cable("keys"), live.cable("tg77")


def rig(cables, rules=None, tg77=""):
    keys_port, tg77_port = (f'port = "{cable.port}"' for cable in cables)
    rules = route("keys", "tg77") if rules is None else rules
    return rig_text(rules, keys=keys_port, tg77=f"{tg77_port}\n{tg77}")


def hold_a_note(cables):
    cables[0].play("90 3C 40 B0 40 7F")
    cables[1].expect("90 3C 40 B0 40 7F")


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_stopping_releases_everything_before_the_ports_close(live, cables, how):
    live.start(rig(cables))
    hold_a_note(cables)
    assert live.stop(how) == 0
    cables[1].expect("80 3C 40 B0 40 00")
    assert not live.socket.exists()
    live.start()
    cables[1].expect_silence()


def test_after_a_crash_the_next_start_silences_the_outputs(live, cables):
    live.start(rig(cables, tg77="channel = 1"))
    hold_a_note(cables)
    live.stop(signal.SIGKILL)
    live.start()
    cables[1].expect(*SWEEP)


def test_it_starts_with_nothing_plugged_in_and_follows_the_cables(live, cables):
    keys, tg77 = cables
    keys.unplug()
    live.start(rig(cables))
    assert not live.status()["devices"]["keys"]["online"]
    keys.plug()
    live.wait_until_online("keys")
    hold_a_note(cables)
    keys.unplug()
    tg77.expect("80 3C 40 B0 40 00")


def test_lost_sensing_releases_notes_but_a_stall_of_the_daemon_does_not(live, cables, tmp_path):
    keys, tg77 = cables
    # A long time-out, so that a busy test machine is not itself a lost source.
    (tmp_path / "slow.toml").write_text(
        'version = 1\nname = "Slow"\nbehaviour.sensing_timeout_ms = 1000'
    )
    live.start(rig(cables).replace('"generic"', '"slow.toml"'))
    keys.play("FE")
    hold_a_note(cables)
    live.process.send_signal(signal.SIGSTOP)
    for _ in range(15):
        keys.play("FE")
        time.sleep(0.1)
    live.process.send_signal(signal.SIGCONT)
    tg77.expect_silence()
    tg77.expect("80 3C 40 B0 40 00")
    assert live.status()["devices"]["keys"]["sensing"] == "lost"


def test_a_reload_keeps_ports_open_and_loses_no_message(live, cables):
    keys, tg77 = cables
    live.start(rig(cables))
    hold_a_note(cables)
    keys.play("90 3E")  # half a message
    live.write_rig(rig(cables, route("keys", "tg77", "transpose = 12")))
    live.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "reloaded" in live.log())
    keys.play("40 80 3C 00")
    tg77.expect("90 4A 40 80 3C 00")
    assert live.log().count("is connected") == 4


def test_a_bad_file_is_refused_with_its_errors_and_the_old_rig_plays_on(live, cables):
    live.start(rig(cables))
    live.write_rig(rig(cables, route("keys", "tg78")))
    result = live.cli("reload")
    assert result.returncode == 1
    assert 'rig.toml:11: there is no device "tg78". Did you mean "tg77"?' in result.stderr
    hold_a_note(cables)


def test_a_reload_closes_a_removed_port_only_after_releasing_its_notes(live, cables):
    live.start(rig(cables))
    hold_a_note(cables)
    descriptors = Path(f"/proc/{live.process.pid}/fd")
    tty = cables[1].link.readlink()
    live.write_rig(rig_text(keys=f'port = "{cables[0].port}"'))
    assert live.ask("reload")["status"] == "ok"
    cables[1].expect("80 3C 40 B0 40 00")
    wait_for(lambda: tty not in map(Path.resolve, descriptors.iterdir()))


SCENES = "[scenes.verse]\n[scenes.chorus]\n"


def test_scene_and_known_values_survive_a_restart(live, cables):
    live.start(rig(cables, SCENES))
    live.ask("scene", name="chorus")
    live.ask("set", name="tg77.element1.afm.filter1.type", value="HPF")
    live.stop()
    assert json.loads((live.state_dir / "rig.state.json").read_text())["version"] == 1
    live.start()
    assert live.status()["scene"] == "chorus"
    known = live.ask("get", name="tg77.element1.afm.filter1.type")["data"]
    assert (known["value"], known["origin"]) == ("hpf", "sent")


def test_a_scene_change_is_saved_soon_but_a_swept_knob_is_not_saved_each_time(live, cables):
    live.start(rig(cables, map_("keys.cc.1", "tg77.element1.level") + SCENES))
    state = live.state_dir / "rig.state.json"
    before = state.stat().st_mtime_ns
    for value in range(20):
        cables[0].play(bytes((0xB0, 1, value)))
        time.sleep(0.02)
    assert state.stat().st_mtime_ns == before
    live.ask("scene", name="chorus")
    wait_for(lambda: json.loads(state.read_text())["scene"] == "chorus", patience=20)


@pytest.mark.parametrize(
    ("content", "cause"),
    [('{"version": 1, "scene": "cho', "is damaged"), ('{"version": 2}', "another version")],
)
def test_a_state_file_that_cannot_be_used_is_set_aside_and_reported(live, cables, content, cause):
    live.state_dir.mkdir()
    (live.state_dir / "rig.state.json").write_text(content)
    live.start(rig(cables))
    hold_a_note(cables)
    assert (live.state_dir / "rig.state.json.set-aside-1").read_text() == content
    wait_for(lambda: cause in live.log())


@pytest.mark.parametrize("trouble", ["no folder can be made", "the disk is full"])
def test_a_disk_that_takes_no_writes_stops_nothing(live, cables, trouble):
    if trouble == "the disk is full":
        live.state_dir.mkdir()
        (live.state_dir / ".rig.state.json.new").symlink_to("/dev/full")
    else:
        live.state_dir.touch()
    live.start(rig(cables, tg77="channel = 1"))
    cables[1].expect(*SWEEP)  # since it could not have noted a crash either
    hold_a_note(cables)
    assert "the state cannot be saved" in live.status()["problems"][0]
    assert live.stop() == 0


def test_a_log_that_nobody_reads_holds_up_neither_notes_nor_stopping(live, cables):
    unread, log = os.pipe()
    fcntl.fcntl(log, fcntl.F_SETPIPE_SZ, 4096)
    live.start(rig(cables, route("keys", "tg77") + SCENES), stderr=log)
    for _ in range(300):
        live.ask("scene", name="next")
    time.sleep(0.3)
    hold_a_note(cables)
    assert live.stop() == 0
    assert len(os.read(unread, 65536)) > 4000
    os.close(unread)
    os.close(log)


def test_logs_are_json_on_request_and_a_repeating_fault_is_counted(live, cables):
    live.start(rig(cables), "--log-json")
    live.write_rig("version = 1\nnonsense")
    for _ in range(5):
        live.ask("reload")
    live.stop()
    entries = [json.loads(line) for line in live.log().splitlines()]
    assert [entry.get("repeats") for entry in entries if entry["level"] == "error"] == [None, 4]


def test_the_json_log_can_be_filtered_by_device_and_port(live, cables):
    live.start(rig(cables), "--log-json")
    cables[1].unplug()
    wait_for(lambda: live.log().count("has gone") == 2)
    live.stop()
    entries = [json.loads(line) for line in live.log().splitlines()]
    about_tg77 = [entry for entry in entries if entry.get("device") == "tg77"]
    assert {entry["port"] for entry in about_tg77} == {cables[1].port}
    warned_of = [entry["direction"] for entry in about_tg77 if entry["level"] == "warning"]
    assert sorted(warned_of) == ["input", "output"]


def test_a_second_daemon_on_the_same_socket_is_refused(live, cables):
    live.start(rig(cables))
    second = live.cli("run", live.rig)
    assert (second.returncode, "already running" in second.stderr) == (1, True)
    assert live.status()["devices"]["keys"]["online"]


def test_a_rig_without_mqtt_or_web_opens_no_network_socket(live, cables):
    live.env |= {"FIVEPIN_MQTT__PASSWORD": "left over", "FIVEPIN_WEB__PORT": "0"}
    live.start(rig(cables))
    time.sleep(0.5)
    process = Path(f"/proc/{live.process.pid}")
    own = {
        str(path.resolve()).rpartition("socket:")[2].strip("[]")
        for path in (process / "fd").iterdir()
    }

    def inodes(table, column):
        return {
            line.split()[column] for line in (process / "net" / table).read_text().splitlines()[1:]
        }

    assert own & inodes("unix", 6)
    assert not own & (inodes("tcp", 9) | inodes("udp", 9))
