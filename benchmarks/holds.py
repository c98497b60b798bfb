"""Measures how long other work holds the event loop, and so a note, in processor time."""

import asyncio
import gc
import signal
import sys
import time
import urllib.request
from itertools import count
from statistics import median

from benchmarks.delay import start_fivepin
from benchmarks.figures import Figure
from benchmarks.rigs import corpus, daemon, mosquitto
from tests.daemon.fronts.web.client import open_line
from tests.harness.live import wait_for
from tests.harness.mqtt import Observer, free_port

_REPORT = "longest hold: "
_RELOAD = "a reload of 1,000 maps"
_TRANSPOSITIONS = count(1)


def holds():
    port = free_port()
    watched = [sys.executable, "-m", "benchmarks.holds"]
    with daemon(command=watched) as live, mosquitto(port) as mqtt, Observer(port) as broker:
        _, tg77 = start_fivepin(live, f"{mqtt}[web]\nport = 0\nallow_editing = true\n")
        wait_for(
            lambda: live.status().get("web") and live.status().get("mqtt", {}).get("connected")
        )
        works = {
            _RELOAD: lambda: _reload(live),
            "an edit of them from the console": lambda: asyncio.run(_edit(url)),
            "`status`": live.status,
            "a flood of 1,000 MQTT commands": lambda: _flood(broker, tg77),
            "a TG77 voice that comes in": lambda: tg77.play(_voice()),
            "an upload of a TG77 bank": lambda: _upload(url),
        }
        url = live.status()["web"]["url"]
        for name, work in works.items():
            longest = [_longest_hold(live, work) * 1000 for _ in range(7)]
            detail = f"the worst of 7 took {max(longest):.2f} ms"
            target = 3 if name == _RELOAD else 1
            yield Figure(f"Loop held by {name}", median(longest), "ms", target, 0.25, detail)


def _longest_hold(live, work):
    def ask():
        before = live.log().count(_REPORT)
        live.process.send_signal(signal.SIGUSR1)
        wait_for(lambda: live.log().count(_REPORT) > before)
        return float(live.log().rpartition(_REPORT)[2].split()[0])

    ask()
    work()
    time.sleep(1)
    return ask()


def _reload(live):
    assert live.ask("reload")["status"] == "ok"


async def _edit(url):
    async with open_line(url) as line:
        read = await line.outcome("rig.read")
        keys = {"transpose": next(_TRANSPOSITIONS)}
        change = {"revision": read["revision"], "section": "routes", "key": 0, "keys": keys}
        await line.outcome("rig.save", **change)


def _voice():
    from tests.harness.voices import real_voices
    from translators.dumps.sounds import Sound
    from translators.midi.templates import Unit

    voice = max(real_voices(corpus(), "yamaha-tg77"), key=lambda each: len(each.values))
    return b"".join(Sound.of(voice.item).messages(Unit()))


def _upload(url):
    bank = max((corpus() / "tg77").iterdir(), key=lambda file: file.stat().st_size)
    headers = {"Origin": url.rstrip("/"), "Content-Type": "application/octet-stream"}
    request = urllib.request.Request(f"{url}upload?name=bank.syx", bank.read_bytes(), headers)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
        assert answer.read().endswith(b".syx")


def _flood(broker, tg77):
    tg77.take()
    for number in range(1000):
        broker.send("fivepin/tg77/param/element1.level/set", str(number % 128))
    assert tg77.read(11), "no command was carried out"


def _run_watched():
    """Run the daemon with every turn of its loop timed. SIGUSR1 logs the longest turn."""
    from daemon.cli.main import main
    from daemon.service import Daemon

    serve, last, longest, collecting_since = Daemon.serve, time.thread_time(), 0, 0

    def time_a_turn():
        nonlocal last, longest
        now = time.thread_time()
        last, longest = now, max(longest, now - last)
        asyncio.get_running_loop().call_soon(time_a_turn)

    def time_a_collection(phase, details):
        """Count a garbage collection on any thread as a hold, since it stops every thread."""
        nonlocal collecting_since, longest
        if phase == "stop":
            longest = max(longest, time.thread_time() - collecting_since)
        collecting_since = time.thread_time()

    def report():
        nonlocal longest
        print(f"{_REPORT}{longest}", file=sys.stderr, flush=True)
        longest = 0

    async def serve_watched(self):
        asyncio.get_running_loop().add_signal_handler(signal.SIGUSR1, report)
        gc.callbacks.append(time_a_collection)
        time_a_turn()
        await serve(self)

    Daemon.serve = serve_watched
    main()


if __name__ == "__main__":
    _run_watched()
