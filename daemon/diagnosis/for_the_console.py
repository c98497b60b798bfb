"""A program that runs `doctor`'s checks for the console, which starts it.

It reads the daemon's answers as JSON, so it asks nothing itself, and prints the findings as JSON.
"""

import asyncio
import json
import sys
from pathlib import Path
from typing import Any

from daemon.commands.console.whole_rig.private_tables import told_in_public
from daemon.diagnosis.checkup import Checkup
from daemon.failure import FailureError
from translators.documents.document import MAX_BYTES
from translators.documents.mistakes import MistakesError
from translators.documents.text import read_bytes


class _DiscreetCheckup(Checkup):
    def _told(self, error: MistakesError | FailureError, rig: Path) -> str:
        if isinstance(error, FailureError):  # about the environment, and without its values
            return str(error)
        try:
            saved = read_bytes(rig, MAX_BYTES)
        except MistakesError as unreadable:
            return str(unreadable)
        return str(MistakesError(told_in_public(error, rig, saved)))


async def findings(answers: dict[str, Any]) -> list[dict[str, object]]:
    async def ask(op: str, /, **arguments: object) -> Any:
        return answers[op]

    return [finding._asdict() async for finding in _DiscreetCheckup(None, ask).findings(None)]


if __name__ == "__main__":
    # On a line of its own, whatever a rig's function has printed as it loaded.
    print(f"\n{json.dumps(asyncio.run(findings(json.load(sys.stdin))))}")
