"""backup, restore and load, from the real command line to the real daemon."""

import signal
import subprocess

import pytest

from tests.harness.live import FIVEPIN, Live, wait_for
from tests.harness.virtual_rig import rig_text
from tests.translators.dumps import by_hand as hand

ASK_FOR_BANK = "F0 43 20 04 F7"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with Live(tmp_path_factory.mktemp("dumps")) as live:
        live.old = live.cable("old")
        old = f'profile = "yamaha-dx21"\nport = "{live.old.port}"'
        yield live.start(rig_text(dx21="wire_rate = 0", microkorg="wire_rate = 0", old=old))


def start(live, *words):
    return subprocess.Popen(
        [*FIVEPIN, *words], env=live.env, cwd=live.folder, stderr=subprocess.PIPE, text=True
    )


def test_restore_asks_and_saves_what_was_there_and_backup_gives_the_bank_back(live):
    before = bytes.fromhex(live.ask("backup", device="dx21")["data"]["data"])
    (live.folder / "bank.txt").write_text(hand.dx21_bank().hex(" "))
    refused = live.cli("restore", "dx21", "bank.txt", input="n\n")
    assert refused.returncode == 1
    assert "overwrites voices 1 to 32" in refused.stderr
    assert "reads back the same" in live.cli("restore", "dx21", "bank.txt", input="y\n").stdout
    (saved,) = (live.state_dir / "overwritten").iterdir()
    assert saved.read_bytes() == before

    assert "exists already" in live.cli("backup", "dx21", "bank.txt").stderr
    assert live.cli("backup", "dx21", "bank.txt", "--force").returncode == 0
    assert (live.folder / "bank.txt").read_bytes() == hand.dx21_bank()


@pytest.mark.parametrize("mishap", ["unplug", "Ctrl-C"])
def test_a_backup_that_stops_half_way_leaves_no_file(live, mishap):
    live.wait_until_online("old")
    files = set(live.folder.iterdir())
    with start(live, "backup", "old", "half.syx") as backup:
        live.old.expect(ASK_FOR_BANK)
        live.old.play(hand.dx21_bank()[:2000])
        if mishap == "unplug":
            live.old.unplug()
        else:
            backup.send_signal(signal.SIGINT)
        assert backup.wait(30) == 1
    if mishap == "unplug":
        live.old.plug()
    assert set(live.folder.iterdir()) == files
    wait_for(lambda: "no backup or restore" in (live.ask("cancel", device="old")["error"] or ""))


def test_a_value_that_lives_in_the_program_can_be_set_once_a_voice_is_loaded(live):
    setting = {"name": "microkorg.arp.tempo", "value": 90}
    assert "none is known yet" in live.ask("set", **setting)["error"]
    (live.folder / "bass.syx").write_bytes(hand.korg(0x40, hand.korg_program()))
    assert live.cli("load", "microkorg", "bass.syx").stdout == "microkorg is sent Bass.\n"
    assert live.ask("set", **setting)["status"] == "ok"
    held = live.ask("backup", device="microkorg", before=hand.korg(0x40, bytes(254)).hex())
    assert held["data"]["data"] == hand.korg(0x40, hand.korg_program({31: 90})).hex()
