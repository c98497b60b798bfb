"""Asks instruments what they are, or failing that, for any sign that they hear and can answer."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from daemon.commands.command import Caller, Command, find_device
from daemon.engine.device import Device
from daemon.engine.lane import Step
from translators.dumps.model import Position
from translators.instrument import identity
from translators.midi.messages import DIN_BYTES_PER_SECOND, to_hex

if TYPE_CHECKING:
    from daemon.service import Daemon

_PATIENCE = 0.6
_GLANCE = 0.02


class Identify(Command):
    device: str | None = None

    async def run(self, daemon: Daemon, caller: Caller) -> dict[str, dict[str, Any]]:
        """By device: `answer` ("identity", "dump" or null), `reply`, `profile` and `matches`."""
        everyone = [*daemon.engine.devices.values()]
        devices = everyone if self.device is None else [find_device(daemon, self.device)]
        answers = await asyncio.gather(*(_identify(daemon, device) for device in devices))
        return {device.name: answer for device, answer in zip(devices, answers, strict=True)}


async def _identify(daemon: Daemon, device: Device) -> dict[str, Any]:
    setup, format_ = device.setup, device.sync.format
    can_ask = bool(setup.input and setup.output) and device.name not in daemon.transfers
    nothing = {"asked": False, "answer": None, "reply": None, "profile": None, "matches": None}
    if not can_ask or not daemon.engine.is_online(device.name):
        return nothing
    asked = nothing | {"asked": True}

    def is_own(reply: bytes) -> bool:
        return identity.identifies(reply, setup.profile)

    def is_own_dump(message: bytes) -> bool:
        block = format_ and format_.read(message, Position())
        return bool(format_ and block and format_.is_from(block, setup.unit))

    # Devices on one cable all answer, so another's reply counts only if nothing better comes.
    request = (identity.IDENTITY_REQUEST,)
    replies = await _ask(daemon, device, request, 0, identity.is_identity_reply, is_own)
    own = next(filter(is_own, replies), None)
    if format_ and not own:
        (dump,) = format_.requests(format_.edit_buffer[:1], setup.unit)
        if await _ask(daemon, device, dump.messages, dump.reply_size, is_own_dump, is_own_dump):
            return asked | {"answer": "dump", "profile": format_.name, "matches": True}
    if not replies:
        return asked
    reply = own or replies[0]
    return asked | {
        "answer": "identity",
        "reply": to_hex(reply[:64]),
        "profile": await asyncio.to_thread(identity.profile_for_identity, reply),
        "matches": bool(own) if format_ or setup.profile.behaviour.identity else None,
    }


async def _ask(
    daemon: Daemon,
    device: Device,
    messages: tuple[bytes, ...],
    reply_size: int,
    is_reply: Callable[[bytes], bool],
    is_enough: Callable[[bytes], bool],
) -> list[bytes]:
    replies: list[bytes] = []
    clock, moment = daemon.engine.clock, asyncio.Event()

    def hear(message: bytes) -> bool:
        if is_wanted := is_reply(message):
            replies.append(message)
        return is_wanted

    deadline = clock.now() + _PATIENCE + reply_size / DIN_BYTES_PER_SECOND
    device.player.sysex_listeners.append(hear)
    try:
        for message in messages if device.destination else ():
            assert device.destination
            device.destination.outbox.pace(device.destination.lane, Step(message))
        while clock.now() < deadline and not any(map(is_enough, replies)):
            clock.call_at(clock.now() + _GLANCE, moment.set)
            await moment.wait()
            moment.clear()
    finally:
        device.player.sysex_listeners.remove(hear)
    return replies
