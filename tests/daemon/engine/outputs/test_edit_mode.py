"""A DX21 drops edits in its play modes, and program changes in its edit mode."""

import pytest

from tests.harness.examples import FUNCTION
from tests.harness.virtual_rig import VirtualRig, route


def lfo_speed(value):
    return f"F0 43 10 12 36 {value:02X} F7"


@pytest.mark.parametrize("order", [("routed", "set"), ("set", "routed")], ids=" then ".join)
def test_an_edit_that_is_merged_with_a_routed_one_still_gets_its_edit_mode(order):
    offline = VirtualRig(route("editor", "dx21", "types = ['sysex']"), editor="", dx21="")
    ahead = "F0 7D 01 F7"
    offline.send("editor", ahead)
    for way, value in zip(order, (10, 20), strict=True):
        if way == "set":
            offline.set("dx21.lfo.speed", value)
        else:
            offline.send("editor", lfo_speed(value))
    assert offline.heard("dx21") == [ahead, *FUNCTION, lfo_speed(20)]
