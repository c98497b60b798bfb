"""Data entry edits whichever NRPN was selected last, so an instrument must be known to have it."""

import pytest

from tests.harness.virtual_rig import VirtualRig, route

SELECTION = ["B0 63 01", "B0 62 02"]


@pytest.fixture
def selected():
    offline = VirtualRig(route("keys", "synth"), keys="", synth="")
    assert offline.through("keys", *SELECTION, "B0 06 10", to="synth") == [*SELECTION, "B0 06 10"]
    return offline


def test_it_is_not_repeated_for_each_value(selected):
    assert selected.through("keys", "B0 06 11", to="synth") == ["B0 06 11"]


def test_it_is_sent_again_to_an_instrument_that_was_unplugged(selected):
    selected.unplug("synth")
    selected.plug("synth")
    selected.heard()
    assert selected.through("keys", "B0 06 11", to="synth") == [*SELECTION, "B0 06 11"]


def test_a_source_that_was_unplugged_no_longer_edits_it(selected):
    selected.unplug("keys")
    selected.plug("keys")
    null = ["B0 65 7F", "B0 64 7F"]
    assert selected.through("keys", "B0 06 11", to="synth") == [*null, "B0 06 11"]
