"""A process that loads a daemon while a benchmark times its notes or its clock.

With one cable it sweeps six knobs and opens a monitor. With four it turns a knob for MQTT, opens
every page of the console, and sends dumps, uploads and reloads.
"""

import asyncio
import os
import sys
import threading
import time
from itertools import count
from pathlib import Path

import aiohttp

from daemon.fronts.socket.client import ask
from tests.harness.live import wait_for

BANK = b"\xf0\x43\x00\x04\x20\x00" + bytes(4097) + b"\xf7"


def every(seconds, work):
    def repeat():
        try:
            for turn in count():
                work(turn)
                time.sleep(seconds)
        finally:
            os._exit(1)  # so that the benchmark notices

    threading.Thread(target=repeat, daemon=True).start()


def allow_editing():
    """Turn on editing in the rig, which restarts the console, and return its new address."""
    rig = Path(ask("status")["rig"])
    rig.write_text(rig.read_text().replace("[web]\n", "[web]\nallow_editing = true\n"))
    ask("reload")
    time.sleep(0.5)
    return wait_for(lambda: ask("status").get("web", {}).get("url"))


async def page(session, url, *requests):
    """Act as a page of the console, which sends its requests again after each reload."""
    async with session.ws_connect(f"{url}live") as line:
        await line.send_json({"token": ""})
        numbers, running = count(1), []
        async for message in line:
            if (heard := message.json()).get("status") == "error":
                raise SystemExit(heard["error"])
            if "end" in heard:
                for number in running:
                    await line.send_json({"id": number, "op": "cancel"})
                running = [next(numbers) for _ in requests]
                for number, request in zip(running, requests, strict=True):
                    await line.send_json({"id": number, **request})
    raise SystemExit("a page has lost its connection")


async def uploads(session, url):
    for number in count():
        # Each differs by its device numbers, since a file that is there already is not written.
        banks = b"".join(BANK[:2] + bytes([number >> bit & 1]) + BANK[3:] for bit in range(8))
        async with session.post(f"{url}upload?name=banks", data=banks, raise_for_status=True):
            await asyncio.sleep(2)


async def stage_page(url):
    async with aiohttp.ClientSession() as session:
        await page(session, url, {"op": "monitor"})


async def every_page(url):
    async with aiohttp.ClientSession() as session:
        await asyncio.gather(
            page(session, url, {"op": "monitor"}),
            page(session, url, {"op": "rig.read"}),
            page(session, url, {"op": "voice.browse", "device": "dx21"}),
            page(session, url, {"op": "sounds.list"}),
            uploads(session, url),
        )


def six_swept_knobs(knobs):
    every(0.001, lambda turn: os.write(knobs, bytes((0xB0, 20 + turn % 6, turn // 6 % 128))))


def everything(knobs, synth, librarian, dx21):
    every(0.02, lambda turn: os.write(knobs, bytes((0xB0, 1, turn % 128))))
    every(0.1, lambda _: os.read(synth, 4096))
    every(2, lambda _: os.write(librarian, BANK))
    every(0.1, lambda _: os.read(dx21, 4096))
    every(2, lambda _: ask("reload"))
    every(0, lambda _: ask("monitor", lambda rows: None))


url, *cables = sys.argv[1:]
if len(cables) > 1:
    url = allow_editing()
    everything(*map(int, cables))
    asyncio.run(every_page(url))
else:
    six_swept_knobs(*map(int, cables))
    asyncio.run(stage_page(url))
