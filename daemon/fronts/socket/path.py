"""The path of the control socket, for the daemon and for the command line."""

import os
import tempfile
from pathlib import Path

from daemon.failure import FailureError

SERVICE_SOCKET = Path("/run/fivepin/control.sock")


def path_to_serve(given: Path | None) -> Path:
    if given:
        return given
    if folder := os.environ.get("RUNTIME_DIRECTORY"):
        return Path(folder.partition(":")[0], SERVICE_SOCKET.name)
    path = _own_socket()
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not _is_ours(path.parent):
        raise FailureError(f"{path.parent} belongs to someone else; set FIVEPIN_SOCKET")
    return path


def paths_to_try() -> list[Path]:
    """Return where a daemon may listen. One started by hand comes before the system's service."""
    if given := os.environ.get("FIVEPIN_SOCKET"):
        return [Path(given)]
    own = _own_socket()
    return [own, SERVICE_SOCKET] if _is_ours(own.parent) else [SERVICE_SOCKET]


def _own_socket() -> Path:
    runtime = os.environ.get("XDG_RUNTIME_DIR")
    shared = Path(tempfile.gettempdir(), f"fivepin-{os.getuid()}")
    return (Path(runtime, "fivepin") if runtime else shared) / SERVICE_SOCKET.name


def _is_ours(folder: Path) -> bool:
    return os.path.lexists(folder) and folder.lstat().st_uid == os.getuid()
