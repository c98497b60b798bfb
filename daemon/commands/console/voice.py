"""The commands that act on the whole of an instrument's present voice."""

import asyncio

from daemon.commands.answers import DeviceNamed, Done
from daemon.commands.command import Caller, Command, check_reachable, find_device
from daemon.commands.console.background import on_a_thread
from daemon.commands.console.library import FileNamed
from daemon.commands.console.rig_tables import Title
from daemon.commands.console.voice_history import VoiceSnapshot
from daemon.commands.dumps import conversation_with, find_instrument
from daemon.commands.service import Service
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from daemon.rig.model import Voice
from daemon.transfers.backup import fetch
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block
from translators.instrument.standard import PROGRAM


class AskForVoice(Command):
    device: str

    async def run(self, service: Service, caller: Caller) -> Done:
        device = find_device(service, self.device)
        check_reachable(device)
        profile = device.profile
        if profile.macros.names:
            # Checking a macro makes the engine ask for an unknown voice, now and at each program.
            macro = profile.parameters[profile.macros.names[0]]
            if refusal := service.engine.refusal(device.name, macro, 0):
                raise FailureError(f"A macro {refusal}")
        elif device.dump_format and device.setup.input:
            await _edit_buffer(service, device, device.dump_format)
        return {}


class RevertVoice(Command):
    """Undoes the macros and every edit of a voice. The instrument's memory is not touched."""

    device: str

    async def run(self, service: Service, caller: Caller) -> DeviceNamed:
        engine, device = service.engine, find_device(service, self.device)
        check_reachable(device)
        state = service.voice_history.state_of(device)
        edits = await on_a_thread(lambda: list(state.edits()))
        check_reachable(find_device(service, self.device))
        if state.loaded:
            engine.load_voice(Voice(device.name, state.loaded.blocks, state.loaded.source))
        elif state.stored and all(each.name in state.stored for each in edits):
            steps = [(macro, 0) for macro in state.moved_macros()]
            for parameter, value in (*steps, *((p, state.stored[p.name]) for p in edits)):
                await asyncio.sleep(0)
                if engine.view(device.name) and not engine.refusal(device.name, parameter, value):
                    engine.set(device.name, parameter, value)
        elif (program := state.held.get(PROGRAM.name)) is not None:
            engine.set(device.name, PROGRAM, program)
        else:
            raise FailureError(
                f"fivepin knows neither {device.name}'s stored voice nor its program; "
                "choose the program again"
            )
        return {"device": device.name}


class SaveVoice(Command):
    device: str
    name: Title

    async def run(self, service: Service, caller: Caller) -> FileNamed:
        caller.require_editing()
        device, format_ = find_instrument(service, self.device)
        if device.setup.input:
            blocks = await _edit_buffer(service, device, format_)
        else:
            blocks = await on_a_thread(_as_known, service.voice_history.state_of(device))

        def save() -> str:
            messages = (format_.write(b, device.setup.unit) for b in format_.in_order(blocks))
            return service.sound_folder.add(self.name, b"".join(messages))

        return {"file": await on_a_thread(save)}


async def _edit_buffer(service: Service, device: DeviceView, format_: DumpFormat) -> list[Block]:
    with conversation_with(service, device, format_, Caller()) as conversation:
        return list((await fetch(conversation, format_.edit_buffer, "reading")).values())


def _as_known(state: VoiceSnapshot) -> list[Block]:
    """Return the voice that fivepin was told of, with every edit made since."""
    if not state.blocks:
        raise FailureError(
            f"{state.setup.name} has no input in the rig, and its voice is not known; "
            "connect its MIDI OUT, or load a voice first"
        )
    return [block.with_values(state.held) if block.records() else block for block in state.blocks]
