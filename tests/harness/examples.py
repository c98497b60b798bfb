"""The example rigs on other ports, and what the manuals say they must do on any kind of cable."""

import tomlkit

from tests.harness.live import ROOT

FUNCTION = "F0 43 10 12 60 01 F7", "F0 43 10 12 60 00 F7"
PLAY_SINGLE = "F0 43 10 12 64 01 F7", "F0 43 10 12 64 00 F7"


RELEASED = ROOT / "tests/released/config"
"""The examples of the first release, which must go on playing as they did."""


def released_rig(name, **ports):
    return _on_ports(RELEASED / f"{name}.toml", ports)


def example_rig(name, **ports):
    return _on_ports(ROOT / "config" / f"{name}.toml", ports)


def _on_ports(path, ports):
    rig = tomlkit.parse(path.read_text())
    for device, port in ports.items():
        table = rig["devices"][device]
        table[next(key for key in ("port", "input", "output") if key in table)] = port
    return tomlkit.dumps(rig)


def check_cp1_plays_tg77(cp1, tg77):
    cp1.play("90 3C 64")
    tg77.expect("90 3C 64")
    cp1.play("F0 43 10 7F 0C 31 00 23 64 F7")  # decay time as a parameter change
    tg77.expect("F0 43 10 34 09 00 00 01 00 64 F7")
    cp1.play("B0 4B 20")  # and as a CC
    tg77.expect("F0 43 10 34 09 00 00 01 00 20 F7")
    cp1.play("F0 43 10 7F 0C 31 00 25 30 F7")  # key-off noise -16 is detune -7
    tg77.expect("F0 43 10 34 03 20 00 01 00 0F F7")
    cp1.play("80 3C 40")
    tg77.expect("80 3C 40")


def check_microkorg_plays_dx21(microkorg, dx21):
    microkorg.play("B0 63 00 62 0A 06 7F")  # arpeggio gate, in running status
    dx21.expect(*FUNCTION, "F0 43 10 12 36 63 F7")
    microkorg.play("B0 47 7F")  # resonance
    dx21.expect("F0 43 10 12 35 07 F7")
    microkorg.play("B0 63 00 B0 62 02 B0 06 7F 90 3C 64 80 3C 40")  # no map takes this NRPN
    dx21.expect("90 3C 64", "80 3C 40")
    microkorg.play("C0 05")
    dx21.expect(*PLAY_SINGLE, "C0 05")
    microkorg.play("B0 63 04 B0 62 00 B0 06 7E")  # patch 1's last source is algorithm 8
    dx21.expect(*FUNCTION, "F0 43 10 12 34 07 F7")
