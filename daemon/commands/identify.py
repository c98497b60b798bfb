"""The `identify` command, which sends an identity request, or failing that a dump request."""

import asyncio
from collections.abc import Callable

from daemon.commands.answers import Identification, IdentifiedBy, ProfileMatch
from daemon.commands.command import Caller, Command, find_device
from daemon.commands.service import Service
from daemon.engine.sysex_link import Step
from daemon.engine.views import DeviceView
from translators.dumps.model import Position
from translators.instrument import identity
from translators.midi.messages import DIN_BYTES_PER_SECOND, to_hex

_PATIENCE = 0.6
_GLANCE = 0.02


class Identify(Command):
    device: str | None = None

    async def run(self, service: Service, caller: Caller) -> dict[str, Identification]:
        everyone = service.engine.views()
        devices = everyone if self.device is None else [find_device(service, self.device)]
        answers = await asyncio.gather(*(_identify(service, device) for device in devices))
        return {device.name: answer for device, answer in zip(devices, answers, strict=True)}


async def _identify(service: Service, device: DeviceView) -> Identification:
    setup, format_ = device.setup, device.dump_format
    can_ask = bool(setup.input and setup.output) and device.name not in service.transfers
    nothing = Identification(
        asked=False, answer=None, reply=None, profile=None, matches=ProfileMatch.UNKNOWN.value
    )
    if not can_ask or not device.is_online:
        return nothing
    asked = nothing | {"asked": True}

    def is_own(reply: bytes) -> bool:
        return identity.identifies(reply, setup.profile)

    def is_own_dump(message: bytes) -> bool:
        block = format_ and format_.read(message, Position())
        return bool(format_ and block and format_.is_from(block, setup.unit))

    # Devices on one cable all answer, so another's reply counts only if nothing better comes.
    request = (identity.IDENTITY_REQUEST,)
    replies = await _ask(service, device, request, 0, identity.is_identity_reply, is_own)
    own = next(filter(is_own, replies), None)
    if format_ and not own:
        (dump,) = format_.requests(format_.edit_buffer[:1], setup.unit)
        if await _ask(service, device, dump.messages, dump.reply_size, is_own_dump, is_own_dump):
            return asked | {
                "answer": IdentifiedBy.DUMP,
                "profile": format_.name,
                "matches": ProfileMatch.SAME.value,
            }
    if not replies:
        return asked
    reply = own or replies[0]
    fit = ProfileMatch.UNKNOWN
    if format_ or setup.profile.behaviour.identity:
        fit = ProfileMatch.SAME if own else ProfileMatch.OTHER
    return {
        "asked": True,
        "answer": IdentifiedBy.IDENTITY,
        "reply": to_hex(reply[:64]),
        "profile": await asyncio.to_thread(identity.profile_for_identity, reply),
        "matches": fit.value,
    }


async def _ask(
    service: Service,
    device: DeviceView,
    messages: tuple[bytes, ...],
    reply_size: int,
    is_reply: Callable[[bytes], bool],
    is_enough: Callable[[bytes], bool],
) -> list[bytes]:
    replies: list[bytes] = []
    clock, moment = service.engine.clock, asyncio.Event()

    def hear(message: bytes) -> bool:
        if is_wanted := is_reply(message):
            replies.append(message)
        return is_wanted

    deadline = clock.now() + _PATIENCE + reply_size / DIN_BYTES_PER_SECOND
    link = service.engine.sysex_link(device.name)
    with link.listening(hear):
        for message in messages:
            link.send(Step(message))
        while clock.now() < deadline and not any(map(is_enough, replies)):
            clock.call_at(clock.now() + _GLANCE, moment.set)
            await moment.wait()
            moment.clear()
    return replies
