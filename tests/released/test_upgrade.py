"""After an upgrade from 57a9708, the gig goes on from the files that 57a9708 left."""

import json
import shutil

import pytest

from tests.harness.main_job import Module
from tests.released import gig
from tests.released.evening import HERE
from tests.released.record import STAGE
from tests.translators.dumps import by_hand as hand

LEFT = HERE / "57a9708"
RECORD = json.loads((LEFT / "gig.json").read_text())
SHAPED_VOICE = bytes.fromhex(RECORD["dx21"])


@pytest.fixture
def cables(live, monkeypatch):
    monkeypatch.chdir(live.folder)
    live.state_dir.mkdir()
    shutil.copy(LEFT / "rig.state.json", live.state_dir)
    return gig.plug_cables(live)


@pytest.fixture(params=["its rig", "its last good rig"])
def dx21(request, live, cables):
    """The DX21 as the gig left it, once the daemon is running."""
    if request.param == "its rig":
        gig.write_files(live)
    else:
        saved = (LEFT / "rig.last-good.json").read_text()
        moved = saved.replace(f'"{STAGE}/', f'"{live.folder}/')
        (live.state_dir / "rig.last-good.json").write_text(moved)
        live.write_rig("version = 1\n[devices")
    live.start(None, "--fall-back")
    dx21 = gig.Dx21(cables["dx21"], SHAPED_VOICE)
    dx21.answer_the_request()
    dx21.until(lambda: gig.value_of(live, "dx21.voice.name") == "Four Stack")
    return dx21


def hears(cable, message):
    far_end = Module(cable, "F0")
    far_end.until(lambda: bytes.fromhex(message) in far_end.messages)


def test_the_scene_and_every_value_are_as_they_were(live, dx21):
    assert live.status()["scene"] == "ballad"
    assert {name: gig.value_of(live, name) for name in gig.NAMES} == RECORD["values"]
    assert not list(live.state_dir.glob("*.set-aside-*"))


def test_the_middle_of_each_knob_gives_the_stored_voice_back(cables, dx21):
    speed = gig.LFO_SPEED
    assert all(SHAPED_VOICE[at] < gig.STORED[at] for at in gig.MODULATOR_LEVELS)
    assert SHAPED_VOICE[speed] > gig.STORED[speed]
    cables["keys"].play("B0 4A 40")
    dx21.until(lambda: dx21.voice[:speed] == gig.STORED[:speed])
    assert dx21.voice[speed] == SHAPED_VOICE[speed]
    cables["keys"].play("B0 4C 40")
    dx21.until(lambda: dx21.voice == gig.STORED)


def test_the_lamp_is_lit_and_notes_are_still_transposed(cables, dx21):
    hears(cables["pads"], "90 24 15")
    cables["keys"].play("90 3C 64")
    hears(cables["mine"], "90 3A 64")


def test_the_rigs_function_and_voice_file_still_play(live, cables, dx21):
    cables["keys"].play("91 3C 64")
    hears(cables["mine"], "91 48 64")
    assert live.ask("scene", name="encore")["status"] == "ok"
    hears(cables["spare"], hand.dx21_voice().hex())
