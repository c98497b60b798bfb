"""verify from the real command line, with a daemon and without one."""

import re
import signal
import subprocess

from tests.harness.live import FIVEPIN, wait_for
from tests.harness.virtual_rig import rig_text
from translators.instrument.loader import built_in

# A DX21 that takes no time over an edit, so that the test need not.
QUICK = built_in("yamaha-dx21").text.replace("gap_ms = 50", "gap_ms = 0").replace("= 600", "= 0")
DX21 = 'profile = "quick.toml"\nwire_rate = 0'


def test_it_asks_first_and_needs_no_daemon(live):
    (live.folder / "quick.toml").write_text(QUICK)
    live.write_rig(rig_text(dx21=DX21))
    assert 'Did you mean "dx21"?' in live.cli("verify", "dx12").stderr
    refused = live.cli("verify", "dx21", input="n\n")
    assert (refused.returncode, refused.stdout) == (1, "")
    result = live.cli("verify", "dx21", input="y\n")
    assert result.returncode == 0, result.stderr
    assert "84 parameters" in result.stdout
    assert "under [devices.dx21]:\n\nsysex_gap_ms = " in result.stdout
    copy, report = sorted((live.state_dir / "overwritten").iterdir())
    assert re.fullmatch(r"dx21-\d{8}-\d{6}-1\.syx", copy.name)
    assert copy.read_bytes().startswith(bytes.fromhex("F0 43 00 03 00 5D"))
    assert result.stdout.startswith(report.read_text())


def test_with_a_daemon_a_disagreement_fails_and_ctrl_c_puts_the_sound_back(live):
    # The dump has four bits for this.
    korg = built_in("korg-microkorg").text.replace("range = [1, 4]", "range = [1, 20]")
    (live.folder / "mine.toml").write_text(korg.replace("= 300\n", "= 0\n"))
    (live.folder / "quick.toml").write_text(QUICK)
    live.start(rig_text(synth='profile = "mine.toml"\nwire_rate = 0', dx21=DX21))
    result = live.cli("verify", "synth", "--yes")
    assert result.returncode == 1
    assert "disagree:\n  arp.octaves  set to 20, it holds 4\n" in result.stdout

    def ask(step):
        return live.ask("verify", device="dx21", step=step)["data"]

    before = ask("save")
    command = [*FIVEPIN, "verify", "dx21", "--yes"]
    with subprocess.Popen(command, env=live.env, stderr=subprocess.PIPE, text=True) as verify:
        wait_for(lambda: ask("progress"))
        assert (
            live.ask("verify", device="dx21", step="save")["error"] == "dx21 is busy with a verify"
        )
        verify.send_signal(signal.SIGINT)
        assert "The sound is back" in verify.stderr.read()
        assert verify.wait() == 1
    assert ask("save") == before
