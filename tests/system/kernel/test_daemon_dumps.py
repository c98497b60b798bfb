"""Banks through the whole daemon over USB-MIDI, with clock and sensing bytes inside them."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness import live as harness
from tests.harness.live import Live, wait_for
from tests.harness.virtual_rig import rig_text, route
from tests.translators.dumps import by_hand as hand

CLOCK, SENSING = b"\xf8", b"\xfe"
BANKS = {
    "yamaha-dx21": (hand.dx21_bank(), "F0 43 20 04 F7", b""),
    "korg-microkorg": (
        hand.korg(0x4C, hand.noise(128 * 254, below=256)),
        "F0 42 30 58 1C F7",
        bytes.fromhex("F0 42 30 58 23 F7"),
    ),
}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with Live(tmp_path_factory.mktemp("dumps")) as live:
        yield live.start(rig_text(synth='port = "Synth"'))


@pytest.mark.parametrize(("profile", "size"), [("yamaha-dx21", 4104), ("korg-microkorg", 37163)])
def test_a_bank_is_restored_and_read_back_whole_and_no_clock_is_lost(
    daemon, usb_midi, monkeypatch, profile, size
):
    monkeypatch.setattr(harness, "PATIENCE", 100)
    bank, request, acknowledgement = BANKS[profile]
    assert len(bank) == size
    rules = route("drums", "synth", 'types = "clock"') + route("synth", "drums", 'types = "clock"')
    keys = f'profile = "{profile}"\nport = "Synth"\nsend_sensing = true'
    daemon.write_rig(rig_text(rules, synth=keys, drums='port = "Drums"'))
    assert daemon.ask("reload")["status"] == "ok"
    synth, drums = usb_midi.plug("Synth"), usb_midi.plug("Drums")
    daemon.wait_until_online("synth", "drums")

    with ThreadPoolExecutor() as pool:
        restore = pool.submit(daemon.ask, "restore", device="synth", data=bank.hex())
        clocks_out = 0
        while b"\xf7" not in synth.heard and not restore.done():
            drums.play(CLOCK)
            clocks_out += 1
            wait_for(lambda sent=clocks_out: synth.heard.count(CLOCK) == sent, "a clock")
        synth.play(acknowledgement)
        wait_for(lambda: bytes.fromhex(request) in synth.messages or restore.done(), "the request")
        for clocks_in, start in enumerate(range(0, size, 100), 1):
            synth.play(bank[start : start + 100] + CLOCK + SENSING)
            wait_for(lambda sent=clocks_in: drums.heard.count(CLOCK) >= sent - 4, "a clock")
        result = restore.result()

    assert result["error"] is None
    assert result["data"]["verified"]
    assert next(message for message in synth.messages if len(message) > 1) == bank
    on_the_wire = synth.heard[synth.heard.index(0xF0) : synth.heard.index(0xF7)]
    assert CLOCK in on_the_wire
    wait_for(lambda: drums.heard.count(CLOCK) == clocks_in, "every clock")
    assert synth.heard.count(CLOCK) == clocks_out
