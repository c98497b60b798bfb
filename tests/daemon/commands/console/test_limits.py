"""Whatever the rig gains is closed to browsers until `limits.py` lists it.

Each test teaches the rig loader something new, so that only the browser's limits can refuse it.
"""

from dataclasses import replace
from typing import NamedTuple

import pytest

from daemon.commands.console import rig_file
from daemon.rig import maps, own_devices, port_names, routes, schema, voices
from daemon.rig.loader import load_rig
from daemon.rig.model import ParameterEnd
from tests.translators.dumps import by_hand as hand
from translators.midi.slots import Slot

BY_HAND = "only in the rig file"
MAP = {"from": "keys.cc.1", "to": "dx21.cc.7"}


class SirenEnd(NamedTuple):
    def __str__(self):
        return "siren"


@pytest.fixture
def browser(console):
    """It has every permission that a rig can give."""
    console.may |= {"may_send_raw": True, "may_write_memory": True}
    return console.start()


def with_new_key(monkeypatch, module, name):
    table = getattr(module, name)
    grown = type(name, (table,), {"__annotations__": {"loud": bool}, "loud": False})
    monkeypatch.setattr(module, name, grown)


def with_changed_maps(monkeypatch, change):
    def load(path):
        rig = load_rig(path)
        return replace(rig, maps=tuple(map(change, rig.maps)))

    monkeypatch.setattr(rig_file, "load_rig", load)


@pytest.mark.parametrize(
    ("section", "table", "keys"),
    [
        ("devices", "DeviceTable", {"port": "sim"}),
        ("routes", "RouteTable", {"from": "keys", "to": "dx21"}),
        ("maps", "MapTable", MAP),
        ("scenes", "SceneTable", {}),
    ],
)
def test_a_new_key_is_refused(browser, monkeypatch, section, table, keys):
    with_new_key(monkeypatch, schema, table)
    keys = keys | {"loud": True}
    assert BY_HAND in browser.refusal("rig.save", section=section, name="new", keys=keys)


@pytest.mark.parametrize("wrap", [dict, lambda target: [target]])
def test_a_new_key_of_a_maps_target_is_refused(browser, monkeypatch, wrap):
    with_new_key(monkeypatch, maps, "TargetTable")
    keys = MAP | {"to": wrap({"to": "dx21.cc.7", " Loud": True})}
    assert BY_HAND in browser.refusal("rig.save", section="maps", keys=keys)


def test_a_new_key_of_a_scenes_load_is_refused(browser, monkeypatch):
    with_new_key(monkeypatch, voices, "LoadTable")
    (browser.folder / "solo.syx").write_bytes(hand.dx21_voice())
    keys = {"load": {"dx21": {"file": "solo.syx", "loud": True}}}
    assert BY_HAND in browser.refusal("rig.save", section="scenes", name="new", keys=keys)


@pytest.mark.parametrize("op", ["rig.save", "rig.remove"])
@pytest.mark.parametrize("section", ["mqtt", "web", "sirens"])
def test_an_unlisted_table_is_refused(browser, op, section):
    assert "section cannot be" in browser.refusal(op, section=section, key="x")


@pytest.mark.parametrize("key", ["port", "input", "output"])
def test_a_new_port_scheme_is_refused(browser, monkeypatch, key):
    monkeypatch.setattr(port_names, "_PREFIXES", [*port_names._PREFIXES, "radio"])
    monkeypatch.setattr(port_names, "_port_name", port_names.PortName)
    cause = browser.refusal("rig.save", section="devices", name="new", keys={key: "radio:one"})
    assert cause == f'"radio" cannot be set from a browser, {BY_HAND}'


def test_a_new_kind_of_map_end_is_refused(browser, monkeypatch):
    with_changed_maps(monkeypatch, lambda map_: replace(map_, target=SirenEnd()))
    cause = browser.refusal("rig.save", section="maps", keys=MAP)
    assert cause == f'"siren" cannot be set from a browser, {BY_HAND}'


def test_a_new_kind_of_map_end_that_was_written_by_hand_may_stay(console, monkeypatch):
    console.start('[[maps]]\nfrom = "keys.cc.1"\nto = "dx21.cc.7"\n')
    with_changed_maps(monkeypatch, lambda map_: replace(map_, target=SirenEnd()))
    console.edit("rig.save", section="scenes", name="verse")
    assert "verse" in console.saved()["scenes"]
    assert BY_HAND in console.refusal("rig.save", section="maps", key=0, keys={"invert": True})


@pytest.mark.parametrize("side", ["source", "target"])
def test_a_parameter_in_a_new_kind_of_slot_is_refused(browser, monkeypatch, side):
    def change(map_):
        device, parameter = getattr(map_, side)
        end = ParameterEnd(device, replace(parameter, slots=(Slot("radio"),)))
        return replace(map_, **{side: end})

    with_changed_maps(monkeypatch, change)
    assert BY_HAND in browser.refusal("rig.save", section="maps", keys=MAP)


def test_a_new_device_of_fivepins_own_is_refused_and_not_offered(console, monkeypatch):
    monkeypatch.setattr(own_devices, "CLOCK", "siren")
    console.start('[clock]\nto = "dx21"\n')
    assert "siren" in console.daemon.engine.rig.own_devices
    assert BY_HAND in console.refusal("rig.save", section="maps", keys=MAP | {"to": "siren.bpm"})
    keys = {"set": {"siren.bpm": 90}}
    assert BY_HAND in console.refusal("rig.save", section="scenes", name="new", keys=keys)
    assert console.ask("rig.targets", search="siren")["rows"] == []


def test_a_new_type_of_message_on_a_route_is_refused(browser, monkeypatch):
    monkeypatch.setattr(routes, "CHANNEL_TYPES", routes.CHANNEL_TYPES | {"radio"})
    cause = browser.refusal("rig.save", section="routes", keys={"from": "keys", "to": "dx21"})
    assert cause == f'"radio" cannot be set from a browser, {BY_HAND}'


@pytest.mark.parametrize(
    ("section", "keys"),
    [
        ("maps", MAP | {"to": ["panic", "scene.verse", "clock.bpm", "route.lead.transpose"]}),
        ("maps", {"from": ["keys.note.C3", "keys.bend", "keys.nrpn.1.2"], "to": "dx21.program"}),
        ("maps", MAP | {"to": [{" TO": "dx21.cc.7", "range": [1, 9], "curve": "s-curve"}]}),
        ("routes", {"from": "keys", "to": "dx21", "types": ["channel", "clock", "time_code"]}),
        ("scenes", {"load": {"dx21": {"file": "bank.syx", "Slot": 2}}}),
        ("scenes", {"load": {"dx21": {"file": "bank.syx", "voice": 2}}}),
        *(
            ("devices", {"port": f"{scheme}x"})
            for scheme in ("", "usb:", "virtual:", "jack:", "rtmidi:")
        ),
    ],
)
def test_what_is_listed_needs_only_allow_editing(console, section, keys):
    (console.folder / "bank.syx").write_bytes(hand.dx21_bank())
    route = '[[routes]]\nname = "lead"\nfrom = "keys"\nto = "dx21"\n'
    console.start(f'{route}[scenes.verse]\n[clock]\nto = "dx21"\n')
    console.daemon.connections.follow_rig = lambda: None  # so that no real port is opened
    console.edit("rig.save", section=section, name="new", keys=keys)
    tables = console.saved()[section]
    assert (tables["new"] if isinstance(tables, dict) else tables[-1]) == keys


def test_a_hand_written_topic_can_be_sent_back_with_its_payload(console):
    to = '[{ to = "mqtt:lamp", payload = "at {value}", retain = true }]'
    console.start(f'[[maps]]\nfrom = "keys.cc.1"\nto = {to}\n')
    (target,) = console.saved()["maps"][0]["to"]
    console.edit("rig.save", section="maps", key=0, keys={"name": "lamp", "to": [target]})
    assert console.saved()["maps"][0]["name"] == "lamp"
    keys = {"to": [target | {"payload": "open"}]}
    assert "on the network" in console.refusal("rig.save", section="maps", key=0, keys=keys)
