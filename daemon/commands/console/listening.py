"""Waits for the player to show which key, knob or button is meant."""

import asyncio
from collections import defaultdict, deque
from enum import StrEnum, auto
from math import inf
from typing import TypedDict, assert_never

from daemon.commands.answers import Flow
from daemon.commands.command import Caller, Command, find_device
from daemon.commands.console.background import in_pieces, on_a_thread
from daemon.commands.service import Gesture, Service
from daemon.commands.traffic import Watching
from daemon.failure import FailureError
from translators.instrument.recognition import Heard, is_from_a_control, most_moved
from translators.midi.messages import from_hex

_PATIENCE = 60.0
_PAUSE = 0.5
"""Seconds of rest after which a knob counts as let go."""
_LONGEST_TURN = 3.0
_GLANCE = 0.03
_REMEMBERED = 500


class Prompt(StrEnum):
    """A row that tells the page what to ask of the player."""

    LISTENING = auto()
    FURTHER = auto()
    """The knob must turn further before its message can be told from similar ones."""


class KeysHeard(TypedDict):
    lowest: int
    highest: int


class ControlHeard(TypedDict):
    name: str


class Listen(Command):
    """Waits for two keys, a knob or a button, and names what was played. The rig plays on.

    Its rows are each a `Prompt`, or the note number of a key as it is pressed.
    """

    to: Gesture
    device: str | None = None

    async def run(self, service: Service, caller: Caller) -> KeysHeard | ControlHeard:
        devices = [find_device(service, self.device)] if self.device else service.engine.views()
        if not (players := {device.name for device in devices if device.setup.input}):
            raise FailureError(f"{self.device or 'the rig'} has no input, so nothing can be heard")
        service.listening_for.append((self.to, self.device))
        try:
            with service.monitor.watching() as watch:
                await in_pieces(caller.tell, [Prompt.LISTENING])
                async with asyncio.timeout(_PATIENCE):
                    match self.to:
                        case "keys":
                            return await _two_keys(watch, players, caller)
                        case "knob" | "button":
                            return await self._control(service, watch, players, caller)
                        case _:
                            assert_never(self.to)
        except TimeoutError:
            raise FailureError("Nothing was heard. The Stage's monitor shows what comes.") from None
        finally:
            service.listening_for.remove((self.to, self.device))

    async def _control(
        self, service: Service, watch: Watching, players: set[str], caller: Caller
    ) -> ControlHeard:
        heard: defaultdict[str, deque[Heard]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))
        now, first, last, in_doubt = service.engine.clock.now, inf, inf, None
        while True:
            rows = watch.take(4)
            await asyncio.sleep(0 if rows else _GLANCE)
            for row in rows:
                is_played = row["direction"] == Flow.IN and row["device"] in players
                if is_played and is_from_a_control(message := from_hex(row["hex"])):
                    heard[row["device"]].append(Heard(message, row["values"]))
                    first, last = min(first, now()), now()
            if now() > min(last + _PAUSE, first + _LONGEST_TURN):
                if found := await on_a_thread(most_moved, heard, self.to == "button"):
                    device, control = found
                    # If a second turn brings nothing new, the knob has no further to go.
                    if not control.rivals or found == in_doubt:
                        return {"name": f"{device}.{control.name}"}
                    in_doubt = found
                    await in_pieces(caller.tell, [Prompt.FURTHER])
                first = last = inf


async def _two_keys(watch: Watching, players: set[str], caller: Caller) -> KeysHeard:
    notes: list[int] = []
    async for rows in watch.batches():
        for row in rows:
            if row["direction"] == Flow.IN and row["device"] in players and row["hex"][0] == "9":
                _, note, velocity = from_hex(row["hex"])
                if velocity:
                    notes.append(note)
                    await in_pieces(caller.tell, [note])
        if len(notes) > 1:
            break
    return {"lowest": min(notes[:2]), "highest": max(notes[:2])}
