"""Runs the network fronts that the settings ask for. MIDI never depends on them."""

import asyncio
from importlib import import_module

import structlog

from daemon.commands.service import Service
from daemon.commands.status_report import FrontName
from daemon.host import garbage
from daemon.settings import Settings

# By the name of its settings, a module whose `serve(service, settings)` runs until cancelled.
_FRONTS: dict[FrontName, str] = {
    "mqtt": "daemon.fronts.mqtt.front",
    "web": "daemon.fronts.web.front",
}

log = structlog.get_logger()


class Fronts:
    def __init__(self, service: Service) -> None:
        self.status = service.front_status
        self._service = service
        self._running: dict[FrontName, tuple[object, asyncio.Task[None]]] = {}

    def follow_settings(self, wanted: Settings) -> None:
        """Start, stop or restart each front whose own settings have changed."""
        for name in _FRONTS:
            settings = getattr(wanted, name)
            before, task = self._running.get(name, (None, None))
            if settings != before:
                self._running[name] = (
                    settings,
                    asyncio.create_task(self._serve(name, settings, task)),
                )

    async def close(self) -> None:
        await asyncio.gather(*(_stop(task) for _, task in self._running.values()))

    async def _serve(
        self, name: FrontName, settings: object, earlier: asyncio.Task[None] | None
    ) -> None:
        if earlier:
            await _stop(earlier)
        self.status.pop(name, None)
        if settings is None:
            return
        try:
            # Each front is optional, and notes must not wait while it is imported.
            front = await asyncio.to_thread(import_module, _FRONTS[name])
            garbage.settle()
            await front.serve(self._service, settings)
        except Exception as error:
            self.status[name] = {"problem": str(error)}
            log.exception(f"{name} has stopped; MIDI is not affected", part=name)


async def _stop(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task], timeout=3)
