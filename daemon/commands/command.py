"""The base class of every command, and the permissions of whoever calls one."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from daemon.commands.service import Service
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from translators.documents.document import Table
from translators.documents.mistakes import suggestion

ON_PURPOSE = "on purpose"
"""A front cancels a command's task with this message if its caller asked, and did not just go."""


@dataclass(frozen=True)
class Caller:
    """The sender of a command. The defaults are the command line's, which is fully trusted."""

    may_send_raw: bool = True
    may_write_memory: bool = True
    tell: Callable[[object], Awaitable[None]] | None = None
    """Sends the caller an event, such as progress or traffic. None if the front cannot."""
    may_edit: bool = False
    """Whether it may change the rig file and its sounds. The command line writes files itself."""
    needs_a_safety_copy: bool = False
    """Whether a restore must save what it overwrites. The command line does that itself."""

    def require_editing(self) -> None:
        if not self.may_edit:
            raise FailureError(
                "editing is off; the rig's [web] turns it on with allow_editing = true"
            )

    def require_raw(self) -> None:
        if not self.may_send_raw:
            raise FailureError("raw MIDI is off; the rig can turn it on with allow_raw = true")


class Command(Table):
    """A command, whose fields are its arguments. It refuses with FailureError or ValueError."""

    async def run(self, service: Service, caller: Caller) -> object:
        raise NotImplementedError


def find_device(service: Service, name: str) -> DeviceView:
    name = name.strip().lower()
    if device := service.engine.view(name):
        return device
    hint = suggestion(name, service.engine.rig.every_device)
    raise FailureError(f'there is no device "{name[:80]}".{hint}')


def check_reachable(device: DeviceView) -> None:
    if not device.setup.can_be_set:
        raise FailureError(f"{device.name} has no output in the rig")
    if not device.is_reachable:
        port = device.setup.output
        raise FailureError(f'{device.name} is not connected: "{port}" is absent or will not open')
