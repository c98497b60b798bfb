"""What every command is made of, whichever front it comes through."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from daemon.commands.service import Service
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from translators.documents.document import Table
from translators.documents.mistakes import suggestion

Tell = Callable[[object], Awaitable[None]]


@dataclass(frozen=True)
class Caller:
    """Who is asking. The defaults are the command line's, which is trusted with everything."""

    may_send_raw: bool = True
    may_write_memory: bool = True
    tell: Tell | None = None
    """Takes progress or traffic while a long command runs, if the front can carry that."""
    may_edit: bool = False
    """The rig file and the sounds beside it. The command line writes its files by itself."""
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
    """The fields are the arguments. To refuse, raise FailureError or ValueError."""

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
