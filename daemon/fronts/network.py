"""Runs the network fronts that the settings ask for. MIDI never depends on them."""

from __future__ import annotations

import asyncio
import gc
from importlib import import_module
from typing import TYPE_CHECKING, Any

import structlog

if TYPE_CHECKING:
    from daemon.service import Daemon

# By the name of its settings, a module whose `serve(daemon, settings)` runs until cancelled.
_FRONTS = {"mqtt": "daemon.fronts.mqtt.front", "web": "daemon.fronts.web.front"}

log = structlog.get_logger()


class Fronts:
    def __init__(self, daemon: Daemon) -> None:
        self.status: dict[str, dict[str, Any]] = {}
        """What each front has to show in `status`. Never a secret."""
        self._daemon = daemon
        self._running: dict[str, tuple[object, asyncio.Task[None]]] = {}

    def follow_settings(self) -> None:
        """A front is restarted only if its own settings have changed."""
        for name in _FRONTS:
            settings = getattr(self._daemon.settings, name)
            before, task = self._running.get(name, (None, None))
            if settings != before:
                self._running[name] = (
                    settings,
                    asyncio.create_task(self._serve(name, settings, task)),
                )

    async def close(self) -> None:
        await asyncio.gather(*(_stop(task) for _, task in self._running.values()))

    async def _serve(self, name: str, settings: object, earlier: asyncio.Task[None] | None) -> None:
        if earlier:
            await _stop(earlier)
        self.status.pop(name, None)
        if settings is None:
            return
        try:
            # These imports take long enough to be heard, if notes had to wait for them.
            front = await asyncio.to_thread(import_module, _FRONTS[name])
            gc.freeze()  # else every full collection would look at all that they built
            await front.serve(self._daemon, settings)
        except Exception as error:
            self.status[name] = {"problem": str(error)}
            log.exception(f"{name} has stopped; MIDI is not affected")


async def _stop(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task], timeout=3)
