"""What every command is made of, whichever front it comes through."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from daemon.engine.destination import Destination
from daemon.engine.device import Device
from daemon.failure import FailureError
from translators.documents.document import Table
from translators.documents.mistakes import suggestion

if TYPE_CHECKING:
    from daemon.service import Daemon


@dataclass(frozen=True)
class Caller:
    """Who is asking. The defaults are the command line's, which is trusted with everything."""

    may_send_raw: bool = True
    may_write_memory: bool = True
    tell: Callable[[Any], Awaitable[None]] | None = None
    """Takes progress or traffic while a long command runs, if the front can carry that."""

    def require_raw(self) -> None:
        if not self.may_send_raw:
            raise FailureError("raw MIDI is off; the rig can turn it on with allow_raw = true")


class Command(Table):
    """The fields are the arguments. To refuse, raise FailureError or ValueError."""

    async def run(self, daemon: Daemon, caller: Caller) -> Any:
        raise NotImplementedError


def find_device(daemon: Daemon, name: str) -> Device:
    devices, name = daemon.engine.devices, name.strip().lower()
    if name not in devices:
        raise FailureError(f'there is no device "{name[:80]}".{suggestion(name, devices)}')
    return devices[name]


def reach(device: Device) -> Destination:
    if device.destination is None:
        raise FailureError(f"{device.name} has no output in the rig")
    if not device.destination.outbox.connected:
        raise FailureError(f'{device.name} is not connected: "{device.setup.output}" is absent')
    return device.destination
