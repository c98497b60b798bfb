"""All that can go on beside the notes: a knob for MQTT, a console, a monitor, dumps, reloads."""

import asyncio
import os
import sys
import threading
import time
from itertools import count

import aiohttp

from daemon.fronts.socket.client import ask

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


async def console(url):
    async with aiohttp.ClientSession() as session, session.ws_connect(f"{url}live") as socket:
        await socket.send_json({"token": ""})
        await socket.send_json({"id": 1, "op": "monitor"})
        async for _ in socket:
            pass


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
(everything if len(cables) > 1 else six_swept_knobs)(*map(int, cables))
asyncio.run(console(url))
