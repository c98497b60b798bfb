"""Devices that are chained on one port share its wire fairly."""

import pytest

from tests.harness.virtual_rig import VirtualRig, route


@pytest.mark.parametrize("names", ["ab", "abc", "abcd"])
def test_devices_on_one_port_take_turns(names):
    chained = dict.fromkeys(names, "output = 'chain'\nsysex_gap_ms = 0")
    rules = "".join(route(f"to_{name}", name, "types = ['sysex']") for name in names)
    offline = VirtualRig(rules, **chained, **{f"to_{name}": "" for name in names})
    for name in names:
        offline.send(f"to_{name}", *(f"F0 7D {number:02X} F7" for number in range(4)))
    assert "".join(line[0] for line in offline.heard()) == names * 4
