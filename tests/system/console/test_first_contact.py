import re
import subprocess

from tests import test_tutorial as tutorial
from tests.harness.live import FIVEPIN, wait_for
from tests.system.console import phones

_HALVES = {"█": (255, 255), "▀": (255, 0), "▄": (0, 255), " ": (0, 0)}
_DOT = 6


def scanned(printed, folder):
    """What a camera would read from the terminal."""
    lines = [re.sub(r"\x1b\[[\d;]*m", "", line) for line in printed.splitlines() if "█" in line]
    rows = [
        bytes(_HALVES[letter][half] for letter in line for _ in range(_DOT))
        for line in lines
        for half in (0, 1)
    ]
    head = f"P5 {len(rows[0])} {len(rows) * _DOT} 255\n".encode()
    (picture := folder / "code.pgm").write_bytes(head + b"".join(row * _DOT for row in rows))
    return subprocess.check_output(["zbarimg", "-q", "--raw", picture], text=True).strip()


def test_the_qr_code_opens_the_console(live):
    live.start('[devices.keys]\nport = "sim"\n[web]\nport = 0\ntoken = "a & b #c %"')
    with phones.chromium() as phone:
        phone.open(scanned(live.cli("status", "--console").stdout, live.folder))
        phone.see("Any MIDI device")


def test_the_demo_stays_on_to_be_edited_and_plays_what_the_page_waits_for(live):
    command = [*FIVEPIN, "demo", "--seconds", "10"]
    with (
        phones.chromium() as phone,
        subprocess.Popen(command, env=live.env, stdout=subprocess.PIPE, text=True) as demo,
    ):
        try:
            phone.open(next(line for line in demo.stdout if "Console: " in line).split()[1])
            phone.tap("Rig", "Change cp1,…")
            phone.save("Remove")
            assert any("The console is yours" in line for line in demo.stdout)
            phone.tap("Add a map")
            wait_for(lambda: phone.value("Knob") == "microkorg.filter.cutoff")
            phone.tap("Cancel", "Library", "DX21 Bells.syx", "Bells")
            phone.see("Bells is on dx21.")
            phone.open("about:blank")
            assert "Stuck notes: 0" in demo.stdout.read()
            assert demo.wait() == 0
        finally:
            demo.terminate()


def test_the_tutorials_rig_ends_on_a_phone(live):
    live.start(tutorial.SET_LIST)
    live.cli("scene", "next")
    # Tests listen on loopback only, and on a port that is free.
    web = tutorial.FOR_THE_PHONE.replace('"0.0.0.0"', '"127.0.0.1"\nport = 0')
    live.write_rig(tutorial.SET_LIST + web)
    live.cli("reload")
    with phones.chromium() as phone:
        phone.open(scanned(live.cli("status", "--console").stdout, live.folder))
        for words in ("2 of 4", "Transposed \N{MINUS SIGN}2", "wait for the singer", "A05"):
            phone.see(words)
        assert phone.run("() => document.getElementById('next-song').innerText") == "Encore"
        phone.tap("Rig", "Change Friday…")
        phone.find("Move song 4, Opener")
