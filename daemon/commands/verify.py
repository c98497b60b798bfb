"""Tries a profile on the instrument itself. It goes in steps, so that a copy is saved first."""

import asyncio
from dataclasses import asdict
from typing import Any, Literal

from daemon.commands.command import Caller, Command
from daemon.commands.dumps import Hex, check_not_busy, conversation_with, find_instrument
from daemon.commands.service import Service
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from daemon.transfers.backup import as_file, fetch
from daemon.transfers.verify import Verification
from daemon.transfers.verify_conversation import PrivateConversation, places_to_try
from translators.dumps.contents import read_dump
from translators.dumps.format import DumpFormat
from translators.midi.messages import from_hex


class Verify(Command):
    device: str
    step: Literal["save", "try", "progress"]
    data: Hex = ""
    """For "try": the copy that "save" gave, which is put back even if the caller hangs up."""
    knobs: bool = False

    async def run(self, service: Service, caller: Caller) -> dict[str, Any] | None:
        if not (caller.may_send_raw and caller.may_write_memory):
            raise FailureError(
                "verify floods the instrument with SysEx; from here it needs both "
                "allow_raw = true and allow_memory_writes = true in the rig"
            )
        if self.step == "progress":
            under_way = service.transfers.get(self.device.strip().lower())
            return asdict(under_way.state) if isinstance(under_way, PrivateConversation) else None
        device, format_ = find_instrument(service, self.device)
        if not places_to_try(device.profile, format_):
            raise FailureError(f"{device.name}'s profile has no parameter that a dump could show")
        if self.step == "save":
            return await _save(service, device, format_, caller)
        return await self._try(service, device, format_)

    async def _try(
        self, service: Service, device: DeviceView, format_: DumpFormat
    ) -> dict[str, Any]:
        contents = await asyncio.to_thread(lambda: read_dump(from_hex(self.data)))
        saved = {block.place: block for block in contents.blocks(format_) if block.data}
        if contents.problems or not saved:
            raise FailureError("nothing is tried without a sound copy of the edit buffer")
        check_not_busy(service, device, format_)
        verification = Verification(service.engine, device, saved)
        service.transfers[device.name] = verification.conversation
        work = asyncio.create_task(verification.run(knobs=self.knobs))
        work.add_done_callback(lambda _: service.transfers.pop(device.name))
        try:
            return asdict(await asyncio.shield(work))
        except asyncio.CancelledError:
            verification.conversation.cancel()
            await asyncio.wait([work])
            raise


async def _save(
    service: Service, device: DeviceView, format_: DumpFormat, caller: Caller
) -> dict[str, Any]:
    with conversation_with(
        service, device, format_, caller, PrivateConversation.purpose
    ) as conversation:
        blocks = await fetch(conversation, places_to_try(device.profile, format_), "reading")
    data = as_file(conversation, blocks).hex()
    return {"device": device.name, "title": device.profile.title, "data": data}
