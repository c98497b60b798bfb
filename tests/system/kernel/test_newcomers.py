"""The console's list of devices to add, with instruments that answer over USB-MIDI."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from daemon.diagnosis.newcomers import newcomers
from tests.daemon.cli.test_doctor import CP1_REPLY, IDENTITY_REQUEST
from tests.harness.live import wait_for
from tests.translators.dumps import by_hand as hand

VOICE_REQUEST = bytes.fromhex("F0 43 20 03 F7")


def test_instruments_are_recognised_and_a_port_in_use_is_sent_nothing(usb_midi):
    keys, modern, old = (usb_midi.plug(name) for name in ("Keys", "Black Box", "Grey Box"))
    voice = hand.yamaha(3, bytes(93))
    replies = {(modern, IDENTITY_REQUEST): CP1_REPLY, (old, VOICE_REQUEST): voice}

    def answer_once():
        for instrument, request in list(replies):
            if request in instrument.messages:
                instrument.play(replies.pop((instrument, request)))
        return search.done()

    with ThreadPoolExecutor() as pool:
        search = pool.submit(asyncio.run, newcomers(["dx21"], [("keys", "Keys:Keys MIDI 1")]))
        wait_for(answer_once, "the list", patience=100)

    found = {row["port"].partition(":")[0]: row for row in search.result()["devices"]}
    assert [(found[box]["name"], found[box]["profile"]) for box in ("Black Box", "Grey Box")] == [
        ("cp1", "yamaha-cp1"),
        ("dx21_2", "yamaha-dx21"),
    ]
    assert found["Keys"]["is_in_use"]
    assert not keys.heard
