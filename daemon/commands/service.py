"""The running daemon, as far as commands and fronts may know it."""

from collections.abc import Callable, Mapping, Set
from pathlib import Path
from typing import Literal, Protocol

from daemon.commands.console.rig_file import RigFile
from daemon.commands.console.sound_folder import SoundFolder
from daemon.commands.console.voice_history import VoiceHistory
from daemon.commands.status_report import FrontName, FrontStatus
from daemon.commands.traffic import Monitor
from daemon.engine.engine import Engine
from daemon.ports.port import Direction
from daemon.rig.model import Rig
from daemon.rig.port_names import PortName
from daemon.transfers.conversation import Conversation

Changes = Mapping[str, Set[str]]
"""By device, the parameters that have changed or become unknown."""
Gesture = Literal["keys", "knob", "button"]
"""What the console can ask the player to play: two keys, a knob or a button."""


class Service(Protocol):
    engine: Engine
    monitor: Monitor
    transfers: dict[str, Conversation]
    """By device, the backup or restore that is under way."""
    watchers: list[Callable[[Changes], None]]
    """Each is called ten times a second, even when nothing has changed, and must be quick."""
    front_status: dict[FrontName, FrontStatus]
    started_at: float
    state_folder: Path
    rig_file: RigFile
    sound_folder: SoundFolder
    voice_history: VoiceHistory
    listening_for: list[tuple[Gesture, str | None]]
    """What each browser waits to have played, and on which device."""

    async def reload(self) -> Rig: ...

    def connected_to(self, port: PortName, direction: Direction) -> str | None:
        """The full name of the port that was found for this one."""

    def problems(self) -> list[str]:
        """What is wrong right now."""
