"""Backup, restore and load. They carry a file's bytes as hex, and never a path."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from daemon.commands.command import Caller, Command, find_device, reach
from daemon.engine.device import Device
from daemon.engine.lane import Outcome
from daemon.failure import FailureError
from daemon.rig.model import Voice
from daemon.transfers.backup import SilenceError, fetch, twins
from daemon.transfers.conversation import Conversation
from daemon.transfers.restore import restore
from translators.documents.shapes import Whole
from translators.dumps.contents import read_dump
from translators.dumps.format import DumpFormat
from translators.dumps.restoring import Restoration, plan_restore, summary
from translators.dumps.sounds import sound_for
from translators.midi.messages import from_hex

if TYPE_CHECKING:
    from daemon.service import Daemon

MAX_DATA_BYTES = 1_000_000
"""Many times what any of the instruments holds."""
Hex = Annotated[str, Field(max_length=3 * MAX_DATA_BYTES)]


class Backup(Command):
    device: str
    before: Hex | None = None
    """Only what restoring this would overwrite. Then silence gives no data, and is no failure."""

    async def run(self, daemon: Daemon, caller: Caller) -> dict[str, Any]:
        device, format_ = _find(daemon, self.device)
        places = [*format_.memory]
        if self.before is not None:
            places = (await _plan(device, format_, self.before)).overwritten
        with _conversation(daemon, device, format_, caller) as conversation:
            try:
                blocks = await fetch(conversation, places, "reading")
            except SilenceError as error:
                if self.before is None:
                    raise
                return {"device": device.name, "data": "", "holds": "", "remarks": [str(error)]}
        messages = (
            format_.write(b, conversation.setup.unit) for b in format_.in_order(blocks.values())
        )
        remarks = twins(blocks)
        if left_out := summary(place for place in places if place not in blocks):
            remarks.append(f"not saved, since {device.name} cannot be asked for them: {left_out}")
        return {
            "device": device.name,
            "data": b"".join(messages).hex(),
            "holds": summary(blocks),
            "remarks": remarks,
        }


class Restore(Command):
    device: str
    data: Hex
    dry_run: bool = False

    async def run(self, daemon: Daemon, caller: Caller) -> dict[str, Any]:
        if not (caller.may_write_memory or self.dry_run):
            raise FailureError(
                "a restore overwrites the instrument's memory; "
                "the rig can allow that with allow_memory_writes = true"
            )
        device, format_ = _find(daemon, self.device)
        plan = await _plan(device, format_, self.data)
        result = {
            "device": device.name,
            "overwrites": summary(plan.overwritten),
            "remarks": plan.remarks,
        }
        if self.dry_run:
            return result
        with _conversation(daemon, device, format_, caller) as conversation:
            unchecked = await restore(conversation, plan.blocks)
        return result | {"verified": not unchecked, "unchecked": summary(unchecked)}


class Load(Command):
    device: str
    data: Hex
    slot: Whole | str | None = None

    async def run(self, daemon: Daemon, caller: Caller) -> dict[str, Any]:
        device, format_ = _find(daemon, self.device)
        sound = await asyncio.to_thread(
            lambda: sound_for(format_, read_dump(from_hex(self.data)), self.slot)
        )
        _check_free(daemon, device, format_)
        done: asyncio.Queue[Outcome] = asyncio.Queue()
        device.sync.load(Voice(device.name, tuple(format_.in_order(sound.blocks))), done.put_nowait)
        if await done.get() != "sent":
            raise FailureError(f"the voice did not reach {device.name}")
        return {"device": device.name, "name": sound.name}


class Cancel(Command):
    device: str

    async def run(self, daemon: Daemon, caller: Caller) -> dict[str, Any]:
        name = find_device(daemon, self.device).name
        if name not in daemon.transfers:
            raise FailureError(f"{name} has no backup or restore to cancel")
        daemon.transfers[name].is_cancelled = True
        return {"device": name}


def _find(daemon: Daemon, name: str) -> tuple[Device, DumpFormat]:
    device = find_device(daemon, name)
    if device.sync.format is None:
        raise FailureError(f"{device.name} has no dumps: its profile names no dump_format")
    reach(device)
    return device, device.sync.format


async def _plan(device: Device, format_: DumpFormat, data: str) -> Restoration:
    unit = device.setup.unit
    try:
        return await asyncio.to_thread(
            lambda: plan_restore(format_, read_dump(from_hex(data)), unit)
        )
    except ValueError as error:
        raise FailureError(f"nothing is sent, since {error}") from None


def _check_free(daemon: Daemon, device: Device, format_: DumpFormat) -> None:
    if _find(daemon, device.name) != (device, format_):
        raise FailureError(f"a reload has changed {device.name}")
    if device.name in daemon.transfers:
        raise FailureError(f"{device.name} is busy with a backup or a restore")


@contextmanager
def _conversation(
    daemon: Daemon, device: Device, format_: DumpFormat, caller: Caller
) -> Iterator[Conversation]:
    _check_free(daemon, device, format_)
    with Conversation(daemon.engine, device, format_, caller.tell) as conversation:
        daemon.transfers[device.name] = conversation
        try:
            yield conversation
        finally:
            del daemon.transfers[device.name]
