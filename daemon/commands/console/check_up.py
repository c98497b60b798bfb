"""Gives a browser the findings of `fivepin doctor`."""

import json
import threading
from typing import TypedDict

from daemon.commands.answers import Done, Identification
from daemon.commands.command import Caller, Command
from daemon.commands.console.background import in_a_process, in_pieces, on_a_thread
from daemon.commands.identify import Identify
from daemon.commands.service import Service
from daemon.commands.status import Status
from daemon.failure import FailureError
from translators.instrument.standard import PLAYING

_one_at_a_time = threading.Lock()


class DaemonAnswers(TypedDict):
    """What the program `daemon.diagnosis.for_the_console` reads: an answer for each command."""

    status: object
    identify: dict[str, Identification] | None
    """None if the instruments were left in peace."""


class FindingRow(TypedDict):
    verdict: str
    subject: str
    text: str
    remedies: list[str]


class CheckUp(Command):
    """Sends a row for each finding.

    While anything is played, no instrument is asked, since answering can hold up its notes.
    """

    async def run(self, service: Service, caller: Caller) -> Done:
        is_playing = any(device.value(PLAYING.name) for device in service.engine.views())
        answers = DaemonAnswers(
            identify=None if is_playing else await Identify().run(service, caller),
            status=await Status().run(service, caller),
        )
        await in_pieces(caller.tell, await on_a_thread(_findings, answers))
        return {}


def _findings(answers: DaemonAnswers) -> list[FindingRow]:
    """Run the checks in a child process, since they load the rig and look at every port."""
    if not _one_at_a_time.acquire(blocking=False):
        raise FailureError("a check-up is already running; try again in a moment")
    try:
        said = in_a_process("daemon.diagnosis.for_the_console", json.dumps(answers).encode())
    finally:
        _one_at_a_time.release()
    rows: list[FindingRow] = json.loads(said.splitlines()[-1])
    return rows
