"""The `verify` command. It has steps, so that the caller can save the sound before the trial."""

import asyncio
from typing import Literal, assert_never

from daemon.commands.command import Caller, Command
from daemon.commands.dumps import Hex, check_not_busy, conversation_with, find_instrument
from daemon.commands.service import Service
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from daemon.transfers.backup import as_file, fetch
from daemon.transfers.verify.editor import TrialEditor, places_to_try
from daemon.transfers.verify.findings import Findings, ProgressReport, SavedSound
from daemon.transfers.verify.verification import Verification
from translators.dumps.contents import read_dump
from translators.dumps.format import DumpFormat
from translators.midi.messages import from_hex


class Verify(Command):
    device: str
    step: Literal["save", "try", "progress"]
    data: Hex = ""
    """For "try": the copy that "save" gave, which is put back even if the caller hangs up."""
    knobs: bool = False

    async def run(
        self, service: Service, caller: Caller
    ) -> SavedSound | Findings | ProgressReport | None:
        if not (caller.may_send_raw and caller.may_write_memory):
            raise FailureError(
                "verify floods the instrument with SysEx; from here it needs both "
                "allow_raw = true and allow_memory_writes = true in the rig"
            )
        match self.step:
            case "progress":
                under_way = service.transfers.get(self.device.strip().lower())
                return under_way.state.report() if isinstance(under_way, TrialEditor) else None
            case "save":
                return await _save(service, *self._instrument(service), caller)
            case "try":
                return await self._try(service, *self._instrument(service))
            case _:
                assert_never(self.step)

    def _instrument(self, service: Service) -> tuple[DeviceView, DumpFormat]:
        device, format_ = find_instrument(service, self.device)
        if not places_to_try(device.profile, format_):
            raise FailureError(f"{device.name}'s profile has no parameter that a dump could show")
        return device, format_

    async def _try(self, service: Service, device: DeviceView, format_: DumpFormat) -> Findings:
        contents = await asyncio.to_thread(lambda: read_dump(from_hex(self.data)))
        saved = {block.place: block for block in contents.blocks(format_) if block.data}
        if contents.problems or not saved:
            raise FailureError("nothing is tried without a sound copy of the edit buffer")
        check_not_busy(service, device, format_)
        verification = Verification(service.engine, device, saved)
        service.transfers[device.name] = verification.editor
        work = asyncio.create_task(verification.run(knobs=self.knobs))
        work.add_done_callback(lambda _: service.transfers.pop(device.name))
        try:
            return await asyncio.shield(work)
        except asyncio.CancelledError:
            verification.editor.cancel()
            await asyncio.wait([work])
            raise


async def _save(
    service: Service, device: DeviceView, format_: DumpFormat, caller: Caller
) -> SavedSound:
    with conversation_with(service, device, format_, caller, TrialEditor.purpose) as conversation:
        blocks = await fetch(conversation, places_to_try(device.profile, format_), "reading")
    data = as_file(conversation, blocks).hex()
    return SavedSound(device=device.name, title=device.profile.title, data=data)
