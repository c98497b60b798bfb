"""The daemon: one engine, its ports, and everything around them that may take its time."""

import asyncio
import signal
import sys
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import Self

import structlog

from daemon import __version__
from daemon.commands.console.rig_file import RigFile
from daemon.commands.console.sound_folder import SoundFolder
from daemon.commands.console.voice_history import VoiceHistory
from daemon.commands.service import Changes, Gesture
from daemon.commands.status import summary
from daemon.commands.status_report import FrontName, FrontStatus
from daemon.commands.traffic import Monitor
from daemon.engine.engine import Engine
from daemon.failure import FailureError
from daemon.fronts.network import Fronts
from daemon.fronts.socket.path import path_to_serve
from daemon.fronts.socket.server import ControlSocket
from daemon.host import garbage
from daemon.host.event_loop import LoopClock
from daemon.host.hang_watch import HangWatch
from daemon.host.last_good_rig import LastGoodRig
from daemon.host.realtime import Realtime
from daemon.host.rig_reading import read_rig
from daemon.host.state_saver import StateSaver
from daemon.host.systemd import Notifier
from daemon.ports.connections import Connections
from daemon.ports.port import Direction
from daemon.rig.model import Rig
from daemon.rig.port_names import PortName
from daemon.settings import Settings, read_settings
from daemon.transfers.conversation import Conversation
from daemon.transfers.restores import Restores
from daemon.transfers.unfinished import UnfinishedFile
from translators.documents.mistakes import MistakesError
from translators.instrument.standard import PLAYING

TICK = 0.1
_LAST_WORDS = 3.0
"""Seconds that the outputs get to drain at a stop: enough for the rest of a DX21 bank."""
_FALLEN_BACK = "the rig file has mistakes, so the last rig that had none is playing:"
_THREAD_TURN = 0.00005
"""Seconds that a thread may hold the GIL while a note waits. Python's default is 5 ms."""

log = structlog.get_logger()


class Daemon:
    """Joins an engine to its ports, fronts and saved state. Build it inside the running loop."""

    def __init__(self, rig: Rig, settings: Settings) -> None:
        self.settings = settings
        self.engine = Engine(LoopClock())
        self.engine.load(rig)
        self.connections = Connections(self.engine)
        self.monitor = Monitor(self.engine)
        self.state_saver = StateSaver(settings.state_file(rig.path), self.engine)
        self.state_folder = self.state_saver.path.parent
        self.front_status: dict[FrontName, FrontStatus] = {}
        self.fronts = Fronts(self)
        self.transfers: dict[str, Conversation] = {}
        self.restores = Restores(
            UnfinishedFile(self.state_folder / f"{rig.path.stem}.restores.json")
        )
        self.voice_history = VoiceHistory(self.engine)
        self.watchers: list[Callable[[Changes], None]] = [self.state_saver.notice]
        self.rig_file = RigFile(rig.path, self.reload)
        self.sound_folder = SoundFolder(rig.path)
        self.listening_for: list[tuple[Gesture, str | None]] = []
        self.started_at = self.engine.clock.now()
        self.stopping = asyncio.Event()
        self._full_collections = garbage.FullCollections(self.started_at)
        self._hang_watch = HangWatch(self.state_folder / f"{rig.path.stem}.hangs", self.engine)
        self._systemd = Notifier(lambda: summary(self))
        self._reloading: asyncio.Task[Rig] | None = None
        self._unsaved_files: dict[str, bytes] | None = None
        self._mistakes_at_start: str | None = None
        self._tasks: set[asyncio.Task[None]] = set()

    async def serve(self) -> None:
        """Play the rig until SIGTERM or SIGINT, and reload it on SIGHUP."""
        loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, self.stopping.set)
        loop.add_signal_handler(signal.SIGHUP, self._reload_on_signal)
        realtime = Realtime(self.settings.realtime_priority)
        self.watchers.append(lambda changes: realtime.review())
        async with self.running():
            with realtime.held(), self._systemd.serving():
                await self.stopping.wait()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        sys.setswitchinterval(_THREAD_TURN)
        async with AsyncExitStack() as stack:
            # First, so that a second daemon is refused before it touches ports or state.
            control = stack.enter_context(ControlSocket(path_to_serve(self.settings.socket), self))
            await self._hang_watch.begin()  # before anything can call a function
            stack.push_async_callback(self._hang_watch.stop)
            self.state_saver.restore()
            await self.state_saver.begin()
            await self._save_rig()
            await self.restores.recall(self.engine.rig.devices)
            stack.push_async_callback(self._stop)
            self.connections.follow_rig()
            await control.listen()
            self._start_task(self._tick_for_ever())
            self.fronts.follow_settings(self.settings)
            garbage.settle()
            self._log_warnings()
            self._tick()
            log.info("ready", version=__version__, rig=str(self.engine.rig.path), part="service")
            yield

    @classmethod
    async def from_file(cls, path: Path, *, fall_back: bool = False) -> Self:
        """Build a daemon from a rig file.

        With `fall_back`, a rig that has mistakes is replaced by the last one that had none.
        """
        mistakes = None
        try:
            read = await read_rig(path)
        except (MistakesError, FailureError) as error:
            copy = LastGoodRig(read_settings(Rig(path)).state_file(path))
            if not (last := await copy.read(path) if fall_back else None):
                raise
            read, mistakes = last, str(error)
        daemon = cls(read.rig, read_settings(read.rig))
        daemon._unsaved_files = None if mistakes else read.files
        daemon._mistakes_at_start = mistakes
        daemon.rig_file.note_playing(read.files)
        if mistakes:
            daemon.engine.journal.error(
                f"the last rig that had no mistakes plays:\n{mistakes}", file=str(path)
            )
        return daemon

    async def reload(self) -> Rig:
        """Read the rig file again. If it has mistakes, the old rig plays on.

        An earlier reload that is still reading is cancelled, and its callers get this one's result.
        """
        if self._reloading:
            self._reloading.cancel()
        self._reloading = asyncio.create_task(self._reload())
        while True:
            latest = self._reloading
            await asyncio.wait([latest])
            if not latest.cancelled():
                return latest.result()
            if latest is self._reloading:
                raise FailureError("fivepin is stopping")

    def connected_to(self, port: PortName, direction: Direction) -> str | None:
        connection = self.connections.open.get((port, direction))
        return connection.found if connection else None

    def problems(self) -> list[str]:
        ports, fronts = self.connections.open.values(), self.front_status.items()
        mistake = self._mistakes_at_start and self._mistakes_at_start.partition("\n")[0]
        fallen_back = [f"{_FALLEN_BACK} {mistake}"] if mistake else []
        return [
            *fallen_back,
            *(f"{port}: {port.problem}" for port in ports if port.problem),
            *self.engine.problems(),
            *self.restores.problems(),
            *(f"{name}: {front['problem']}" for name, front in fronts if front.get("problem")),
            *filter(None, [self.state_saver.problem]),
        ]

    async def _reload(self) -> Rig:
        path = self.engine.rig.path
        with self._systemd.reloading():
            try:
                rig, files = await read_rig(path)
                self.settings = await asyncio.to_thread(read_settings, rig)
            except (MistakesError, FailureError) as error:
                self.engine.journal.error(f"the rig is not reloaded:\n{error}", file=str(path))
                raise FailureError(f"{error}\nThe old rig plays on.") from None
            if not self.stopping.is_set():
                self.engine.load(rig)
                self.connections.follow_rig()
                self.rig_file.note_playing(files)
                self.fronts.follow_settings(self.settings)
                self._log_warnings()
                self.engine.journal.info("the rig is reloaded", file=str(path))
                self._mistakes_at_start, self._unsaved_files = None, files
                hangs_are_forgotten = self._hang_watch.follow_reload()
                await self._save_rig()
                await hangs_are_forgotten
            return rig

    async def _save_rig(self) -> None:
        files, self._unsaved_files = self._unsaved_files, None
        if files:
            await asyncio.shield(self.state_saver.save_rig(files))

    def _reload_on_signal(self) -> None:
        async def reload() -> None:
            with suppress(FailureError):
                await self.reload()

        self._start_task(reload())

    def _start_task(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _tick_for_ever(self) -> None:
        while True:
            await asyncio.sleep(TICK)
            try:
                self._tick()
            except Exception:
                log.exception("a fault outside the MIDI path", part="service")

    def _tick(self) -> None:
        """Pass the engine's notices to the log and its changes to the watchers, and tidy up."""
        self._hang_watch.tick()
        for notice in self.engine.journal.take_notices():
            getattr(log, notice.level)(notice.text, **notice.fields)
        self.connections.close_unwanted()
        changes = self.engine.take_changes()
        for watcher in tuple(self.watchers):
            watcher(changes)
        is_playing = any(device.value(PLAYING.name) for device in self.engine.views())
        self._full_collections.review(self.engine.clock.now(), is_playing=is_playing)

    def _log_warnings(self) -> None:
        for warning in self.engine.rig.warnings:
            self.engine.journal.warning(str(warning), file=warning.file)

    async def _stop(self) -> None:
        self.stopping.set()
        if self._reloading:
            self._reloading.cancel()
        self.connections.close_inputs()
        self.engine.stop_clock()
        self.engine.stop_own_songs()
        self.engine.release_all()
        await self.restores.stop()
        await self.fronts.close()
        if not await self._drain(_LAST_WORDS):
            self.engine.drop_all_but_releases()
            await self._drain(_LAST_WORDS)
        for task in self._tasks:
            task.cancel()
        self._tick()
        self.connections.close()
        await self.state_saver.save(running=False)
        log.info("stopped", part="service")

    async def _drain(self, seconds: float) -> bool:
        deadline = self.engine.clock.now() + seconds
        self.engine.release_all()  # again, in case a front's last command started a note
        while not self.engine.is_idle() and self.engine.clock.now() < deadline:
            await asyncio.sleep(0.005)
        return self.engine.is_idle()
