"""Follows docs/tutorial.md as a reader with no instruments would."""

import re
import shlex
import tomllib

from daemon.commands.console.first_contact import is_editable, open_console
from daemon.diagnosis.first_rig import first_rig
from daemon.rig.loader import load_rig, parse_rig
from daemon.simulation.offline import OfflineRig
from tests.harness.cli import fivepin
from tests.harness.live import ROOT, wait_for
from translators.midi.capture import Event
from translators.midi.messages import to_hex

BLOCKS = re.findall(
    r"```(toml|text|console)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S
)
FIRST_RIG, SET_LIST, FOR_THE_PHONE = (text for kind, text in BLOCKS if kind != "console")


def test_the_first_rig_is_the_one_that_init_writes():
    assert tomllib.loads(FIRST_RIG) == tomllib.loads(first_rig({}, []))


def type_in(words, shown):
    if words[0] == "get":  # the synth may not have answered yet, or been sent the last edit
        wait_for(lambda: fivepin(*words).stdout == shown, f"{words[1]} to be {shown}")
    else:
        result = fivepin(*words)
        printed = re.sub(r"/\S*/", "", result.stdout)  # `live` names the rig by its whole path
        assert (result.returncode, printed) == (0, shown), result.stderr


def test_each_command_prints_what_the_page_shows(live, monkeypatch):
    monkeypatch.chdir(live.folder)
    monkeypatch.setenv("FIVEPIN_SOCKET", str(live.socket))
    for _, text in BLOCKS:
        if text in (FIRST_RIG, SET_LIST):
            live.write_rig(text)
        for line, shown in re.findall(r"^\$ fivepin (.*)\n((?:[^$].*\n)*)", text, re.M):
            if line == "run rig.toml":
                live.start()
            else:
                type_in(shlex.split(line), shown)
    assert live.status()["scene"] == "ballad"
    assert live.status()["problems"] == []
    wait_for(lambda: live.ask("get", name="synth.macro.release")["data"]["value"] == 20)


def test_the_installers_console_option_works_on_the_finished_rig(tmp_path):
    (rig := tmp_path / "rig.toml").write_text(SET_LIST + FOR_THE_PHONE)
    open_console(rig)
    assert is_editable(rig)
    assert load_rig(rig).set_lists["friday"].songs == ("opener", "ballad", "encore", "opener")


def heard_from_the_set_list(*played):
    """A message a second is played. The synth's SysEx is left out."""
    rig = OfflineRig(parse_rig(SET_LIST))
    rig.play(Event(at, "keys", bytes.fromhex(each)) for at, each in enumerate(played, 1))
    rig.finish()
    return [to_hex(event.data) for event in rig.take_sent() if event.data[0] != 0xF0]


def test_the_footswitch_steps_through_the_songs_and_a_held_note_ends_in_its_own_key():
    press = "B0 50 7F", "B0 50 00"
    heard = heard_from_the_set_list(*press, "90 3C 64", *press, "80 3C 40", "90 3C 64")
    assert heard == ["C0 00", "C0 04", "90 3A 64", "C0 11", "80 3A 40", "90 3C 64"]


def test_the_other_footswitch_ends_a_note():
    assert heard_from_the_set_list("90 3C 64", "B0 51 7F")[2].startswith("80 3C")
