"""Looks at what is plugged in, as `fivepin init` does."""

import json
import subprocess
import sys
import threading
from typing import Any

from daemon.commands.command import Caller, Command
from daemon.commands.console.background import in_pieces, on_a_thread
from daemon.commands.service import Service
from daemon.failure import FailureError
from daemon.ports.port import Direction

# A process of its own, since the survey runs a whole second engine, and waits for JACK.
_SURVEY = (sys.executable, "-P", "-m", "daemon.diagnosis.newcomers")
_PATIENCE = 60.0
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
    """Not by the event loop, which would stand still while it forks."""
    try:
        with _one_at_a_time:
            said = subprocess.check_output(_SURVEY, input=known, text=True, timeout=_PATIENCE)
    except (OSError, subprocess.SubprocessError):
        raise FailureError("the ports could not be listed; the log may say why") from None
    return json.loads(said.splitlines()[-1])
