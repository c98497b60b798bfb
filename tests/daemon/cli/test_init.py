import asyncio

import pytest

from daemon.diagnosis.first_rig import first_rig, name_devices
from daemon.diagnosis.survey import Sighting, survey
from daemon.ports.port import FoundPort
from daemon.rig.loader import load_rig, parse_rig
from tests.daemon.cli.terminal import fivepin
from tests.daemon.cli.test_doctor import answering, as_a_cp1


def port(name, description=None, *, hears=True, speaks=True):
    return FoundPort(name, description or name, speaks, hears, hardware=True)


@pytest.fixture
def only_a_uart(monkeypatch):
    monkeypatch.setattr("daemon.cli.init.find_ports", lambda: ([port("serial:/dev/ttyAMA0")], []))


@pytest.mark.usefixtures("only_a_uart")
def test_with_no_instrument_it_writes_a_simulated_rig_that_passes_check(live):
    assert fivepin(live, "init", live.rig).status == 0
    assert fivepin(live, "check", live.rig)[::2] == (0, "")
    assert [str(setup.input) for setup in load_rig(live.rig).devices.values()] == ["sim", "sim"]
    assert '#   port = "serial:/dev/ttyAMA0"' in live.rig.read_text()


@pytest.mark.usefixtures("only_a_uart")
def test_it_replaces_a_rig_only_by_force_and_keeps_its_mode(live):
    live.rig.write_text("mine")
    live.rig.chmod(0o660)
    assert "--force" in fivepin(live, "init", live.rig).err
    assert live.rig.read_text() == "mine"
    assert fivepin(live, "init", live.rig, "--force").status == 0
    assert load_rig(live.rig).routes
    assert live.rig.stat().st_mode & 0o777 == 0o660


def test_instruments_are_known_by_their_answer_their_voice_or_their_ports_name(live):
    modern, old, mute = (live.cable(name) for name in ("modern", "old", "mute"))
    voice_request = bytes.fromhex("F0 43 20 03 F7")
    voice = bytes.fromhex("F0 43 00 03 00 5D") + bytes(93) + bytes.fromhex("00 F7")
    ports = [port(modern.port), port(old.port), port(mute.port)]
    ports += [port(f"CP1:CP1 {number}", hears=False) for number in (1, 2)]
    with answering(modern, as_a_cp1), answering(old, lambda m: voice * (m == voice_request)):
        sightings = asyncio.run(survey(ports))
    assert [sighting[1:] for sighting in sightings] == [
        ("yamaha-cp1", True), ("yamaha-dx21", True), ("generic", False), ("yamaha-cp1", False),
        ("generic", False),
    ]  # fmt: skip


def test_awkward_ports_make_a_sound_rig():
    sightings = [
        Sighting(port("MIDI4x4:MIDI4x4 1"), "generic", False),
        Sighting(port("MIDI4x4:MIDI4x4 2"), "yamaha-dx21", True),
        Sighting(port("MIDI4x4:MIDI4x4 3"), "generic", False),
        Sighting(port('Panic:"A" \\ #1', hears=False), "generic", False),
        Sighting(port("電子:1", speaks=False), "generic", False),
        Sighting(port("CP1:CP1 1"), "yamaha-cp1", True),
    ]
    rig = parse_rig(first_rig(name_devices(sightings), []))
    assert list(rig.devices) == ["midi4x4", "dx21", "midi4x4_2", "panic_2", "synth", "cp1"]
    assert (rig.devices["panic_2"].input.name, rig.devices["panic_2"].output) == (
        'panic:"a" \\ #1',
        None,
    )
    assert [(route.source, *route.destinations) for route in rig.routes] == [("cp1", "dx21")]
    assert {map_.written for map_ in rig.maps} == {("cp1.knob1", "dx21.macro.brightness")}


def test_one_instrument_is_not_routed_to_itself():
    alone = name_devices([Sighting(port("CP1:CP1 1"), "yamaha-cp1", True)])
    assert not parse_rig(first_rig(alone, [])).routes


def test_two_ports_of_one_unknown_keyboard_play_its_twin_and_never_each_other():
    def routes(*ports):
        devices = name_devices([Sighting(each, "generic", False) for each in ports])
        return [(r.source, *r.destinations) for r in parse_rig(first_rig(devices, [])).routes]

    keys, pads, twin = (
        port(f"usb:{socket}/{group}", f"Keys:Group {group} in USB socket {socket}")
        for socket, group in (("1-1", 1), ("1-1", 2), ("1-2", 1))
    )
    assert routes(keys, pads) == []
    assert routes(keys, pads, twin) == [("keys", "keys_3")]
