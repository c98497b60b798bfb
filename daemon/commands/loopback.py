"""Sends SysEx through a cable from a device's output to its input, and sees what comes back."""

from __future__ import annotations

import asyncio
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from daemon.commands.command import Caller, Command, find_device, reach
from daemon.engine.device import Device
from daemon.failure import FailureError
from translators.midi.messages import DIN_BYTES_PER_SECOND

if TYPE_CHECKING:
    from daemon.service import Daemon

# Poor interfaces pass a short message and spoil a long one. The long one is a little over a DX
# bank, and so over the 4,096-byte buffers in which such messages get cut.
_SIZES = (8, 4200)
_GRACE = 1.5
_NOBODYS = b"\xf0\x7d"  # the ID for non-commercial use, which instruments ignore


class Loopback(Command):
    device: str

    async def run(self, daemon: Daemon, caller: Caller) -> list[dict[str, Any]]:
        """A row for each message tried, up to the first that did not come back whole."""
        caller.require_raw()
        trials = []
        for size in _SIZES:
            trials.append(await _try(daemon, find_device(daemon, self.device), _pattern(size)))
            if trials[-1]["first_wrong"] is not None:
                break
        return trials


async def _try(daemon: Daemon, device: Device, sent: bytes) -> dict[str, Any]:
    reach(device)
    if device.setup.input is None:
        raise FailureError(f"{device.name} has no input in the rig")
    parser = daemon.engine.inlets[device.setup.input].parser
    discarded_before = sum(parser.discarded.values())
    returned: asyncio.Queue[bytes] = asyncio.Queue(1)

    def hear(message: bytes) -> bool:
        if (is_ours := message.startswith(_NOBODYS)) and returned.empty():
            returned.put_nowait(message)
        return is_ours  # which keeps it off the routes

    back = b""
    wire_time = len(sent) / (device.setup.wire_rate or DIN_BYTES_PER_SECOND)
    device.player.sysex_listeners.append(hear)
    try:
        daemon.engine.send_raw(device.name, [sent])
        with suppress(TimeoutError):
            back = await asyncio.wait_for(returned.get(), 2 * wire_time + _GRACE)
    finally:
        device.player.sysex_listeners.remove(hear)
    wrong = (at for at, byte in enumerate(sent) if back[at : at + 1] != bytes((byte,)))
    return {
        "sent": len(sent),
        "returned": len(back),
        "broken": sum(parser.discarded.values()) - discarded_before,
        "first_wrong": None if back == sent else next(wrong) + 1,
    }


def _pattern(size: int) -> bytes:
    """Every value, and no two stretches of 128 alike, so that a repeated buffer shows too."""
    return _NOBODYS + bytes((at + at // 128) % 128 for at in range(size - 3)) + b"\xf7"
