"""Looks at what is plugged in, as `fivepin init` does."""

import json
import threading
from typing import TypedDict

from daemon.commands.command import Caller, Command
from daemon.commands.console.background import in_a_process, in_pieces, on_a_thread
from daemon.commands.service import Service
from daemon.ports.port import Direction

_DIRECTIONS: tuple[Direction, ...] = ("input", "output")
_one_at_a_time = threading.Lock()


class Newcomer(TypedDict):
    """A device that could be added to the rig."""

    name: str
    profile: str
    has_answered: bool
    port: str
    input: bool
    output: bool
    is_in_use: bool


class PortProblems(TypedDict):
    problems: list[str]


class PortSurvey(PortProblems):
    """What the program `daemon.diagnosis.newcomers` prints."""

    devices: list[Newcomer]


class FindPorts(Command):
    """Sends a row for each device that could be added to the rig."""

    async def run(self, service: Service, caller: Caller) -> PortProblems:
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


def _survey(known: str) -> PortSurvey:
    """Survey the ports in a child process, since that runs a second engine and waits for JACK."""
    with _one_at_a_time:
        said = in_a_process("daemon.diagnosis.newcomers", known.encode())
    survey: PortSurvey = json.loads(said.splitlines()[-1])
    return survey
