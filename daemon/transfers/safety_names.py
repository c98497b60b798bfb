"""The names of safety copies, for the command line and the daemon alike."""

from datetime import datetime
from itertools import count
from pathlib import Path


def new_safety_path(folder: Path, device: str) -> Path:
    """A name that is still free in the folder, such as dx21-20260131-204500-1.syx."""
    stem = f"{device}-{datetime.now():%Y%m%d-%H%M%S}"
    paths = (folder / f"{stem}-{number}.syx" for number in count(1))
    return next(path for path in paths if not path.exists())
