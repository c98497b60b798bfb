"""Looks at what is plugged in, as `fivepin init` does."""

import json
import threading
from typing import Any

from daemon.commands.command import Caller, Command
from daemon.commands.console.background import in_a_process, in_pieces, on_a_thread
from daemon.commands.service import Service
from daemon.ports.port import Direction

_DIRECTIONS: tuple[Direction, ...] = ("input", "output")
_one_at_a_time = threading.Lock()


class FindPorts(Command):
    """Its rows are the devices that could be added."""

    async def run(self, service: Service, caller: Caller) -> dict[str, Any]:
        caller.require_editing()
        devices = service.engine.rig.devices
        busy = [
            (str(port), service.connected_to(port, direction))
            for setup in devices.values()
            for direction in _DIRECTIONS
            if (port := getattr(setup, direction))
        ]
        found = await on_a_thread(_survey, json.dumps({"names": list(devices), "busy": busy}))
        await in_pieces(caller.tell, found["devices"])
        return {"problems": found["problems"]}


def _survey(known: str) -> Any:
    """In a process of its own, since it runs a whole second engine, and waits for JACK."""
    with _one_at_a_time:
        said = in_a_process("daemon.diagnosis.newcomers", known.encode())
    return json.loads(said.splitlines()[-1])
