"""Whatever happens, each instrument ends up as it would have if nothing had.

FIVEPIN_TEST_SHOWS=2000 makes a long run of it.
"""

import os

import pytest

from daemon.engine.instruments.recovery import Recovery
from daemon.engine.instruments.requests import DumpRequests
from daemon.engine.instruments.restart import Restart
from tests.daemon.engine.show import Show

SHOWS = int(os.environ.get("FIVEPIN_TEST_SHOWS", 12))


def differences(seed, folder):
    show = Show(seed, folder)
    calm, rough = (show.play(with_accidents=each) for each in (False, True))
    assert not any(each["keys"] or each["cc 64"] or each["bend"] for each in calm.values())
    return {
        f"{synth} {name}": (calm[synth].get(name), rough[synth].get(name))
        for synth in calm
        for name in calm[synth] | rough[synth]
        if calm[synth].get(name) != rough[synth].get(name)
    }


@pytest.mark.parametrize("seed", range(SHOWS))
def test_a_show_ends_the_same_with_accidents_as_without(seed, tmp_path):
    assert differences(seed, tmp_path) == {}


@pytest.mark.parametrize(
    "left_out", [(Recovery, "lose_touch"), (Restart, "recall_wanted"), (DumpRequests, "outdate")]
)
def test_it_would_notice_the_lack_of(left_out, monkeypatch, tmp_path):
    monkeypatch.setattr(*left_out, lambda *arguments: None)
    assert any(differences(seed, tmp_path) for seed in range(40))
