"""Sends SysEx through a cable from a device's output to its input, and sees what comes back."""

import asyncio
from contextlib import suppress

from daemon.commands.answers import LoopbackTrial
from daemon.commands.command import Caller, Command, check_reachable, find_device
from daemon.commands.service import Service
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from translators.midi.messages import DIN_BYTES_PER_SECOND

# Poor interfaces pass a short message and spoil a long one. The long one is a little over a DX
# bank, and so over the 4,096-byte buffers in which such messages get cut.
_SIZES = (8, 4200)
_GRACE = 1.5
_NOBODYS = b"\xf0\x7d"  # the ID for non-commercial use, which instruments ignore


class Loopback(Command):
    device: str

    async def run(self, service: Service, caller: Caller) -> list[LoopbackTrial]:
        """Return a trial for each message, up to the first that did not come back whole."""
        caller.require_raw()
        trials = []
        for size in _SIZES:
            trials.append(await _try(service, find_device(service, self.device), _pattern(size)))
            if trials[-1]["first_wrong"] is not None:
                break
        return trials


async def _try(service: Service, device: DeviceView, sent: bytes) -> LoopbackTrial:
    check_reachable(device)
    if device.setup.input is None:
        raise FailureError(f"{device.name} has no input in the rig")
    discarded_before = _discarded(device)
    returned: asyncio.Queue[bytes] = asyncio.Queue(1)

    def hear(message: bytes) -> bool:
        if (is_ours := message.startswith(_NOBODYS)) and returned.empty():
            returned.put_nowait(message)
        return is_ours  # a message that a listener takes is not routed

    back = b""
    wire_time = len(sent) / (device.setup.wire_rate or DIN_BYTES_PER_SECOND)
    with service.engine.sysex_link(device.name).listening(hear):
        service.engine.send_raw(device.name, [sent])
        with suppress(TimeoutError):
            back = await asyncio.wait_for(returned.get(), 2 * wire_time + _GRACE)
    wrong = (at for at, byte in enumerate(sent) if back[at : at + 1] != bytes((byte,)))
    return {
        "sent": len(sent),
        "returned": len(back),
        "broken": _discarded(device) - discarded_before,
        "first_wrong": None if back == sent else next(wrong) + 1,
    }


def _discarded(device: DeviceView) -> int:
    return sum(device.input.discarded_bytes.values()) if device.input else 0


def _pattern(size: int) -> bytes:
    """Return a SysEx with every data byte. No two runs of 128 match, so a repeated buffer shows."""
    return _NOBODYS + bytes((at + at // 128) % 128 for at in range(size - 3)) + b"\xf7"
