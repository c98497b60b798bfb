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
from daemon.transfers.restores import Restores

Changes = Mapping[str, Set[str]]
"""By device, the parameters that have changed or become unknown."""
Gesture = Literal["keys", "knob", "button"]
"""What the console can ask the player to play: two keys, a knob or a button."""


class Service(Protocol):
    engine: Engine
    monitor: Monitor
    transfers: dict[str, Conversation]
    """By device, the backup, restore or other transfer that is under way."""
    restores: Restores
    watchers: list[Callable[[Changes], None]]
    """Quick callbacks that get the changes ten times a second, even when there are none."""
    front_status: dict[FrontName, FrontStatus]
    started_at: float
    state_folder: Path
    rig_file: RigFile
    sound_folder: SoundFolder
    voice_history: VoiceHistory
    listening_for: list[tuple[Gesture, str | None]]
    """The gesture that each listening browser waits for, and the device if it named one."""

    async def reload(self) -> Rig: ...

    def connected_to(self, port: PortName, direction: Direction) -> str | None:
        """Return the full name of the system's port that a rig's port is connected to."""

    def problems(self) -> list[str]:
        """Return a sentence for each thing that is wrong right now."""
