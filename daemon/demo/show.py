"""Runs the demo from the first line to the summary."""

import asyncio
import signal
import tempfile
from contextlib import closing, suppress
from itertools import cycle
from pathlib import Path

import aiomqtt
from rich.console import Console
from rich.live import Live

from daemon.commands.answers import Flow
from daemon.commands.status_report import FrontStatus
from daemon.demo.acts import ACTS, Act
from daemon.demo.venue import set_up
from daemon.demo.view import ActView
from daemon.demo.visitor import is_visited, play_while_visited
from daemon.host.logs import start_logging
from daemon.service import Daemon

_SHORTEST_ACT, _LONGEST_ACT = 0.7, 3.0
_AFTERMATH = 0.35  # for the last edit to arrive, and the broker to tell of it
_LONGEST_AFTERMATH = 3.0
_START_PATIENCE = 20.0

_NEXT_STEPS = """
[bold]On to real instruments[/]
   fivepin ports          shows what is plugged in
   fivepin init rig.toml  writes a first rig for it
   fivepin run rig.toml   plays it
The rig that you have just seen is config/studio.toml, written as a tutorial."""


async def run_demo(seconds: float) -> None:
    with tempfile.TemporaryDirectory() as folder, closing(start_logging("text", "error")):
        daemon = Daemon(*set_up(Path(folder)))
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, daemon.stopping.set)
        show = _Show(daemon)
        async with daemon.running():
            playing = asyncio.create_task(show.play(seconds))
            playing.add_done_callback(lambda _: daemon.stopping.set())
            await daemon.stopping.wait()
            playing.cancel()
            with suppress(asyncio.CancelledError):
                await playing
        await asyncio.sleep(0.1)  # the instruments are still working through the last note-offs
        show.sum_up()


class _Show:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._console = Console(highlight=False)
        self._cables = daemon.connections.sim.cables
        self._view = ActView(0, "")
        self._heard = self._from_broker = 0

    async def play(self, seconds: float) -> None:
        say = self._console.print
        say("[bold]fivepin demo[/]: the real daemon, with five simulated instruments.")
        await self._announce_fronts()
        say("Open the console to try it on a scratch copy of the rig; the demo then stays on.")
        rig = self._daemon.engine.rig
        listening = asyncio.create_task(self._listen_to_broker())
        length = min(max(seconds / len(ACTS), _SHORTEST_ACT), _LONGEST_ACT)
        try:
            for number, act in zip(range(round(seconds / length) or 1), cycle(ACTS), strict=False):
                if self._daemon.engine.rig is not rig:
                    break  # a visitor has changed it, and the acts may no longer fit
                await self._perform(number, act, length)
            if is_visited(self._daemon):
                say("\nThe console is yours. Close its page, or press Ctrl-C, to end.")
                await play_while_visited(self._daemon, self._cables)
        finally:
            listening.cancel()
            await asyncio.wait([listening])

    def sum_up(self) -> None:
        outputs = self._daemon.engine.output_views()
        instruments = [cable.instrument for cable in self._cables.values()]
        sent, merged = sum(each.messages for each in outputs), self._merged()
        stuck = sum(len(instrument.keys) for instrument in instruments)
        overflows = sum(instrument.overflows for instrument in instruments)
        self._console.print(
            f"\n[bold]Summary[/]\n"
            f"   {self._heard:,} messages in, {sent:,} out, {merged:,} edits merged, "
            f"{self._from_broker:,} MQTT messages.\n"
            f"   Stuck notes: {stuck}. Instrument buffers overflowed: {overflows}.",
            _NEXT_STEPS,
            sep="\n",
        )

    async def _announce_fronts(self) -> None:
        status, has_broker = self._daemon.fronts.status, self._daemon.settings.mqtt is not None
        with suppress(TimeoutError):
            async with asyncio.timeout(_START_PATIENCE):
                while "web" not in status or (
                    has_broker and not status.get("mqtt", {}).get("connected")
                ):
                    await asyncio.sleep(0.05)
        no_broker = FrontStatus(url="not installed; it comes with the extra `broker`")
        for label, front in (
            ("Console", status.get("web", {})),
            ("Broker", status.get("mqtt", no_broker)),
        ):
            self._console.print(
                f"{label}: {front.get('problem') or front.get('url')}", markup=False
            )

    async def _perform(self, number: int, act: Act, length: float) -> None:
        """Play one act and show its traffic. A repeat is cleared from the screen afterwards."""
        view = self._view = ActView(number % len(ACTS) + 1, act.title)
        merged_before = self._merged()

        async def play() -> None:
            with suppress(KeyError):  # a visitor has removed its instrument
                await act.play(self._cables, length - _AFTERMATH)
            await asyncio.sleep(_AFTERMATH)
            await self._until_quiet()

        is_repeat = number >= len(ACTS)
        live = Live(view, console=self._console, auto_refresh=False, transient=is_repeat)
        with self._daemon.monitor.watching() as watch, live:
            playing = asyncio.create_task(play())
            try:
                while not playing.done():
                    await asyncio.wait([playing], timeout=0.08)
                    for row in watch.take(1000):
                        self._heard += row["direction"] == Flow.IN
                        view.add(row)
                    view.merged = self._merged() - merged_before
                    live.refresh()
                playing.result()
            finally:
                playing.cancel()
        if not self._console.is_terminal and not is_repeat:
            self._console.line()  # rich ends a live display's last line only on a terminal

    async def _until_quiet(self) -> None:
        """Wait until the engine is idle, as a short act may end before a voice has arrived."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_LONGEST_AFTERMATH):
                while not self._daemon.engine.is_idle():
                    await asyncio.sleep(0.05)

    async def _listen_to_broker(self) -> None:
        if (mqtt := self._daemon.settings.mqtt) is None:
            return
        with suppress(aiomqtt.MqttError):
            async with aiomqtt.Client(mqtt.address.host, mqtt.address.port) as client:
                await client.subscribe(f"{mqtt.base_topic}/#")
                async for message in client.messages:
                    self._from_broker += 1
                    topic, payload = str(message.topic), message.payload
                    is_plain = isinstance(payload, bytes) and payload and payload[:1] != b"{"
                    if is_plain and not message.retain:
                        self._view.published[topic] = payload.decode()

    def _merged(self) -> int:
        return sum(each.counts.get("merged", 0) for each in self._daemon.engine.output_views())
