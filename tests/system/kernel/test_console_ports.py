"""The console's list of devices to add, with instruments that answer over USB-MIDI."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.daemon.cli.test_doctor import CP1_REPLY, IDENTITY_REQUEST
from tests.daemon.fronts.web import client
from tests.harness.live import wait_for
from tests.translators.dumps import by_hand as hand

VOICE_REQUEST = bytes.fromhex("F0 43 20 03 F7")
RIG = '[devices.keys]\nport = "Keys"\n[web]\nport = 0\nallow_editing = true\n'


async def ports_offered(url):
    async with client.open_line(url) as line:
        number = await line.send("rig.ports")
        answer = await line.until(lambda each: each.get("id") == number and "status" in each)
        assert answer["error"] is None
        return [row for each in line.heard if "event" in each for row in each["event"]["rows"]]


@pytest.mark.timeout(300)
def test_instruments_are_recognised_and_a_port_in_use_is_sent_nothing(live, usb_midi, monkeypatch):
    monkeypatch.setattr(client, "PATIENCE", 150)
    keys, modern, old = (usb_midi.plug(name) for name in ("Keys", "Black Box", "Grey Box"))
    live.start(RIG).wait_until_online("keys")
    replies = {
        (modern, IDENTITY_REQUEST): CP1_REPLY,
        (old, VOICE_REQUEST): hand.yamaha(3, bytes(93)),
    }

    def answer_once():
        for instrument, request in list(replies):
            if request in instrument.messages:
                instrument.play(replies.pop((instrument, request)))
        return search.done()

    with ThreadPoolExecutor() as pool:
        search = pool.submit(asyncio.run, ports_offered(client.console_url(live)))
        wait_for(answer_once, "the list", patience=150)

    found = {row["port"].partition(":")[0]: row for row in search.result()}
    assert [(found[box]["name"], found[box]["profile"]) for box in ("Black Box", "Grey Box")] == [
        ("cp1", "yamaha-cp1"),
        ("dx21", "yamaha-dx21"),
    ]
    assert found["Keys"]["is_in_use"]
    assert not keys.heard
