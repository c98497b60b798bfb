"""Names for the shell to complete. With no daemon, or a slow one, there are simply none."""

from pathlib import Path

import typer

from daemon.commands.status_report import StatusReport
from daemon.failure import FailureError
from daemon.fronts.socket.client import RunningCommand
from translators.documents.mistakes import MistakesError
from translators.instrument.ends import ENDS, lamp

_PATIENCE = 1.0


def profiles(incomplete: str) -> list[str]:
    # Imported here, which saves `status`, `set` and their like 55 ms.
    from translators.instrument.loader import built_in_names

    return [name for name in built_in_names() if name.startswith(incomplete)]


def settings(context: typer.Context, incomplete: str) -> list[str]:
    """Complete a parameter of the profile that the command line already names."""
    return _parameters(context.params.get("name") or "", Path(), incomplete)


def devices(incomplete: str) -> list[str]:
    status = _status()
    return [name for name in status["devices"] if name.startswith(incomplete)] if status else []


def scenes(incomplete: str) -> list[str]:
    status = _status()
    return [name for name in status["scenes"] if name.startswith(incomplete)] if status else []


def set_lists(incomplete: str) -> list[str]:
    status = _status()
    names = status.get("set_lists", []) if status else []
    return [name for name in names if name.startswith(incomplete)]


def parameters(incomplete: str) -> list[str]:
    """Complete DEVICE.PARAMETER from the running rig."""
    if not (status := _status()):
        return []
    own = status.get("own", {})
    known = dict.fromkeys([*status["devices"], *own])
    device, dot, start = incomplete.partition(".")
    if not dot:
        fitting = [name for name in known if name.startswith(device)]
        if len(fitting) != 1:
            return [f"{name}." for name in fitting]
        device = fitting[0]
    if device not in known:
        return []
    if device in own:
        buttons = ("tap", "start", "stop", "continue") if device == "clock" else ()
        return [f"{device}.{name}" for name in (*own[device], *buttons) if name.startswith(start)]
    names = _parameters(status["devices"][device]["profile"], Path(status["rig"]).parent, start)
    return [f"{device}.{name}" for name in names]


def _parameters(profile: str, folder: Path, start: str) -> list[str]:
    # Imported here, which saves `status`, `set` and their like 55 ms.
    from translators.instrument.loader import find_profile

    try:
        names = [*find_profile(profile, folder).parameters, "program", "bend", "pressure", *ENDS]
        names += [lamp(note).name for note in range(128) if start.startswith("lamp")]
    except (ValueError, MistakesError):
        return []
    return [name for name in dict.fromkeys(names) if name.startswith(start)]


def _status() -> StatusReport | None:
    try:
        with RunningCommand("status") as command:
            line = command.hear(_PATIENCE)
    except FailureError:
        return None
    return line.get("data") if line else None
