"""Shows a running fivepin to Home Assistant's own core: `make check-home-assistant`.

This runs in Home Assistant's environment, and is given the path of the `fivepin` command.
Home Assistant logs whatever its schemas or templates reject, so any warning fails the check.
"""

import asyncio
import json
import logging
import os
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from homeassistant import bootstrap, config_entries, const, core, loader
from homeassistant.helpers import entity_registry
from homeassistant.setup import async_setup_component
from homeassistant.util.yaml import load_yaml

from tests.harness.live import ROOT, Cable, wait_for
from tests.harness.mqtt import Observer, free_port

EMBEDDED = 'embedded = true\nembedded_broker = "mosquitto"'  # the one that speaks MQTT 5
PROFILES = sorted(path.stem for path in (ROOT / "translators" / "profiles").glob("*.toml"))


class Complaints(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.heard = []
        self.is_broker_stopped = False

    def emit(self, record):
        is_about_speed = re.search(r"took [0-9.]+ seconds|taking over", record.getMessage())
        is_about_its_own_code = record.name == "homeassistant.helpers.frame"
        is_due = self.is_broker_stopped and "The connection was lost" in record.getMessage()
        if not (is_about_speed or is_about_its_own_code or is_due):
            self.heard.append(self.format(record))


class House:
    def __init__(self, fivepin, folder):
        self.fivepin, self.folder, self.port = fivepin, folder, free_port()
        self.cp1, self.tg77 = Cable(folder / "cp1"), Cable(folder / "tg77")
        rig = (ROOT / "config" / "home-studio.toml").read_text()
        rig = re.sub('url = ".*"', f'url = "mqtt://127.0.0.1:{self.port}"\n{EMBEDDED}', rig)
        # A macro would ask this TG77 for its voice, and its silence would rightly be a problem.
        rig = re.sub('"tg77.macro.*\nrange = .*', '"tg77.element1.afm.filter1.cutoff"', rig)
        rig = rig.replace('"CP1"', f'"{self.cp1.port}"')
        self.example = rig.replace('"MIDI4x4 MIDI 2"', f'"{self.tg77.port}"')
        self.hass = self.mqtt = None

    @contextmanager
    def running_fivepin(self):
        rig = self.folder / "rig.toml"
        rig.write_text(self.example)
        env = {key: value for key, value in os.environ.items() if "FIVEPIN_" not in key}
        env |= {"FIVEPIN_SOCKET": f"{rig}.sock", "FIVEPIN_STATE_DIR": str(self.folder)}
        env |= {"FIVEPIN_LOG_LEVEL": "error"}
        with subprocess.Popen([self.fivepin, "run", rig], env=env) as daemon:
            try:
                with Observer(self.port) as self.mqtt:
                    self.mqtt.expect("fivepin/bridge/state", "online")
                    yield daemon
            finally:
                daemon.terminate()

    async def start_home_assistant(self):
        (self.folder / "configuration.yaml").touch()
        self.hass = hass = core.HomeAssistant(str(self.folder))
        loader.async_setup(hass)
        hass.config.skip_pip = True
        hass.config.components.update({"http", "file_upload"})  # only its forms need these
        hass.config_entries = config_entries.ConfigEntries(hass, {})
        await bootstrap.async_load_base_functionality(hass)
        await hass.async_start()
        await self._fill_in_the_form(hass.config_entries.flow)

    async def _fill_in_the_form(self, flow):
        context = {"source": "user", "show_advanced_options": True}
        form = await flow.async_init("mqtt", context=context)
        broker = {"broker": "127.0.0.1", "port": self.port}
        no_tls = {"set_client_cert": False, "set_ca_cert": "off"}
        if "other_settings" in form["data_schema"].schema:
            answers = broker | {"other_settings": no_tls}
        else:  # in older releases, the protocol is on a second page
            await flow.async_configure(form["flow_id"], broker | {"advanced_options": True})
            answers = broker | no_tls
        result = await flow.async_configure(form["flow_id"], answers | {"protocol": "5"})
        assert result["type"] == "create_entry", result.get("errors")
        assert result["data"]["protocol"] == "5"

    async def until(self, condition, what):
        await asyncio.to_thread(wait_for, condition, what)

    async def shows(self, entity, state):
        def has_it():
            return getattr(self.hass.states.get(entity), "state", None) == state

        await self.until(has_it, f"{entity} to be {state}")

    async def call(self, service, entity, **data):
        domain = entity.partition(".")[0]
        await self.hass.services.async_call(domain, service, {"entity_id": entity, **data}, True)

    async def tg77_gets(self, *messages):
        await asyncio.to_thread(self.tg77.expect, *messages)

    async def reload(self, rig):
        """Until Home Assistant has exactly the entities that fivepin announces."""
        (self.folder / "rig.toml").write_text(rig)
        response = await asyncio.to_thread(self.mqtt.request, "reload")
        assert response["status"] == "ok", response["error"]
        devices = set(re.findall(r'\[devices\."?([\w-]+)', rig))
        await self.until(lambda: self._devices() == devices, "the new rig")
        await self.until(lambda: self._registered() == self._announced(), "the entities")
        return len(self._announced())

    def _devices(self):
        return set(self.mqtt.json("fivepin/bridge/info")["devices"])

    def _announced(self):
        texts = [text for topic, text in list(self.mqtt.latest.items()) if "/config" in topic]
        return {e.get("unique_id") for t in texts for e in json.loads(t)["components"].values()}

    def _registered(self):
        entries = list(entity_registry.async_get(self.hass).entities.values())
        return {entry.unique_id for entry in entries if entry.platform == "mqtt"}


async def check_controls(house):
    await house.shows("binary_sensor.tg77_connected", "on")
    await house.shows("binary_sensor.fivepin_problem", "off")
    await house.shows("select.fivepin_scene", "day")
    await house.tg77_gets("C0 00")
    await house.call("set_value", "number.tg77_element1_level", value=110)
    await house.tg77_gets("F0 43 10 34 03 00 00 00 00 6E F7")
    await house.shows("number.tg77_element1_level", "110")
    await house.call("select_option", "select.tg77_element1_afm_filter1_type", option="lpf")
    await house.shows("select.tg77_element1_afm_filter1_type", "lpf")
    await house.call("turn_on", "switch.tg77_element1_afm_op1_key_sync")
    await house.shows("switch.tg77_element1_afm_op1_key_sync", "on")
    await house.call("set_value", "text.tg77_voice_name", value='"Bells" #1')
    await house.shows("text.tg77_voice_name", '"Bells" #1')
    await house.call("set_value", "number.tg77_program", value=5)
    for entity in ("number.tg77_element1_level", "switch.tg77_element1_afm_op1_key_sync"):
        await house.shows(entity, "unknown")
    house.tg77.read(1000, patience=0.2)


async def check_automations(house):
    hass, automations = house.hass, load_yaml(ROOT / "config" / "home-assistant.yaml")
    assert await async_setup_component(hass, "automation", {"automation": automations})
    await house.shows("automation.play_quietly_at_night", "on")
    await house.call("trigger", "automation.play_quietly_at_night")  # whatever the hour
    await house.tg77_gets("C0 0B", "F0 43 10 34 03 00 00 00 00 46 F7")
    hass.states.async_set("binary_sensor.doorbell", "on")
    await house.tg77_gets("90 58 64", "80 58 40")
    await house.call("turn_off", "automation.play_quietly_at_night")

    house.cp1.play("90 3C 64")
    await house.shows("binary_sensor.cp1_playing", "on")
    await house.call("press", "button.fivepin_panic")
    await house.tg77_gets("90 3C 64", "80 3C 40")


def every_kind_of_parameter(house):
    """Devices that expose one parameter for each distinct set of values in every profile."""
    rig = '[scenes.none]\n[devices."flügel"]\ninput = "sim"\nexpose = ["bend", "cc.1"]\n'
    for profile in PROFILES:
        rows = json.loads(subprocess.check_output([house.fivepin, "params", profile, "--json"]))
        rows = [row for row in rows if not re.fullmatch(r"knob\d", row["name"])]  # only aliases
        keys = ("min", "max", "choices", "special", "length", "unit", "direction")
        kinds = {str([row.get(key) for key in keys]): row["name"] for row in rows}
        names = json.dumps([*kinds.values(), "cc.7"])
        rig += f'[devices.{profile}]\nprofile = "{profile}"\nport = "sim"\nexpose = {names}\n'
    return rig


async def check(house, daemon, complaints):
    await house.start_home_assistant()
    try:
        await check_controls(house)
        await check_automations(house)
        many = await house.reload(house.example + every_kind_of_parameter(house))
        await house.call("select_option", "select.fivepin_scene", option="(none)")
        await house.shows("select.fivepin_scene", "(none)")
        few = await house.reload(house.example.replace('"voice.name", ', ""))
        assert house.hass.states.get("text.tg77_voice_name") is None
        complaints.is_broker_stopped = True
        daemon.terminate()
        await house.shows("number.tg77_program", "unavailable")
    finally:
        await house.hass.async_stop()
    return many, few


def main():
    logging.getLogger().addHandler(complaints := Complaints())
    with tempfile.TemporaryDirectory() as folder:
        house = House(Path(sys.argv[1]).absolute(), Path(folder))
        try:
            with house.running_fivepin() as daemon:
                many, few = asyncio.run(check(house, daemon, complaints))
        finally:
            print(*complaints.heard, sep="\n", file=sys.stderr)
    assert not complaints.heard, "Home Assistant has complained"
    print(
        f"Over MQTT 5, Home Assistant {const.__version__} accepted {many} entities, "
        f"and removed {many - few}"
    )


if __name__ == "__main__":
    main()
