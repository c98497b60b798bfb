"""Serves a visitor to the demo's console, with some sounds and a simulated player."""

import asyncio
from pathlib import Path
from typing import assert_never

from daemon.commands.service import Gesture
from daemon.demo.acts import Cables
from daemon.service import Daemon
from daemon.simulation.voices import first_voices
from translators.dumps import yamaha_dx21
from translators.dumps.model import Block
from translators.midi.messages import CONTROL, NOTE_OFF, NOTE_ON
from translators.midi.templates import Unit

_PLAYER = "microkorg"
_PAUSE = 1.5
_KEYS = bytes((NOTE_ON, 36, 96, NOTE_OFF, 36, 64, NOTE_ON, 59, 96, NOTE_OFF, 59, 64))
_KNOB = b"".join(bytes((CONTROL, 74, value)) for value in range(48, 65, 4))


def lay_out_sounds(folder: Path) -> None:
    folder.mkdir()
    (place,) = yamaha_dx21.FORMAT.edit_buffer
    for values in first_voices(yamaha_dx21.FORMAT.name):
        in_tune = {f"pitch_eg.level{number}": 50 for number in (1, 2, 3)}
        voice = Block(place.kind, None, place.kind.record_of(in_tune | values))
        file = folder / f"DX21 {values['voice.name']}.syx"
        file.write_bytes(yamaha_dx21.FORMAT.write(voice, Unit()))


def is_visited(daemon: Daemon) -> bool:
    return bool(daemon.front_status.get("web", {}).get("browsers"))


async def play_while_visited(daemon: Daemon, cables: Cables) -> None:
    """Play the keys or the knob that the console listens for, until the last browser leaves."""
    while True:
        await asyncio.sleep(_PAUSE)
        for wanted, device in daemon.listening_for:
            name = device or (_PLAYER if _PLAYER in cables else next(iter(cables), ""))
            if cable := cables.get(name):
                cable.instrument.send(_bytes_of(wanted))
        if not is_visited(daemon):
            await asyncio.sleep(2 * _PAUSE)  # it may only be loading the page again
            if not is_visited(daemon):
                return


def _bytes_of(gesture: Gesture) -> bytes:
    match gesture:
        case "keys":
            return _KEYS
        case "knob" | "button":
            return _KNOB
        case _:
            assert_never(gesture)
