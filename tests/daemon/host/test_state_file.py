"""What earlier releases saved must open whole. Add a case for each new version; change none."""

from daemon.host.state_file import read_state, restore_state
from tests.harness.examples import PLAY_SINGLE
from tests.harness.virtual_rig import VirtualRig

VERSION_1 = """{
  "version": 1, "running": false, "scene": "chorus",
  "devices": {
    "dx21": {"profile": "yamaha-dx21", "values": {
      "lfo.wave": ["square", "sent"], "program": [5, "reported"], "voice.name": ["Brass", "sent"],
      "nrpn.1.2": [64, "sent"]
    }},
    "sold": {"profile": "yamaha-tg77", "values": {"element1.level": [1, "sent"]}}
  }
}"""


def test_version_1(tmp_path):
    (tmp_path / "state.json").write_text(VERSION_1)
    offline = VirtualRig("[scenes.verse]\n[scenes.chorus]", dx21="")
    restore_state(read_state(tmp_path / "state.json"), offline.engine)

    assert offline.engine.scene == "chorus"
    assert offline.engine.known["dx21"].values == {
        "lfo.wave": 1,
        "program": 5,
        "voice.name": "Brass",
        "nrpn.1.2": 64,
    }
    assert offline.known("dx21.program") == (5, "reported")
    offline.set("dx21.program", 1)  # it was left in edit mode, where it would ignore this
    assert offline.heard("dx21") == [*PLAY_SINGLE, "C0 00"]
