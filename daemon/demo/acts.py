"""What the simulated musicians play."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from typing import NamedTuple

from daemon.ports.sim import SimCable
from translators.midi.messages import NOTE_OFF, NOTE_ON

_TURNS_PER_SECOND = 200

Cables = Mapping[str, SimCable]


class Act(NamedTuple):
    title: str
    play: Callable[[Cables, float], Awaitable[None]]
    """Plays the act, for about as many seconds as it is given."""


async def _sweep(cable: SimCable, name: str, seconds: float, end: int) -> None:
    values = cable.instrument.setup.profile.find(name).values
    turns = round(seconds * _TURNS_PER_SECOND)
    travel = [*range(values.low, values.high), *range(values.high, values.low, -1)]
    last = travel.index(end)
    for turn in range(last - turns + 1, last + 1):
        cable.instrument.turn(name, travel[turn % len(travel)])
        await asyncio.sleep(1 / _TURNS_PER_SECOND)


async def _hold(cable: SimCable, note: int, seconds: float) -> None:
    cable.instrument.send(bytes((NOTE_ON, note, 96)))
    await asyncio.sleep(seconds)
    cable.instrument.send(bytes((NOTE_OFF, note, 64)))


async def _knob(cables: Cables, seconds: float) -> None:
    cables["cp1"].instrument.turn("program", 1)
    await asyncio.gather(
        _hold(cables["cp1"], 60, seconds), _sweep(cables["cp1"], "part1.decay_time", seconds, 100)
    )


async def _nrpn(cables: Cables, seconds: float) -> None:
    await _sweep(cables["microkorg"], "arp.gate", seconds, 100)


async def _cutoff_on(program: int, cables: Cables, seconds: float) -> None:
    cables["microkorg"].instrument.turn("program", program)
    await _sweep(cables["microkorg"], "filter.cutoff", seconds, 100)


async def _scene(cables: Cables, seconds: float) -> None:
    cables["cp1"].instrument.turn("program", 2)
    await _hold(cables["cp1"], 64, seconds)


async def _pulled_cable(cables: Cables, seconds: float) -> None:
    cables["microkorg"].instrument.send(bytes((NOTE_ON, 48, 96)))
    await asyncio.sleep(seconds / 2)
    cables["microkorg"].unplug()
    await asyncio.sleep(seconds / 2)
    cables["microkorg"].plug()


ACTS = (
    Act("A CP1 knob makes the TG77's voice brighter, while a key plays it", _knob),
    Act("A microKORG NRPN becomes DX21 SysEx", _nrpn),
    Act("Its cutoff knob brightens the DX21's Brass, by three modulators", partial(_cutoff_on, 1)),
    Act("The same knob on Bells, which is wired otherwise, moves two", partial(_cutoff_on, 2)),
    Act("A program button changes the scene, and the DX7II joins an octave up", _scene),
    Act("The microKORG's cable is pulled in mid-note, and the note ends anyway", _pulled_cable),
)
