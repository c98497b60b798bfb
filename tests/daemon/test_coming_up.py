"""The rig always comes up, and no file can keep the daemon from a reload or a stop."""

import json
import os
import signal

from tests.harness.live import wait_for
from tests.harness.virtual_rig import rig_text, route
from tests.translators.dumps import by_hand as hand

PROFILE = 'version = 1\nname = "Mine"\n[parameters]\ntone = { cc = 20 }\n'
OCTAVE = "def up(message):\n    return message.copy(note=message.note + 12)\n"


def test_it_falls_back_on_the_last_sound_rig_with_all_its_files(live):
    keys, synth, dx21 = map(live.cable, ("keys", "synth", "dx21"))
    files = {"mine.toml": PROFILE.encode(), "f.py": OCTAVE.encode(), "v.syx": hand.dx21_voice()}
    for name, data in files.items():
        (live.folder / name).write_bytes(data)
    rules = route("keys", "synth", "function = 'f.py:up'")
    rules += "[scenes.a]\nset.synth.tone = 9\nload.dx21 = 'v.syx'\n"
    ports = {"keys": f"port = '{keys.port}'", "dx21": f"port = '{dx21.port}'"}
    sound = rig_text(rules, synth=f"port = '{synth.port}'\nprofile = 'mine.toml'", **ports)
    live.start(rig_text(keys=""), "--fall-back").write_rig(sound)
    assert live.ask("reload")["status"] == "ok"
    live.stop()
    for name in files:
        (live.folder / name).unlink()
    for cable in (synth, dx21):
        cable.take()

    assert live.cli("run", live.rig).returncode == 1
    live.start("version = 1\n[devices", "--fall-back")
    dx21.expect(hand.dx21_voice().hex())
    keys.play("90 3C 40")
    synth.expect("B0 14 09 90 48 40")
    [problem] = live.status()["problems"]
    assert "the last rig that had none is playing" in problem
    assert "rig.toml:2" in problem

    live.write_rig(rig_text(keys=""))
    live.ask("reload")
    assert live.status()["problems"] == []
    assert json.loads((live.state_dir / "rig.last-good.json").read_text())["version"] == 1


def test_with_nothing_to_fall_back_on_it_names_the_mistake(live):
    live.write_rig("[devices.keys]\nprot = 'sim'")
    result = live.cli("run", live.rig, "--fall-back")
    assert (result.returncode, 'Did you mean "port"' in result.stderr) == (1, True)


def test_a_file_that_hangs_blocks_neither_the_next_reload_nor_a_stop(live):
    os.mkfifo(live.folder / "pipe.toml")
    (live.folder / "stuck.py").write_text("open(__file__ + '.begun', 'w')\nwhile True: pass")
    live.start(rig_text(keys=""))
    live.write_rig(rig_text(keys="profile = 'pipe.toml'"))
    live.process.send_signal(signal.SIGHUP)
    writer = wait_for(lambda: _opened_for_writing(live.folder / "pipe.toml"))
    live.write_rig(rig_text(other=""))
    assert live.ask("reload")["status"] == "ok"
    live.write_rig(rig_text(route("other", "other", "function = 'stuck.py:f'"), other=""))
    live.process.send_signal(signal.SIGHUP)
    wait_for((live.folder / "stuck.py.begun").exists)
    assert live.stop() == 0
    assert "has not finished" not in live.log()
    os.close(writer)


def _opened_for_writing(fifo):
    try:
        return os.open(fifo, os.O_WRONLY | os.O_NONBLOCK)
    except OSError:  # nobody is reading it yet
        return None


def test_with_a_json_log_the_mistake_is_a_line_of_it(live):
    live.write_rig("[devices.keys]\nprot = 'sim'")
    result = live.cli("run", live.rig, "--log-json")
    line = json.loads(result.stderr)
    assert (result.returncode, line["level"], line["file"]) == (1, "error", str(live.rig))
    assert 'Did you mean "port"' in line["event"]
