"""Routes and the clock in a running daemon."""

import json
import signal

from tests.harness.live import wait_for
from tests.harness.virtual_rig import rig_text, route

RULES = route("keys", "synth", "name = 'lead'") + "[clock]\nbpm = 240\nto = 'drums'\n"


def test_they_are_set_by_name_and_a_crash_does_not_lose_that(live):
    cables = {name: live.cable(name) for name in ("keys", "synth", "drums")}
    live.start(rig_text(RULES, **{name: f"port = '{c.port}'" for name, c in cables.items()}))
    keys, synth, drums = cables.values()
    drums.expect("F8 F8 F8")
    assert live.ask("set", name="clock.start", value="PRESS")["status"] == "ok"
    wait_for(lambda: b"\xfa" in drums.take(), "Start")
    assert live.cli("set", "route.lead.transpose", "-2").returncode == 0
    keys.play("90 3C 40")
    synth.expect("90 3A 40")

    def saved():
        state = json.loads((live.state_dir / "rig.state.json").read_text())
        return state["devices"].get("route", {}).get("values", {}).get("lead.transpose", [0])[0]

    wait_for(lambda: saved() == -2, "the state to be saved", patience=20)
    live.stop(signal.SIGKILL)
    live.start()
    assert live.ask("get", name="route.lead.transpose")["data"]["value"] == -2
