import asyncio
import json
import socket
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import aiohttp
import pytest

from daemon.fronts.web import browser, front
from daemon.rig.loader import load_rig
from daemon.service import Daemon
from daemon.settings import Settings
from tests.daemon.fronts.web.client import open_line
from tests.harness.live import PATIENCE

RIG = """
version = 1
[devices.keys]
port = "sim"
[devices.dx21]
profile = "yamaha-dx21"
port = "sim"
expose = "lfo.wave"
[[routes]]
name = "bells"
from = "keys"
to = "dx21"
notes = "C3..G8"
transpose = 12
scenes = "chorus"
[[maps]]
from = "keys.cc.20"
to = "dx21.lfo.speed"
[scenes.verse]
[scenes.chorus]
[web]
port = 0
"""
MANY_MAPS = "".join(
    f'[[maps]]\nfrom = "keys.nrpn.{n // 100}.{n % 100}"\nto = "dx21.lfo.speed"\n'
    for n in range(1000)
)


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not (result := condition()):
            await asyncio.sleep(0.01)
    return result


@pytest.fixture
def play(live):
    """Runs a scenario against a daemon in this process, whose insides it can then look at."""

    def run(scenario, rig=RIG):
        async def main():
            live.write_rig(rig)
            loaded = load_rig(live.rig)
            settings = Settings(socket=live.socket, state_dir=live.state_dir, web=loaded.web)
            daemon = Daemon(loaded, settings)
            async with daemon.running():
                web = await until(lambda: daemon.fronts.status.get("web"))
                await scenario(daemon, web["url"])

        asyncio.run(main())

    return run


def keys(daemon):
    return daemon.connections.sim.cables["keys"].instrument


def test_a_new_browser_learns_the_rig_and_then_what_changes(play):
    async def scenario(daemon, url):
        async with open_line(url) as line:
            await line.until(lambda message: "problems" in message)
            assert [
                (rule["label"], rule["text"], rule["scenes"]) for rule in line.all("rules")
            ] == [
                ("bells", "all playing, C3 to G8, +12 semitones", ["chorus"]),
                ("map 1", "cc.20 → lfo.speed", None),
            ]
            assert [each["name"] for each in line.all("sliders")] == [
                "cc.20", "lfo.speed", "lfo.wave",
            ]  # fmt: skip
            assert {known["value"] for known in line.all("values")} == {None}

            keys(daemon).turn("cc.20", 127)
            speed = {"name": "dx21.lfo.speed", "value": 99, "origin": "sent"}
            await line.until(lambda message: speed in message.get("values", ()))
            daemon.engine.enter_scene("chorus")
            await line.until(lambda message: message == {"scene": "chorus"})
            daemon.connections.sim.cables["dx21"].unplug()
            gone = await line.until(lambda m: "device" in m and not m["device"]["online"])
            assert gone["device"]["name"] == "dx21"

    play(scenario)


def test_a_reload_while_a_large_rig_is_being_told_starts_afresh(play, live):
    async def scenario(daemon, url):
        live.write_rig('[devices.other]\nport = "sim"')
        small = load_rig(live.rig)
        async with open_line(url) as line:
            await line.until(lambda message: "sliders" in message)
            daemon.engine.load(small)
            await line.until(lambda message: "end" in message)
            assert line.all("devices")[-1]["name"] == "other"
            assert (await line.ask("panic"))["status"] == "ok"

    play(scenario, RIG + MANY_MAPS)


def test_a_large_rig_is_told_whole_in_small_messages(play):
    async def scenario(daemon, url):
        async with open_line(url) as line:
            await line.until(lambda message: "problems" in message)
        assert len(line.all("rules")) == 1002
        assert len(line.all("sliders")) == len(line.all("values")) == 1003
        assert max(len(json.dumps(message)) for message in line.heard) < 2000

    play(scenario, RIG + MANY_MAPS)


@pytest.mark.parametrize("allowed", [False, True])
def test_raw_bytes_and_memory_writes_need_the_rigs_leave(play, allowed):
    async def scenario(daemon, url):
        async with open_line(url) as line:
            raw = await line.ask("raw", device="dx21", hex="B0 07 10")
            press = await line.ask("set", name="dx21.cc.96", value=127)
        assert [raw["status"], press["status"]] == ["ok" if allowed else "error"] * 2

    play(scenario, RIG + "allow_raw = true\nallow_memory_writes = true\n" * allowed)


def test_bad_requests_are_refused_and_the_line_stays_open(play):
    async def scenario(daemon, url):
        async with open_line(url) as line:
            for text in ("", "[1]", "[" * 5000, '{"op": "panic"}', '{"id": [], "op": "panic"}'):
                await line.socket.send_str(text)
                assert "JSON object" in (await line.until(lambda m: "error" in m))["error"]
            assert 'Did you mean "scene"' in (await line.ask("scen"))["error"]
            assert "0 to 99" in (await line.ask("set", name="dx21.lfo.speed", value=100))["error"]

    play(scenario)


def test_the_monitor_runs_beside_other_commands_and_leaves_nothing_behind(play):
    async def scenario(daemon, url):
        watchers = list(daemon.watchers)
        async with open_line(url) as line:
            number = await line.send("monitor")
            await line.until(lambda message: "event" in message)
            assert (await line.ask("scene", name="chorus"))["data"] == {"scene": "chorus"}
            keys(daemon).send(bytes.fromhex("90 3C 64"))
            row = (await line.until(lambda message: message.get("event")))["event"][0]
            assert (row["text"], row["rules"]) == ("note C3 on, velocity 100", ["bells"])
            await line.socket.send_json({"id": number, "op": "cancel"})
            await until(lambda: daemon.engine.journal.tap is None)
            await line.ask("monitor")  # and hang up on it
        await until(lambda: daemon.engine.journal.tap is None and daemon.watchers == watchers)

    play(scenario)


@asynccontextmanager
async def frozen_browser(url):
    """It asks for the monitor, and never reads a byte."""
    address = urlsplit(url)
    with socket.socket() as line:
        line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        line.connect((address.hostname, address.port))
        line.sendall(
            f"GET /live HTTP/1.1\r\nHost: {address.netloc}\r\nUpgrade: websocket\r\n"
            "Connection: upgrade\r\nSec-WebSocket-Version: 13\r\n"
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n".encode()
        )
        await asyncio.to_thread(line.recv, 1)
        for text in (b'{"token": ""}', b'{"id": 1, "op": "monitor"}'):
            line.sendall(bytes((0x81, 0x80 | len(text), 0, 0, 0, 0)) + text)
        yield


def test_a_frozen_browser_is_dropped_and_holds_nobody_up(play, monkeypatch):
    monkeypatch.setattr(browser, "_PATIENCE", 1.0)
    monkeypatch.setattr(front, "_PING", 1000.0)

    async def scenario(daemon, url):
        async with frozen_browser(url):
            await until(lambda: daemon.engine.journal.tap)
            async with asyncio.timeout(PATIENCE):
                while daemon.engine.journal.tap:
                    keys(daemon).send(bytes.fromhex("B0 15 01") * 200)
                    await asyncio.sleep(0.01)
            async with open_line(url) as line:
                assert (await line.ask("panic"))["status"] == "ok"

    play(scenario)


def test_the_number_of_browsers_is_bounded(play, monkeypatch):
    monkeypatch.setattr(front, "MAX_BROWSERS", 1)

    async def scenario(daemon, url):
        async with open_line(url):
            with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
                async with open_line(url):
                    pass

    play(scenario)


def test_a_page_is_told_the_lists_and_each_step_even_to_the_same_song(play):
    async def scenario(daemon, url):
        async with open_line(url) as line:
            await line.until(lambda message: "place" in message)
            [heading] = [each["begin"] for each in line.heard if "begin" in each]
            assert heading["about"] == {"coda": "Slowly"}
            assert line.all("set_lists") == [
                {"name": "friday", "title": "Friday", "songs": ["verse", "verse", "coda"]},
                {"name": "all", "title": "All", "songs": ["verse", "chorus", "coda"]},
            ]
            await line.send("scene", position=2)
            place = (await line.until(lambda message: "place" in message))["place"]
            assert place["position"] == 2
            assert place["next"] == {"name": "coda", "title": "Coda", "about": "Slowly"}

    lists = '[set_lists]\nFriday = ["verse", "verse", "coda"]\n'
    play(scenario, f'{RIG}{lists}[scenes.Coda]\nabout = "Slowly"\n')
