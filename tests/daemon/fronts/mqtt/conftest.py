import pytest

from tests.harness.live import Live
from tests.harness.mqtt import Observer, free_port


class Studio:
    """One daemon with amqtt, which every machine has, which takes on a new rig for each test."""

    def __init__(self, live):
        self.live = live
        self.port = free_port()
        self.keys, self.synth, self.tg77 = map(live.cable, ("keys", "synth", "tg77"))
        self.mqtt = None
        self.table = f'[mqtt]\nurl = "mqtt://127.0.0.1:{self.port}"\nembedded = true\n'
        self.table += 'embedded_broker = "amqtt"\n'
        self.empty = f'[devices.spare]\nport = "sim"\n{self.table}'

    def load(self, rules="", *, tg77="", synth="", keys=""):
        self.reload(f"""
            [devices.keys]
            port = "{self.keys.port}"
            {keys}
            [devices.synth]
            port = "{self.synth.port}"
            wire_rate = 0
            {synth}
            [devices.tg77]
            profile = "yamaha-tg77"
            port = "{self.tg77.port}"
            {tg77}
            {rules}
            {self.table}
        """)
        self.live.wait_until_online("keys", "synth", "tg77")

    def reload(self, rig):
        """Returns once the daemon listens to the new rig's topics and has announced it."""
        self.live.write_rig(rig)
        self.mqtt.latest.pop("homeassistant/device/fivepin/bridge/config", None)
        assert self.mqtt.request("reload")["status"] == "ok"
        self.mqtt.json("homeassistant/device/fivepin/bridge/config")

    def clear(self):
        self.reload(self.empty)
        self.mqtt.json("fivepin/bridge/info", lambda info: "spare" in info["devices"])
        for cable in (self.keys, self.synth, self.tg77):
            cable.read(1 << 20, patience=0)
        self.mqtt.heard.clear()
        assert "Traceback" not in self.live.log()


@pytest.fixture(scope="package")
def running_studio(tmp_path_factory):
    with Live(tmp_path_factory.mktemp("studio")) as live:
        studio = Studio(live)
        live.start(studio.empty)
        with Observer(studio.port) as studio.mqtt:
            studio.mqtt.expect("fivepin/bridge/state", "online")
            yield studio


@pytest.fixture
def studio(running_studio):
    yield running_studio
    running_studio.clear()
