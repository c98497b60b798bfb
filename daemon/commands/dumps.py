"""Backup, restore and load. They carry a file's bytes as hex, and never a path."""

import asyncio
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Annotated

from pydantic import Field

from daemon.commands.answers import BackupMade, DeviceNamed, RestoreReport, VoiceLoaded
from daemon.commands.command import ON_PURPOSE, Caller, Command, check_reachable, find_device
from daemon.commands.service import Service
from daemon.engine.sysex_link import Outcome
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from daemon.rig.model import Voice
from daemon.rig.sysex_twins import shared_sysex_advice, sysex_twins_of
from daemon.transfers.backup import SilenceError, as_file, fetch, twins
from daemon.transfers.conversation import Conversation
from daemon.transfers.restores import Attempt
from daemon.transfers.safety_copy import save_a_copy
from translators.conversion.loading import playable
from translators.documents.shapes import Whole
from translators.dumps.contents import read_dump
from translators.dumps.format import DumpFormat
from translators.dumps.restoring import Restoration, plan_restore, summary
from translators.dumps.sounds import Sound
from translators.midi.messages import from_hex

MAX_DATA_BYTES = 1_000_000
"""The largest dump that a command takes, which is many times what any instrument holds."""
Hex = Annotated[str, Field(max_length=3 * MAX_DATA_BYTES)]


class Backup(Command):
    device: str
    before: Hex | None = None
    """A dump. If given, only what restoring it would overwrite is saved.

    An instrument that does not answer then gives empty data, and not a failure.
    """

    async def run(self, service: Service, caller: Caller) -> BackupMade:
        device, format_ = find_instrument(service, self.device)
        places = [*format_.memory]
        if self.before is not None:
            places = (await _plan(device, format_, self.before)).overwritten
        with conversation_with(service, device, format_, caller, "a backup") as conversation:
            try:
                blocks = await fetch(conversation, places, "reading")
            except SilenceError as error:
                if self.before is None:
                    raise
                return {"device": device.name, "data": "", "holds": "", "remarks": [str(error)]}
        remarks = twins(blocks)
        if left_out := summary(place for place in places if place not in blocks):
            remarks.append(f"not saved, since {device.name} cannot be asked for them: {left_out}")
        return {
            "device": device.name,
            "data": as_file(conversation, blocks).hex(),
            "holds": summary(blocks),
            "remarks": remarks,
        }


class Restore(Command):
    """Restores a dump. Once it has begun to write, it goes on even if its caller hangs up."""

    device: str
    data: Hex
    dry_run: bool = False
    saved_in: Annotated[str, Field(max_length=4096, pattern=r"^\P{Cc}*$")] | None = None
    """The caller's own safety copy, for `status` to name. It is never opened."""

    async def run(self, service: Service, caller: Caller) -> RestoreReport:
        if not (caller.may_write_memory or self.dry_run):
            raise FailureError(
                "a restore overwrites the instrument's memory; "
                "the rig can allow that with allow_memory_writes = true"
            )
        device, format_ = find_instrument(service, self.device)
        if others := sysex_twins_of(device.setup, service.engine.rig.devices):
            advice = shared_sysex_advice(device.setup, others[0])
            raise FailureError(
                f"nothing is sent, since it would overwrite {others[0]} too: {advice}"
            )
        plan = await _plan(device, format_, self.data)
        result: RestoreReport = {
            "device": device.name,
            "overwrites": summary(plan.overwritten),
            "remarks": plan.remarks,
        }
        if self.dry_run:
            return result
        with ExitStack() as stack:
            conversation = stack.enter_context(
                conversation_with(service, device, format_, caller, "a restore")
            )
            saved_in = self.saved_in
            if caller.needs_a_safety_copy:
                folder = service.state_folder / "overwritten"
                copy = await save_a_copy(conversation, plan.overwritten, folder)
                result["remarks"], saved_in = [*plan.remarks, copy.remark], copy.file or saved_in
                service.engine.journal.info(copy.remark, device=device.name)
            attempt = service.restores.begin(
                conversation, plan.blocks, saved_in, stack.pop_all().close
            )
        await _follow(attempt, conversation, caller)
        if attempt.failure:
            raise FailureError(attempt.failure)
        return result | {"verified": not attempt.unchecked, "unchecked": summary(attempt.unchecked)}


class Load(Command):
    device: str
    data: Hex
    slot: Whole | str | None = None

    async def run(self, service: Service, caller: Caller) -> VoiceLoaded:
        device, format_ = find_instrument(service, self.device)
        sound, source, losses = await asyncio.to_thread(
            lambda: playable(format_, read_dump(from_hex(self.data)), self.slot)
        )
        await load_sound(service, device, format_, sound)
        loaded = VoiceLoaded(device=device.name, name=sound.name)
        return loaded | {"converted_from": source, "losses": list(losses)} if source else loaded


class Cancel(Command):
    device: str

    async def run(self, service: Service, caller: Caller) -> DeviceNamed:
        name = find_device(service, self.device).name
        if name not in service.transfers:
            raise FailureError(f"{name} has no backup or restore to cancel")
        service.transfers[name].cancel()
        return {"device": name}


async def load_sound(
    service: Service,
    device: DeviceView,
    format_: DumpFormat,
    sound: Sound,
    source: Mapping[str, object] | None = None,
) -> None:
    """Send a sound to the edit buffer. `source` says where a scene's `load` would find it."""
    check_not_busy(service, device, format_)
    done: asyncio.Queue[Outcome] = asyncio.Queue()
    voice = Voice(device.name, tuple(format_.in_order(sound.blocks)), source)
    service.engine.load_voice(voice, done.put_nowait)
    if await done.get() != "sent":
        raise FailureError(f"the voice did not reach {device.name}")


def find_instrument(service: Service, name: str) -> tuple[DeviceView, DumpFormat]:
    device = find_device(service, name)
    if device.dump_format is None:
        raise FailureError(f"{device.name} has no dumps: its profile names no dump_format")
    check_reachable(device)
    return device, device.dump_format


async def _follow(attempt: Attempt, conversation: Conversation, caller: Caller) -> None:
    """Tell the caller of a restore's progress until it ends."""
    try:
        while event := await attempt.events.get():
            if caller.tell:
                await caller.tell(event)
    except asyncio.CancelledError as cancellation:
        if ON_PURPOSE in cancellation.args:
            conversation.cancel()
        raise


async def _plan(device: DeviceView, format_: DumpFormat, data: str) -> Restoration:
    unit = device.setup.unit
    try:
        return await asyncio.to_thread(
            lambda: plan_restore(format_, read_dump(from_hex(data)), unit)
        )
    except ValueError as error:
        raise FailureError(f"nothing is sent, since {error}") from None


def check_not_busy(service: Service, device: DeviceView, format_: DumpFormat) -> None:
    if find_instrument(service, device.name)[1] is not format_:
        raise FailureError(f"a reload has changed {device.name}")
    if under_way := service.transfers.get(device.name):
        raise FailureError(f"{device.name} is busy with {under_way.purpose}")


@contextmanager
def conversation_with(
    service: Service,
    device: DeviceView,
    format_: DumpFormat,
    caller: Caller,
    purpose: str = Conversation.purpose,
) -> Iterator[Conversation]:
    check_not_busy(service, device, format_)
    with Conversation(service.engine, device.name, format_, caller.tell) as conversation:
        conversation.purpose = purpose
        service.transfers[device.name] = conversation
        try:
            yield conversation
        finally:
            del service.transfers[device.name]
