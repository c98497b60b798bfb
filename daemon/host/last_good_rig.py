"""A copy of the last rig that had no mistakes, with every file that it named."""

import errno
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from daemon.failure import FailureError
from daemon.host.rig_reading import ReadRig, read_rig
from daemon.host.state_file import write_whole
from translators.documents.mistakes import MistakesError


class _Copy(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    version: Literal[1]
    files: dict[str, bytes]

    def read(self, path: Path, most: int) -> bytes:
        if (data := self.files.get(str(path.absolute()))) is None:
            raise FileNotFoundError(errno.ENOENT, "it is not among the saved files")
        return data[:most]


class LastGoodRig:
    def __init__(self, state_file: Path) -> None:
        self._path = state_file.with_name(
            state_file.name.removesuffix("state.json") + "last-good.json"
        )

    def save(self, files: dict[str, bytes]) -> None:
        """Save a rig's files, unless they are unchanged. Use a thread, since this waits."""
        text = _Copy(version=1, files=files).model_dump_json()
        with suppress(OSError, ValueError):
            if self._path.read_text(encoding="utf-8") == text:
                return
        write_whole(self._path, text, private=True)  # a rig may hold a password

    async def read(self, rig: Path) -> ReadRig | None:
        try:
            copy = _Copy.model_validate_json(self._path.read_bytes())
            return await read_rig(rig, reader=copy.read)
        except (OSError, ValidationError, MistakesError, FailureError):
            return None
