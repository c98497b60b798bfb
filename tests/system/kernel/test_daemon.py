"""The whole daemon on USB-MIDI. One daemon serves all these tests, since it starts slowly here."""

import time
from pathlib import Path

import pytest

from tests.harness.examples import check_cp1_plays_tg77, check_microkorg_plays_dx21, released_rig
from tests.harness.live import Live, wait_for
from tests.harness.virtual_rig import rig_text, route
from tests.system.kernel.program import Program, sequencer_listing

KEYS_TO_SYNTH = rig_text(route("keys", "synth"), keys='port = "Keys"', synth='port = "Synth"')


class UsbCable:
    """An instrument's end, with the manners of the ptys in the other tests."""

    def __init__(self, instrument):
        self.instrument = instrument
        self._expected = b""

    def play(self, text):
        self.instrument.play(bytes.fromhex(text))

    def expect(self, *messages):
        self._expected += bytes.fromhex(" ".join(messages))

        def heard():
            return b"".join(self.instrument.messages)  # the gadget may use running status

        wait_for(lambda: len(heard()) >= len(self._expected), f"{messages}")
        assert heard() == self._expected


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with Live(tmp_path_factory.mktemp("daemon")) as live:
        yield live.start(KEYS_TO_SYNTH)


@pytest.fixture(autouse=True)
def owing_nothing(daemon):
    """The last test ended by pulling its cables, and their releases would come in this one."""
    load(daemon, '[devices.spare]\nport = "sim"')


def load(daemon, rig):
    daemon.write_rig(rig)
    assert daemon.ask("reload")["status"] == "ok"


def test_it_starts_with_nothing_plugged_and_survives_a_cable_pulled_mid_note(daemon, usb_midi):
    load(daemon, KEYS_TO_SYNTH)
    assert not any(device["online"] for device in daemon.status()["devices"].values())
    keys, synth = (UsbCable(usb_midi.plug(name)) for name in ("Keys", "Synth"))
    daemon.wait_until_online("keys", "synth")
    keys.play("90 3C 40 B0 40 7F")
    synth.expect("90 3C 40 B0 40 7F")
    first_card = keys.instrument.card
    keys.instrument.unplug()
    synth.expect("80 3C 40 B0 40 00")

    usb_midi.plug("Squatter")  # takes its card, and so its client number
    keys.instrument.plug()
    assert keys.instrument.card != first_card
    daemon.wait_until_online("keys")
    keys.play("90 3E 40 80 3E 40")
    synth.expect("90 3E 40 80 3E 40")


def test_cp1_knobs_play_the_tg77(daemon, usb_midi):
    load(daemon, released_rig("cp1-to-tg77", tg77="TG77"))
    cp1, tg77 = (UsbCable(usb_midi.plug(name)) for name in ("CP1", "TG77"))
    daemon.wait_until_online("cp1", "tg77")
    check_cp1_plays_tg77(cp1, tg77)


def test_microkorg_nrpns_play_the_dx21(daemon, usb_midi):
    load(daemon, released_rig("microkorg-to-dx21"))
    interface = UsbCable(usb_midi.plug("UM-ONE"))
    daemon.wait_until_online("microkorg", "dx21")
    check_microkorg_plays_dx21(interface, interface)


def test_twins_are_reported_and_told_apart_by_serial_number(daemon, usb_midi):
    left, right = (UsbCable(usb_midi.plug("Twin", serial=serial)) for serial in ("L1", "R2"))
    load(daemon, rig_text(keys='input = "twin"'))
    [problem] = wait_for(lambda: daemon.status()["problems"])
    assert '"usb:L1"' in problem
    assert '"usb:R2"' in problem
    load(daemon, rig_text(route("keys", "synth"), keys='port = "usb:L1"', synth='port = "usb:R2"'))
    daemon.wait_until_online("keys", "synth")
    left.play("90 3C 40 80 3C 40")
    right.expect("90 3C 40 80 3C 40")


def test_a_program_that_leaves_a_virtual_port_mid_note_is_released(daemon, usb_midi):
    load(daemon, KEYS_TO_SYNTH.replace('"Keys"', '"virtual:Desk"'))
    synth = UsbCable(usb_midi.plug("Synth"))
    daemon.wait_until_online("keys", "synth")
    sequencer = Program("Sequencer")
    sequencer.port.connect_to(sequencer.address_of("Desk"))
    sequencer.play(bytes.fromhex("90 3C 40"))
    sequencer.close()
    synth.expect("90 3C 40 80 3C 40")


@pytest.mark.timeout(400)
def test_fifty_replugs_leak_no_client_port_or_descriptor(daemon, usb_midi):
    def resources():
        return len(sequencer_listing()), len(list(Path(f"/proc/{daemon.process.pid}/fd").iterdir()))

    load(daemon, KEYS_TO_SYNTH)
    keys, synth = (UsbCable(usb_midi.plug(name)) for name in ("Keys", "Synth"))
    daemon.wait_until_online("keys", "synth")
    readings = []
    for _ in range(20):  # the last status request's socket takes a while to close on a busy host
        readings.append(resources())
        time.sleep(0.1)
    before = min(readings)
    for _ in range(50):
        keys.play("90 3C 40")
        synth.expect("90 3C 40")
        keys.instrument.unplug()
        synth.expect("80 3C 40")
        keys.instrument.plug()
        daemon.wait_until_online("keys")
    wait_for(lambda: resources() == before, f"the resources to be {before} again")
