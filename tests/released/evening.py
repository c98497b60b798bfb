"""A short evening over MQTT. Played on a release, it left that release's topics.json.

On af4b468 it also left rig.state.json.
"""

import shutil
from pathlib import Path
from typing import NamedTuple

from tests.harness.live import wait_for
from tests.harness.mqtt import Observer, free_port

HERE = Path(__file__).parent
RIG = """
version = 1
mqtt = {{ url = "mqtt://127.0.0.1:{port}", embedded = true }}
devices.keys = {{ port = "sim" }}
devices.mine = {{ port = "sim", profile = "my-synth.toml", expose = ["filter.type"] }}
devices.tg77 = {{ port = "sim", profile = "yamaha-tg77" }}
maps = [{{ from = "keys.cc.1", to = "tg77.element1.level" }}]
scenes.day.set = {{ "tg77.program" = 1 }}
scenes.evening = {{}}
"""
VALUES = {"tg77.element1.level": 110, "mine.filter.type": "bpf", "mine.op2.detune": -3}


class Evening(NamedTuple):
    rig: str
    values: dict


PLAIN = Evening(RIG, VALUES)
WITH_OWN_DEVICES = Evening(
    RIG
    + """
routes = [{{ name = "lead", from = "keys", to = "mine" }}]
clock = {{ bpm = 120, to = "keys" }}
""",
    VALUES | {"clock.bpm": 96, "route.lead.transpose": -2},
)


def start(live, evening):
    port = free_port()
    shutil.copy(HERE / "config/my-synth.toml", live.folder)
    live.start(evening.rig.format(port=port))
    return port


def play(live, evening):
    """Return the daemon's last word on each topic."""
    with Observer(start(live, evening)) as broker:
        broker.expect("fivepin/bridge/state", "online")
        broker.send("fivepin/bridge/scene/set", "evening")
        for name, value in evening.values.items():
            topic = "fivepin/{}/param/{}".format(*name.split(".", 1))
            broker.send(f"{topic}/set", str(value))
            broker.expect(topic, str(value))
        wait_for(lambda: "fivepin/bridge/health" in broker.latest)
        broker.request("get", name="tg77.element1.level")
        heard = sorted(broker.latest.items())
    return {t: text for t, text in heard if not t.endswith("/set") and "/request/" not in t}
