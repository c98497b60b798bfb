"""The bin: a hidden folder in `sounds`, which the console never empties. Use a thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from daemon.commands.console.sound_folder import SoundFolder, files_in
from daemon.commands.console.writing import free_name, move_file
from daemon.failure import FailureError

NAME = ".bin"


class SoundBin:
    def __init__(self, sounds: SoundFolder) -> None:
        self._sounds = sounds

    def files(self) -> list[str]:
        return [each.name for each in files_in(self._folder())]

    def take(self, file: Path) -> str:
        """Move a file into the bin, and return the name that it has there."""
        return self._move(file, self._folder())

    @contextmanager
    def taking(self, file: Path) -> Iterator[None]:
        """Move a file into the bin, and back to its place if the block fails."""
        name = self.take(file)
        try:
            yield
        except BaseException:
            move_file(self._folder() / name, file)
            raise

    def give_back(self, file: str) -> str:
        """Move a file back to `sounds`, and return its name, which is numbered if it was taken."""
        if file not in self.files():
            raise FailureError(f'there is no file "{file[:80]}" in the bin')
        return self._move(self._folder() / file, self._sounds.path)

    def _move(self, file: Path, folder: Path) -> str:
        with self._sounds.turn:
            name = free_name(folder, file.stem, file.suffix)
            move_file(file, folder / name)
        return name

    def _folder(self) -> Path:
        if (folder := self._sounds.path / NAME).is_symlink():
            raise FailureError(f"{folder} is a link, and the console follows none")
        return folder
