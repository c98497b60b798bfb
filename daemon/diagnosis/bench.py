"""Runs commands on a rig's instruments, through the daemon or by opening their ports here."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, closing
from dataclasses import replace
from typing import Any, Protocol

import tomlkit

from daemon.commands.command import Caller
from daemon.commands.dispatch import read_command
from daemon.fronts.socket.client import ask as ask_by_socket
from daemon.rig.loader import parse_rig
from daemon.rig.model import Rig
from daemon.service import Daemon
from daemon.settings import Settings

_OPENING = 1.0
"""Seconds that the ports get to appear. A JACK port, for one, is not there at once."""


class Ask(Protocol):
    async def __call__(self, op: str, /, **arguments: object) -> Any:
        """Run a command and return its answer. A refusal raises FailureError."""


async def ask_the_daemon(op: str, /, **arguments: object) -> Any:
    return await asyncio.to_thread(ask_by_socket, op, None, **arguments)


@asynccontextmanager
async def on_the_bench(rig: Rig) -> AsyncIterator[Ask]:
    """Open a rig's ports with none of its rules, so that instruments get only what is asked."""
    quiet = {
        name: replace(setup, send_sensing=False, poll=0, sync=False, shaped=())
        for name, setup in rig.devices.items()
    }
    daemon = Daemon(Rig(rig.path, quiet), Settings.model_construct())

    async def ask(op: str, /, **arguments: object) -> Any:
        return await read_command(op, arguments).run(daemon, Caller())

    with closing(daemon.connections) as connections:
        connections.follow_rig()
        deadline = daemon.engine.clock.now() + _OPENING
        while daemon.engine.clock.now() < deadline and not all(
            each.found or each.problem for each in connections.open.values()
        ):
            await asyncio.sleep(0.05)
        yield ask


def bare_rig(devices: Mapping[str, Mapping[str, str]]) -> Rig:
    return parse_rig(tomlkit.dumps({"version": 1, "devices": devices}))
